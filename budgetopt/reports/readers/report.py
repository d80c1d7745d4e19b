"""Read a keyword report."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports.readers import recognising, unread
from budgetopt.reports.readers.bulk import split_bulk
from budgetopt.reports.readers.campaigns import beyond_keywords, read_campaigns
from budgetopt.reports.readers.joining import join_snapshot
from budgetopt.reports.readers.keywords import (
    KINDS,
    distinct,
    identities,
    key_of,
    negatives,
    with_latest_names,
)
from budgetopt.reports.readers.measures import bids, in_one_currency, measures
from budgetopt.reports.readers.micros import set_unit
from budgetopt.reports.readers.numbers import parse_numbers, parsed
from budgetopt.reports.readers.period import Span, check_days, read_span
from budgetopt.reports.readers.portfolios import read_portfolios
from budgetopt.reports.readers.repeats import check_option, check_repeats, without_reloads
from budgetopt.reports.readers.rows import refuse_short_rows, split_rows
from budgetopt.reports.readers.snapshot import read_snapshot
from budgetopt.reports.readers.statuses import is_removed, read_states
from budgetopt.reports.readers.summing import by_day, by_keyword, number_keywords
from budgetopt.reports.readers.titles import account_in_titles
from budgetopt.reports.readers.totals import agreeing_total, check_totals, summed_totals, unlisted_spend
from budgetopt.reports.report import CAMPAIGN, MEASURES, Kind, Origin, Report, with_all_campaigns
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.parallel import in_parallel
from budgetopt.utils.text import counted

# Programs written against the first release open the file by this path.
EXAMPLE = Path(__file__).parents[2] / "cli" / "example.csv"


def read_report(
    source: Source,
    *,
    bulk: "Source | None" = None,
    columns: Mapping[str, str | None] | None = None,
    days: int | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | int | None = None,
    currency: str | None = None,
    micros: bool | None = None,
    repeats: str | None = None,
) -> Report:
    """Read a report of keywords, search terms or campaigns, as a platform or a spreadsheet wrote it.

    Every option is needed only where the file leaves its question open, and the error then names it.

    Args:
        source: A local path, "-" for standard input, an open file, or a pandas or Polars frame. A file may
            be CSV, TSV, xlsx, xls, Parquet or JSON, and may be zipped or gzipped.
        bulk: A second download of the same account: a bulk file, an Editor export or a keyword list. It gives
            IDs and today's statuses, bids, bid strategies and budgets, but no clicks or cost.
        columns: Headers by field, such as `{"cost": "Charges"}`. "#3" is the third column, and "" or
            None leaves a field unread.
        days: How many days the report covers.
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2026.
        decimal: The decimal mark, "." or ",", for numbers such as 1.091.
        encoding: The code page of a text file that is not Unicode, such as "cp1251".
        separator: The character between cells, or "tab".
        sheet: A workbook's sheet, by name or by number from 1.
        currency: The currency whose rows to read, where there are several.
        micros: Whether costs are in millionths, whatever their header says.
        repeats: "drop" or "add", for rows that equal another in every cell.

    Raises:
        InputError: The file cannot be read, or can be read in more than one way.

    Returns:
        The keywords with their sums, and their days where the file has them.

    Examples:
        >>> bo.read_report(io.StringIO("Keyword,Clicks,Cost\\nboots,12,30.5"), days=7)
        Report(1 keywords, 1 rows, 7 days, 12 clicks, cost 30.50)
    """
    options, days = Options(date_order, decimal, encoding, separator, sheet), check_days(days)
    check_option(repeats)
    layout = recognising.report_layout(columns)
    table = load(source, layout, options)
    platform = recognising.platform_of(table)
    table = recognising.in_platform_terms(table, platform, layout)
    product = recognising.product_of(table, platform)
    portfolios, portfolio_currency = read_portfolios(table, options)
    if parts := split_bulk(table):
        table = parts.keywords if len(parts.keywords) else parts.campaigns
    recognising.require_columns(table, layout)
    table = parse_numbers(table, (*MEASURES, "average_cpc", "max_cpc", "default_max_cpc"), options)
    table, totals = split_rows(table, key_of(table), "clicks")
    refuse_short_rows(table, (*KINDS, "match_type", "ad_group", "day", *MEASURES))
    everything = len(table)
    table, currency = in_one_currency(table, currency)
    if len(table) < everything:
        totals = replace(totals, cells=totals.cells.clear())
    table = without_reloads(table, layout, repeats)
    table, totals, few, position = _without_other_rows(table, totals)
    set_unit(table, micros, currency)
    rows = measures(table)
    recognising.refuse_conversion_segment(table, clicks := float(rows["clicks"].sum()))
    # A total that includes the rows without a keyword shows that they are spend, and no subtotals.
    named = identities(few, platform, allow_blank=agreeing_total(totals, rows) is not None)
    kind = KINDS[key_of(table)]
    states = read_states(few, kind)[position]
    if len(totals):
        table.notes.insert(0, check_totals(totals, rows, is_removed(states)))
    span = read_span(table, clicks, days, date_order, platform)
    keywords, index = number_keywords(with_latest_names(named, position, span.day, kind))
    rows = rows.with_columns(*bids(table, few, position), state=states, index=index[position])
    if span.day is not None:
        rows = rows.with_columns(day=span.day)
    keywords, daily = _sums(table, keywords, rows, span, kind, platform)
    unlisted = unlisted_spend(totals, rows, kind)
    if parts is None:
        unread.note_lookalikes(table, layout, kind)
        if len(rows) > len(keywords if daily is None else daily):
            unread.note_merged(table, layout, kind, rows)
            if repeats is None:
                check_repeats(table, rows)
        budgets = read_campaigns(table, span.day, options, platform)
        # A renamed campaign has a row under each name.
        budgets = budgets.join(keywords, CAMPAIGN, "semi", nulls_equal=True)
    else:
        campaigns = replace(parts.campaigns, decimal=table.decimal)
        budgets = read_campaigns(campaigns, None, options, platform)
        unlisted = beyond_keywords(campaigns, keywords, options, platform)
    report = Report(
        keywords=keywords,
        daily=daily,
        days=span.days,
        calendar=span.calendar,
        first_day=span.first_day,
        last_day=span.last_day,
        currency=currency or portfolio_currency,
        columns={field: table.header(field) for field in layout.fields if field in table},
        notes=tuple(dict.fromkeys(table.notes)),
        platform=platform,
        kind=kind,
        budgets=with_all_campaigns(budgets, keywords),
        unlisted=unlisted,
        _origin=replace(
            _origin_of(source, options),
            product=product,
            bulk=_path(bulk),
            account=account_in_titles(table.titles),
            portfolios=portfolios,
        ),
    )
    return report if bulk is None else join_snapshot(report, read_snapshot(bulk, report))


def _without_other_rows(table: Table, totals: Table) -> tuple[Table, Table, Table, NDArray[np.uint32]]:
    """Leave out negative keywords, and totals that have no known label. Also return what `distinct` does."""
    few, position = distinct(table)
    aside = np.zeros(len(table), np.bool_)
    if (marked := negatives(few)).any():
        aside = marked.to_numpy()[position]
        table.refuse(
            pl.Series(aside) & (parsed(table, "clicks") > 0), "clicks", "a negative keyword has no clicks"
        )
        table.notes.append(f"Left out {counted(int(marked.sum()), 'negative keyword')}.")
    if "entity" not in table and (summed := summed_totals(table, key_of(table), few, position)):
        aside = aside | np.isin(table.cells["row"].to_numpy(), summed.cells["row"].to_numpy())
        totals = replace(
            totals, cells=pl.concat([totals.cells, summed.cells]) if len(totals) else summed.cells
        )
    if aside.all():
        raise InputError(f"{table.name} has only negative keywords, which spend nothing.")
    if aside.any():
        table = table.filter(pl.Series(~aside))
        few, position = distinct(table)
    return table, totals, few, position


def _sums(
    table: Table, keywords: pl.DataFrame, rows: pl.DataFrame, span: Span, kind: Kind, platform: str | None
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Return `Report.keywords` and `Report.daily`."""
    if span.calendar is None or span.first_day is None or span.last_day is None:
        return by_keyword(keywords, rows, kind, platform), None
    keyword_days = len(keywords) * ((span.last_day - span.first_day).days + 1)
    limits.require(table.name, keyword_days, limits.KEYWORD_DAYS, "keyword-days (keywords times days)")
    summed, daily = in_parallel(
        [lambda: by_keyword(keywords, rows, kind, platform), lambda: by_day(rows)], len(rows)
    )
    return summed, daily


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
    return Origin(_path(source), layout, source is EXAMPLE)


def _path(source: object) -> str | None:
    if not isinstance(source, str | os.PathLike):
        return None
    return "-" if source == "-" else os.path.abspath(os.path.expanduser(os.fsdecode(source)))
