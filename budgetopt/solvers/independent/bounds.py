"""Upper bounds on the value of all allowed bids. docs/error-bounds.md derives them."""

import math
from contextlib import suppress

import numpy as np

from budgetopt.solvers.common.envelope import Envelope, envelope_near, envelope_of
from budgetopt.solvers.common.ranking import prices_of
from budgetopt.solvers.independent import tangents
from budgetopt.solvers.independent.effort import Effort, Expired, OutOfReach
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.solvers.independent.traffic import Traffic
from budgetopt.utils.checks import Floats

# The cells of the first grid over the mean cost, and of the second, where the first leaves room.
CELLS = 256, 4096
# A bound that would take more work than this is done without.
BOUNDING = 2e9


class Bounds:
    """The bounds for one model and its pins, at any budget."""

    def __init__(self, prefixes: Prefixes, effort: Effort) -> None:
        self.prefixes, self.traffic, self.items = prefixes, prefixes.traffic, prefixes.items
        self.effort = effort._replace(work=BOUNDING)
        self.has_kept = bool(self.items.price.min(initial=0.0) < 0)
        self._envelopes: dict[float, Envelope] = {}

    def on_means(self, budgets: Floats) -> Floats:
        """Return, for each budget, the mean over the levels of the fixed optimum on that level's means."""
        with np.errstate(over="ignore"):
            reach = budgets[:, None] / self.traffic.levels
        return np.asarray(
            (self._most_value(reach) * (self.traffic.chances * self.traffic.levels)).sum(axis=1)
        )

    def tighter(self, budget: float, bound: float, value: float, ratio: float, eps: float) -> float:
        """Improve on `bound` by those that cost more, until it is within eps of `value`.

        `ratio` is the value per cost of a keyword at the edge of the plan.
        """
        by_tangents = tangents.affordable(self.prefixes)
        if value < (1 - eps) * bound and (by_tangents or self.has_kept or len(self.traffic.levels) > 1):
            # A bound whose arithmetic overflows is done without.
            with suppress(FloatingPointError, OverflowError), np.errstate(all="raise", under="ignore"):
                bound = min(bound, self._by_cost(budget, value, by_tangents))
        try:
            if value < (1 - eps) * bound and self._may_underspend(budget):
                bound = min(bound, self._by_spend(budget, eps))
            if value < (1 - eps) * bound and self.has_kept:
                least, most = (self.items.price < 0).astype(float), (self.items.price < np.inf).astype(float)
                for price in {0.0, ratio}:
                    bound = min(
                        bound, box_bound(self.traffic, least, most, price, budget, eps / 2, self.effort)
                    )
        except (Expired, OutOfReach):
            pass
        return bound

    def _most_value(self, spend: Floats) -> Floats:
        """Return the most that mean clicks can win for each spend. Kept keywords count as free to drop."""
        items, histogram = self.items, self.prefixes.histogram
        if self.has_kept:
            price = np.where(
                items.price < np.inf, prices_of(items.cpc, self.traffic.model.values.copy()), np.inf
            )
            items, histogram = items._replace(price=price), None
        return envelope_near(items, spend.ravel(), self.effort.threads, histogram).at(spend)

    def _may_underspend(self, budget: float) -> bool:
        cost, _, steady, bursty = self.prefixes.corners[:, -1].tolist()
        return not cost > budget + 2 * math.sqrt(steady + bursty) and cost > 0

    def _by_spend(self, budget: float, eps: float) -> float:
        """No bids spend more than all of them do, and what they buy is a part of the mean clicks."""
        keywords = np.flatnonzero(self.items.price < np.inf)
        _, cost = self.traffic.rates(keywords, 1.0, budget)
        spend = budget * float(
            self.traffic.score(keywords, cost, cost, 0, eps / 2, "auto", self.effort).upper[0]
        )
        level = float((self.traffic.chances * self.traffic.levels).sum())
        return level * float(self._most_value(np.array([spend / level]))[0])

    def _by_cost(self, budget: float, value: float, by_tangents: bool) -> float:
        """Bound the bids by cells of their mean cost. Cells that cannot beat `value` need no care."""
        plain = self._envelope(0.0)
        levels, chances = self.traffic.levels, self.traffic.chances
        # Bids that cost less than the first edge cannot beat the value even with no budget.
        mean_level = float((chances * levels).sum())
        low, high = plain.cost_of(value / mean_level), float(plain.costs[-1])
        if not 1e-100 < low <= high < 1e100 * budget:
            return math.inf
        # over[j] is the chance of the levels from j on, and under[j] the mean level's part from the others.
        over = np.append(chances[::-1].cumsum()[::-1], 0.0)
        under = np.append(0.0, (chances * levels).cumsum())
        for final in (False, True):
            edges = np.geomspace(low, high, CELLS[final] + 1)
            edges[0], edges[-1] = low, high
            cells = self._cells(edges[:-1], edges[1:], budget, over, under)
            unsettled = np.flatnonzero(cells > value)
            if not len(unsettled):
                return value
            low, high = edges[unsettled[0]], edges[unsettled[-1] + 1]
        if by_tangents:
            return max(value, tangents.Tangents(self.prefixes, plain, budget).tighten(edges, cells, value))
        return float(cells.max())

    def _cells(self, low: Floats, high: Floats, budget: float, over: Floats, under: Floats) -> Floats:
        """Bound the bids whose mean cost at level 1 lies between `low` and `high`."""
        most = self._envelope(0.0).at(high)
        bounds: Floats = most * under[-1]
        first_over = self.traffic.levels.searchsorted(budget / low, side="left")
        # A level that barely overspends is better bounded as if it did not.
        with np.errstate(all="ignore"):
            for skipped in (0, 1):
                first = np.minimum(first_over + skipped, len(over) - 1)
                served = under[first] + over[first] * (budget / low)
                weight = most * over[first] / served / low / low
                bounds = np.fmin(bounds, served * self._with_variance(high, weight, budget))
        return bounds

    def _with_variance(self, cost: Floats, weight: Floats, budget: float) -> Floats:
        """Bound the most that value + weight·variance can be at each cost, which is convex in the weight."""
        plain = self._envelope(0.0)
        most = plain.at(cost)
        # Three envelopes at weights about that of the budget's own plan serve all the cells.
        typical = max(budget, float(plain.costs[0]))
        scale = float(plain.at(np.array([typical]))[0]) / typical / budget
        bounds = np.full(len(cost), np.inf)
        if 1e-150 < scale < 1e150:
            nearest = 4.0 ** round(math.log(scale, 4))
            for known in (nearest / 4, nearest, nearest * 4):
                share, there = weight / known, self._envelope(known).at(cost)
                bounds = np.fmin(bounds, np.where(share <= 1, most + share * (there - most), share * there))
        return bounds

    def _envelope(self, weight: float) -> Envelope:
        """Return the envelope of mean value plus weight times the cost's variance per unit of level."""
        if weight not in self._envelopes:
            self.effort.check_clock()
            items = self.items
            if weight:
                steady, *bursty = self.prefixes.variances
                variance = steady + self.traffic.levels[-1] * bursty[0] if bursty else steady
                items = items.valued(items.value() + weight * variance)
            self._envelopes[weight] = envelope_of(items)
        return self._envelopes[weight]


def box_bound(
    traffic: Traffic, least: Floats, most: Floats, ratio: float, budget: float, eps: float, effort: Effort
) -> float:
    """Bound all bids from `least` to `most`, with money worth `ratio`.

    The value is ratio times the spend, which only rises with the bids, plus each keyword's surplus
    times the share of the day that the budget lasts, which only falls.
    """
    keywords = np.flatnonzero(most > 0)
    least, most = least[keywords], most[keywords]
    gain, cost = traffic.rates(keywords, 1.0, budget)
    ratio = ratio if ratio * float(traffic.model.cpc.max(initial=0.0)) < 1e120 else 0.0
    worth = ratio * traffic.model.cpc[keywords]
    parts = [(most * np.maximum(gain - worth, 0.0), least * cost)]
    if ratio:
        parts.append(((most - least) * worth + least * np.minimum(gain, worth), most * cost))
    return sum(float(traffic.score(keywords, *part, 0, eps, "auto", effort).upper[0]) for part in parts)
