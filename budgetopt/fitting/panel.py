"""A daily report as flat arrays, without the days on which the account was paused."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.reports.readers.period import outside_pauses
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError

Mask = NDArray[np.bool_]

WEEK = 7


@dataclass(frozen=True)
class Panel:
    """One row for each keyword and day with clicks or cost, sorted by keyword and then day.

    Every keyword has a row. `day` counts the `days` on which the account ran, from 0.
    """

    keyword: Indexes
    day: Indexes
    clicks: Floats
    cost: Floats
    # Each day's date, as `date.toordinal` gives it.
    ordinals: Indexes
    # The silences that we caused, and the days that ran into their spending limit.
    pauses: Pauses = field(default_factory=Pauses)
    capped: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def days(self) -> int:
        """The number of days."""
        return len(self.ordinals)

    @cached_property
    def bounds(self) -> Indexes:
        """Keyword i has the rows bounds[i]:bounds[i + 1]."""
        return np.searchsorted(self.keyword, np.arange(self.keyword[-1] + 2))

    @cached_property
    def age(self) -> Indexes:
        """For each day, the whole weeks from it to the last day."""
        return np.arange(self.days)[::-1] // WEEK

    def by_keyword(self, column: Floats) -> Floats:
        """Add up a number per row for each keyword."""
        return np.add.reduceat(column, self.bounds[:-1])

    def by_day(self, column: Floats) -> Floats:
        """Add up a number per row for each day."""
        return np.bincount(self.day, column, self.days).astype(np.float64, copy=False)

    def spread(self, column: NDArray[Any]) -> NDArray[Any]:
        """Repeat a number per keyword for each of its rows."""
        return np.repeat(column, np.diff(self.bounds))

    def dense(self, column: Floats, keywords: Indexes) -> Floats:
        """Return a number per row as a matrix of some `keywords` by all days."""
        matrix = np.zeros((len(keywords), self.days))
        for line, keyword in zip(matrix, keywords, strict=True):
            rows = slice(self.bounds[keyword], self.bounds[keyword + 1])
            line[self.day[rows]] = column[rows]
        return matrix

    def grouped(self, group: Indexes) -> "Panel":
        """Return the panel of groups of keywords, which are numbered from 0 without a gap."""
        cells, size = self.spread(group * self.days) + self.day, (int(group.max()) + 1) * self.days
        if size > 4 * len(cells):
            present, cells = np.unique(cells, return_inverse=True)
            clicks = np.bincount(cells, self.clicks)
        else:
            clicks = np.bincount(cells, self.clicks, size)
            present = np.flatnonzero(clicks)
            clicks = clicks[present]
        keyword, day = np.divmod(present, self.days)
        return Panel(keyword, day, clicks.astype(np.float64), np.zeros(len(day)), self.ordinals)


def read_panel(report: Report, chosen: Indexes, censoring: Censoring | None = None) -> Panel:
    """Return the rows of the `chosen` keywords, each of which has a click."""
    daily, calendar = daily_rows(report)
    wanted = (pl.col("clicks") > 0) | (pl.col("cost") > 0)
    daily = daily.lazy().select("index", "day", "clicks", "cost").filter(wanted).collect()
    keyword, day = keyword_numbers(daily, chosen, len(report)), day_numbers(daily, calendar)
    clicks, cost = daily["clicks"].to_numpy(), daily["cost"].to_numpy()
    running = running_days(np.bincount(day, clicks, len(calendar)).astype(np.float64))
    kept = keyword >= 0
    if not running.all():
        kept &= running[day]
        day = (np.cumsum(running) - 1)[day]
    rows = slice(None) if kept.all() else kept
    ordinals = np.array([date.toordinal() for date in calendar])[running]
    panel = Panel(keyword[rows], day[rows], clicks[rows], cost[rows], ordinals)
    if censoring is None:
        return panel
    capped = np.flatnonzero(np.isin(ordinals, [date.toordinal() for date in censoring.capped]))
    places = _places(chosen, len(report))
    return replace(panel, pauses=_silent_pauses(panel, censoring.pauses, places), capped=capped)


def _silent_pauses(panel: Panel, pauses: Pauses, places: Indexes) -> Pauses:
    """Return the pauses in the panel's own numbers. One counts only after the last click within it."""
    keyword = places[pauses.keyword]
    begin, end = (np.searchsorted(panel.ordinals, days[keyword >= 0]) for days in (pauses.begin, pauses.end))
    keyword = keyword[keyword >= 0]
    row = np.searchsorted(panel.keyword * panel.days + panel.day, keyword * panel.days + end) - 1
    clicked = np.where((row >= 0) & (panel.keyword[row] == keyword), panel.day[row], -1)
    return Pauses(keyword, np.maximum(begin, clicked + 1), end).nonempty()


def _places(chosen: Indexes, keywords: int) -> Indexes:
    places = np.full(keywords, -1, np.int64)
    places[chosen] = np.arange(len(chosen))
    return places


def keyword_numbers(daily: pl.DataFrame, chosen: Indexes, keywords: int) -> Indexes:
    """Return the place in `chosen` of each row's keyword, or -1."""
    return np.asarray(_places(chosen, keywords)[daily["index"].to_numpy()])


def daily_rows(report: Report) -> tuple[pl.DataFrame, tuple[dt.date, ...]]:
    """Return the rows and the calendar of a report that must be daily."""
    if report.daily is None or report.calendar is None:
        raise InputError(
            "This needs a report with a row for each keyword and day, and this one has only totals. "
            "Download it again, segmented by day."
        )
    return report.daily, report.calendar


def day_numbers(daily: pl.DataFrame, calendar: tuple[dt.date, ...]) -> Indexes:
    """Return the place in `calendar` of each row's day."""
    ordinals = np.array(calendar, "datetime64[D]").astype(np.int64)
    places = np.zeros(ordinals[-1] - ordinals[0] + 1, np.int64)
    places[ordinals - ordinals[0]] = np.arange(len(ordinals))
    return np.asarray(places[daily["day"].to_physical().to_numpy() - np.int32(ordinals[0])])


def running_days(clicks: Floats) -> Mask:
    """Mark the days outside pauses, given each day's clicks.

    The reader finds the pauses that have no rows. These are the ones whose rows all have no clicks.
    """
    return outside_pauses(np.flatnonzero(clicks > 0), len(clicks), float(clicks.sum()))
