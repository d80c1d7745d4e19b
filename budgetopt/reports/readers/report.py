"""Read a keyword report."""

import os
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import STATUSES, distinct, identities, statuses
from budgetopt.reports.readers.numbers import amounts, currencies, parse_numbers, parsed
from budgetopt.reports.readers.period import check_days, read_span
from budgetopt.reports.readers.rows import refuse_short_rows, split_rows
from budgetopt.reports.readers.summing import by_day, by_keyword, number_keywords
from budgetopt.reports.readers.totals import check_totals
from budgetopt.reports.report import MEASURES, Kind, Origin, Report
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import Layout, fold, folded, header_currency
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import Options, Table, blank_where
from budgetopt.utils.errors import InputError
from budgetopt.utils.parallel import in_parallel
from budgetopt.utils.text import quoted

# Programs written against the first release open the file by this path.
EXAMPLE = Path(__file__).parents[2] / "cli" / "example.csv"
_KEYS = ("keyword", "search_term", "keyword_id", "campaign")
_KINDS: dict[str, Kind] = {"keyword": "keywords", "search_term": "search terms", "keyword_id": "keywords"}
_NEEDS = (_KEYS, ("clicks",), ("cost", "average_cpc"))


def read_report(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    days: int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | int | None = None,
    currency: str | None = None,
) -> Report:
    """Read a keyword report as an advertising platform or a spreadsheet wrote it.

    Every option is needed only where the file leaves its question open, and the error then names it.

    Args:
        source: A local path, "-" for standard input, an open file, or a pandas or Polars frame. A file may
            be CSV, TSV, xlsx, xls, Parquet or JSON, and may be zipped or gzipped.
        columns: Headers by field, such as `{"cost": "Charges"}`. "#3" is the third column, and "" or
            None leaves a field unread.
        days: How many days the report covers.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2026.
        decimal: The decimal mark, "." or ",", for numbers such as 1.091.
        encoding: The code page of a text file that is not Unicode, such as "cp1251".
        separator: The character between cells, or "tab".
        sheet: A workbook's sheet, by name or by number from 1.
        currency: The currency whose rows to read, where there are several.

    Raises:
        InputError: The file cannot be read, or can be read in more than one way.

    Returns:
        The keywords with their sums, and their days where the file has them.

    Examples:
        >>> bo.read_report(io.StringIO("Keyword,Clicks,Cost\\nboots,12,30.5"), days=7)
        Report(1 keywords, 1 rows, 7 days, 12 clicks, cost 30.50)
    """
    options, days = Options(date_order, decimal, encoding, separator, sheet), check_days(days)
    layout = Layout(vocabulary.REPORT, _NEEDS, columns)
    table = load(source, layout, options)
    _require_columns(table, layout)
    table = parse_numbers(table, (*MEASURES, "average_cpc", "max_cpc"), options)
    table, totals = split_rows(table, next(key for key in _KEYS if key in table), "clicks")
    refuse_short_rows(table, (*_KEYS, "match_type", "campaign", "ad_group", "day", *MEASURES))
    everything = len(table)
    table, currency = _in_one_currency(table, currency)
    rows = _measures(table)
    few, position = distinct(table)
    keywords, index = number_keywords(identities(few))
    rows = rows.with_columns(*statuses(few)[position], index=index[position])
    if len(table) == everything and (
        note := check_totals(totals, rows, rows["status"] == STATUSES.index("removed"))
    ):
        table.notes.insert(0, note)
    span = read_span(table, float(rows["clicks"].sum()), days, date_order)
    sums = [lambda: by_keyword(keywords, rows)]
    if span.first_day and span.last_day and span.day is not None:
        keyword_days = len(keywords) * ((span.last_day - span.first_day).days + 1)
        limits.require(table.name, keyword_days, limits.KEYWORD_DAYS, "keyword-days (keywords times days)")
        rows = rows.with_columns(day=span.day)
        sums.append(lambda: by_day(rows))
    summed, *daily = in_parallel(sums, len(rows))
    return Report(
        keywords=summed,
        daily=daily[0] if daily else None,
        days=span.days,
        calendar=span.calendar,
        first_day=span.first_day,
        last_day=span.last_day,
        currency=currency,
        columns={field: table.header(field) for field in layout.fields if field in table},
        notes=tuple(table.notes),
        kind=next((kind for key, kind in _KINDS.items() if key in table), "campaigns"),
        _origin=_origin_of(source, options),
    )


def example_report() -> Report:
    """Read the made-up report that comes with the package: 30 keywords of a shop, on 56 days.

    Examples:
        >>> bo.example_report()
        Report(30 keywords, 1,407 rows, 56 days, 19,723 clicks, cost 25,432.49 USD)
    """
    return read_report(EXAMPLE)


def _origin_of(source: Source, options: Options) -> Origin:
    names = ("date_order", "decimal", "encoding", "separator")
    layout = tuple((name, getattr(options, name)) for name in names if getattr(options, name) is not None)
    if not isinstance(source, str | os.PathLike):
        return Origin(layout=layout)
    path = "-" if source == "-" else os.path.abspath(os.path.expanduser(os.fsdecode(source)))
    return Origin(path, layout, source is EXAMPLE)


def _require_columns(table: Table, layout: Layout) -> None:
    if layout.lacks(table.fields) and not folded(vocabulary.PLANNER).isdisjoint(map(fold, table.headers)):
        raise InputError(
            f"{table.name} is a Keyword Planner export, which has no clicks and no cost to plan from. "
            "Download a keyword report of campaigns that have run."
        )
    table.require(
        layout, 'If one of them is meant, name it: columns={"{field}": "HEADER"} (--column {field}=HEADER).'
    )


def _in_one_currency(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    """Return the rows in the wanted currency, or all rows if they share one, and that currency."""
    if wanted is not None and (not isinstance(wanted, str) or not wanted.isprintable()):
        raise InputError(f'currency= (--currency) is {wanted!r}; it must be a code such as "EUR".')
    each = currencies(table)
    found = [] if each is None else each.drop_nulls().unique().sort().to_list()
    if not found and "cost" in table and (unit := header_currency(table.header("cost"))):
        found = [unit]
    if not wanted:
        if len(found) > 1:
            raise InputError(
                f"{table.name} has costs in several currencies ({quoted(found)}), and a budget has one. "
                f'Choose the rows to read, as in currency="{found[0]}" (--currency {found[0]}).'
            )
        return table, next(iter(found), None)
    match = next((name for name in found if name.upper() == wanted.upper()), None)
    if match is None and (len(found) > 1 or any(len(name) == 3 and name.isalpha() for name in found)):
        raise InputError(f'currency= (--currency) is "{wanted}", but {table.name} has only {quoted(found)}.')
    if each is None or len(found) <= 1:
        return table, wanted.upper()
    if "cost" in table:
        table.refuse(each.is_null() & (parsed(table, "cost") > 0), "cost", "the row must show its currency")
    chosen = table.filter(each.eq_missing(match))
    table.notes.append(f"{len(table) - len(chosen):,} rows that are not in {match} were left out.")
    return chosen, match


def _measures(table: Table) -> pl.DataFrame:
    """Return each row's numbers. A missing one is 0, unless that would make clicks free or cost idle."""
    clicks, price = amounts(table, "clicks"), "cost" if "cost" in table else "average_cpc"
    cost = amounts(table, price)
    if cost.has_nulls():
        table.refuse(cost.is_null() & (clicks > 0), price, "a row with clicks needs a cost")
    if price == "average_cpc":
        cost = (cost * clicks).alias("cost")
        table.notes.append(f'There is no cost column, so cost is clicks times "{table.header(price)}".')
    if clicks.has_nulls():
        table.refuse(clicks.is_null() & (cost > 0), "clicks", "a row with a cost needs its clicks")
    outcomes = [amounts(table, field) for field in ("conversions", "value")]
    for column in outcomes:
        if column.name in table and column.has_nulls() and (gaps := column.is_null() & (clicks > 0)).any():
            table.notes.append(f"{table.cell(gaps, column.name)}; such cells were read as 0.")
    rows = pl.DataFrame([clicks, cost, *outcomes]).fill_null(0.0)
    # An automatic strategy shows words or 0 in place of a bid.
    max_cpc = parsed(table, "max_cpc")
    if "max_cpc" in table:
        max_cpc = blank_where(~max_cpc.is_between(0, limits.AMOUNT, closed="right"), max_cpc)
    return rows.with_columns(max_cpc=max_cpc, rows=pl.lit(1, pl.UInt32))
