"""`budgetopt plan`: which keywords to keep and which to pause."""

from typing import Any

import click

import budgetopt as bo
from budgetopt.cli import options as flags
from budgetopt.cli.outputs import OUTPUTS, Outputs
from budgetopt.cli.source import READING, REPORT, REPORT_HELP, ReportSource
from budgetopt.cli.terminal import show, spinner

# The options that `pace` has too.
PLANNING = flags.together(
    *(flags.BUDGETS, flags.SPLITTING, flags.BIDDING, flags.JOURNAL, flags.RULES, flags.RESTRAINT),
    *(OUTPUTS, flags.JSON, flags.SEARCH, flags.FITTING, flags.SCOPE, READING),
)


@click.command(epilog=REPORT_HELP)
@flags.together(REPORT, flags.BUDGET, flags.SPEND, PLANNING)
def plan(as_json: bool, **options: Any) -> None:
    """Say which keywords to keep and which to pause.

    Without --budget, --spend or --budgets, each campaign has the budget that the report shows.
    """
    from budgetopt.planning.journal.commit import transaction

    source = ReportSource.take(options)
    outputs = Outputs.take(options, source.inputs)
    options = flags.given(options)
    flags.check_budget(options, source.is_example)
    with spinner() as progress:
        report = source.read(options)
        outputs.check_report(report, "split" in options)
        with transaction(options.pop("journal", None)) as files:
            advice = bo.advise(report, journal=files if files.journal else None, progress=progress, **options)
            progress("Writing", 0, 1)
            advice = outputs.write(advice, files.draft)
    show(advice, as_json)
