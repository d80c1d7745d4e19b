"""The report that a command was given, and the options that say how to read it."""

import signal
import sys
from dataclasses import dataclass
from typing import Any

import click

import budgetopt as bo
from budgetopt.cli.amounts import check_currency
from budgetopt.cli.options import option, repeatable, switch, together
from budgetopt.utils.errors import InputError


def _headers(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> object:
    """Return the header that --column gives for each field."""
    headers: dict[str, str] = {}
    for pair in pairs:
        field, equals, header = _valid(pair).partition("=")
        if not equals:
            raise InputError(f'--column is "{pair}"; write it as FIELD=HEADER, such as cost=Charges.')
        if headers.setdefault(field.strip(), header) != header:
            raise InputError(f'--column gives two headers for "{field}"; choose one.')
    return headers or None


def _valid(text: str) -> str:
    """Refuse an argument whose bytes the shell's encoding could not explain."""
    if text.encode(errors="ignore").decode() != text:
        raise InputError(f'"{text}" is not valid UTF-8 text.')
    return text


REPORT = click.argument("report", required=False)
REPORT_HELP = (
    "REPORT is a keyword report: CSV, TSV, xlsx, xls or Parquet, maybe zipped; - for standard input."
)
# The options of `read_report`, by their names there.
READER = {
    "bulk": option("--bulk", "FILE", "A bulk file or Editor export, for IDs and today's statuses and bids."),
    "days": option("--days", "N", "The days that a summary report covers."),
    "columns": repeatable(
        "--column columns", "FIELD=HEADER", "Map a column, as in cost=Charges.", callback=_headers
    ),
    "date_order": option("--date-order", "dmy|mdy|ymd", "How dates are written."),
    "decimal": option("--decimal", ".|,", "The decimal mark."),
    "encoding": option("--encoding", "NAME", "The encoding, such as cp1252."),
    "separator": option("--separator", "CHAR", "What stands between cells."),
    "sheet": option("--sheet", "NAME", "The sheet of a workbook."),
    "currency": option("--currency", "CODE", "Only the rows in this currency."),
    "micros": click.option("--micros/--no-micros", default=None, help="Whether costs are in millionths."),
    "repeats": option("--repeats", "drop|add", "What to do with rows loaded twice."),
}
READING = together(switch("--example", "Use the made-up example report."), *READER.values())
# The options that name another file to read.
OTHER_FILES = ("plan", "bulk", "budgets", "landscapes", "bid_history", "journal")


@dataclass(frozen=True)
class ReportSource:
    """The `path` of a report, or None for the example, and what was given of `read_report`'s options."""

    path: str | None
    reader: dict[str, Any]
    # Every file that the command was given, which it must never replace.
    inputs: list[str]

    @classmethod
    def take(cls, options: dict[str, Any]) -> "ReportSource":
        """Take REPORT and the options of READING out of a command's `options`."""
        path, example = options.pop("report"), options.pop("example")
        if path is None and not example:
            raise InputError("Name a keyword report, or try the made-up one with --example.")
        if path is not None and example:
            raise InputError("Name a report or use --example, but not both.")
        inputs = [name for name in (path, *map(options.get, OTHER_FILES)) if name is not None]
        if inputs.count("-") > 1:
            raise InputError("Only one file can come from standard input.")
        for text in (*options["campaign"], options["sheet"], options["separator"]):
            _valid(text or "")
        return cls(path, {name: one for name in READER if (one := options.pop(name)) is not None}, inputs)

    @property
    def is_example(self) -> bool:
        """Whether --example was given."""
        return self.path is None

    def read(self, *amounts: object) -> "bo.Report":
        """Read the report with all its campaigns and days. The `amounts` must be in its currency."""
        from budgetopt.reports.readers.report import EXAMPLE

        if sys.platform != "win32":
            # Polars asks that reads restart after Ctrl-C, which would leave us waiting for standard input.
            signal.siginterrupt(signal.SIGINT, True)
        report = bo.read_report(EXAMPLE if self.path is None else self.path, **self.reader)
        check_currency(report.currency, *amounts)
        return report
