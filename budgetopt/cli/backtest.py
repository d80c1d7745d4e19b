"""`budgetopt backtest`: would such plans have worked?"""

from typing import Annotated, Any

import budgetopt as bo
from budgetopt.cli.options import Fractional, Json, ModelName, Plot, Reading, ReportFile, daily_budget, option
from budgetopt.cli.outputs import check_picture
from budgetopt.cli.parameters import Option
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


def backtest(
    report: ReportFile = None,
    *,
    budget: Annotated[
        list[float] | None, option("--budget", "AMOUNT", "The daily budget. Repeatable.")
    ] = None,
    share: Annotated[
        list[float] | None,
        option(
            "--share", "SHARE", "The budget as a share of the fitted days' spend, such as 0.5. Repeatable."
        ),
    ] = None,
    model: Annotated[list[ModelName] | None, Option(help="Test only this model. Repeatable.")] = None,
    fit_days: Annotated[int, option("--fit-days", "N", "The days that each fit sees.")] = 21,
    score_days: Annotated[
        int, option("--score-days", "N", "The days on which it is then scored, and the step.")
    ] = 7,
    pace: Annotated[bool, Option("--pace", help="Replay `pace` through whole periods.")] = False,
    period_days: Annotated[
        int | None, option("--period-days", "N", "With --pace, a period's days; 28.")
    ] = None,
    day_cap: Annotated[
        float | None,
        option("--day-cap", "TIMES", "With --pace, the daily budgets that a day can be billed; 2."),
    ] = None,
    fractional: Fractional = False,
    plot: Plot = None,
    json: Json = False,
    reading: Reading,
) -> None:
    """Fit on past days and score on those that followed."""
    check_picture(plot, input_paths(report, reading))
    pacing: dict[str, Any] = {
        name: given
        for name, given in (("period_days", period_days), ("day_cap", day_cap))
        if given is not None
    }
    if pacing and not pace:
        raise InputError("--period-days and --day-cap need --pace.")
    if pace and (fractional or len(model or ()) > 1):
        raise InputError("--pace replays one --model, with whole keywords and not --fractional.")
    if not budget and not share and reading.example:
        budget = [daily_budget(None, reading)]
    from budgetopt.advice.display import UNITS
    from budgetopt.advice.inputs import narrowed
    from budgetopt.cli.backtest_view import BacktestView

    with spinner() as progress:
        part, _ = narrowed(read_whole(report, reading), **reading.scope())
        shared: dict[str, Any] = {
            "share": share or None,
            "objective": reading.objective.value,
            "fit_days": fit_days,
            "progress": lambda done, total: progress("Scoring windows", done, total),
        }
        result: bo.Backtest | bo.PaceBacktest
        if pace:
            kind = (model or [ModelName.auto])[0].value
            result = bo.backtest_pace(
                part, budget or None, model=kind, step_days=score_days, **shared | pacing
            )
        else:
            kinds = [name.value for name in model or ModelName if model or name != ModelName.auto]
            shared |= {"score_days": score_days, "integer": not fractional}
            result = bo.backtest(part, budget or None, models=kinds, **shared)
        if plot is not None:
            from budgetopt.plot.canvas import panels

            bo.plot.save(bo.plot.backtest(result, unit=UNITS[result.objective], ax=panels(1)[0]), plot)
    show(BacktestView(part, result, budget or [], share or []), json)
