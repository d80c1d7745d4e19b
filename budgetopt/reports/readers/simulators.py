"""Read the points of a bid simulator."""

from dataclasses import dataclass
from typing import Unpack

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.keywords import key_of
from budgetopt.reports.readers.matching import KEYS, match_keywords, unmatched
from budgetopt.reports.readers.numbers import amounts, parse_numbers, require_currency
from budgetopt.reports.readers.period import check_days, row_periods, summary_span
from budgetopt.reports.readers.rows import refuse_short_rows, split_rows
from budgetopt.reports.readers.titles import name_periods, title_periods
from budgetopt.reports.report import MEASURES, Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import OptionArguments, Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted


@dataclass(frozen=True, eq=False)
class BidPoints:
    """What each bid would bring in a day.

    Attributes:
        points: One row per keyword and bid, sorted by both: `index` (a row of the report's keywords),
            `max_cpc`, `clicks`, `cost`, and `conversions` and `value`, which are null where not given.
        notes: Sentences for the user, on points that were left out.
    """

    points: pl.DataFrame
    notes: tuple[str, ...]


def read_landscapes(
    source: Source, report: Report, *, days: int | None = None, **options: Unpack[OptionArguments]
) -> BidPoints:
    """Read bid simulator points, divide them by the days of their window, and match them to `report`.

    The window comes from each row's start and end date, or else from `days`, a title or the file's name.
    In a file with none of these, the points are taken to be per day.

    Args:
        source: A file or frame, as for `read_report`.
        report: The report that it belongs to.
        days: The days that each point adds up.
        options: `date_order`, `decimal`, `encoding`, `separator` and `sheet`, as for `read_report`.

    Returns:
        The points, per day.

    Examples:
        >>> points = io.StringIO("Keyword,Max CPC,Clicks,Cost\\ntent,1.5,140,160")
        >>> bo.reports.read_landscapes(points, bo.example_report(), days=7).points["clicks"].to_list()
        [20.0]
    """
    settings, days = Options(**options), check_days(days)
    layout = Layout(vocabulary.SIMULATOR, (KEYS, ("max_cpc",), ("clicks",), ("cost",)))
    table = load(source, layout, settings)
    table.require(layout, "Bid simulator points need a keyword or its ID, a max CPC, clicks and cost.")
    table = parse_numbers(table, ("max_cpc", *MEASURES), settings)
    table, _ = split_rows(table, key_of(table), "max_cpc")
    refuse_short_rows(table, (*KEYS, "max_cpc"))
    require_currency(table, report.currency)
    points = pl.DataFrame([amounts(table, field) for field in ("max_cpc", *MEASURES)])
    table.refuse(points["max_cpc"].is_null(), "max_cpc", "each point needs its bid")
    idle = pl.col("clicks").fill_null(0) + pl.col("cost").fill_null(0) == 0
    points = points.with_columns(
        pl.when(idle).then(0.0).otherwise(name).alias(name) for name in ("clicks", "cost")
    )
    for field in ("clicks", "cost"):
        if points[field].has_nulls():
            table.notes.append(f"{table.cell(points[field].is_null(), field)}; such points were left out.")
    points = points.with_columns(pl.col(MEASURES) / _window(table, days, settings.date_order))
    pairs = _one_keyword_each(table, report)
    points = points[pairs["position"]].insert_column(0, pairs["index"]).drop_nulls(["clicks", "cost"])
    if not points.height:
        raise InputError(f"{table.name} has no point with both clicks and cost for a keyword of the report.")
    return BidPoints(points.sort(points.columns), tuple(table.notes))


def _window(table: Table, days: int | None, order: str | None) -> pl.Series | int:
    """Return the number of days that each point adds up."""
    if "start_date" in table and "end_date" in table:
        start, end = row_periods(table, order, {})
        return (end - start).dt.total_days() + 1
    periods = title_periods(table.titles, order) or name_periods(table.name)
    if days is None and not periods:
        table.notes.append(f"{table.name} has no start and end dates, so its points were read as per day.")
        return 1
    return summary_span(table, set(periods.values()), days).days


def _one_keyword_each(table: Table, report: Report) -> pl.DataFrame:
    """Match each point to its keyword. Points of keywords that the report lacks are left out, and noted."""
    pairs, key = match_keywords(table, report), key_of(table)
    if not pairs.height:
        listed = quoted(table.text(key).unique(maintain_order=True), 3)
        raise InputError(f"No keyword of {table.name} is in the report; it has {listed}.")
    rule = "several of the report's keywords match it, so add a match type, campaign, ad group or ID column"
    table.refuse(~unmatched(table, pairs.filter(pairs["position"].is_duplicated())), key, rule)
    if (lost := unmatched(table, pairs)).any():
        table.notes.append(
            f"{table.cell(lost, key)}, which the report lacks; {lost.sum():,} such points were left out."
        )
    return pairs
