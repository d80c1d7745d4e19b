"""The best integer prefix, from scores of only those that can win. See docs/methods/simple-bounds.md."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from budgetopt.models.results import Estimate
from budgetopt.solvers.common.ranking import SORT_BELOW
from budgetopt.solvers.expectation.clicks import estimate_at
from budgetopt.solvers.expectation.terms import Scores
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.utils.checks import Floats, Indexes

# If scoring the prefixes to within eps would take more work than this, a coarser eps chooses among them.
SCORING = 1e10
# Up to this many keywords times day factors, scoring every prefix is quicker than ruling some out.
ALL_AT_ONCE = 4000
# One pass covers mean costs up to this factor, and at least this many breakpoints.
STRETCH, SHORTEST_STRETCH = 1.5, 32


class Prefix(NamedTuple):
    """The keywords of a prefix, its value, and the value per cost of the next keyword (0 after the last)."""

    keywords: Indexes
    estimate: Estimate
    next_ratio: float
    # The same for its own last keyword, or infinity where that was not looked for.
    last_ratio: float = math.inf


class MomentEstimates(NamedTuple):
    """What moments alone say about the prefixes at some breakpoints."""

    # An estimate that is usually a little low.
    likely: Floats
    # A bound on all prefixes from each breakpoint to the next.
    bounds: Floats
    # A bound on what any longer prefix can add to each breakpoint's value.
    room: Floats

    def band(self, wanted: float, eps: float) -> tuple[int, int]:
        """Return two breakpoints around a prefix within eps / 10 of the best, if that wins `wanted`."""
        hopeful = [int(self.likely.argmax())]
        if len(above := np.flatnonzero(self.bounds >= wanted)):
            hopeful += [int(above[0]), int(above[-1]) + 1]
        first, last = min(hopeful), max(hopeful)
        full = np.flatnonzero(self.room[first:last] <= 0.1 * eps * wanted)
        return first, first + int(full[0]) if len(full) else last


def likely_prefix(ranked: RankedKeywords, budget: float) -> Indexes:
    """Return the keywords of a good prefix, at the cost of no scoring."""
    point = int(_estimates(ranked, ranked.breakpoints, budget).likely.argmax())
    return _between(ranked, point, point)[0]


def best_prefix(ranked: RankedKeywords, budget: float, eps: float, limit: WorkLimit) -> Prefix:
    """Return the best integer prefix.

    Likely values prune at first. If the proven ones fall short of them, those prune in a second try.
    """
    if ranked.clicks.has_counts and ranked.clicks.size() <= ALL_AT_ONCE:
        with suppress(OutOfReach):
            return _best_of_all(ranked, budget, eps, limit)
    estimates = _estimates(ranked, ranked.breakpoints, budget)
    likely = float(estimates.likely.max()) * (1 - eps)
    prefix = _best_above(ranked, estimates, likely, budget, eps, limit)
    proven = prefix.estimate.lower
    if proven >= likely or (
        not ranked.is_large and estimates.band(proven, eps) == estimates.band(likely, eps)
    ):
        return prefix
    return max(prefix, _best_above(ranked, estimates, proven, budget, eps, limit), key=_value_of)


def _value_of(prefix: Prefix) -> float:
    return prefix.estimate.value


def _best_of_all(ranked: RankedKeywords, budget: float, eps: float, limit: WorkLimit) -> Prefix:
    clicks, order = ranked.clicks, ranked.order
    keywords = np.append(ranked.kept, order)
    scores = clicks.laplace(keywords, *clicks.rates(keywords, 1.0, budget), len(order), eps).score(limit)
    taken, estimate = _winner(scores, budget)
    return Prefix(keywords[: len(ranked.kept) + taken], estimate, _ratio(ranked, order[taken:][:1], 0.0))


def _winner(scores: Scores, budget: float) -> tuple[int, Estimate]:
    """Return how many of the scanned keywords the best prefix takes, and its estimate."""
    row = int(scores.lower.argmax())
    return row if scores.taken is None else int(scores.taken[row]), estimate_at(scores, row, budget)


def _best_above(
    ranked: RankedKeywords,
    estimates: MomentEstimates,
    wanted: float,
    budget: float,
    eps: float,
    limit: WorkLimit,
) -> Prefix:
    """Score the prefixes that may win `wanted`, a stretch at a time, until no longer one can win."""
    (start, last), costs, best = estimates.band(wanted, eps), ranked.breakpoints[0], None
    while True:
        reach = STRETCH * costs[max(start, int(estimates.likely.argmax()))]
        stop = min(last, max(start + SHORTEST_STRETCH, int(costs.searchsorted(reach))))
        prefix, beyond = _best_between(ranked, start, stop, wanted, budget, eps, limit)
        best = max(best or prefix, prefix, key=_value_of)
        if stop == last or (costs[0] == 0 and beyond <= best.estimate.upper):
            return best
        start = stop


def _best_between(
    ranked: RankedKeywords, first: int, last: int, wanted: float, budget: float, eps: float, limit: WorkLimit
) -> tuple[Prefix, float]:
    """Return the best prefix between two breakpoints, and a bound on longer ones if none is kept."""
    base, band = _between(ranked, first, last)
    following = _ratio_after(ranked, last)
    if len(band) > SORT_BELOW and last - first < SHORTEST_STRETCH:
        # The band is a few bins, so the moments of single prefixes can rule out most of it.
        moments = ranked.running(ranked.breakpoints[:, first], band)
        start, stop = _estimates(ranked, moments, budget).band(wanted, eps)
        following = _ratio(ranked, band[stop:][:1], following)
        base, band = np.append(base, band[:start]), band[start:stop]
    keywords, shortest = np.append(base, band), len(base)
    del base
    band, taken, estimate, beyond = keywords[shortest:], len(band), None, math.inf
    if scores := _scores(ranked, keywords, len(band), budget, eps, limit):
        taken, estimate = _winner(scores, budget)
        unspent = ranked.clicks.chances.sum() - scores.spend[-1] * (1 - eps)
        beyond = float(scores.upper[-1]) + _ratio(ranked, band[-1:], math.inf) * float(unspent) * budget
    keywords = keywords[: shortest + taken]
    if estimate is None or estimate.upper > (1 + eps) * estimate.lower:
        estimate = ranked.clicks.estimate(ranked.bids(keywords), budget, eps, "auto", limit)
    ratios = _ratio(ranked, band[taken:][:1], following), _ratio(ranked, band[:taken][-1:], math.inf)
    return Prefix(keywords, estimate, *ratios), beyond


def _scores(
    ranked: RankedKeywords, keywords: Indexes, scanned: int, budget: float, eps: float, limit: WorkLimit
) -> Scores | None:
    """Score the prefixes at the finest eps that is affordable."""
    gain, cost = ranked.clicks.rates(keywords, 1.0, budget)
    while eps <= 1:
        with suppress(OutOfReach):
            return ranked.clicks.score(
                keywords, gain, cost, scanned, eps, "auto", limit._replace(work=SCORING)
            )
        eps *= 10
    return None


def _estimates(ranked: RankedKeywords, moments: Floats, budget: float) -> MomentEstimates:
    cost, value, steady, bursty = moments
    likely, served, unspent = np.zeros((3, len(cost)))
    with np.errstate(all="ignore"):
        for factor, chance in zip(ranked.clicks.day_factors, ranked.clicks.chances, strict=True):
            mean, variance = factor * cost / budget, factor * (steady + factor * bursty) / budget / budget
            # Scarf's bound on E[(1 − Y)⁺], for any distribution with this mean and variance.
            short = np.fmin((np.sqrt((mean - 1) ** 2 + variance) + 1 - mean) / 2, 1.0)
            likely += chance * factor / (mean + short)
            served += chance * factor * np.fmin(1.0, (1 + variance / mean) / mean)
            unspent += chance * short * budget
        # Later keywords win less per cost than this prefix does, unless it has kept ones with a cost.
        room = np.full(len(cost), np.inf) if ranked.breakpoints[0, 0] > 0 else value / cost * unspent
    return MomentEstimates(value * likely, value[1:] * served[:-1], room)


def _between(ranked: RankedKeywords, first: int, last: int) -> tuple[Indexes, Indexes]:
    """Return the keywords up to one breakpoint, and in order those from there to another."""
    if ranked.histogram is None:
        return np.append(ranked.kept, ranked.order[:first]), ranked.order[first:last]
    band = ranked.histogram.keywords(first + 1, last)
    return np.flatnonzero(ranked.histogram.bins <= first), ranked.items.ranked(band)


def _ratio_after(ranked: RankedKeywords, point: int) -> float:
    """Return the value per cost of what follows a breakpoint."""
    cost, value = ranked.breakpoints[:2]
    following = int(cost.searchsorted(cost[point], side="right"))
    if following == len(cost):
        return 0.0
    return float(value[following] - value[following - 1]) / float(cost[following] - cost[point])


def _ratio(ranked: RankedKeywords, keyword: Indexes, otherwise: float) -> float:
    """Return the value per cost of one keyword, if there is one and it has a cost."""
    if not len(keyword) or ranked.items.cpc[keyword[0]] == 0:
        return otherwise
    return float(ranked.clicks.model.values[keyword[0]]) / float(ranked.items.cpc[keyword[0]])
