"""`budgetopt plan`: which keywords to keep and which to pause."""

import budgetopt as bo
from budgetopt.cli.options import (
    Budget,
    Budgets,
    Fitting,
    Journal,
    Json,
    Landscapes,
    Reading,
    ReportFile,
    Rules,
    Search,
    Splitting,
    given_budget,
)
from budgetopt.cli.outputs import Outputs
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner


def plan(
    report: ReportFile = None,
    *,
    budget: Budget = None,
    budgets: Budgets = None,
    splitting: Splitting,
    landscapes: Landscapes = None,
    journal: Journal = None,
    rules: Rules,
    outputs: Outputs,
    json: Json = False,
    search: Search,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Say which keywords to keep and which to pause.

    Without --budget or --budgets, each campaign has the budget that the report shows.
    """
    outputs.check_paths(input_paths(report, reading, budgets, landscapes, journal), search.fractional)
    total = given_budget(budget, budgets, reading)
    options = reading.scope() | splitting.options() | rules.options() | search.options() | fitting.options()
    with spinner() as progress:
        whole = read_whole(report, reading, budget, options)
        outputs.check_report(whole, splitting.split)
        advice = bo.advise(
            whole,
            total,
            budgets=budgets,
            landscapes=landscapes,
            journal=journal,
            progress=progress,
            **options,
        )
        progress("Writing", 0, 1)
        advice = outputs.write(advice)
    show(advice, json)
