"""Read the report that a command was given."""

import signal
import sys

import budgetopt as bo
from budgetopt.cli.amounts import check_currency
from budgetopt.cli.options import Reading
from budgetopt.utils.errors import InputError


def input_paths(report: str | None, reading: Reading, *others: str | None) -> list[str]:
    """Return the files that the command was given, which it must never replace."""
    if report is None and not reading.example:
        raise InputError("Name a keyword report, or try the made-up one with --example.")
    if report is not None and reading.example:
        raise InputError("Name a report or use --example, but not both.")
    given = [name for name in (report, *others) if name is not None]
    if given.count("-") > 1:
        raise InputError("Only one file can come from standard input.")
    return given


def read_whole(report: str | None, reading: Reading, *amounts: object) -> "bo.Report":
    """Read the report, or the example, with all its campaigns and days. `amounts` must be in its currency."""
    from budgetopt.reports.readers.report import EXAMPLE

    if sys.platform != "win32":
        # Polars has asked that reads restart after Ctrl-C, which would leave us waiting for standard input.
        signal.siginterrupt(signal.SIGINT, True)
    whole = bo.read_report(
        EXAMPLE if report is None else report,
        columns=reading.columns() or None,
        days=reading.days,
        date_order=reading.date_order,
        decimal=reading.decimal,
        encoding=reading.encoding,
        separator=reading.separator,
        sheet=reading.sheet,
        currency=reading.currency,
        micros=reading.micros,
        repeats=reading.repeats,
    )
    check_currency(whole.currency, *amounts)
    return whole
