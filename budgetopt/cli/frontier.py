"""`budgetopt frontier`: what would another budget buy?"""

from typing import Annotated

import budgetopt as bo
from budgetopt.cli.options import (
    Fitting,
    Fractional,
    Json,
    Plot,
    Reading,
    ReportFile,
    Rules,
    daily_budget,
    option,
)
from budgetopt.cli.outputs import check_picture
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.checks import amount


def frontier(
    report: ReportFile = None,
    *,
    budget: Annotated[
        float | None, option("--budget", "AMOUNT", "Today's daily budget, to be marked.")
    ] = None,
    at: Annotated[
        list[float] | None,
        option("--at", "AMOUNT", "A budget to try, in place of the usual ten. Repeatable."),
    ] = None,
    target_value: Annotated[
        float | None, option("--target-value", "VALUE", "Find the smallest budget that wins this much a day.")
    ] = None,
    target_cost: Annotated[
        float | None,
        option(
            "--target-cost",
            "AMOUNT",
            "Find the largest budget that keeps to this cost per click or conversion.",
        ),
    ] = None,
    rules: Rules,
    fractional: Fractional = False,
    plot: Plot = None,
    json: Json = False,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Show what other budgets would buy."""
    check_picture(plot, input_paths(report, reading))
    today = daily_budget(budget, reading) if budget is not None or reading.example else None
    budgets = [amount("--at", size) for size in at or ()]
    with spinner() as progress:
        comparison = bo.compare_budgets(
            read_whole(report, reading, budget, target_value, target_cost, rules.max_cost, *(at or ())),
            budgets,
            budget=today,
            target_value=None if target_value is None else amount("--target-value", target_value),
            target_cost=None if target_cost is None else amount("--target-cost", target_cost),
            fractional=fractional,
            progress=progress,
            **reading.scope() | fitting.options() | rules.options(),
        )
        if plot is not None:
            comparison.plot(plot)
    show(comparison, json)
