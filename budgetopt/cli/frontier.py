"""`budgetopt frontier`: what would another budget buy?"""

from typing import Any

import click

import budgetopt as bo
from budgetopt.cli import options as flags
from budgetopt.cli.outputs import PLOT, check_picture
from budgetopt.cli.source import READING, REPORT, REPORT_HELP, ReportSource
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.checks import amount


@click.command(epilog=REPORT_HELP)
@REPORT
@flags.option("--budget", "AMOUNT", "Today's daily budget, to be marked.")
@flags.repeatable("--at", "AMOUNT", "A budget to try, in place of the usual ten.")
@flags.option("--target-value", "VALUE", "Find the smallest budget that wins this much a day.")
@flags.option(
    "--target-cost", "AMOUNT", "Find the largest budget that keeps to this cost per click or conversion."
)
@flags.together(flags.REBID, flags.BID_HISTORY, flags.RULES, flags.FRACTIONAL, PLOT, flags.JSON)
@flags.together(flags.FITTING, flags.SCOPE, READING)
def frontier(at: tuple[float, ...], plot: str | None, as_json: bool, **options: Any) -> None:
    """Show what other budgets would buy."""
    source = ReportSource.take(options)
    check_picture(plot, source.inputs)
    options = flags.given(options)
    flags.check_budget(options, source.is_example)
    for name in ("target_value", "target_cost"):
        amount(f"--{name.replace('_', '-')}", options.get(name, 0))
    budgets = [amount("--at", size) for size in at]
    with spinner() as progress:
        comparison = bo.compare_budgets(source.read(options, *at), budgets, progress=progress, **options)
        if plot is not None:
            comparison.plot(plot)
    show(comparison, as_json)
