"""`budgetopt pace`: today's budget and keywords, from what is left of a period's money."""

import datetime as dt
from dataclasses import replace
from typing import Any

import click

import budgetopt as bo
from budgetopt.cli.options import DAY, given, option, switch
from budgetopt.cli.outputs import Outputs
from budgetopt.cli.plan import PLANNING
from budgetopt.cli.source import REPORT, REPORT_HELP, ReportSource
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


@click.command(epilog=REPORT_HELP)
@REPORT
@option("--total", "AMOUNT", "The money for the whole period.")
@option("--from first_day", DAY, "The period's first day; by default the month's.")
@option("--to last_day", DAY, "Its last day; by default the month's.")
@option("--today", DAY, "The day to plan; by default the one after the report.")
@option("--spent", "AMOUNT", "The period's spend so far; by default the report's.")
@switch("--keep-budgets", "Set no budget, and keep to the total by keywords and bids alone.")
@option("--day-cap", "TIMES", "The daily budgets that a day can be billed; 2.")
@option("--conversion-lag", "DAYS", "Leave so many of the newest days out of conversion rates.", default=0)
@PLANNING
def pace(as_json: bool, **options: Any) -> None:
    """Set today's budget and keywords from what is left of a month's money."""
    from budgetopt.planning.journal.commit import transaction

    source = ReportSource.take(options)
    outputs = Outputs.take(options, source.inputs)
    options = given(options)
    if "total" not in options:
        raise InputError("Give the money for the whole period, as in --total 15000.")
    with spinner() as progress:
        report = source.read(options)
        outputs.check_report(report, "split" in options)
        with transaction(options.pop("journal", None)) as files:
            advice = bo.pace(report, journal=files if files.journal else None, progress=progress, **options)
            notes = list(advice.notes)
            if "today" not in options and not source.is_example and advice.today < dt.date.today():
                notes.append(
                    f"The report ends on {report.last_day}, so this plans {advice.today}, which is past. "
                    "For today's budget download a fresh report, or give --today and --spent."
                )
            sets_one = advice.budget and "keep_budgets" not in options
            if outputs.upload is not None and sets_one and not advice.sets_budgets(outputs.upload):
                notes.insert(0, "Warning: the upload cannot set this budget. Set it by hand, or use --split.")
            progress("Writing", 0, 1)
            written = outputs.write(replace(advice, notes=tuple(notes)), files.draft)
    show(written, as_json)
