"""Add a report's rows up, by keyword and by keyword and day."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import platforms
from budgetopt.reports.readers.statuses import STATES, state_columns
from budgetopt.reports.report import IDENTITY, MEASURES, Kind, add_up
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
    return ordered.filter(is_new).drop("index"), position


def by_keyword(keywords: pl.DataFrame, rows: pl.DataFrame, kind: Kind) -> pl.DataFrame:
    """Add each keyword's statuses, last bid and sums. `rows` has `index`, and `day` if rows have dates."""
    index = rows["index"].to_numpy().astype(np.intp)
    # The last day counts. Where its rows disagree, as for a keyword that was removed and added again,
    # the liveliest does.
    day = rows["day"].to_physical().to_numpy() if "day" in rows.columns else np.int32(0)
    rank = day * np.int32(STATES) - rows["state"].to_numpy()
    best = np.full(len(keywords), -STATES, rank.dtype)
    np.maximum.at(best, index, rank)
    max_cpc = np.full(len(keywords), np.nan)
    if rows["max_cpc"].count():
        last = rank == best[index]
        np.fmax.at(max_cpc, index[last], rows["max_cpc"].to_numpy()[last])
    can_pause, text = pl.col("named"), pl.col("keyword").str
    if kind == "search terms":
        can_pause &= text.len_chars() <= platforms.NEGATIVE_CHARACTERS
        can_pause &= text.count_matches(r"\S+") <= platforms.NEGATIVE_WORDS
    elif keywords["entity"].count():
        can_pause &= ~pl.col("entity").str.contains("(?i)partition")
    settings = state_columns(pl.lit(pl.Series(-best % STATES)))
    can_start = settings.pop("can_start")
    return keywords.select(
        *_SHOWN,
        *(cells.alias(name) for name, cells in settings.items()),
        pl.Series("max_cpc", max_cpc, nan_to_null=True),
        *add_up(rows, index, len(keywords)),
        can_pause.alias("can_pause"),
        can_start.alias("can_start"),
        "account_id",
        "entity",
    )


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
