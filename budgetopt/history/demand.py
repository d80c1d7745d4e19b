"""Estimate tomorrow's clicks: a mean and a dispersion for each keyword, and a level for the day.

Keyword i gets mean[i] * level[t] clicks on day t, on average, with the variance
mean + dispersion * mean² at that level.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgetopt.history.drift import busiest, decay_class, measure_drift, weight_table
from budgetopt.history.panel import WEEK, Panel
from budgetopt.history.spells import current_spells
from budgetopt.utils.checks import Floats, Indexes

# What a keyword that has stopped is credited with over its silence: Jeffreys' half a click.
SILENT_CLICKS = 0.5
# Rounds of fitting rates to levels and levels to rates. One is exact where no keyword started late.
MOST_ROUNDS = 50


@dataclass(frozen=True)
class Demand:
    """The estimates, on a scale where the coming days have a mean level of 1."""

    # For each keyword. `start` is the first day of its current spell.
    mean: Floats
    dispersion: Floats
    start: Indexes
    # The keywords that have stopped.
    stopped: Indexes
    # For each past day, its level and the chance that a coming day is like it.
    level: Floats
    chance: Floats
    # The variance of a coming day's clicks over their mean, with the doubt about that mean.
    day_variance: float
    # Whether old weeks count for less, for the account or for any keyword.
    drifts: bool

    @cached_property
    def level_variance(self) -> float:
        """The part of `day_variance` that the keywords' own noise does not explain."""
        shares = self.mean / self.mean.sum()
        bursts = float((self.dispersion * shares**2).sum())
        return max(0.0, float(self.day_variance - 1 / self.mean.sum() - bursts) / (1 + bursts))


def estimate_demand(panel: Panel) -> Demand:
    """Estimate from each keyword's current spell, with old weeks counting for less under drift."""
    start, stopped = current_spells(panel)
    clicks = panel.clicks * (panel.day >= panel.spread(start)) if start.any() else panel.clicks
    totals = panel.by_keyword(clicks)
    level, coverage = _levels(panel.by_day(clicks), totals, start)
    table = weight_table(panel.age)
    account = _account_class(level, coverage)
    chance = table[account] * coverage
    chance /= chance.sum()
    level /= chance @ level

    classes = _keyword_classes(panel, clicks, totals, level, start)
    classes[stopped] = 0

    def over_spell(by_class: Floats) -> Floats:
        """Add up a number per class and day over each keyword's spell."""
        return np.asarray(np.cumsum(by_class[:, ::-1], axis=1)[:, ::-1][classes, start])

    weighted = clicks
    if classes.any():
        weighted = clicks * table.ravel()[panel.spread(classes * panel.days) + panel.day]
    counted, exposure = panel.by_keyword(weighted), over_spell(table * level)
    mean = np.divide(counted, exposure, out=np.zeros_like(counted), where=exposure > 0)

    # Each keyword's weighted sum of (clicks - mean * level)², without visiting the days that have no row.
    squares = mean**2 * over_spell(table * level**2)
    misses = panel.by_keyword(weighted * (clicks - 2 * panel.spread(mean) * level[panel.day])) + squares
    # The reciprocal of the number of equally weighted days that would tell as much.
    doubt = np.minimum(over_spell(table**2) / over_spell(table) ** 2, 1)
    dispersion = _burstiness(mean, misses, counted, squares, doubt)
    mean[stopped] = SILENT_CLICKS / (panel.days - start[stopped])
    variance = _day_variance(level, chance, panel.age)
    return Demand(mean, dispersion, start, stopped, level, chance, variance, bool(account or classes.any()))


def _levels(by_day: Floats, by_keyword: Floats, start: Indexes) -> tuple[Floats, Floats]:
    """Return each day's level, and the share of today's traffic whose spell had begun by then.

    Comparing like with like keeps a keyword's launch from looking like a busy day for all the others.
    """
    by_start = np.bincount(start, by_keyword, len(by_day))
    level = np.ones(len(by_day))
    for _ in range(MOST_ROUNDS):
        exposure = np.cumsum(level[::-1])[::-1]
        expected = np.cumsum(np.divide(by_start, exposure, out=np.zeros_like(level), where=exposure > 0))
        level = np.divide(by_day, expected, out=np.zeros_like(level), where=expected > 0)
    return level, expected / expected[-1]


def _account_class(level: Floats, coverage: Floats) -> int:
    """Return the decay that suits the day level. A weekly rhythm is neither drift nor noise."""
    weekday = np.arange(len(level)) % WEEK
    known = coverage > 0
    rhythm = np.bincount(weekday, level) / np.maximum(np.bincount(weekday, known), 1)
    # The rhythm was fitted to these very days, which hides one week's worth of their noise.
    weeks = max(int(known.sum()) // WEEK, 2)
    step, noise = measure_drift(level[None], (rhythm[weekday] * known)[None], weeks / (weeks - 1))
    return int(decay_class(step, noise)[0])


def _keyword_classes(panel: Panel, clicks: Floats, totals: Floats, level: Floats, start: Indexes) -> Indexes:
    """Return the decay that suits each keyword's share of the traffic."""
    sample = busiest(totals)
    exposure = level * (np.arange(panel.days) >= start[sample, None])
    step, noise = measure_drift(panel.dense(clicks, sample), exposure)
    # A week's noise is that of counting its clicks, and what busy keywords show beyond that.
    counting = (panel.days - start) / WEEK / np.maximum(totals, SILENT_CLICKS)
    beyond = max(0.0, float(np.median(noise - counting[sample])))
    return decay_class(step, counting + beyond)


def _burstiness(mean: Floats, misses: Floats, counted: Floats, squares: Floats, doubt: Floats) -> Floats:
    """Return each keyword's moment estimate, pulled toward the account's and widened for a forecast."""
    known = (squares > 0) & (doubt < 1)
    if not known.any():
        return np.zeros(len(mean))
    own = np.zeros(len(mean))
    own[known] = (misses[known] / (1 - doubt[known]) - counted[known]) / squares[known]
    usual = 1.0
    for _ in range(4):
        # The reciprocal of the variance of a keyword's own estimate.
        precision = known * (1 / doubt - 1) / 2 * (mean / (1 + usual * mean)) ** 2
        # Keywords are taken to differ by as much as the usual figure itself.
        differences = max(usual, 0.05) ** 2
        weights = precision / (1 + precision * differences)
        usual = max(0.0, float((weights * own).sum() / weights.sum()))
    dispersion = np.maximum(usual + weights * differences * (own - usual), 0)
    return np.asarray(dispersion + doubt * dispersion)


def _day_variance(level: Floats, chance: Floats, age: Indexes) -> float:
    """Return the mean squared error with which each week's days were forecast from the weeks before.

    The scatter around the mean of the same days would hide runs of busy days and slow drift.
    """
    doubt = float(chance @ chance)
    week = age[0] - age

    def before(column: Floats) -> Floats:
        return np.asarray(np.append(0, np.cumsum(np.bincount(week, column)))[week])

    mass, squares = before(chance), before(chance**2)
    # A forecast from fewer than about three days says more about those days than about the next.
    tested = (chance > 0) & (mass**2 > 3 * squares)
    if tested.sum() < WEEK:
        return float(chance @ (level - 1) ** 2) * ((1 + doubt) / (1 - doubt) if doubt < 0.75 else 1.0)
    mass, squares = mass[tested], squares[tested]
    misses = (level[tested] - before(chance * level)[tested] / mass) ** 2
    # Each of those forecasts had fewer days to go on than today's has.
    return float(np.average(misses * (1 + doubt) / (1 + squares / mass**2), weights=chance[tested]))
