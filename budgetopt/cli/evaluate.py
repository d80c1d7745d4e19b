"""`budgetopt evaluate`: score a plan that the user edited."""

from typing import Annotated

from typer import Argument

import budgetopt as bo
from budgetopt.cli.options import Budget, Fitting, Json, Reading, ReportFile, daily_budget
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


def evaluate(
    report: ReportFile = None,
    plan: Annotated[
        str | None,
        Argument(metavar="PLAN", help="A table from `plan --out`, with your edits.", show_default=False),
    ] = None,
    *,
    budget: Budget = None,
    json: Json = False,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Score a plan that you edited, beside the best plan found."""
    if reading.example and plan is None:
        report, plan = None, report
    if plan is None:
        raise InputError(
            "Name the report and then the plan, as in: evaluate report.csv plan.csv --budget 500"
        )
    input_paths(report, reading, plan)
    limit = daily_budget(budget, reading)
    with spinner() as progress:
        review = bo.review_plan(
            read_whole(report, reading), plan, limit, progress=progress, **reading.scope() | fitting.options()
        )
    show(review, json)
