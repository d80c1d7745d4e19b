"""The best whole prefix, from one pass over the prefixes that can win."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgetopt.checks import Floats, Indexes
from budgetopt.results import Estimate
from budgetopt.solvers.independent.effort import Effort, OutOfReach
from budgetopt.solvers.independent.traffic import Traffic, estimate_at
from budgetopt.solvers.ladder import SORT_BELOW, Ladder, Stock

# If scoring the prefixes to within eps would take more work than this, a coarser eps chooses among them.
SCORING = 1e10


class Prefix(NamedTuple):
    """The keywords of a prefix, its value, and the value per cost of the next keyword (0 after the last)."""

    keywords: Indexes
    estimate: Estimate
    next_ratio: float


class Prefixes:
    """A model's prefixes. Their sums have four rows: mean cost, mean value, steady and bursty variance."""

    def __init__(self, traffic: Traffic, stock: Stock, threads: int) -> None:
        self.traffic, self.stock = traffic, stock
        self.ladder = Ladder(stock, threads) if len(stock.price) > SORT_BELOW else None

    @cached_property
    def variances(self) -> list[Floats]:
        """The steady and, if there is one, the bursty variance of each keyword's cost."""
        square, parts = self.stock.cpc**2, (self.traffic.steady, self.traffic.bursty)
        # An infinite or undefined variance is allowed: it only switches off the bounds that use it.
        with np.errstate(over="ignore", invalid="ignore"):
            return [square * part for part in parts if part is not None]

    @cached_property
    def corners(self) -> Floats:
        """The sums of the prefixes that end with each rung, or with each keyword where there is no ladder."""
        if self.ladder is None:
            kept = self._items(np.flatnonzero(self.stock.price < 0)).sum(axis=1)
            return self._extended(kept, self.stock.order())
        sums = np.zeros((4, len(self.ladder.costs)))
        sums[:2] = self.ladder.costs, self.ladder.values
        rungs = self.ladder.rungs.astype(np.intp)
        for row, variance in enumerate(self.variances, 2):
            sums[row] = np.bincount(rungs, variance, sums.shape[1] + 1)[:-1].cumsum()
        return sums

    def guess(self, budget: float) -> Indexes:
        """Return the keywords of a good prefix, at the cost of no scoring."""
        corner = int(self._bounds(self.corners, budget)[0].argmax())
        return self._between(corner, corner)[0]

    def best(self, budget: float, eps: float, effort: Effort) -> Prefix:
        """Return the best whole prefix."""
        likely, bounds, room = self._bounds(self.corners, budget)
        # The likely value prunes. If the prefixes that are left do not reach it, their best prunes instead.
        floor = float(likely.max()) * (1 - eps)
        first, last = self._band(bounds, room, floor, eps, int(likely.argmax()))
        prefix = self._best_between(first, last, floor, budget, eps, effort)
        if prefix.estimate.lower < floor:
            floor = prefix.estimate.lower
            wider = self._band(bounds, room, floor, eps, int(likely.argmax()))
            if wider != (first, last) or self.ladder is not None:
                again = self._best_between(*wider, floor, budget, eps, effort)
                return max(prefix, again, key=lambda found: found.estimate.value)
        return prefix

    def _best_between(
        self, first: int, last: int, floor: float, budget: float, eps: float, effort: Effort
    ) -> Prefix:
        base, band = self._between(first, last)
        following = self._ratio_after(last)
        if len(band) > SORT_BELOW:
            likely, bounds, room = self._bounds(self._extended(self.corners[:, first], band), budget)
            start, stop = self._band(bounds, room, floor, eps, int(likely.argmax()))
            following = self._ratio(band[stop:][:1], following)
            base, band = np.append(base, band[:start]), band[start:stop]
        return self._score(base, band, following, budget, eps, effort)

    def _score(
        self, base: Indexes, band: Indexes, following: float, budget: float, eps: float, effort: Effort
    ) -> Prefix:
        keywords = np.append(base, band)
        gain, cost = self.traffic.rates(keywords, 1.0, budget)
        taken, coarser = len(band), eps
        while coarser <= 1:
            try:
                scores = self.traffic.score(
                    keywords, gain, cost, len(band), coarser, "auto", effort._replace(work=SCORING)
                )
            except OutOfReach:
                coarser *= 10
                continue
            taken = int(scores.value.argmax())
            estimate = estimate_at(scores, taken, budget)
            if estimate.upper <= (1 + eps) * estimate.lower:
                return Prefix(
                    keywords[: len(base) + taken], estimate, self._ratio(band[taken:][:1], following)
                )
            break
        keywords = keywords[: len(base) + taken]
        estimate = self.traffic.estimate(self.bids(keywords), budget, eps, "auto", effort)
        return Prefix(keywords, estimate, self._ratio(band[taken:][:1], following))

    def bids(self, keywords: Indexes) -> Floats:
        """Return bids of 1 on the keywords and 0 on the others."""
        bids = np.zeros(len(self.stock.price))
        bids[keywords] = 1.0
        return bids

    def _bounds(self, sums: Floats, budget: float) -> tuple[Floats, Floats, Floats]:
        """Return each corner's likely value, a bound up to the next corner, and one on all later gain."""
        cost, value, steady, bursty = sums
        likely, served, unspent = np.zeros((3, len(cost)))
        with np.errstate(all="ignore"):
            for level, chance in zip(self.traffic.levels, self.traffic.chances, strict=True):
                mean, variance = level * cost / budget, level * (steady + level * bursty) / budget / budget
                # Scarf's bound on E[(1 − Y)⁺], for any law with this mean and variance.
                short = np.fmin((np.sqrt((mean - 1) ** 2 + variance) + 1 - mean) / 2, 1.0)
                likely += chance * level / (mean + short)
                served += chance * level * np.fmin(1.0, (1 + variance / mean) / mean)
                unspent += chance * short
            # Later keywords win less per cost than this prefix does, unless it has kept ones with a cost.
            room = np.full(len(cost), np.inf) if self.corners[0, 0] > 0 else value / cost * unspent * budget
        return value * likely, value[1:] * served[:-1], room

    @staticmethod
    def _band(bounds: Floats, room: Floats, floor: float, eps: float, likeliest: int) -> tuple[int, int]:
        """Return the first and last corner between which a prefix within eps / 10 of the best lies."""
        open_ = np.flatnonzero(bounds >= floor)
        first = min(int(open_[0]), likeliest) if len(open_) else likeliest
        last = max(int(open_[-1]) + 1, likeliest) if len(open_) else likeliest
        full = np.flatnonzero(room[first:last] <= 0.1 * eps * floor)
        return first, first + int(full[0]) if len(full) else last

    def _between(self, first: int, last: int) -> tuple[Indexes, Indexes]:
        """Return the keywords up to one corner, and in order those from there to another."""
        if self.ladder is None:
            order = self.stock.order()
            return np.append(np.flatnonzero(self.stock.price < 0), order[:first]), order[first:last]
        band = self.ladder.keywords(first + 1, last)
        return np.flatnonzero(self.ladder.rungs <= first), band[self.stock.price[band].argsort(kind="stable")]

    def _ratio_after(self, corner: int) -> float:
        """Return the value per cost of what follows a corner."""
        cost, value = self.corners[:2]
        following = int(cost.searchsorted(cost[corner], side="right"))
        if following == len(cost):
            return 0.0
        return float(value[following] - value[following - 1]) / float(cost[following] - cost[corner])

    def _ratio(self, keyword: Indexes, otherwise: float) -> float:
        """Return the value per cost of one keyword, if there is one and it has a cost."""
        if not len(keyword) or self.stock.cpc[keyword[0]] == 0:
            return otherwise
        return float(self.traffic.model.values[keyword[0]]) / float(self.stock.cpc[keyword[0]])

    def _items(self, keywords: Indexes) -> Floats:
        taken, items = self.stock.take(keywords), np.zeros((4, len(keywords)))
        items[: 2 + len(self.variances)] = (
            taken.cost(),
            taken.value(),
            *(part[keywords] for part in self.variances),
        )
        return items

    def _extended(self, start: Floats, keywords: Indexes) -> Floats:
        return np.asarray(np.column_stack([start, self._items(keywords)]).cumsum(axis=1))
