"""The best fractional prefix when one random total multiplies all clicks."""

import numpy as np

from budgetopt._core import sweep as kernel
from budgetopt.solvers.common.ranking import SORT_BELOW, Items, PriceHistogram, running
from budgetopt.utils.checks import Floats


class Totals:
    """A finite distribution of the day's total, sorted and summed for the sweep."""

    def __init__(self, totals: Floats, probabilities: Floats) -> None:
        self.sums = np.empty((4, len(totals) + 1))
        kernel.partial_sums(totals.argsort(), totals, probabilities, self.sums)

    @property
    def totals(self) -> Floats:
        """The totals, in rising order."""
        return self.sums[0, :-1]

    @property
    def probabilities(self) -> Floats:
        """Their probabilities."""
        return self.sums[3, :-1]

    def served(self, cost: float, budget: float) -> float:
        """Return E[min(total, budget / cost)]: the total that the budget lasts for."""
        return kernel.served_total(self.sums, cost, budget)

    def sweep(self, costs: Floats, values: Floats, gains: Floats, budget: float) -> Floats:
        """Return the best value on each segment, along which the value rises from `values` by `gains`."""
        best = np.empty(len(gains))
        kernel.sweep(costs, values, gains, self.sums, budget, best)
        return best


def best_prefix(
    items: Items, distribution: Totals, budget: float, threads: int
) -> tuple[Floats, float, float]:
    """Return the optimal bids, with their cost and value per unit of total."""
    if len(items.price) <= SORT_BELOW:
        bids, order, cost, value = np.zeros(len(items.price)), items.price.argsort(kind="stable"), 0.0, 0.0
    else:
        histogram = PriceHistogram(items, threads)
        first, last = _bins_that_can_win(histogram, distribution, budget)
        bids, order = histogram.bids_below(first), items.ranked(histogram.keywords(first, last))
        cost, value = float(histogram.costs[first - 1]), float(histogram.values[first - 1])
    return bids, *kernel.buy_best_prefix(order, *items, distribution.sums, budget, cost, value, bids)


def _bins_that_can_win(histogram: PriceHistogram, distribution: Totals, budget: float) -> tuple[int, int]:
    """Return the first and last bin in which the best prefix may end.

    Value is concave in cost along the prefixes. So in each bin it lies above the bin's chord, and
    below both the bin's final value and the line that goes on at the slope of the bin before.
    """
    bins = np.flatnonzero((histogram.cost[1:] > 0) | (histogram.value[1:] > 0)) + 1
    if not len(bins):
        return 1, 1
    steps, gains = histogram.cost[bins], histogram.value[bins]
    costs, values = running(histogram.costs[0], steps), running(histogram.values[0], gains)
    reached = distribution.sweep(costs, values, gains, budget).max()
    bounds = distribution.sweep(costs, values[1:], np.zeros(len(bins)), budget)
    with np.errstate(all="ignore"):
        steepest = np.append(np.inf, gains[:-1] / steps[:-1] * steps[1:])
    usable = (steepest >= gains) & (steepest < 1e200)
    sloped = distribution.sweep(costs, values, np.where(usable, steepest, 0.0), budget)
    bounds[usable] = np.minimum(bounds, sloped)[usable]
    winners = bins[bounds >= reached * (1 - 1e-9)]
    return int(winners[0]), int(winners[-1])
