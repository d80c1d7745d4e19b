"""A model's keywords by rising price, with the moments of their costs, singly and merged into blocks."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.models.pins import Pins
from budgetopt.solvers.common.ranking import SORT_BELOW, PriceHistogram, items_of
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.utils.checks import Floats, Indexes

# A cost is steady where its standard deviation is below this share of the budget.
STEADY = 0.05
# The local search rounds off the budget's kink, and cannot see a standard deviation below this share.
UNSEEN = 0.015
# A keyword is light where the variance of its cost, over the mean, is below this share of the budget.
# Merging the light ones loosens a bound by about that share at most.
LIGHT = 5e-4
# A block costs about this share of all the light keywords before it, and of a fifth of the budget.
BLOCK = 0.01
# So many keywords at a time are gathered, which keeps the temporary arrays in the cache.
BATCH = 1 << 16


class Merged(NamedTuple):
    """The keywords that may be taken: the `single` ones, and the light ones in blocks.

    The single keywords that are not kept come by rising price, and the kept ones after them.
    Block j is light[starts[j]:starts[j + 1]], and has the sums of moments blocks[:, j]. The light keywords
    that are kept or free have the sums `kept`. No light keyword has more steady or bursty variance per mean
    cost than `jumps`.
    """

    single: Indexes
    light: Indexes
    starts: Indexes
    blocks: Floats
    kept: Floats
    jumps: Floats


class RankedKeywords:
    """What all budgets share. Moments have four rows: mean cost, mean value, steady and bursty variance."""

    def __init__(self, clicks: Clicks, pins: Pins | None, threads: int) -> None:
        self.clicks, self.threads = clicks, threads
        self.items = items_of(clicks.model, clicks.mean, pins)
        self.kept = np.zeros(0, np.int64) if pins is None else np.flatnonzero(self.items.price < 0)
        self.is_large = len(self.items.price) > SORT_BELOW
        self.histogram = PriceHistogram(self.items, threads) if self.is_large else None

    @cached_property
    def order(self) -> Indexes:
        """The keywords that are neither pinned nor worthless, by rising price."""
        return self.items.order()

    @cached_property
    def breakpoints(self) -> Floats:
        """The moments of the prefixes that end with each bin, or with each keyword if there are no bins."""
        if self.histogram is None:
            return self.running(self.moments(self.kept).sum(axis=1), self.order)
        sums = np.zeros((4, len(self.histogram.costs) + 1))
        for first in range(0, len(self.items.price), BATCH):
            batch = slice(first, first + BATCH)
            bins = self.histogram.bins[batch].astype(np.intp)
            for row, variance in enumerate(self._variances(batch), 2):
                sums[row] += np.bincount(bins, variance, sums.shape[1])
        return np.vstack([self.histogram.costs, self.histogram.values, sums[2:, :-1].cumsum(axis=1)])

    @cached_property
    def jumps(self) -> tuple[float, float]:
        """The most steady and the most bursty variance of any keyword's cost, over its mean cost."""
        cpc, clicks = self.items.cpc, self.clicks
        with np.errstate(all="ignore"):
            steady = cpc if clicks.has_counts else cpc * (clicks.steady / np.maximum(clicks.mean, 5e-324))
            bursty = 0.0 if clicks.bursty is None else cpc * (clicks.bursty / np.maximum(clicks.mean, 5e-324))
        return float(steady.max(initial=0.0)), float(np.max(bursty, initial=0.0))

    def bids(self, keywords: Indexes) -> Floats:
        """Return bids of 1 on the keywords and 0 on the others."""
        bids = np.zeros(len(self.items.price))
        bids[keywords] = 1.0
        return bids

    def moments(self, keywords: Indexes | slice) -> Floats:
        """Return each keyword's moments at a bid of 1 and a day factor of 1."""
        items, mean = self.items, self.items.clicks[keywords]
        moments = np.zeros((4, len(mean)))
        moments[0] = items.cpc[keywords] * mean
        moments[1] = mean if items.values is None else items.values[keywords] * mean
        for row, variance in enumerate(self._variances(keywords), 2):
            moments[row] = variance
        return moments

    def running(self, start: Floats, keywords: Indexes) -> Floats:
        """Return the moments `start`, and their sums with ever more of the keywords."""
        return np.asarray(np.column_stack([start, self.moments(keywords)]).cumsum(axis=1))

    def is_steady(self, bids: Floats, budget: float) -> bool:
        """Whether the bids' cost has a standard deviation of only a few percent of the budget."""
        factor = float((self.clicks.day_factors * self.clicks.chances).sum())
        return self._deviation(bids, factor) < STEADY * budget

    def is_fine_grained(self, bids: Floats, budget: float) -> bool:
        """Whether no keyword is large, and neither one nor the bids vary enough for a local search to see."""
        factor = float(self.clicks.day_factors[-1])
        if not self._deviation(bids, factor) < UNSEEN * budget:
            return False
        steady, *bursty = (float(part.max()) for part in self._variances(slice(None)))
        widest = math.sqrt(factor * (steady + factor * sum(bursty)))
        return widest < UNSEEN * budget and factor * float(self.items.cost().max()) < STEADY * budget

    def _deviation(self, bids: Floats, factor: float) -> float:
        """Return the standard deviation of the bids' cost at one day factor."""
        with np.errstate(over="ignore", invalid="ignore"):
            paid = bids * self.items.cpc
            parts = (part for part in (self.clicks.steady, self.clicks.bursty) if part is not None)
            steady, *bursty = (float(np.einsum("i,i,i", paid, paid, part)) for part in parts)
        return math.sqrt(factor * (steady + factor * sum(bursty)))

    def merged(self, budget: float) -> Merged:
        """Return the keywords, of which only a large model has light ones."""
        order, kept, jumps = self.order, self.kept, np.zeros(2)
        light, starts, blocks, kept_sums = order[:0], np.zeros(1, np.int64), np.zeros((4, 0)), np.zeros(4)
        if self.is_large:
            is_light, jumps = self._light(budget)
            in_order = is_light[order]
            light, order = order[in_order], order[~in_order]
            free = np.count_nonzero(self.items.price == 0) - np.count_nonzero(self.items.price[order] == 0)
            kept_sums = self.moments(np.append(kept[is_light[kept]], light[:free])).sum(axis=1)
            light, kept = light[free:], kept[~is_light[kept]]
            starts, blocks = self._blocks(light, budget)
        single = np.append(order, kept)
        return Merged(single[self.items.clicks[single] > 0], light, starts, blocks, kept_sums, jumps)

    def _light(self, budget: float) -> tuple[NDArray[np.bool_], Floats]:
        """Return which keywords are light, and their largest jumps."""
        is_light, most = np.empty(len(self.items.price), bool), np.zeros(2)
        factor = self.clicks.mean_day_factor()
        for first in range(0, len(is_light), BATCH):
            batch = slice(first, first + BATCH)
            moments = self.moments(batch)
            with np.errstate(all="ignore"):
                jumps = moments[2:] / np.maximum(moments[0], 5e-324)
                is_light[batch] = light = jumps[0] + factor * jumps[1] <= LIGHT * budget
            most = np.maximum(most, np.where(light, jumps, 0.0).max(axis=1))
        return is_light, most

    def _blocks(self, light: Indexes, budget: float) -> tuple[Indexes, Floats]:
        """Return where the blocks start, with the end of the last, and their moments."""
        starts, blocks, before = [], [np.zeros((4, 0))], 0.0
        unit = budget / self.clicks.mean_day_factor() / 5
        for first in range(0, len(light), BATCH):
            moments = self.moments(light[first : first + BATCH])
            costs = before + moments[0].cumsum()
            with np.errstate(all="ignore"):
                number = np.floor(np.log1p(costs / unit) / BLOCK)
            own = np.append(0, 1 + np.flatnonzero(number[1:] != number[:-1]))
            starts += (first + own).tolist()
            blocks.append(np.add.reduceat(moments, own, axis=1))
            before = costs[-1]
        return np.array([*starts, len(light)], np.int64), np.hstack(blocks)

    def _variances(self, keywords: Indexes | slice) -> list[Floats]:
        """Return the steady and, if there is one, the bursty variance of each keyword's cost."""
        parts = self.clicks.steady, self.clicks.bursty
        # An infinite or undefined variance is allowed: it only switches off what would use it.
        with np.errstate(over="ignore", invalid="ignore"):
            square = self.items.cpc[keywords] ** 2
            return [square * part[keywords] for part in parts if part is not None]
