"""Bound all bids, part bids too, by cells of their mean cost. docs/methods/moment-bounds.md derives it."""

import math
from functools import cached_property

import numpy as np

from budgetopt.solvers.common.ranking import running
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.utils.checks import Floats, Indexes


class Knapsack:
    """The most profit at each cost, when the first `kept` items are all taken and the others in any parts."""

    def __init__(self, cost: Floats, profit: Floats, kept: int, *, ordered: bool = False) -> None:
        order: slice | Indexes = slice(kept, None)
        if not ordered:
            with np.errstate(all="ignore"):
                order = kept + (cost[kept:] / profit[kept:]).argsort()
        self.costs = running(cost[:kept].sum(), cost[order])
        self.profits = running(profit[:kept].sum(), profit[order])

    def at(self, cost: Floats | float) -> Floats:
        """Return the most profit for at most this cost."""
        return np.asarray(np.interp(cost, self.costs, self.profits))


class Ranked:
    """The mean cost, mean value and cost variances at level 1 of the keywords that may be taken.

    The kept ones come first, and the others by rising price. Costs count `money`, and values `worth`.
    """

    def __init__(self, prefixes: Prefixes, money: float, worth: float) -> None:
        items, self.laws = prefixes.items, prefixes.laws
        self.money, self.worth = money, worth
        kept = np.flatnonzero(items.price < 0)
        self.keywords, self.kept = np.append(kept, prefixes.order) if len(kept) else prefixes.order, len(kept)
        self.cost, self.value = items.cost()[self.keywords] / money, items.value()[self.keywords] / worth
        self._variances = prefixes.variances
        self._at_level: dict[float, Floats] = {}
        self.plain = Knapsack(self.cost, self.value, self.kept, ordered=True)
        self._weighted: dict[float, Knapsack] = {}

    def variance_at(self, level: float) -> Floats:
        """Return the variance of each keyword's cost at a level, over that level."""
        if level not in self._at_level:
            steady, *bursty = self._variances
            variance = steady + level * bursty[0] if bursty else steady
            self._at_level[level] = variance[self.keywords] / self.money / self.money
        return self._at_level[level]

    @cached_property
    def widest(self) -> Knapsack:
        """The most variance per unit of level at each mean cost."""
        return Knapsack(self.cost, self.variance_at(self.laws.levels[-1]), self.kept)

    def cells(self, edges: Floats, budget: float, *, joint: bool) -> Floats:
        """Bound the bids whose mean cost lies between each two edges.

        With `joint`, the value and the variance are bounded together, which is tighter and takes longer.
        """
        levels, chances, low, high = self.laws.levels, self.laws.chances, edges[:-1], edges[1:]
        # over[j] is the chance of the levels from j on, and under[j] the mean level's part from the others.
        over, under = np.append(chances[::-1].cumsum()[::-1], 0.0), running(0.0, chances * levels)
        most = self.plain.at(high)
        bounds: Floats = most * under[-1]
        first_over = levels.searchsorted(budget / low, side="left")
        with np.errstate(all="ignore"):
            # A level that barely overspends is better bounded as if it did not.
            first = np.minimum([first_over, first_over + 1], len(levels))
            served = under[first] + over[first] * (budget / low)
            weight = most * over[first] / served / low / low
            both = (
                self._with_variance(high, most, weight, budget)
                if joint
                else most + weight * self.widest.at(high)
            )
            return np.asarray(np.fmin(bounds, np.fmin(*served * both)))

    def _with_variance(self, cost: Floats, most: Floats, weight: Floats, budget: float) -> Floats:
        """Bound the most that value + weight·variance can be at each cost, from three known weights.

        Below a known weight that holds as the optimum is convex in it, and above by scaling the value up too.
        """
        typical = max(budget, float(self.plain.costs[0]))
        scale = float(self.plain.at(typical)) / typical / budget
        bounds = np.full(weight.shape, np.inf)
        if 1e-150 < scale < 1e150:
            nearest = 4.0 ** round(math.log(scale, 4))
            for known in (nearest / 4, nearest, nearest * 4):
                if known not in self._weighted:
                    profit = self.value + known * self.variance_at(self.laws.levels[-1])
                    self._weighted[known] = Knapsack(self.cost, profit, self.kept)
                share, there = weight / known, self._weighted[known].at(cost)
                bounds = np.fmin(bounds, np.where(share <= 1, most + share * (there - most), share * there))
        return bounds
