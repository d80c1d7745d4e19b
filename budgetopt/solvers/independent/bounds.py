"""Upper bounds on the value of all allowed bids. docs/methods/moment-bounds.md derives them."""

import math
from contextlib import suppress

import numpy as np

from budgetopt.solvers.common.envelope import envelope_near
from budgetopt.solvers.common.ranking import prices_of, running
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent import tangents
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.solvers.independent.variance import Ranked
from budgetopt.utils.checks import Floats

# The cells of the first grid over the mean cost, and of the second, where the first leaves room.
CELLS = 256, 4096
# A bound that would take more work than this is done without.
BOUNDING = 2e9


class Bounds:
    """The bounds for one model and its pins, at any budget."""

    def __init__(self, prefixes: Prefixes, limit: WorkLimit) -> None:
        self.prefixes, self.laws, self.items = prefixes, prefixes.laws, prefixes.items
        self.limit = limit._replace(work=BOUNDING)
        self.has_kept = bool(self.items.price.min(initial=0.0) < 0)
        self._ranked: Ranked | None = None

    def on_means(self, budgets: Floats) -> Floats:
        """Return, for each budget, the mean over the levels of the fixed optimum on that level's means."""
        with np.errstate(over="ignore"):
            reach = budgets[:, None] / self.laws.levels
        return np.asarray((self._most_value(reach) * (self.laws.chances * self.laws.levels)).sum(axis=1))

    def tighter(
        self, budget: float, bound: float, value: float, eps: float, *, by_tangents: bool = True
    ) -> float:
        """Improve on `bound` by the moments of the bids, unless it is within eps of `value`."""
        by_tangents &= self.laws.size() <= tangents.MOST_TERMS
        if value < (1 - eps) * bound and (by_tangents or self.has_kept or len(self.laws.levels) > 1):
            # A bound whose arithmetic overflows is done without.
            with suppress(FloatingPointError, OverflowError), np.errstate(all="raise", under="ignore"):
                bound = min(bound, self.by_cost(budget, value, eps, by_tangents=by_tangents))
        return bound

    def at_the_ends(self, budget: float, bound: float, value: float, ratio: float, eps: float) -> float:
        """Improve on `bound` where all keywords may leave money unspent, or the kept ones may spend it all.

        `ratio` is the value per cost of a keyword at the edge of the plan.
        """
        with suppress(OutOfReach):
            if value < (1 - eps) * bound and self._may_underspend(budget):
                bound = min(bound, self.by_spend(budget, eps))
            if value < (1 - eps) * bound and self.has_kept:
                least, most = (self.items.price < 0).astype(float), (self.items.price < np.inf).astype(float)
                for price in {0.0, ratio}:
                    bound = min(bound, box_bound(self.laws, least, most, price, budget, eps / 2, self.limit))
        return bound

    def _most_value(self, spend: Floats) -> Floats:
        """Return the most that mean clicks can win for each spend. Kept keywords count as free to drop."""
        items, histogram = self.items, self.prefixes.histogram
        if histogram is None and not self.has_kept:
            taken = items.take(self.prefixes.order)
            return np.asarray(np.interp(spend, running(0.0, taken.cost()), running(0.0, taken.value())))
        if self.has_kept:
            price = np.where(
                items.price < np.inf, prices_of(items.cpc, self.laws.model.values.copy()), np.inf
            )
            items, histogram = items._replace(price=price), None
        return envelope_near(items, spend.ravel(), self.limit.threads, histogram).at(spend)

    def _may_underspend(self, budget: float) -> bool:
        cost, _, steady, bursty = self.prefixes.corners[:, -1].tolist()
        return not cost > budget + 2 * math.sqrt(steady + bursty) and cost > 0

    def by_spend(self, budget: float, eps: float) -> float:
        """No bids spend more than all of them do, and what they buy is a part of the mean clicks."""
        keywords = np.flatnonzero(self.items.price < np.inf)
        _, cost = self.laws.rates(keywords, 1.0, budget)
        spend = budget * float(self.laws.score(keywords, cost, cost, 0, eps / 2, "auto", self.limit).upper[0])
        level = float((self.laws.chances * self.laws.levels).sum())
        return level * float(self._most_value(np.array([spend / level]))[0])

    def by_cost(self, budget: float, value: float, eps: float, *, by_tangents: bool) -> float:
        """Bound the bids by cells of their mean cost. Cells that cannot beat `value` need no care."""
        if self._ranked is None:
            self._ranked = Ranked(self.prefixes, budget, value or 1.0)
        ranked, plain = self._ranked, self._ranked.plain
        budget, value = budget / ranked.money, value / ranked.worth
        # Bids that cost less than the first edge cannot beat the value even with no budget.
        mean_level = float((self.laws.chances * self.laws.levels).sum())
        low, high = float(np.interp(value / mean_level, plain.profits, plain.costs)), float(plain.costs[-1])
        if not 1e-100 < low <= high < 1e100 * budget:
            return math.inf
        # Where the clicks are steady, tangents do all that the slower bound on the variance would.
        joint = not by_tangents or ranked.widest.at(budget) > (0.1 * budget) ** 2
        for count in CELLS:
            self.limit.check_clock()
            edges = low * np.exp(np.linspace(0.0, math.log(high / low), count + 1))
            edges[-1] = high
            cells = ranked.cells(edges, budget, joint=bool(joint))
            unsettled = np.flatnonzero(cells > value)
            if not len(unsettled):
                return value * ranked.worth
            low, high = edges[unsettled[0]], edges[unsettled[-1] + 1]
        if by_tangents:
            return (
                max(value, tangents.Tangents(ranked, budget).tighten(edges, cells, value, eps, self.limit))
                * ranked.worth
            )
        return float(cells.max()) * ranked.worth


def box_bound(
    laws: Clicks, least: Floats, most: Floats, ratio: float, budget: float, eps: float, limit: WorkLimit
) -> float:
    """Bound all bids from `least` to `most`, with money worth `ratio`.

    The value is ratio times the spend, which only rises with the bids, plus each keyword's surplus
    times the share of the day that the budget lasts, which only falls.
    """
    keywords = np.flatnonzero(most > 0)
    least, most = least[keywords], most[keywords]
    gain, cost = laws.rates(keywords, 1.0, budget)
    ratio = ratio if ratio * float(laws.model.cpc.max(initial=0.0)) < 1e120 else 0.0
    worth = ratio * laws.model.cpc[keywords]
    parts = [(most * np.maximum(gain - worth, 0.0), least * cost)]
    if ratio:
        parts.append(((most - least) * worth + least * np.minimum(gain, worth), most * cost))
    return sum(float(laws.score(keywords, *part, 0, eps, "auto", limit).upper[0]) for part in parts)
