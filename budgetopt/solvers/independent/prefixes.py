"""The best whole prefix, from one pass over the prefixes that can win."""

import math
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgetopt.models.results import Estimate
from budgetopt.solvers.common.ranking import SORT_BELOW, Items, PriceHistogram
from budgetopt.solvers.expectation.clicks import Clicks, estimate_at
from budgetopt.solvers.expectation.terms import Scores
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes

# If scoring the prefixes to within eps would take more work than this, a coarser eps chooses among them.
SCORING = 1e10
# Up to this many keywords times levels, scoring every prefix is quicker than ruling some out.
ALL_AT_ONCE = 4000
# One pass covers mean costs up to this factor, and at least this many corners.
STRETCH, SHORTEST_STRETCH = 1.5, 32


class Prefix(NamedTuple):
    """The keywords of a prefix, its value, and the value per cost of the next keyword (0 after the last)."""

    keywords: Indexes
    estimate: Estimate
    next_ratio: float
    # The same for its own last keyword, or infinity where that was not looked for.
    last_ratio: float = math.inf


def _value_of(prefix: Prefix) -> float:
    return prefix.estimate.value


class MomentEstimates(NamedTuple):
    """What moments alone say about the prefixes at some corners."""

    # An estimate that is usually a little low.
    likely: Floats
    # A bound on all prefixes from each corner to the next.
    bounds: Floats
    # A bound on what any longer prefix can add to each corner's value.
    room: Floats

    def band(self, floor: float, eps: float) -> tuple[int, int]:
        """Return two corners that enclose a prefix within eps / 10 of the best, if that reaches `floor`."""
        hopeful = [int(self.likely.argmax())]
        if len(above := np.flatnonzero(self.bounds >= floor)):
            hopeful += [int(above[0]), int(above[-1]) + 1]
        first, last = min(hopeful), max(hopeful)
        full = np.flatnonzero(self.room[first:last] <= 0.1 * eps * floor)
        return first, first + int(full[0]) if len(full) else last


class Prefixes:
    """A model's prefixes. Their sums have four rows: mean cost, mean value, steady and bursty variance."""

    def __init__(self, laws: Clicks, items: Items, threads: int) -> None:
        self.laws, self.items = laws, items
        self.histogram = PriceHistogram(items, threads) if len(items.price) > SORT_BELOW else None

    @cached_property
    def order(self) -> Indexes:
        """The keywords that are neither pinned nor worthless, by rising price."""
        return self.items.order()

    @cached_property
    def variances(self) -> list[Floats]:
        """The steady and, if there is one, the bursty variance of each keyword's cost."""
        square, parts = self.items.cpc**2, (self.laws.steady, self.laws.bursty)
        # An infinite or undefined variance is allowed: it only switches off the bounds that use it.
        with np.errstate(over="ignore", invalid="ignore"):
            return [square * part for part in parts if part is not None]

    @cached_property
    def corners(self) -> Floats:
        """The sums of the prefixes that end with each bin, or with each keyword if there are no bins."""
        if self.histogram is None:
            kept = self._items(np.flatnonzero(self.items.price < 0)).sum(axis=1)
            return self._extended(kept, self.order)
        sums = np.zeros((4, len(self.histogram.costs)))
        sums[:2] = self.histogram.costs, self.histogram.values
        bins = self.histogram.bins.astype(np.intp)
        for row, variance in enumerate(self.variances, 2):
            sums[row] = np.bincount(bins, variance, sums.shape[1] + 1)[:-1].cumsum()
        return sums

    def bids(self, keywords: Indexes) -> Floats:
        """Return bids of 1 on the keywords and 0 on the others."""
        bids = np.zeros(len(self.items.price))
        bids[keywords] = 1.0
        return bids

    def guess(self, budget: float) -> Indexes:
        """Return the keywords of a good prefix, at the cost of no scoring."""
        corner = int(self._estimates(self.corners, budget).likely.argmax())
        return self._between(corner, corner)[0]

    def best(self, budget: float, eps: float, limit: WorkLimit) -> Prefix:
        """Return the best whole prefix.

        Likely values prune at first. If the proven ones fall short of them, those prune in a second try.
        """
        if self.laws.has_counts and self.laws.size() <= ALL_AT_ONCE:
            with suppress(OutOfReach):
                return self._best_of_all(budget, eps, limit)
        estimates = self._estimates(self.corners, budget)
        floor = float(estimates.likely.max()) * (1 - eps)
        prefix = self._best_above(estimates, floor, budget, eps, limit)
        proven = prefix.estimate.lower
        if proven >= floor or (
            self.histogram is None and estimates.band(proven, eps) == estimates.band(floor, eps)
        ):
            return prefix
        return max(prefix, self._best_above(estimates, proven, budget, eps, limit), key=_value_of)

    def _best_of_all(self, budget: float, eps: float, limit: WorkLimit) -> Prefix:
        keywords = np.append(np.flatnonzero(self.items.price < 0), self.order)
        gain, cost = self.laws.rates(keywords, 1.0, budget)
        scores = self.laws.laplace(keywords, gain, cost, len(self.order), eps).score(limit)
        taken = int(scores.lower.argmax())
        following = self._ratio(self.order[taken:][:1], 0.0)
        return Prefix(
            keywords[: len(keywords) - len(self.order) + taken], estimate_at(scores, taken, budget), following
        )

    def _best_above(
        self, estimates: MomentEstimates, floor: float, budget: float, eps: float, limit: WorkLimit
    ) -> Prefix:
        """Score the prefixes that may reach `floor`, a stretch at a time, until no longer one can win."""
        (start, last), costs, found = estimates.band(floor, eps), self.corners[0], []
        while True:
            reach = STRETCH * costs[max(start, int(estimates.likely.argmax()))]
            stop = min(last, max(start + SHORTEST_STRETCH, int(costs.searchsorted(reach))))
            prefix, beyond = self._best_between(start, stop, floor, budget, eps, limit)
            found.append(prefix)
            best = max(found, key=_value_of)
            if stop == last or (costs[0] == 0 and beyond <= best.estimate.upper):
                return best
            start = stop

    def _best_between(
        self, first: int, last: int, floor: float, budget: float, eps: float, limit: WorkLimit
    ) -> tuple[Prefix, float]:
        """Return the best prefix between two corners, and a bound on longer ones if none is kept."""
        base, band = self._between(first, last)
        following = self._ratio_after(last)
        if len(band) > SORT_BELOW:
            start, stop = self._estimates(self._extended(self.corners[:, first], band), budget).band(
                floor, eps
            )
            following = self._ratio(band[stop:][:1], following)
            base, band = np.append(base, band[:start]), band[start:stop]
        keywords = np.append(base, band)
        taken, estimate, beyond = len(band), None, math.inf
        if scores := self._scores(keywords, len(band), budget, eps, limit):
            taken = int(scores.lower.argmax())
            estimate = estimate_at(scores, taken, budget)
            unspent = self.laws.chances.sum() - scores.spend[-1] * (1 - eps)
            beyond = float(scores.upper[-1]) + self._ratio(band[-1:], math.inf) * float(unspent) * budget
        keywords = keywords[: len(base) + taken]
        if estimate is None or estimate.upper > (1 + eps) * estimate.lower:
            estimate = self.laws.estimate(self.bids(keywords), budget, eps, "auto", limit)
        ratios = self._ratio(band[taken:][:1], following), self._ratio(band[:taken][-1:], math.inf)
        return Prefix(keywords, estimate, *ratios), beyond

    def _scores(
        self, keywords: Indexes, marks: int, budget: float, eps: float, limit: WorkLimit
    ) -> Scores | None:
        """Score the prefixes at the finest eps that is affordable."""
        gain, cost = self.laws.rates(keywords, 1.0, budget)
        while eps <= 1:
            with suppress(OutOfReach):
                return self.laws.score(keywords, gain, cost, marks, eps, "auto", limit._replace(work=SCORING))
            eps *= 10
        return None

    def _estimates(self, sums: Floats, budget: float) -> MomentEstimates:
        cost, value, steady, bursty = sums
        likely, served, unspent = np.zeros((3, len(cost)))
        with np.errstate(all="ignore"):
            for level, chance in zip(self.laws.levels, self.laws.chances, strict=True):
                mean, variance = level * cost / budget, level * (steady + level * bursty) / budget / budget
                # Scarf's bound on E[(1 − Y)⁺], for any law with this mean and variance.
                short = np.fmin((np.sqrt((mean - 1) ** 2 + variance) + 1 - mean) / 2, 1.0)
                likely += chance * level / (mean + short)
                served += chance * level * np.fmin(1.0, (1 + variance / mean) / mean)
                unspent += chance * short * budget
            # Later keywords win less per cost than this prefix does, unless it has kept ones with a cost.
            room = np.full(len(cost), np.inf) if self.corners[0, 0] > 0 else value / cost * unspent
        return MomentEstimates(value * likely, value[1:] * served[:-1], room)

    def _between(self, first: int, last: int) -> tuple[Indexes, Indexes]:
        """Return the keywords up to one corner, and in order those from there to another."""
        if self.histogram is None:
            order = self.order
            return np.append(np.flatnonzero(self.items.price < 0), order[:first]), order[first:last]
        band = self.histogram.keywords(first + 1, last)
        return np.flatnonzero(self.histogram.bins <= first), self.items.ranked(band)

    def _ratio_after(self, corner: int) -> float:
        """Return the value per cost of what follows a corner."""
        cost, value = self.corners[:2]
        following = int(cost.searchsorted(cost[corner], side="right"))
        if following == len(cost):
            return 0.0
        return float(value[following] - value[following - 1]) / float(cost[following] - cost[corner])

    def _ratio(self, keyword: Indexes, otherwise: float) -> float:
        """Return the value per cost of one keyword, if there is one and it has a cost."""
        if not len(keyword) or self.items.cpc[keyword[0]] == 0:
            return otherwise
        return float(self.laws.model.values[keyword[0]]) / float(self.items.cpc[keyword[0]])

    def _items(self, keywords: Indexes) -> Floats:
        taken, sums = self.items.take(keywords), np.zeros((4, len(keywords)))
        sums[: 2 + len(self.variances)] = (
            taken.cost(),
            taken.value(),
            *(part[keywords] for part in self.variances),
        )
        return sums

    def _extended(self, start: Floats, keywords: Indexes) -> Floats:
        return np.asarray(np.column_stack([start, self._items(keywords)]).cumsum(axis=1))
