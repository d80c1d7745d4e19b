"""A daily report as flat arrays, without the days on which the account did not serve."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.exposure import Exposure
from budgetopt.fitting.weekdays import EVERY_DAY, weekday_of, weekdays_with_traffic
from budgetopt.reports.readers.period import outside_pauses
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Panel:
    """One row for each keyword and day with clicks or cost, sorted by keyword and then day.

    Every keyword has a row. `day` counts the `days` on which the account ran, from 0.
    """

    keyword: Indexes
    day: Indexes
    clicks: Floats
    # What the clicks would have cost at today's bid.
    cost: Floats
    # Each day's date, as `date.toordinal` gives it.
    ordinals: Indexes
    # Each day's clicks in the whole report, with those of the keywords that are not in the panel.
    account_clicks: Floats
    weekdays: tuple[int, ...] = EVERY_DAY
    # The factors that pauses and past bids put on clicks.
    exposure: Exposure = field(default_factory=Exposure)
    # The days that ran into their spending limit.
    capped: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))

    @property
    def days(self) -> int:
        """The number of days."""
        return len(self.ordinals)

    @property
    def keywords(self) -> int:
        """The number of keywords."""
        return int(self.keyword[-1]) + 1

    @property
    def week(self) -> int:
        """The number of serving days in a week."""
        return len(self.weekdays)

    @cached_property
    def bounds(self) -> Indexes:
        """Keyword i has the rows bounds[i]:bounds[i + 1]."""
        return np.searchsorted(self.keyword, np.arange(self.keywords + 1))

    @cached_property
    def age(self) -> Indexes:
        """For each day, the whole weeks from it to the last day."""
        return np.arange(self.days)[::-1] // self.week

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
        days = self.ordinals, self.account_clicks, self.weekdays
        return Panel(keyword, day, clicks.astype(np.float64), np.zeros(len(day)), *days)


def read_panel(report: Report, chosen: Indexes, censoring: Censoring | None = None) -> Panel:
    """Return the rows of the `chosen` keywords, each of which has a click."""
    daily, calendar = daily_rows(report)
    wanted = (pl.col("clicks") > 0) | (pl.col("cost") > 0)
    daily = daily.lazy().select("index", "day", "clicks", "cost").filter(wanted).collect()
    keyword, day = keyword_numbers(daily, chosen, len(report)), day_numbers(daily, calendar)
    clicks, cost = daily["clicks"].to_numpy(), daily["cost"].to_numpy()
    ordinals = np.array([date.toordinal() for date in calendar])
    totals = np.bincount(day, clicks, len(calendar)).astype(np.float64)
    weekdays = weekdays_with_traffic(ordinals, totals)
    running = np.isin(weekday_of(ordinals), weekdays) | (totals > 0)
    running[running] = running_days(totals[running])
    kept = keyword >= 0
    if not running.all():
        kept &= running[day]
        day = (np.cumsum(running) - 1)[day]
    rows = slice(None) if kept.all() else kept
    panel = Panel(
        keyword[rows], day[rows], clicks[rows], cost[rows], ordinals[running], totals[running], weekdays
    )
    return panel if censoring is None else _censored(panel, censoring, _places(chosen, len(report)))


def _censored(panel: Panel, censoring: Censoring, places: Indexes) -> Panel:
    """Return the panel with what `censoring` says, in the panel's own numbers for keywords and days."""
    bids = censoring.bids
    keyword, mine = places[bids.keyword], places[bids.keyword] >= 0
    begin, end = (np.searchsorted(panel.ordinals, days[mine]) for days in (bids.begin, bids.end))
    clicks, prices = (Exposure.of(keyword[mine], begin, end, part[mine]) for part in (bids.clicks, bids.cpc))
    return replace(
        panel,
        cost=panel.cost / prices.at(panel.keyword, panel.day) if len(prices) else panel.cost,
        exposure=clicks * _pauses(panel, censoring.pauses, places),
        capped=np.flatnonzero(np.isin(panel.ordinals, [date.toordinal() for date in censoring.capped])),
    )


def _pauses(panel: Panel, pauses: Pauses, places: Indexes) -> Exposure:
    """Return the pauses that took effect. One counts only after the last click within it."""
    keyword = places[pauses.keyword]
    begin, end = (np.searchsorted(panel.ordinals, days[keyword >= 0]) for days in (pauses.begin, pauses.end))
    keyword = keyword[keyword >= 0]
    if not len(keyword):
        return Exposure()
    row = np.searchsorted(panel.keyword * panel.days + panel.day, keyword * panel.days + end) - 1
    clicked = np.where((row >= 0) & (panel.keyword[row] == keyword), panel.day[row], -1)
    return Exposure.of(keyword, np.maximum(begin, clicked + 1), end, np.zeros(len(keyword)))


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
