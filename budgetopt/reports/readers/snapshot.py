"""Read the file given as `bulk`: the account as it is today, without its clicks and cost."""

import os
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers import recognising
from budgetopt.reports.readers.bulk import split_bulk
from budgetopt.reports.readers.campaigns import read_campaigns
from budgetopt.reports.readers.dates import holds_dates, read_days
from budgetopt.reports.readers.keywords import distinct, identities, key_of, names, negatives
from budgetopt.reports.readers.measures import bids
from budgetopt.reports.readers.numbers import currencies, parse_numbers
from budgetopt.reports.readers.portfolios import read_portfolios
from budgetopt.reports.readers.rows import refuse_short_rows, split_rows
from budgetopt.reports.readers.statuses import STATUS_FIELDS, read_states
from budgetopt.reports.readers.titles import account_in_titles, title_periods
from budgetopt.reports.report import IDENTITY, Kind, Origin, Report
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.loading import Source, load
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import is_warning

_SETTINGS = (*IDENTITY, *STATUS_FIELDS, *vocabulary.BUDGET, "max_cpc", "default_max_cpc", "bid_strategy")
_ADVICE = "bulk= (--bulk) takes a bulk file, a Google Ads Editor export or a list of the account's keywords."


class Snapshot(NamedTuple):
    """An account's settings.

    `rows` has a row for each keyword, and one without a `keyword` for each campaign row of the file. Beside
    the IDENTITY it has `named`, `entity`, `max_cpc`, `automatic_bids` and three states: `keyword_state`, and
    the `ad_group_state` and `campaign_state` that the parents have by themselves. The other members are like
    those of a report.
    """

    name: str
    rows: pl.DataFrame
    budgets: pl.DataFrame
    columns: dict[str, str]
    platform: str | None
    currency: str | None
    warnings: list[str]
    origin: Origin


def read_snapshot(source: Source, report: Report) -> Snapshot:
    """Read the account's settings. The options of the report serve only if the file needs some."""
    try:
        return _read(source, report, Options())
    except InputError:
        if not report._origin.layout or not isinstance(source, str | os.PathLike) or source == "-":
            raise
    return _read(source, report, Options(**dict(report._origin.layout)))


def _read(source: Source, report: Report, options: Options) -> Snapshot:
    keys = ("keyword", "keyword_id", "campaign", "campaign_id")
    layout = Layout(vocabulary.REPORT, (keys,), last_resort=keys[2:])
    whole = load(source, layout, options)
    whole.require(layout, _ADVICE)
    platform = recognising.platform_of(whole) or report.platform
    whole = recognising.in_platform_terms(whole, platform, layout)
    whole.fields.pop("search_term", None)
    if parts := split_bulk(whole, report.last_day, untyped=True):
        tables = [table for table in (parts.keywords, parts.campaigns) if len(table)]
    else:
        tables = [split_rows(parse_numbers(whole, ("clicks",), options), key_of(whole), "clicks")[0]]
        refuse_short_rows(tables[0], _SETTINGS)
    day = None
    if not parts and "day" in whole and holds_dates(tables[0], whole.position("day")):
        periods = title_periods(whole.titles, options.date_order)
        (day,) = read_days(tables[0], ("day",), options.date_order, periods)
    portfolios, currency = read_portfolios(whole, options)
    if (codes := currencies(tables[0])) is not None and codes.drop_nulls().n_unique() == 1:
        currency = codes.drop_nulls()[0]
    return Snapshot(
        whole.name,
        pl.concat(_settings(table, day, options, platform) for table in tables),
        read_campaigns(tables[-1], day, options, platform),
        {field: table.header(field) for table in tables[::-1] for field in _SETTINGS if field in table},
        platform,
        currency,
        list(filter(is_warning, whole.notes)),
        Origin(
            product=recognising.product_of(whole, platform),
            portfolios=portfolios,
            account=account_in_titles(whole.titles),
        ),
    )


def _settings(table: Table, day: pl.Series | None, options: Options, platform: str | None) -> pl.DataFrame:
    """Return `Snapshot.rows` for one table. Of a keyword's rows, those of its last day count."""
    table = parse_numbers(table, ("max_cpc", "default_max_cpc"), options)
    few, position = distinct(table)
    rows = identities(few, platform, allow_blank=True)
    has_keywords = "keyword" in few or "keyword_id" in few

    def states(kind: Kind, *fields: str) -> pl.Series:
        return pl.Series(
            read_states(replace(few, fields={f: few.fields[f] for f in fields if f in few}), kind)
        )

    own = () if has_keywords or "ad_group" in few else ("status", "serving_status", "status_reasons")
    rows = rows.with_columns(
        # A report names a category in words, where a bulk file has both its number and the words.
        keyword=pl.when(pl.col("named"), pl.lit(names(few, "keyword")).is_not_null()).then(
            pl.coalesce(names(few, "resolved"), "keyword")
        ),
        keyword_state=pl.Series(read_states(few, "keywords")),
        ad_group_state=states("ad groups", "campaign_status", "ad_group_status"),
        campaign_state=states("campaigns", "campaign_status", *own),
        negative=negatives(few),
    )[position].with_columns(bids(table, few, position))
    if day is not None:
        is_last = pl.col("day") == pl.col("day").max().over(IDENTITY)
        rows = rows.with_columns(day=day).filter(is_last).drop("day")
    return rows.filter(~pl.col("negative")).drop("negative").unique(maintain_order=True)
