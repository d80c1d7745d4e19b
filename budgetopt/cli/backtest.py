"""`budgetopt backtest`: would such plans have worked?"""

from typing import Any

import click

import budgetopt as bo
from budgetopt.cli import options as flags
from budgetopt.cli.outputs import PLOT, check_picture
from budgetopt.cli.source import READING, REPORT, REPORT_HELP, ReportSource
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


@click.command(epilog=REPORT_HELP)
@REPORT
@flags.repeatable("--budget", "AMOUNT", "The daily budget.")
@flags.repeatable("--share", "SHARE", "The budget as a share of the fitted days' spend, such as 0.5.")
@flags.choice("--model", flags.MODELS, "Test only this model. Repeatable.", multiple=True)
@flags.option("--fit-days", "N", "The days that each fit sees.", default=21)
@flags.option("--score-days", "N", "The days on which it is then scored, and the step.", default=7)
@flags.switch("--pace", "Replay `pace` through whole periods.")
@flags.option("--period-days", "N", "With --pace, a period's days; 28.")
@flags.option("--day-cap", "TIMES", "With --pace, the daily budgets that a day can be billed; 2.")
@flags.together(flags.BID_HISTORY, flags.FRACTIONAL, PLOT, flags.JSON, flags.SCOPE, READING)
def backtest(
    model: tuple[str, ...], pace: bool, fractional: bool, plot: str | None, as_json: bool, **options: Any
) -> None:
    """Fit on past days and score on those that followed."""
    source = ReportSource.take(options)
    check_picture(plot, source.inputs)
    campaigns, since, until = (options.pop(name) for name in ("campaign", "since", "until"))
    options = flags.given(options)
    if not pace and options.keys() & {"period_days", "day_cap"}:
        raise InputError("--period-days and --day-cap need --pace.")
    if pace and (fractional or len(model) > 1 or "bid_history" in options):
        raise InputError(
            "--pace replays one --model, with whole keywords, and takes no --fractional or --bid-history."
        )
    if source.is_example and not options.keys() & {"budget", "share"}:
        options["budget"] = [flags.EXAMPLE_BUDGET]
    from budgetopt.advice.display import UNITS
    from budgetopt.cli.backtest_view import BacktestView

    with spinner() as progress:
        report = source.read(*options.get("budget", ())).window(since, until)
        report = report.campaigns(campaigns) if campaigns else report
        options["progress"] = lambda done, total: progress("Scoring windows", done, total)
        result: bo.Backtest | bo.PaceBacktest
        if pace:
            options["step_days"] = options.pop("score_days")
            result = bo.backtest_pace(report, model=model[0] if model else "auto", **options)
        else:
            result = bo.backtest(report, models=model or flags.MODELS[1:], integer=not fractional, **options)
        if plot is not None:
            from budgetopt.plot.canvas import panels

            bo.plot.save(bo.plot.backtest(result, unit=UNITS[result.objective], ax=panels(1)[0]), plot)
    show(BacktestView(report, result, options.get("budget", []), options.get("share", [])), as_json)
