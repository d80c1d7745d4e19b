"""Each keyword's bid over time, from a bid history, the journal and the report's own bid column."""

from dataclasses import replace

import numpy as np
import polars as pl

from budgetopt.reports.readers.bid_history import CHANGE_COLUMNS
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# Two sources that put a keyword at the same bid within so many days tell of the same change.
SAME_CHANGE_DAYS = 3.0
# Bids that differ by less than this share are the same bid, rounded in two ways.
SAME_BID = 1e-3
_EPOCH = 719_163


def merged_changes(
    report: Report, history: pl.DataFrame | None, advised: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Return the bid changes of all sources, each once, sorted by keyword and time.

    All frames have the columns of `BidChanges.changes`. Where sources disagree on when a change was made,
    the `history` is believed first, then the report's own bid column, and last the journal's `advised`
    changes, which may have been applied late. An old bid that is not given is the one set before. Bids
    that the platform sets itself are left out.
    """
    if history is not None and history.height and advised is not None:
        # Where no report can show whether advice was taken, a history that goes on beyond it does.
        shown = report.keywords["max_cpc"].is_not_null().gather(advised["index"])
        advised = advised.filter(shown | (advised["time"] > history["time"].max()))
    merged = pl.DataFrame(schema=CHANGE_COLUMNS)
    for frame in (history, _column_changes(report), advised):
        if frame is not None and frame.height:
            frame = frame.select(pl.col(name).cast(kind) for name, kind in CHANGE_COLUMNS.items())
            merged = pl.concat([merged, _not_among(frame, merged)])
    merged = merged.filter(~report.keywords["automatic_bids"].gather(merged["index"]))
    before = pl.col("new").shift().over("index")
    merged = merged.sort("index", "time", maintain_order=True)
    return merged.filter(~_same(pl.col("new"), before)).with_columns(old=pl.coalesce("old", before, "new"))


def _same(bid: pl.Expr, other: pl.Expr) -> pl.Expr:
    return ((bid / other - 1).abs() < SAME_BID).fill_null(False)


def _not_among(frame: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """Return the changes of `frame` that are not among the `known` ones."""
    frame = frame.with_row_index("row")
    near = (pl.col("time") - pl.col("time_right")).abs() <= SAME_CHANGE_DAYS
    repeated = frame.join(known, on="index").filter(near & _same(pl.col("new"), pl.col("new_right")))
    return frame.join(repeated, on="row", how="anti", maintain_order="left").drop("row")


def _column_changes(report: Report) -> pl.DataFrame | None:
    """Return the changes that a daily report shows. One between two rows is put halfway between them."""
    if report.daily is None or "max_cpc" not in report.daily.columns:
        return None
    day, bid = pl.col("day").cast(pl.Float64) + _EPOCH, pl.col("max_cpc")
    rows = report.daily.lazy().filter(bid > 0)
    rows = rows.with_columns(time=(day + day.shift() + 1) / 2, old=bid.shift(), new=bid)
    return rows.filter(pl.col("index") == pl.col("index").shift(), ~_same(bid, pl.col("old"))).collect()


def with_todays_bids(report: Report, changes: pl.DataFrame) -> Report:
    """Where neither the report nor its bulk file shows a keyword's bid, take that of its last change."""
    if not changes.height:
        return report
    last, shown = changes.unique("index", keep="last"), report.keywords["max_cpc"]
    bids = shown.clone().scatter(last["index"], last["new"])
    return replace(report, keywords=report.keywords.with_columns(shown.fill_null(bids)))


def bids_before(changes: pl.DataFrame, time: float | None, today: Floats) -> Floats:
    """Return each keyword's bid before the changes that were made at `time` or later. None is now."""
    if time is None:
        return today
    first = changes.filter(pl.col("time") >= time).unique("index", keep="first")
    bids = today.copy()
    bids[first["index"].to_numpy()] = first["old"].to_numpy()
    return bids


def daily_log_bids(changes: pl.DataFrame, rows: Indexes, days: Indexes, today: Floats) -> Floats:
    """Return the log of each day's bid over today's, as a matrix of some of the report's `rows` by `days`.

    `rows` rise, and `days` are rising ordinals. A day on which a bid changed gets the mean over its hours.
    """
    line, day, step = bid_steps(changes, days, today)
    place = np.searchsorted(rows, line).clip(max=len(rows) - 1)
    kept = rows[place] == line
    steps = np.zeros((len(rows), len(days) + 1))
    np.add.at(steps, (place[kept], day[kept]), step[kept])
    return np.asarray(-np.cumsum(steps[:, :0:-1], axis=1)[:, ::-1])


def bid_steps(changes: pl.DataFrame, days: Indexes, today: Floats) -> tuple[Indexes, Indexes, Floats]:
    """Return the steps in the daily log bid: the keyword, the place in `days` that it leads to, and its size.

    The place after the last day stands for today. A change in mid-day is two steps, one into its own day and
    one into the next. Where a bid is not what the change before it left, a change went unrecorded: it is put
    halfway between the two, or after the last day if it is today's bid that differs.
    """
    row = changes["index"].to_numpy().astype(np.int64)
    time, old, new = (
        changes["time"].to_numpy(),
        np.log(changes["old"].to_numpy()),
        np.log(changes["new"].to_numpy()),
    )
    last = np.diff(row, append=-1) != 0
    following = np.where(last, np.log(today[row]), np.roll(old, -1))
    halfway = np.where(last, days[-1] + 1, (time + np.roll(time, -1)) / 2)
    row, time, size = np.tile(row, 2), np.append(time, halfway), np.append(new - old, following - new)
    day = np.searchsorted(days, np.floor(time))
    passed = np.where(days[day.clip(max=len(days) - 1)] == np.floor(time), time % 1, 0)
    row, day, size = np.tile(row, 2), np.append(day, day + 1), np.append(size * (1 - passed), size * passed)
    return row[size != 0], day[size != 0], size[size != 0]
