"""Run a policy through past days, on which it sees only what it let run. Both backtests come here."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.panel import Mask, daily_rows, day_numbers
from budgetopt.planning.account import Account
from budgetopt.planning.opening import Past, open_account
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.report import MEASURES, Report
from budgetopt.utils.checks import Floats, Indexes


@dataclass(frozen=True)
class Period:
    """A report of days in a row: `fit_days` that are known at the start, and then the period's own."""

    report: Report
    fit_days: int
    objective: str
    day_cap: float

    @property
    def days(self) -> int:
        """The number of days that are scored."""
        return self.report.days - self.fit_days

    @property
    def start(self) -> dt.date:
        """The first of them."""
        return daily_rows(self.report)[1][self.fit_days]

    @cached_property
    def places(self) -> tuple[Indexes, Indexes]:
        """The keyword and the day of each row."""
        daily, calendar = daily_rows(self.report)
        return daily["index"].to_numpy().astype(np.int64), day_numbers(daily, calendar)

    @cached_property
    def amounts(self) -> dict[str, Floats]:
        """Each row's measures."""
        return {name: daily_rows(self.report)[0][name].to_numpy() for name in MEASURES}

    def first_morning(self, total: float) -> "Morning":
        """Return what is known before the first scored day."""
        paused = np.zeros((self.fit_days, len(self.report)), np.bool_)
        bought = (self.places[1] < self.fit_days).astype(np.float64)
        return Morning(self, total, total, bought, paused, np.zeros(self.fit_days, np.bool_))


@dataclass(frozen=True)
class Morning:
    """All that a policy may know."""

    period: Period
    total: float
    left: float
    # For each row of the period's report, the share of it that was bought: 0 for days still to come.
    bought: Floats
    # For each day so far, which keywords were paused, and whether it ran into its cap.
    paused: Mask
    capped: Mask

    @property
    def days(self) -> int:
        """The days left, today among them."""
        return self.period.report.days - len(self.capped)

    @property
    def running(self) -> Floats:
        """Yesterday's share of each keyword's traffic: 0 or 1."""
        return np.where(self.paused[-1], 0.0, 1.0)

    def sums(self, measure: str) -> Floats:
        """Return each keyword's sum of what was seen."""
        period = self.period
        return np.asarray(
            np.bincount(period.places[0], period.amounts[measure] * self.bought, len(period.report))
        )

    def account(self, settings: PlanSettings) -> Account:
        """Fit the report that could be downloaded this morning, with what a journal would have recorded."""
        report = self.report()
        past = Past(self._censoring() if len(self.capped) > self.period.fit_days else None)
        settings = replace(settings, lost_to_budget=0.0)
        return open_account(report, settings, wanted=np.ones(len(report), np.bool_), past_of=lambda _: past)

    def report(self) -> Report:
        """Return that report. The real statuses and the spend outside the rows are of later days."""
        whole, seen = self.period.report, self.bought > 0
        daily, calendar = daily_rows(whole)
        shares = (
            pl.Series(name, (column * self.bought)[seen]) for name, column in self.period.amounts.items()
        )
        keywords = whole.keywords.with_columns(
            *(pl.Series(name, self.sums(name)) for name in MEASURES),
            status=pl.Series(["enabled", "paused"]).gather(self.paused[-1].astype(np.int64)),
            can_start=True,
        )
        past, rows = calendar[: len(self.capped)], daily.filter(seen).with_columns(shares)
        days: dict[str, Any] = {"days": len(past), "calendar": past, "last_day": past[-1]}
        return replace(whole, keywords=keywords, daily=rows, unlisted=whole.unlisted.clear(), **days)

    def _censoring(self) -> Censoring:
        calendar = daily_rows(self.period.report)[1]
        edges = np.diff(self.paused.T.astype(np.int8), prepend=0, append=0)
        (keyword, begin), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
        first = calendar[0].toordinal()
        capped = tuple(calendar[day] for day in np.flatnonzero(self.capped))
        return Censoring(Pauses(keyword, first + begin, first + end), capped)


# From a morning to a share of each keyword's traffic, and the daily budget.
Policy = Callable[[Morning], tuple[Floats, float]]


class Outcome(NamedTuple):
    """What a policy won and spent on each day, its changes of status, and its days without money."""

    value: Floats
    spend: Floats
    changes: int
    dry_days: int


def run_period(period: Period, total: float, policy: Policy) -> Outcome:
    """Score a policy at the real clicks and costs. A day that passes its cap loses a share of every row."""
    (keyword, day), bought = period.places, period.first_morning(total).bought
    paused = np.zeros((period.report.days, len(period.report)), np.bool_)
    capped, left, dry = np.zeros(period.report.days, np.bool_), total, 0
    for today in range(period.fit_days, period.report.days):
        if left <= 1e-9 * total:
            paused[today], dry = paused[today - 1], dry + 1
            continue
        shares, budget = policy(Morning(period, total, left, bought, paused[:today], capped[:today]))
        rows = np.flatnonzero(day == today)
        cost = float((shares[keyword[rows]] * period.amounts["cost"][rows]).sum())
        billed = min(cost, period.day_cap * budget, left)
        paused[today], capped[today], left = shares == 0, billed < cost, left - billed
        bought[rows] = shares[keyword[rows]] * (billed / cost if capped[today] else 1.0)
    value, spend = (
        np.bincount(day, period.amounts[name] * bought, period.report.days)[period.fit_days :].astype(
            np.float64
        )
        for name in (period.objective, "cost")
    )
    return Outcome(value, spend, int(np.count_nonzero(paused[1:] != paused[:-1])), dry)
