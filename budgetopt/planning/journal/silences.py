"""Tell the silences and the short days that advice caused from those of demand."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.estimates import Estimates, is_enabled
from budgetopt.fitting.panel import Mask, day_numbers
from budgetopt.planning.journal.events import OPEN
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Indexes

# A day whose cost is this near its cap ran into it. One that cost much more had another cap than we set.
NEAR_CAP = (0.97, 1.05)
# No plan pauses the keywords that make up this share of the cost at the best prices.
CHEAPEST = 0.1
# A keyword that was paused on the first morning had its last click within so many days before.
SHORTLY_BEFORE = 3
# A keyword that we enabled was still paused while it missed so many clicks in a row.
MISSED_CLICKS = 3.0


def last_days(report: Report) -> tuple[Indexes, Indexes]:
    """Return the ordinal of each keyword's last day with a click and with a row, or 0.

    A summary shows no day of a click, and its rows are of its last day.
    """
    clicked, listed = np.zeros((2, len(report)), np.int64)
    if report.daily is None:
        return clicked, listed + (report.last_day or dt.date.max).toordinal()
    row, hit = report.daily["index"].to_numpy(), report.daily["clicks"].to_numpy() > 0
    day = report.daily["day"].to_physical().to_numpy() + dt.date(1970, 1, 1).toordinal()
    # The rows are sorted by day, and of repeated places the last is written.
    listed[row], clicked[row[hit]] = day, day[hit]
    return clicked, listed


def daily_costs(report: Report) -> dict[dt.date, float]:
    """Return each day's cost, with its share of the spend outside the rows."""
    if report.daily is None or report.calendar is None:
        return {}
    costs = np.bincount(
        day_numbers(report.daily, report.calendar), report.daily["cost"].to_numpy(), report.days
    )
    whole = 1 + float(report.unlisted["cost"].sum()) / (report.cost or 1)
    return dict(zip(report.calendar, (costs * whole).tolist(), strict=True))


def capped_days(report: Report, cap_on: Callable[[dt.date], float | None]) -> tuple[dt.date, ...]:
    """Return the days that were cut short by the most that they could be billed.

    Where the report gives the share lost to budget, that corrects the demand, and none is returned.
    """
    if (report.budgets["lost_to_budget"] > 0).any():
        return ()
    low, high = NEAR_CAP
    costs = daily_costs(report).items()
    return tuple(day for day, cost in costs if (cap := cap_on(day)) and low * cap <= cost <= high * cap)


def with_status(report: Report, status: str, rows: Mask) -> Report:
    """Return the report with these keywords "paused" or "enabled", where it shows none or an older status."""
    stale = pl.Series(rows & (is_enabled(report) == (status == "paused")))
    if not stale.any():
        return report
    cells = {"status": status, "own_status": status, "can_start": report.kind != "search terms"}
    columns = (pl.when(stale).then(pl.lit(cell)).otherwise(name).alias(name) for name, cell in cells.items())
    return replace(report, keywords=report.keywords.with_columns(columns))


def until_they_woke(stretches: pl.DataFrame, report: Report) -> Pauses:
    """Return our pauses. One goes on, up to the next click or pause, where its end brought no traffic."""
    row, begin, end = (stretches[name].to_numpy() for name in ("row", "begin", "end"))
    if report.daily is None or not len(row):
        return Pauses(row, begin, end)
    clicked = report.daily.filter(pl.col("clicks") > 0, pl.col("index").is_in(row.tolist()))
    day = clicked["day"].to_physical().to_numpy() + dt.date(1970, 1, 1).toordinal()
    # One number orders the clicks and the pauses by keyword, and then by day.
    turns = np.sort(
        np.append(clicked["index"].to_numpy().astype(np.int64), row) * OPEN + np.append(day, begin)
    )
    after = row * OPEN + np.clip(end, begin + 1, OPEN - 1)
    woke = np.append(turns, (row.max() + 1) * OPEN)[turns.searchsorted(after)] - row * OPEN
    # Another pause may begin on the very day on which this one began and ended.
    woke = np.where(np.diff(row, append=-1) == 0, np.minimum(woke, np.roll(begin, -1)), woke)
    is_late = (woke < OPEN) & ((woke - end) * stretches["clicks"].to_numpy() >= MISSED_CLICKS)
    return Pauses(row, begin, np.where(is_late, woke, end))


def with_other_pauses(report: Report, censoring: Censoring) -> Censoring:
    """Take every other paused keyword of a daily report as paused since its last click."""
    known = censoring.pauses
    if report.daily is None:
        return censoring
    others = ~is_enabled(report)
    others[known.keyword[known.end == OPEN]] = False
    begin = last_days(report)[0] + 1
    np.maximum.at(begin, known.keyword, np.where(known.end == OPEN, 0, known.end))
    rows = np.flatnonzero(others)
    more = (rows, begin[rows], np.full(len(rows), OPEN))
    return replace(censoring, pauses=Pauses(*map(np.append, (known.keyword, known.begin, known.end), more)))


def likely_ours(report: Report, estimates: Estimates, first_day: dt.date) -> Mask:
    """Guess which keywords, of a report without their status, were paused on our advice since `first_day`.

    They are those that stopped within the period, but for the cheapest: we would not have paused those.
    """
    ours = np.zeros(len(report), np.bool_)
    if estimates.history is None or "status" in report.columns:
        return ours
    order, cost = estimates.by_price(), report.keywords["cost"].to_numpy()[estimates.chosen]
    cheapest = order[np.cumsum(cost[order]) <= CHEAPEST * cost.sum()]
    ours[estimates.chosen[np.setdiff1d(estimates.history.demand.stopped, cheapest)]] = True
    recent = last_days(report)[0] >= first_day.toordinal() - SHORTLY_BEFORE
    return np.asarray(ours & recent)
