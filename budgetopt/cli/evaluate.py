"""`budgetopt evaluate`: score a plan that the user edited."""

from typing import Any

import click

import budgetopt as bo
from budgetopt.cli import options as flags
from budgetopt.cli.outputs import UPLOADING, Outputs
from budgetopt.cli.source import READING, REPORT, REPORT_HELP, ReportSource
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


@click.command(epilog=f"{REPORT_HELP} PLAN is a table from `plan --out`, with your edits.")
@REPORT
@click.argument("plan", required=False)
@flags.together(flags.BUDGET, flags.SPEND, flags.BUDGETS, flags.BID_HISTORY, flags.LANDSCAPES)
@flags.together(UPLOADING, flags.JSON, flags.FITTING, flags.SCOPE, READING)
def evaluate(as_json: bool, **options: Any) -> None:
    """Score a plan that you edited, beside the best plan found, and write its upload."""
    from budgetopt.planning.journal.commit import transaction

    if options["example"] and options["plan"] is None:
        options["report"], options["plan"] = None, options["report"]
    if options["plan"] is None:
        raise InputError(
            "Name the report and then the plan, as in: evaluate report.csv plan.csv --budget 500"
        )
    source = ReportSource.take(options)
    outputs = Outputs.take(options, source.inputs)
    options = flags.given(options)
    flags.check_budget(options, source.is_example)
    with spinner() as progress, transaction(None) as files:
        report = source.read(options)
        outputs.check_report(report)
        review = outputs.write(bo.review_plan(report, progress=progress, **options), files.draft)
    show(review, as_json)
