"""Find a journal's keywords in a report: the stretches for which they were paused, and their bids."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from budgetopt.fitting.bid_changes import SAME_BID
from budgetopt.planning.journal.file import BID, BIDS, EVENTS, Entry, Journal, Keyword
from budgetopt.reports.report import IDENTITY, MEASURES, Report
from budgetopt.utils.checks import Indexes

# The end of a pause that has none yet.
OPEN = 10**7
# A name may be changed, so it is not compared where its ID can be.
IDS = {"account": "account_id", "campaign": "campaign_id", "ad_group": "ad_group_id"}
SCHEMA = dict.fromkeys(IDENTITY, pl.String) | dict.fromkeys((*MEASURES, *BIDS), pl.Float64)


def named(report: Report, rows: Indexes, **columns: np.typing.NDArray[np.float64]) -> list[Keyword]:
    """Return some of the report's keywords as a journal has them, with more `columns`."""
    more = (pl.Series(name, column).round_sig_figs(6) for name, column in columns.items())
    frame = report.keywords.select(IDENTITY)[rows].with_columns(more)
    return [{name: cell for name, cell in row.items() if cell is not None} for row in frame.to_dicts()]


def located(keywords: Sequence[Keyword], report: Report) -> pl.DataFrame:
    """Return the `keywords` with their `place` among them, and each `row` of the report that one names.

    Reports may gain or lose columns from day to day, so only those that both sides have are compared.
    """
    frame = pl.DataFrame(list(keywords), SCHEMA).with_row_index("place")
    rows = report.keywords.select(IDENTITY).with_row_index("row")
    shown = [name for name in IDENTITY if rows[name].count()]
    found = [frame.clear().with_columns(row=pl.lit(None, pl.UInt32))]
    filled = frame.with_columns(filled=pl.struct(pl.col(shown).is_not_null()))
    for part in filled.partition_by("filled", include_key=False):
        # A keyword without a match type is not the same text with one, unless none has any.
        keys = [
            name for name in shown if part[name].count() or (name == "match_type" and frame[name].count())
        ]
        keys = [name for name in keys if IDS.get(name) not in keys]
        if keys:
            found.append(part.join(rows.select("row", *keys), keys, nulls_equal=True))
    return pl.concat(found).with_columns(pl.col("place", "row").cast(pl.Int64))


def events_of(entries: Sequence[Entry], names: Sequence[str], report: Report) -> pl.DataFrame:
    """Return each `event` of these `names` with its `row` of the report and its `day`, by row and time."""
    listed = [
        (entry.day.toordinal(), event, keyword)
        for entry in entries
        for event in names
        for keyword in entry.events[event]
    ]
    found = located([keyword for *_, keyword in listed], report)
    days, events = (
        pl.Series([item[at] for item in listed], dtype=kind) for at, kind in enumerate((pl.Int64, pl.String))
    )
    found = found.with_columns(day=days.gather(found["place"]), event=events.gather(found["place"]))
    return found.sort("row", "place")


def stretches(journal: Journal, report: Report) -> pl.DataFrame:
    """Return each pause of a `row` of the report, from the ordinal `begin` up to `end`, which may be OPEN.

    Each has the day on which it was last `advised`, the daily measures that were expected then, and the
    event that it `ended_by`.
    """
    pauses, same = pl.col("event") == "pause", pl.col("row") == pl.col("row").shift(-1)
    turns = (
        events_of(journal.entries, EVENTS, report)
        .group_by(turn=pl.struct("row", pauses).rle_id(), maintain_order=True)
        .agg(pl.last("row", "event", *MEASURES), begin=pl.first("day"), advised=pl.last("day"))
    )
    ends = pl.when(same).then(pl.col("begin").shift(-1)).otherwise(OPEN)
    turns = turns.with_columns(end=ends, ended_by=pl.when(same).then(pl.col("event").shift(-1)))
    return turns.filter(pauses).select(
        "row", "begin", "advised", "end", "ended_by", pl.col(MEASURES).fill_null(0)
    )


def advised_bids(journal: Journal, report: Report) -> pl.DataFrame:
    """Return the bids that we advised, with the columns of a bid history, and whether each was `applied`.

    It was not if the next bid that we saw, on a later morning or in the report, is still the old one.
    """
    old, new = map(pl.col, BIDS)
    by_day = events_of(journal.entries, [BID], report).group_by("row", "day", maintain_order=True)
    bids = by_day.agg(old.first(), new.last()).filter(old != new)
    seen = old.shift(-1).over("row").fill_null(report.keywords["max_cpc"].gather(bids["row"]))
    applied = ((seen - new).abs() <= (seen - old).abs()) | ((seen / old - 1).abs() > SAME_BID)
    return bids.select(
        index="row", time=pl.col("day").cast(pl.Float64), old=old, new=new, applied=applied.fill_null(True)
    )


def still_paused(journal: Journal) -> list[Keyword]:
    """Return the keywords whose last event is a pause."""
    last: dict[tuple[str | None, ...], Keyword | None] = {}
    for entry in journal.entries:
        for event in EVENTS:
            for keyword in entry.events[event]:
                last[tuple(map(keyword.get, IDENTITY))] = keyword if event == "pause" else None
    return [keyword for keyword in last.values() if keyword]
