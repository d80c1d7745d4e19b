"""Add a report's rows up, by keyword and by keyword and day."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import limits
from budgetopt.reports.keywords import STATUSES
from budgetopt.reports.report import IDENTITY, MEASURES, add_up

_ROW_BITS = limits.ROWS.bit_length()
_SHOWN = (
    "keyword",
    "match_type",
    "campaign",
    "ad_group",
    "account",
    "keyword_id",
    "ad_group_id",
    "campaign_id",
)


def number_keywords(identities: pl.DataFrame) -> tuple[pl.DataFrame, NDArray[np.uint32]]:
    """Return the different keywords in order, and the position among them of each of `identities`."""
    ordered = identities.with_row_index().sort(IDENTITY)
    is_new = ordered.select(pl.any_horizontal(pl.col(IDENTITY).ne_missing(pl.col(IDENTITY).shift())))[:, 0]
    position = np.empty(len(ordered), np.uint32)
    position[ordered["index"].to_numpy()] = is_new.cum_sum().to_numpy() - 1
    return ordered.filter(is_new).select(_SHOWN), position


def by_keyword(keywords: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Add each keyword's statuses, last bid and sums. `rows` has `index`, and `day` if it is daily."""
    latest = pl.col("day") == pl.col("day").max().over("index") if "day" in rows.columns else pl.lit(True)
    # Where rows of one day disagree, as when a keyword was removed and added again, the liveliest counts.
    settings = pl.col("status", "own_status")
    shown = rows.select("index", settings, "max_cpc", latest=latest)
    status = shown.filter("latest").group_by("index").agg(settings.min()).sort("index")
    names = dict(enumerate(STATUSES))
    status = status.select(settings.replace_strict(names, return_dtype=pl.String))
    bids = (
        rows.select(pl.exclude(*MEASURES))
        .drop_nulls("max_cpc")
        .select("index", "max_cpc", "status", latest=latest)
    )
    bids = bids.filter("latest").filter(pl.col("status") == pl.col("status").min().over("index"))
    max_cpc = np.full(len(keywords), np.nan)
    np.fmax.at(max_cpc, bids["index"].to_numpy(), bids["max_cpc"].to_numpy())
    sums = add_up(rows, rows["index"].to_numpy(), len(keywords))
    return keywords.with_columns(*status, pl.Series("max_cpc", max_cpc).fill_nan(None), *sums)


def by_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Return one row for each keyword and day, in that order."""
    day = rows["day"].to_physical().to_numpy()
    first, span = int(day.min()), int(day.max() - day.min()) + 1
    # The row's number rides in the key's low bits, because sorting numbers is far quicker than an argsort.
    keys = rows["index"].to_numpy().astype(np.int64)
    keys *= span
    keys += day - first
    keys <<= _ROW_BITS
    keys += np.arange(len(keys))
    keys.sort()
    order = (keys & (2**_ROW_BITS - 1)).astype(np.uint32)
    keys >>= _ROW_BITS
    daily = rows.select("index", "day", *MEASURES, "rows")[order]
    is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
    if is_new.all():
        return daily
    group = np.cumsum(is_new) - 1
    return daily.filter(is_new).with_columns(add_up(daily, group, int(group[-1]) + 1))
