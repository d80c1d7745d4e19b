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


def by_keyword(keywords: pl.DataFrame, rows: pl.DataFrame, kind: Kind, platform: str | None) -> pl.DataFrame:
    """Add each keyword's statuses, last bid and sums. `rows` has `index`, and `day` if rows have dates."""
    index = rows["index"].to_numpy().astype(np.intp)
    # The last day counts. Where its rows disagree, as for a keyword that was removed and added again,
    # the liveliest does.
    day = rows["day"].to_physical().to_numpy() if "day" in rows.columns else np.int32(0)
    rank = day * np.int32(STATES) - rows["state"].to_numpy()
    best = np.full(len(keywords), -STATES, rank.dtype)
    np.maximum.at(best, index, rank)
    max_cpc, automatic = np.full(len(keywords), np.nan), np.zeros(len(keywords), np.bool_)
    if rows["max_cpc"].count() or rows["automatic_bids"].any():
        last = rank == best[index]
        automatic[index[last & rows["automatic_bids"].to_numpy()]] = True
        np.fmax.at(max_cpc, index[last], rows["max_cpc"].to_numpy()[last])
    settings = state_columns(pl.lit(pl.Series(-best % STATES)))
    can_start = settings.pop("can_start")
    return keywords.select(
        *_SHOWN,
        *(cells.alias(name) for name, cells in settings.items()),
        pl.Series("max_cpc", max_cpc, nan_to_null=True),
        *add_up(rows, index, len(keywords)),
        (pl.col("named") & can_change(keywords, kind, platform)).alias("can_pause"),
        can_start.alias("can_start"),
        "account_id",
        "entity",
        pl.Series("automatic_bids", automatic),
    )


def can_change(keywords: pl.DataFrame, kind: Kind, platform: str | None) -> pl.Expr:
    """Mark the rows for which the platform would take a row of an upload."""
    fit, text = pl.lit(True), pl.col("keyword").str
    if kind == "search terms":
        fit &= text.len_chars() <= platforms.NEGATIVE_CHARACTERS
        fit &= text.count_matches(r"\S+") <= platforms.NEGATIVE_WORDS
        fit &= ~text.contains(platforms.REFUSED_IN_NEGATIVES)
    elif keywords["entity"].count():
        fit &= ~pl.col("entity").str.contains("(?i)partition").fill_null(False)
    if platform in platforms.UPLOADS_BY_ID:
        own = {"keywords": ["keyword_id"], "campaigns": ["campaign_id"]}.get(kind, [])
        needed = {*own, "campaign_id", "ad_group_id"} if platform == "amazon" else own
        # A report with none of these IDs gives no upload at all, and its plan is applied by hand.
        fit &= pl.all_horizontal(
            True, *(pl.col(name).is_not_null() for name in needed if keywords[name].count())
        )
    return fit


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
    bid = ["max_cpc"] if "max_cpc" in rows.columns and rows["max_cpc"].count() else []
    daily: pl.DataFrame = rows.select(
        pl.col("index", "day", *MEASURES, "rows", *bid).gather(pl.Series(order))
    )
    is_new = np.concatenate([[True], keys[1:] != keys[:-1]])
    if not is_new.all():
        group = np.cumsum(is_new) - 1
        sums = add_up(daily, group, int(group[-1]) + 1)
        for name in bid:
            highest = np.fmax.reduceat(daily[name].to_numpy(), np.flatnonzero(is_new))
            sums.append(pl.Series(name, highest, nan_to_null=True))
        daily = daily.filter(is_new).with_columns(sums)
    # Most reports repeat the bid of the day of the download in every row, which says nothing of the past.
    return daily if not bid or _bids_vary(daily) else daily.drop(bid)


def _bids_vary(daily: pl.DataFrame) -> bool:
    changed = (pl.col("index").diff() == 0) & (pl.col("max_cpc").diff() != 0)
    return bool(daily.select("index", "max_cpc").drop_nulls().select(changed.any()).item())
