"""Read the caps that Amazon's portfolios put on the spend of their campaigns."""

from dataclasses import replace

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.dates import read_days
from budgetopt.reports.readers.keywords import names, read_ids
from budgetopt.reports.readers.numbers import amounts, parse_numbers
from budgetopt.reports.report import PortfolioCap
from budgetopt.reports.tables.headers import Layout, is_among
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError


def read_portfolios(report: Table, options: Options) -> tuple[tuple[PortfolioCap, ...], str | None]:
    """Return the caps on any sheet of a file, without their campaigns, and the currency that they are in."""
    for sheet in (report, *report.other_sheets):
        if any(is_among(header, vocabulary.PORTFOLIO["policy"][0]) for header in sheet.headers):
            fields = Layout(vocabulary.PORTFOLIO, ()).match(sheet.name, sheet.headers)
            table = replace(sheet, fields=fields, notes=report.notes)
            codes = names(table, "currency").drop_nulls().unique()
            try:
                return _caps(table, options), codes[0] if len(codes) == 1 else None
            except InputError as error:
                report.notes.append(f"Warning: the portfolios' caps were not read: {error}")
    return (), None


def _caps(table: Table, options: Options) -> tuple[PortfolioCap, ...]:
    table = table.filter(~table.text("policy").str.contains(f"(?i){vocabulary.NO_CAP}"))
    table = parse_numbers(table, ("cap",), options)
    table = table.filter(amounts(table, "cap") > 0)
    monthly = table.text("policy").str.contains(f"(?i){vocabulary.MONTHLY_CAP}")
    ends = []
    for field in ("start_date", "end_date"):
        days = [None] * len(table)
        if field in table and (dated := table.text(field).is_not_null()).any():
            (found,) = read_days(table.filter(dated), (field,), options.date_order, {})
            for row, day in zip(dated.arg_true(), found, strict=True):
                days[row] = day
        ends.append(days)
    columns = names(table, "name"), read_ids(table, "id", needed=False), amounts(table, "cap"), monthly, *ends
    return tuple(
        PortfolioCap(name or number, number, cap, "month" if each_month else "dates", first, last)
        for name, number, cap, each_month, first, last in zip(*columns, strict=True)
        if number is not None
    )
