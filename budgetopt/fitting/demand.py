"""Estimate tomorrow's clicks: a mean and a dispersion for each keyword, and a level for the day.

Keyword i gets mean[i] * level[t] clicks on day t, on average, with the variance
mean + dispersion * mean² at that level.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from budgetopt.fitting.censoring import Pauses
from budgetopt.fitting.drift import busiest, decay_class, measure_drift, weight_table
from budgetopt.fitting.levels import day_levels, uncapped
from budgetopt.fitting.panel import WEEK, Panel
from budgetopt.fitting.spells import current_spells, with_campaigns
from budgetopt.utils.checks import Floats, Indexes

# What a keyword that has stopped is credited with over its silence: Jeffreys' half a click.
SILENT_CLICKS = 0.5
# The least variance that a week of pause adds to a keyword's relative rate.
UNWATCHED_STEP = 0.03


@dataclass(frozen=True)
class Demand:
    """The estimates, on a scale where the coming days have a mean level of 1."""

    # For each keyword. `start` is the first day of its current spell.
    mean: Floats
    dispersion: Floats
    start: Indexes
    # The keywords that have stopped.
    stopped: Indexes
    # For each past day, its level, the part of that which its cap let through, and the chance that a
    # coming day is like it.
    level: Floats
    served: Floats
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


def estimate_demand(panel: Panel, campaign: Indexes) -> Demand:
    """Estimate from each keyword's current spell, with old weeks counting for less under drift.

    `campaign` numbers each keyword's campaign, from 0 without a gap.
    """
    start, stopped = current_spells(panel)
    start, ended = with_campaigns(panel, campaign, start)
    stopped, pauses = np.union1d(stopped, ended), panel.pauses.since(start)
    clicks = panel.clicks * (panel.day >= panel.spread(start)) if start.any() else panel.clicks
    totals = panel.by_keyword(clicks)
    served, coverage = day_levels(panel.by_day(clicks), totals, start, pauses)
    level = uncapped(served, coverage > 0, panel.capped)
    table = weight_table(panel.age)
    account = _account_class(level, coverage)
    chance = table[account] * coverage
    chance /= chance.sum()
    served, level = served / (chance @ level), level / (chance @ level)

    classes, step = _keyword_classes(panel, clicks, totals, served, start, pauses)
    classes[stopped] = 0
    seen = pauses.last_run(len(start), panel.days)
    over_spell = partial(_over_spells, classes=classes, start=start, seen=seen, pauses=pauses)
    weighted = clicks
    if classes.any():
        weighted = clicks * table.ravel()[panel.spread(classes * panel.days) + panel.day]
    counted, exposure = panel.by_keyword(weighted), over_spell(table * served)
    mean = np.divide(counted, exposure, out=np.zeros_like(counted), where=exposure > 0)

    # Each keyword's weighted sum of (clicks - mean * level)², without visiting the days that have no row.
    squares = mean**2 * over_spell(table * served**2)
    misses = panel.by_keyword(weighted * (clicks - 2 * panel.spread(mean) * served[panel.day])) + squares
    # The reciprocal of the number of equally weighted days that would tell as much.
    mass = over_spell(table) ** 2
    doubt = np.minimum(np.divide(over_spell(table**2), mass, out=np.ones_like(mass), where=mass > 0), 1)
    dispersion = _burstiness(mean, misses, counted, squares, doubt)
    # A paused keyword's rate goes on wandering while nobody sees it.
    unwatched = np.minimum(max(step, UNWATCHED_STEP) * (panel.days - seen) / WEEK, 1)
    mean[stopped] = SILENT_CLICKS / (panel.days - start[stopped])
    mean[ended] /= np.bincount(campaign)[campaign[ended]]
    variance = _day_variance(level, chance, panel.age)
    drifts = bool(account or classes.any())
    return Demand(
        mean,
        dispersion + (1 + dispersion) * unwatched,
        start,
        stopped,
        level,
        served,
        chance,
        variance,
        drifts,
    )


def _over_spells(by_class: Floats, classes: Indexes, start: Indexes, seen: Indexes, pauses: Pauses) -> Floats:
    """Add up a number per class and day over the days from `start` up to `seen` on which each keyword ran."""
    # Weights rise toward today, so sums from the oldest day keep their precision wherever they end.
    before = np.pad(np.cumsum(by_class, axis=1), ((0, 0), (1, 0)))
    row, end = classes[pauses.keyword], np.minimum(pauses.end, seen[pauses.keyword])
    hidden = np.bincount(
        pauses.keyword, np.maximum(before[row, end] - before[row, pauses.begin], 0), len(start)
    )
    return np.asarray(np.maximum(before[classes, seen] - before[classes, start] - hidden, 0))


def _account_class(level: Floats, coverage: Floats) -> int:
    """Return the decay that suits the day level. A weekly rhythm is neither drift nor noise."""
    weekday = np.arange(len(level)) % WEEK
    known = coverage > 0
    rhythm = np.bincount(weekday, level) / np.maximum(np.bincount(weekday, known), 1)
    # The rhythm was fitted to these very days, which hides one week's worth of their noise.
    weeks = max(int(known.sum()) // WEEK, 2)
    step, noise = measure_drift(level[None], (rhythm[weekday] * known)[None], weeks / (weeks - 1))
    return int(decay_class(step, noise)[0])


def _keyword_classes(
    panel: Panel, clicks: Floats, totals: Floats, level: Floats, start: Indexes, pauses: Pauses
) -> tuple[Indexes, float]:
    """Return the decay that suits each keyword's share of the traffic, and its weekly step's variance."""
    sample = busiest(totals)
    exposure = level * (np.arange(panel.days) >= start[sample, None])
    line = np.full(len(start), -1)
    line[sample] = np.arange(len(sample))
    watched = line[pauses.keyword] >= 0
    exposure[Pauses(line[pauses.keyword[watched]], pauses.begin[watched], pauses.end[watched]).cells()] = 0
    step, noise = measure_drift(panel.dense(clicks, sample), exposure)
    # A week's noise is that of counting its clicks, and what busy keywords show beyond that.
    counting = (panel.days - start - pauses.days(len(start))) / WEEK / np.maximum(totals, SILENT_CLICKS)
    beyond = max(0.0, float(np.median(noise - counting[sample])))
    return decay_class(step, counting + beyond), step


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
