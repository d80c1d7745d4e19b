"""`budgetopt evaluate`: score a plan that the user edited."""

from typing import Annotated

import budgetopt as bo
from budgetopt.cli.options import Budget, Budgets, Fitting, Json, Reading, ReportFile, given_budget
from budgetopt.cli.outputs import Uploading
from budgetopt.cli.parameters import Argument
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


def evaluate(
    report: ReportFile = None,
    plan: Annotated[
        str | None,
        Argument(metavar="PLAN", help="A table from `plan --out`, with your edits."),
    ] = None,
    *,
    budget: Budget = None,
    budgets: Budgets = None,
    uploading: Uploading,
    json: Json = False,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Score a plan that you edited, beside the best plan found, and write its upload."""
    if reading.example and plan is None:
        report, plan = None, report
    if plan is None:
        raise InputError(
            "Name the report and then the plan, as in: evaluate report.csv plan.csv --budget 500"
        )
    uploading.check_paths(input_paths(report, reading, plan, budgets))
    total, options = given_budget(budget, budgets, reading), reading.scope() | fitting.options()
    with spinner() as progress:
        whole = read_whole(report, reading, budget)
        uploading.check_report(whole)
        review = uploading.write(
            bo.review_plan(whole, plan, total, budgets=budgets, progress=progress, **options)
        )
    show(review, json)
