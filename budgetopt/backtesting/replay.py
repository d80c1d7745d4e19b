"""Run a policy through a past period, in which it sees only what it let run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from budgetopt.backtesting.baselines import by_averages
from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.estimates import estimate
from budgetopt.fitting.panel import Mask, daily_rows, day_numbers
from budgetopt.planning.choice import advised
from budgetopt.planning.pacing.policy import METHOD, TRIFLE, daily_budget, for_the_rest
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
        """The number of days to pace."""
        return self.report.days - self.fit_days

    @cached_property
    def places(self) -> tuple[Indexes, Indexes]:
        """The keyword and the day of each row."""
        daily, calendar = daily_rows(self.report)
        return daily["index"].to_numpy().astype(np.int64), day_numbers(daily, calendar)

    @cached_property
    def amounts(self) -> dict[str, Floats]:
        """Each row's measures."""
        return {name: daily_rows(self.report)[0][name].to_numpy() for name in MEASURES}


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
        """Yesterday's bids."""
        return np.where(self.paused[-1], 0.0, 1.0)

    def sums(self, measure: str) -> Floats:
        """Return each keyword's sum of what was seen."""
        period = self.period
        return np.asarray(
            np.bincount(period.places[0], period.amounts[measure] * self.bought, len(period.report))
        )

    def report(self) -> Report:
        """Return the report that could be downloaded this morning."""
        whole, seen = self.period.report, self.bought > 0
        daily, calendar = daily_rows(whole)
        shares = (
            pl.Series(name, (column * self.bought)[seen]) for name, column in self.period.amounts.items()
        )
        keywords = whole.keywords.with_columns(pl.Series(name, self.sums(name)) for name in MEASURES)
        past = calendar[: len(self.capped)]
        rows = daily.filter(seen).with_columns(shares)
        return replace(whole, keywords=keywords, daily=rows, days=len(past), calendar=past, last_day=past[-1])

    def censoring(self) -> Censoring:
        """Return what a journal would have recorded."""
        calendar = daily_rows(self.period.report)[1]
        edges = np.diff(self.paused.T.astype(np.int8), prepend=0, append=0)
        (keyword, begin), (_, end) = np.nonzero(edges == 1), np.nonzero(edges == -1)
        first = calendar[0].toordinal()
        capped = tuple(calendar[day] for day in np.flatnonzero(self.capped))
        return Censoring(Pauses(keyword, first + begin, first + end), capped)


# From a morning to a bid of 0 or 1 for each keyword, and the daily budget.
Policy = Callable[[Morning], tuple[Floats, float]]


def run_period(period: Period, total: float, policy: Policy) -> tuple[float, float, int, int]:
    """Return the value won, the spend, the changes of status, and the days that began without money."""
    keyword, day = period.places
    bought = (day < period.fit_days).astype(np.float64)
    paused = np.zeros((period.report.days, len(period.report)), np.bool_)
    capped, left, dry = np.zeros(period.report.days, np.bool_), total, 0
    for today in range(period.fit_days, period.report.days):
        if left <= 1e-9 * total:
            paused[today], dry = paused[today - 1], dry + 1
            continue
        bids, budget = policy(Morning(period, total, left, bought, paused[:today], capped[:today]))
        rows = np.flatnonzero(day == today)
        cost = float((bids[keyword[rows]] * period.amounts["cost"][rows]).sum())
        billed = min(cost, period.day_cap * budget, left)
        paused[today], capped[today], left = bids == 0, billed < cost, left - billed
        bought[rows] = bids[keyword[rows]] * (billed / cost if capped[today] else 1.0)
    won = float((period.amounts[period.objective] * bought)[day >= period.fit_days].sum())
    return won, total - left, int(np.count_nonzero(paused[1:] != paused[:-1])), dry


def doing_nothing(morning: Morning) -> tuple[Floats, float]:
    """Keep everything, and spread what is left evenly."""
    return morning.running, morning.left / morning.days


def daily_averages(morning: Morning) -> tuple[Floats, float]:
    """Plan what is left on plain averages, each over the days on which the keyword was not paused."""
    ran = (~morning.paused).sum(axis=0)
    clicks, cost, won = (morning.sums(name) / ran for name in ("clicks", "cost", morning.period.objective))
    bids, known, budget = np.ones(len(ran)), clicks > 0, morning.left / morning.days
    bids[known] = by_averages(clicks[known], cost[known], won[known], budget)
    return bids, budget


def one_plan(morning: Morning) -> tuple[Floats, float]:
    """Plan on averages on the first day, and change neither keywords nor budget again."""
    days = morning.period.days
    return daily_averages(morning)[0] if morning.days == days else morning.running, morning.total / days


def paced(morning: Morning, model: str) -> tuple[Floats, float]:
    """Do as `pace` does with a journal."""
    report, period, bids = morning.report(), morning.period, morning.running
    chosen = np.flatnonzero(report.keywords["clicks"].to_numpy() > 0)
    days = daily_rows(report)[1][-1].toordinal() + 1 + np.arange(morning.days)
    estimates = estimate(report, chosen, period.objective, morning.censoring())
    estimates = for_the_rest(estimates, days, morning.left, period.day_cap)
    pace = morning.left / morning.days
    plan = advised(report, estimates, model, pace, bids[chosen], method=METHOD, negligible=TRIFLE)
    bids[chosen] = plan.bids[: len(chosen)]
    return bids, daily_budget(morning.left, morning.days, period.day_cap)
