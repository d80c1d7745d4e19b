"""Find a journal's keywords in a report, and the stretches for which they were paused."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from budgetopt.planning.journal.file import EVENTS, Journal, Keyword
from budgetopt.reports.report import IDENTITY, MEASURES, Report
from budgetopt.utils.checks import Indexes

# The end of a pause that has none yet.
OPEN = 10**7
# A name may be changed, so it is not compared where its ID can be.
IDS = {"account": "account_id", "campaign": "campaign_id", "ad_group": "ad_group_id"}
SCHEMA = dict.fromkeys(IDENTITY, pl.String) | dict.fromkeys(MEASURES, pl.Float64)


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


def stretches(journal: Journal, report: Report) -> pl.DataFrame:
    """Return each pause of a `row` of the report, from the ordinal `begin` up to `end`, which may be OPEN.

    Each has the daily measures that were expected when it began, and the event that it `ended_by`.
    """
    listed = [
        (entry.day.toordinal(), event, keyword)
        for entry in journal.entries
        for event in EVENTS
        for keyword in entry.events[event]
    ]
    found = located([keyword for *_, keyword in listed], report)
    days, events = (
        pl.Series([item[at] for item in listed], dtype=kind) for at, kind in enumerate((pl.Int64, pl.String))
    )
    found = found.with_columns(begin=days.gather(found["place"]), event=events.gather(found["place"]))
    pauses, same = pl.col("event") == "pause", pl.col("row") == pl.col("row").shift(-1)
    turns = found.sort("row", "place").filter(pl.struct("row", pauses).rle_id().is_first_distinct())
    ends = pl.when(same).then(pl.col("begin").shift(-1)).otherwise(OPEN)
    turns = turns.with_columns(end=ends, ended_by=pl.when(same).then(pl.col("event").shift(-1)))
    return turns.filter(pauses).select("row", "begin", "end", "ended_by", pl.col(MEASURES).fill_null(0))


def still_paused(journal: Journal) -> list[Keyword]:
    """Return the keywords whose last event is a pause."""
    last: dict[tuple[str | None, ...], Keyword | None] = {}
    for entry in journal.entries:
        for event in EVENTS:
            for keyword in entry.events[event]:
                last[tuple(map(keyword.get, IDENTITY))] = keyword if event == "pause" else None
    return [keyword for keyword in last.values() if keyword]
