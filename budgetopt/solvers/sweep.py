"""The best fractional prefix when one random total multiplies all clicks."""

import numpy as np

from budgetopt._core import sweep as kernel
from budgetopt.checks import Floats
from budgetopt.solvers.ladder import SORT_BELOW, Ladder, Stock, running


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


def best_prefix(stock: Stock, law: Totals, budget: float, threads: int) -> tuple[Floats, float, float]:
    """Return the optimal bids, with their cost and value per unit of total."""
    if len(stock.price) <= SORT_BELOW:
        bids = (stock.price < 0).astype(float)
        order = stock.order()
        cost, value = stock.weigh(bids)
    else:
        ladder = Ladder(stock, threads)
        first, last = _rungs_that_can_win(ladder, law, budget)
        bids, band = ladder.bids_below(first), ladder.keywords(first, last)
        order = stock.ranked(band)
        cost, value = float(ladder.costs[first - 1]), float(ladder.values[first - 1])
    if not len(order):
        return bids, cost, value
    taken = stock.take(order)
    steps, gains = taken.cost(), taken.value()
    costs, values = running(cost, steps), running(value, gains)
    best, shares = law.sweep(costs, values, gains, budget)
    last = int(best.argmax())
    share = float(shares[last])
    bids[order[:last]], bids[order[last]] = 1.0, share
    return bids, float(costs[last] + share * steps[last]), float(values[last] + share * gains[last])


def _rungs_that_can_win(ladder: Ladder, law: Totals, budget: float) -> tuple[int, int]:
    """Return the first and last rung on which the best prefix may end.

    Value is concave in cost along the prefixes. So on each rung it lies above the rung's chord, and
    below both the rung's final value and the line that goes on at the slope of the rung before.
    """
    rungs = np.flatnonzero((ladder.cost[1:] > 0) | (ladder.value[1:] > 0)) + 1
    if not len(rungs):
        return 1, 1
    steps, gains = ladder.cost[rungs], ladder.value[rungs]
    costs, values = running(ladder.costs[0], steps), running(ladder.values[0], gains)
    reached = law.sweep(costs, values, gains, budget)[0].max()
    bounds = law.sweep(costs, values[1:], np.zeros(len(rungs)), budget)[0]
    with np.errstate(all="ignore"):
        steepest = np.append(np.inf, gains[:-1] / steps[:-1] * steps[1:])
    usable = (steepest >= gains) & (steepest < 1e200)
    sloped = law.sweep(costs, values, np.where(usable, steepest, 0.0), budget)[0]
    bounds[usable] = np.minimum(bounds, sloped)[usable]
    winners = rungs[bounds >= reached * (1 - 1e-9)]
    return int(winners[0]), int(winners[-1])
