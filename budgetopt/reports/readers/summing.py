"""Add a report's rows up, by keyword and by keyword and day."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports.readers.keywords import STATUSES
from budgetopt.reports.report import IDENTITY, MEASURES, add_up
from budgetopt.reports.tables import limits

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
    index = rows["index"].to_numpy().astype(np.intp)
    # The last day counts. Where its rows disagree, as for a keyword that was removed and added again,
    # the liveliest does.
    day = rows["day"].to_physical().to_numpy() if "day" in rows.columns else np.int32(0)
    rank = day * np.int32(len(STATUSES)) - rows["status"].to_numpy()
    best = np.full(len(keywords), -len(STATUSES), rank.dtype)
    np.maximum.at(best, index, rank)
    shown = rows.select("index", "status", "own_status", "max_cpc").filter(rank == best[index])
    statuses = pl.col("status", "own_status")
    shown = shown.group_by("index").agg(statuses.min(), pl.max("max_cpc")).sort("index")
    settings = shown.select(statuses.replace_strict(dict(enumerate(STATUSES))), "max_cpc")
    return keywords.with_columns(*settings, *add_up(rows, index, len(keywords)))


def by_day(rows: pl.DataFrame) -> pl.DataFrame:
    """Return one row for each keyword and day, in that order."""
    day = rows["day"].to_physical().to_numpy()
    first, span = int(day.min()), int(day.max() - day.min()) + 1
    # The row's number rides in the key's low bits, because sorting numbers is far quicker than an argsort.
    keys = rows["index"].to_numpy().astype(np.int64)
    keys *= span
    keys += day - first
    keys <<= _ROW_BITS
    keys += np.arange(len(keys), dtype=np.uint32)
    keys.sort()
    order = keys.astype(np.uint32) & np.uint32(2**_ROW_BITS - 1)
    keys >>= _ROW_BITS
    daily: pl.DataFrame = rows.select(pl.col("index", "day", *MEASURES, "rows").gather(pl.Series(order)))
    is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
    if is_new.all():
        return daily
    group = np.cumsum(is_new) - 1
    return daily.filter(is_new).with_columns(add_up(daily, group, int(group[-1]) + 1))
