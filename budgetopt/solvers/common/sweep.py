"""The best fractional prefix when one random total multiplies all clicks."""

import numpy as np

from budgetopt._core import sweep as kernel
from budgetopt.solvers.common.ranking import SORT_BELOW, Items, PriceHistogram, running
from budgetopt.utils.checks import Floats


class Totals:
    """A finite law of the day's total, sorted and summed for the sweep."""

    def __init__(self, totals: Floats, probabilities: Floats) -> None:
        order = totals.argsort()
        self.totals, self.probabilities = totals[order], probabilities[order]
        self.below, self.above = np.empty(len(order) + 1), np.empty(len(order) + 1)
        kernel.partial_sums(self.totals, self.probabilities, self.below, self.above)

    def served(self, cost: float, budget: float) -> float:
        """Return E[min(total, budget / cost)]: the total that the budget lasts for."""
        if cost == 0:
            return float(self.below[-1])
        fitting = self.totals.searchsorted(budget / cost, side="right")
        above = float(self.above[fitting])
        return float(self.below[fitting]) + (above * (budget / cost) if above else 0.0)

    def sweep(self, costs: Floats, values: Floats, gains: Floats, budget: float) -> tuple[Floats, Floats]:
        """Return each segment's best value, and the share of the segment that gives it."""
        best, shares = np.empty(len(gains)), np.empty(len(gains))
        kernel.sweep(costs, values, gains, self.totals, self.below, self.above, budget, best, shares)
        return best, shares


def best_prefix(items: Items, law: Totals, budget: float, threads: int) -> tuple[Floats, float, float]:
    """Return the optimal bids, with their cost and value per unit of total."""
    if len(items.price) <= SORT_BELOW:
        bids = (items.price < 0).astype(float)
        order = items.order()
        cost, value = items.weigh(bids)
    else:
        histogram = PriceHistogram(items, threads)
        first, last = _bins_that_can_win(histogram, law, budget)
        bids, band = histogram.bids_below(first), histogram.keywords(first, last)
        order = items.ranked(band)
        cost, value = float(histogram.costs[first - 1]), float(histogram.values[first - 1])
    if not len(order):
        return bids, cost, value
    taken = items.take(order)
    steps, gains = taken.cost(), taken.value()
    costs, values = running(cost, steps), running(value, gains)
    best, shares = law.sweep(costs, values, gains, budget)
    last = int(best.argmax())
    share = float(shares[last])
    bids[order[:last]], bids[order[last]] = 1.0, share
    return bids, float(costs[last] + share * steps[last]), float(values[last] + share * gains[last])


def _bins_that_can_win(histogram: PriceHistogram, law: Totals, budget: float) -> tuple[int, int]:
    """Return the first and last bin in which the best prefix may end.

    Value is concave in cost along the prefixes. So in each bin it lies above the bin's chord, and
    below both the bin's final value and the line that goes on at the slope of the bin before.
    """
    bins = np.flatnonzero((histogram.cost[1:] > 0) | (histogram.value[1:] > 0)) + 1
    if not len(bins):
        return 1, 1
    steps, gains = histogram.cost[bins], histogram.value[bins]
    costs, values = running(histogram.costs[0], steps), running(histogram.values[0], gains)
    reached = law.sweep(costs, values, gains, budget)[0].max()
    bounds = law.sweep(costs, values[1:], np.zeros(len(bins)), budget)[0]
    with np.errstate(all="ignore"):
        steepest = np.append(np.inf, gains[:-1] / steps[:-1] * steps[1:])
    usable = (steepest >= gains) & (steepest < 1e200)
    sloped = law.sweep(costs, values, np.where(usable, steepest, 0.0), budget)[0]
    bounds[usable] = np.minimum(bounds, sloped)[usable]
    winners = bins[bounds >= reached * (1 - 1e-9)]
    return int(winners[0]), int(winners[-1])
