"""A bound that counts the money which random clicks leave unspent. docs/methods/moment-bounds.md derives it.

The expected spend is concave in the bids, so it lies below its tangent at any prefix.
"""

import math

import numpy as np

from budgetopt._core import tangents as kernel
from budgetopt.models.distributions import Discrete
from budgetopt.solvers.expectation.work import WorkLimit
from budgetopt.solvers.independent.variance import Knapsack, Ranked
from budgetopt.utils.checks import Floats

# The most outcomes, or keywords times levels, for which the bound is worth its time.
MOST_TERMS, QUICK_TERMS = 100_000, 40_000
MOST_TANGENTS = 16
# One tangent serves mean costs within this factor of its own.
SPAN = 1.15
STEPS = np.linspace(0, 1, 32)


def _smooth_step(degree: int) -> tuple[Floats, Floats]:
    """Return odd k and weights such that 1/2 + Σ weight·sin(k·x) lies in [0, 1], and steps up at x = 0.

    It is a square wave, averaged over a kernel that is a square and so never negative (Jackson's).
    """
    taper = np.sin(np.arange(1, degree + 2) * (math.pi / (degree + 2)))
    odd = np.arange(1, degree + 1, 2)
    damping = np.array([(taper[k:] * taper[:-k]).sum() for k in odd]) / (taper * taper).sum()
    return odd.astype(float), 2 / math.pi / odd * damping


HARMONICS, WEIGHTS = _smooth_step(2 * kernel.HARMONIC_COUNT - 1)


class Tangents:
    """The tangents at one budget. Costs are means at level 1."""

    def __init__(self, ranked: Ranked, budget: float) -> None:
        self.ranked, self.laws, self.budget = ranked, ranked.laws, budget
        # A click is worth its cost here, so that the kernel's values are spends.
        price = self.laws.model.cpc[ranked.keywords] / ranked.money
        self.terms = self.laws.terms(ranked.keywords, price, price / budget, 1.0)
        # For each level: the period, the length and the kernel's table of the last prefix.
        self._last: dict[float, tuple[float, int, Floats]] = {}

    def tighten(self, edges: Floats, bounds: Floats, value: float, eps: float, limit: WorkLimit) -> float:
        """Lower the highest of the bounds on the cells between `edges` while that pays, and return it."""
        # On a large model each tangent takes long, so a closed gap is enough.
        enough = value * (1 + eps) if self.laws.size() > QUICK_TERMS else value
        for _ in range(MOST_TANGENTS):
            limit.check_clock()
            worst = int(bounds.argmax())
            before, cost = float(bounds[worst]), float(edges[worst])
            first = int(edges.searchsorted(cost / SPAN))
            stop = max(int(edges.searchsorted(cost * SPAN)) - 1, worst + 1)
            near = bounds[first:stop]
            np.fmin(near, self.cells(cost, edges[first : stop + 1]), out=near)
            if before - bounds[worst] <= 0.02 * (before - value) or bounds.max() <= enough:
                break
        return float(bounds.max())

    def cells(self, cost: float, edges: Floats) -> Floats:
        """Bound the cells by the tangent at the whole prefix with a cost that is nearest to `cost`."""
        ranked = self.ranked
        corners = ranked.plain.costs
        count = ranked.kept + int(np.where(corners > 0, np.abs(corners - cost), np.inf).argmin())
        ratio = float((ranked.plain.at(edges[1:]) / edges[:-1]).max())
        # The share of its cost by which a keyword is more expensive than the best average of these cells.
        deficit = np.maximum(ranked.cost - ranked.value / ratio, 0.0) / np.maximum(ranked.cost, 1e-300)
        fixed, rates = 0.0, np.zeros(len(deficit))
        for level, chance in zip(self.laws.levels.tolist(), self.laws.chances.tolist(), strict=True):
            costs, variance = level * ranked.cost, level * ranked.variance_at(level)
            over, cost_over = self._overspent(costs[:count], level, math.sqrt(variance[:count].sum()))
            spends = (1 - over) * costs
            spends[:count] = costs[:count] - cost_over
            spends += deficit * np.minimum(self._steepness(level, edges) / self.budget * variance, costs)
            fixed, rates = fixed + chance * over * self.budget, rates + chance * np.maximum(spends, 0.0)
        # Value times spend is at most (value + weight·spend)² / (4·weight), which is linear inside.
        weight = float(ranked.plain.at(cost)) / (fixed + rates[:count].sum())
        joint = (
            Knapsack(ranked.cost, ranked.value + weight * rates, ranked.kept).at(edges[1:]) + weight * fixed
        )
        return np.asarray(joint / (4 * weight * edges[:-1]) * joint)

    def _steepness(self, level: float, edges: Floats) -> float:
        """Bound E[min(1, 1 / Y²)] on the cells, by Cantelli's inequality for the cost's lower tail."""
        mean = level * float(edges[0]) / self.budget
        if mean <= 1 or isinstance(self.laws.clicks, Discrete):
            return 1.0
        variance = level * float(self.ranked.widest.at(edges[-1])) / self.budget**2
        marks = mean**STEPS
        below = variance / (variance + (mean - marks[1:]) ** 2 + 1e-300)
        below[-1] = 1.0
        slopes = marks**-2
        return float(slopes[-1] + (below * (slopes[:-1] - slopes[1:])).sum())

    def _overspent(self, costs: Floats, level: float, spread: float) -> tuple[float, Floats]:
        """Return E[a], and E[cost·a] for each keyword of a prefix, for a smooth step a at the budget."""
        excess, spread = float(costs.sum()) / self.budget - 1, spread / self.budget
        if abs(excess) >= 5 * spread:
            return float(excess > 0), costs * (excess > 0)
        period = 2.0 ** math.ceil(math.log2(2 * abs(excess) + 10 * spread))
        weights, means = WEIGHTS * np.exp(-2j * math.pi / period * HARMONICS), np.empty(len(costs) + 1)
        before, summed, table = self._last.get(level) or (
            0.0,
            0,
            np.empty((len(self.terms.cost) + 1, 2 * len(WEIGHTS))),
        )
        if before != period:
            summed, table[0] = 0, 0.0
        kernel.wave_means(
            self.terms, level, period, summed, np.append(weights.real, weights.imag), table, means
        )
        self._last[level] = period, len(costs), table
        return 0.5 + float(means[-1]), 0.5 * costs + means[:-1]
