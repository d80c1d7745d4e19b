"""Estimate tomorrow's clicks: a mean and a dispersion for each keyword, and a factor for the day.

On day t, keyword i gets m = mean[i] * factor[t] clicks on average at today's bid, with the variance
m + dispersion[i] * m².
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgetopt.fitting.change_points import change_points, with_campaigns
from budgetopt.fitting.day_factors import day_factors, restrained_rate, uncapped
from budgetopt.fitting.drift import busiest, decay_class, measure_drift, weight_table
from budgetopt.fitting.exposure import Exposure
from budgetopt.fitting.panel import Panel
from budgetopt.fitting.weekdays import WEEK
from budgetopt.utils.checks import Floats, Indexes

# What a keyword that has stopped is credited with over its run of zeros: Jeffreys' half a click.
STOPPED_CLICKS = 0.5
# The least variance that a week of pause adds to a keyword's relative rate.
UNWATCHED_STEP = 0.03
# No forecast for the account passes so many times the mean day of its busiest week.
MOST_GROWTH = 2.0


@dataclass(frozen=True)
class Demand:
    """The estimates, on a scale where the coming days have a mean factor of 1."""

    # For each keyword. `start` is its last change point, and `posterior_variance` is that of its mean over
    # the coming week, relative to the square of that mean.
    mean: Floats
    dispersion: Floats
    posterior_variance: Floats
    start: Indexes
    # The keywords that have stopped.
    stopped: Indexes
    # For each past day, its factor, the part of that which its cap let through, and the chance that a
    # coming day is like it.
    factor: Floats
    served: Floats
    chance: Floats
    # The variance of a coming day's clicks over their mean, with the error of that mean.
    day_variance: float
    # The most clicks a day that may be forecast for all the keywords together.
    ceiling: float
    # Whether old weeks count for less, for the account or for any keyword.
    drifts: bool

    @cached_property
    def factor_variance(self) -> float:
        """The part of `day_variance` that the keywords' own noise does not explain."""
        shares = self.mean / self.mean.sum()
        bursts = float((self.dispersion * shares**2).sum())
        return max(0.0, float(self.day_variance - 1 / self.mean.sum() - bursts) / (1 + bursts))


@dataclass(frozen=True)
class _Weights:
    """What each day counts for each keyword: nothing before `start`, and then a row of `weight_table`."""

    table: Floats
    classes: Indexes
    start: Indexes
    # The day after the last on which each keyword ran.
    end: Indexes

    def sums(self, by_day: Floats | float, exposure: Exposure, power: int = 1) -> Floats:
        """Add up, for each keyword, each day's weight times `(by_day * exposure) ** power`."""
        # Weights rise toward today, so sums from the oldest day keep their precision wherever they end.
        before = np.pad(np.cumsum(self.table * by_day**power, axis=1), ((0, 0), (1, 0)))
        row, end = self.classes[exposure.keyword], np.minimum(exposure.end, self.end[exposure.keyword])
        more = (exposure.factor**power - 1) * np.maximum(before[row, end] - before[row, exposure.begin], 0)
        whole = before[self.classes, self.end] - before[self.classes, self.start]
        return np.asarray(np.maximum(whole + np.bincount(exposure.keyword, more, len(whole)), 0))


def estimate_demand(panel: Panel, campaign: Indexes) -> Demand:
    """Estimate from the days since each keyword's change point, with old weeks counting less under drift.

    `campaign` numbers each keyword's campaign, from 0 without a gap.
    """
    start, stopped = change_points(panel)
    start, ended = with_campaigns(panel, campaign, start)
    stopped, exposure = np.union1d(stopped, ended), panel.exposure.since(start)
    if len(stopped) == panel.keywords:
        # With no keyword left to show what a day is like, the days before they stopped must.
        start, exposure = np.zeros_like(start), panel.exposure
    clicks = panel.clicks * (panel.day >= panel.spread(start)) if start.any() else panel.clicks
    totals, table = panel.by_keyword(clicks), weight_table(panel.age)

    served, coverage, withheld = day_factors(panel.by_day(clicks), totals, start, exposure)
    factor, hidden = uncapped(served, coverage > 0, panel.capped)
    let_through = np.divide(served, factor, out=np.ones(panel.days), where=factor > 0)
    account = _account_class(panel, factor, coverage)
    chance = table[account] * coverage
    chance /= chance.sum()
    usual = float(chance @ factor)
    served, factor = served / usual, factor / usual

    classes, step = _keyword_classes(panel, clicks, totals, served, start, exposure)
    classes[stopped] = 0
    weights = _Weights(table, classes, start, _last_run(panel, exposure.pauses))
    if classes.any():
        clicks = clicks * table.ravel()[panel.spread(classes * panel.days) + panel.day]
    counted = panel.by_keyword(clicks)
    plain = weights.sums(let_through * (coverage > 0), exposure)
    mean = restrained_rate(counted, weights.sums(served, exposure), plain)

    # Each keyword's weighted sum of (clicks - due)², without visiting the days that have no row.
    due = panel.spread(mean) * served[panel.day] * exposure.at(panel.keyword, panel.day)
    squares = mean**2 * weights.sums(served, exposure, 2)
    misses = panel.by_keyword(clicks * (panel.clicks * (clicks > 0) - 2 * due)) + squares
    days = weights.sums(1.0, exposure.pauses)
    squared = _Weights(table**2, classes, start, weights.end).sums(1.0, exposure.pauses)
    # The reciprocal of the number of equally weighted days that would tell as much.
    one_day = np.minimum(np.divide(squared, days**2, out=np.ones_like(days), where=days > 0), 1)
    dispersion = _dispersion(mean, misses, counted, squares, one_day)
    # A paused keyword's rate goes on wandering while nobody sees it.
    unwatched = np.minimum(max(step, UNWATCHED_STEP) * (panel.days - weights.end) / panel.week, 1)
    posterior = np.minimum(one_day * (dispersion + days / np.maximum(counted, 1e-9)) + step + unwatched, 2)

    last = panel.day[panel.bounds[1:] - 1]
    mean[stopped] = STOPPED_CLICKS / (panel.days - np.maximum(start, last + 1)[stopped])
    mean[ended] /= np.bincount(campaign)[campaign[ended]]
    demanded = (panel.by_day(panel.clicks) + withheld) / let_through
    week = min(panel.week, panel.days)
    ceiling = MOST_GROWTH * float(np.convolve(demanded, np.ones(week), "valid").max()) / week
    return Demand(
        _within(ceiling, mean, panel.by_keyword(panel.clicks) / panel.days),
        dispersion + (1 + dispersion) * unwatched,
        posterior,
        start,
        stopped,
        factor,
        served,
        chance,
        _day_variance(factor, chance, panel.age) + float(chance @ hidden) / usual**2,
        ceiling,
        bool(account or classes.any()),
    )


def _last_run(panel: Panel, pauses: Exposure) -> Indexes:
    """Return the day after the last on which each keyword ran."""
    after = np.full(panel.keywords, panel.days)
    if len(pauses):
        # A change of bid cuts a pause into stretches that follow each other.
        joined = (pauses.keyword[1:] == pauses.keyword[:-1]) & (pauses.begin[1:] == pauses.end[:-1])
        first = np.maximum.accumulate(np.arange(len(pauses)) * np.append(True, ~joined))
        lasting = pauses.end == panel.days
        after[pauses.keyword[lasting]] = pauses.begin[first[lasting]]
    return after


def _within(ceiling: float, mean: Floats, average: Floats) -> Floats:
    """Bring the sum of `mean` down to `ceiling`, at the cost of the keywords above their `average`."""
    if mean.sum() <= ceiling:
        return mean
    above = np.maximum(mean - average, 0)
    return np.asarray(mean - above * min((mean.sum() - ceiling) / above.sum(), 1))


def _account_class(panel: Panel, factor: Floats, coverage: Floats) -> int:
    """Return the decay that suits the day factor. A weekly rhythm is neither drift nor noise."""
    weekday, known = panel.ordinals % WEEK, coverage > 0
    rhythm = np.bincount(weekday, factor) / np.maximum(np.bincount(weekday, known), 1)
    # The rhythm was fitted to these very days, which hides one week's worth of their noise.
    weeks = max(int(known.sum()) // panel.week, 2)
    step, noise = measure_drift(
        factor[None], (rhythm[weekday] * known)[None], panel.week, weeks / (weeks - 1)
    )
    return int(decay_class(step, noise)[0])


def _keyword_classes(
    panel: Panel, clicks: Floats, totals: Floats, served: Floats, start: Indexes, exposure: Exposure
) -> tuple[Indexes, float]:
    """Return the decay that suits each keyword's share of the traffic, and its weekly step's variance."""
    sample = busiest(totals)
    keyword, day = np.repeat(sample, panel.days), np.tile(np.arange(panel.days), len(sample))
    exposed = (exposure.at(keyword, day) * (day >= start[keyword])).reshape(len(sample), -1)
    step, noise = measure_drift(panel.dense(clicks, sample), served * exposed, panel.week)
    # A week's noise is that of counting its clicks, and what busy keywords show beyond that.
    ran = exposure.pauses.sums(np.ones(panel.days), np.arange(panel.keywords), start, panel.days)
    counting = ran / panel.week / np.maximum(totals, STOPPED_CLICKS)
    beyond = max(0.0, float(np.median(noise - counting[sample])))
    return decay_class(step, counting + beyond), step


def _dispersion(mean: Floats, misses: Floats, counted: Floats, squares: Floats, one_day: Floats) -> Floats:
    """Return each keyword's moment estimate, pulled toward the account's and widened for a forecast."""
    known = (squares > 0) & (one_day < 1)
    if not known.any():
        return np.zeros(len(mean))
    own = np.zeros(len(mean))
    own[known] = (misses[known] / (1 - one_day[known]) - counted[known]) / squares[known]
    usual = 1.0
    for _ in range(4):
        # The reciprocal of the variance of a keyword's own estimate.
        precision = known * (1 / one_day - 1) / 2 * (mean / (1 + usual * mean)) ** 2
        # Keywords are taken to differ by as much as the usual figure itself.
        differences = max(usual, 0.05) ** 2
        weights = precision / (1 + precision * differences)
        usual = max(0.0, float((weights * own).sum() / weights.sum()))
    dispersion = np.maximum(usual + weights * differences * (own - usual), 0)
    return np.asarray(dispersion + one_day * dispersion)


def _day_variance(factor: Floats, chance: Floats, age: Indexes) -> float:
    """Return the mean squared error with which each week's days were forecast from the weeks before.

    The scatter around the mean of the same days would hide runs of busy days and slow drift.
    """
    one_day = float(chance @ chance)
    week = age[0] - age

    def before(column: Floats) -> Floats:
        return np.asarray(np.append(0, np.cumsum(np.bincount(week, column)))[week])

    mass, squares = before(chance), before(chance**2)
    # A forecast from fewer than about three days says more about those days than about the next.
    tested = (chance > 0) & (mass**2 > 3 * squares)
    if tested.sum() < WEEK:
        return float(chance @ (factor - 1) ** 2) * ((1 + one_day) / (1 - one_day) if one_day < 0.75 else 1.0)
    mass, squares = mass[tested], squares[tested]
    misses = (factor[tested] - before(chance * factor)[tested] / mass) ** 2
    # Each of those forecasts had fewer days to go on than today's has.
    return float(np.average(misses * (1 + one_day) / (1 + squares / mass**2), weights=chance[tested]))
