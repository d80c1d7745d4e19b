"""`budgetopt backtest`: would such plans have worked?"""

from typing import Annotated

import budgetopt as bo
from budgetopt.cli.options import Fractional, Json, ModelName, Plot, Reading, ReportFile, daily_budget, option
from budgetopt.cli.outputs import check_picture
from budgetopt.cli.parameters import Option
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner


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
    score_days: Annotated[int, option("--score-days", "N", "The days on which it is then scored.")] = 7,
    fractional: Fractional = False,
    plot: Plot = None,
    json: Json = False,
    reading: Reading,
) -> None:
    """Fit on past days and score on those that followed."""
    check_picture(plot, input_paths(report, reading))
    if not budget and not share and reading.example:
        budget = [daily_budget(None, reading)]
    from budgetopt.advice.display import UNITS
    from budgetopt.advice.inputs import narrowed
    from budgetopt.cli.backtest_view import BacktestView

    with spinner() as progress:
        part, _ = narrowed(read_whole(report, reading), **reading.scope())
        result = bo.backtest(
            part,
            budget or None,
            share=share or None,
            models=[name.value for name in model or ModelName if model or name != ModelName.auto],
            objective=reading.objective.value,
            fit_days=fit_days,
            score_days=score_days,
            integer=not fractional,
            progress=lambda done, total: progress("Scoring windows", done, total),
        )
        if plot is not None:
            from budgetopt.plot.canvas import panels

            bo.plot.save(bo.plot.backtest(result, unit=UNITS[result.objective], ax=panels(1)[0]), plot)
    show(BacktestView(part, result, budget or [], share or []), json)
