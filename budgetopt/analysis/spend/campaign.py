"""One campaign under its own daily budget, when each unit of its spend has a price."""

import math
from functools import cached_property

import numpy as np

from budgetopt.analysis.averages import mean_amounts, mean_options
from budgetopt.analysis.lagrangian import relax
from budgetopt.analysis.spend.variants import dearest, revalued
from budgetopt.models.base import Model
from budgetopt.models.landscapes.chains import NO_BID
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.plan import spell_out
from budgetopt.models.results import Estimate, Plan
from budgetopt.solvers.common.protocol import Request, make_plan
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats


class PricedCampaign:
    """A model and its request. Its surplus at a price is expected value − price · expected spend."""

    def __init__(self, model: Model, request: Request) -> None:
        self.model, self.request, self._solver = model, request, solver_of(model)
        self.options = mean_options(model, request.pins)
        self._estimates: dict[bytes, tuple[Floats, Estimate]] = {}
        # For each price at which the solver ran, a bound on the surplus without kept keywords' losses.
        self.solved: dict[float, float] = {}

    def estimate(self, bids: Floats) -> Estimate:
        """Return the value and spend of the bids under the campaign's budget."""
        if (key := bids.tobytes()) not in self._estimates:
            request = self.request
            if request.budget == math.inf or not bids.any():
                cost, value = (float(one.sum()) for one in mean_amounts(self.model, bids))
                found = Estimate(value, value, value, cost, "exact")
            else:
                found = self._solver.estimate(
                    self.model, bids, request.budget, request.eps, "auto", request.threads
                )
            self._estimates[key] = bids.copy(), found
        return self._estimates[key][1]

    def tried(self) -> list[tuple[Floats, Estimate]]:
        """Return all bids estimated so far, by rising spend."""
        return sorted(self._estimates.values(), key=lambda pair: (pair[1].spend, -pair[1].value))

    def own_price(self) -> float:
        """Return the price at which the budget would just be spent if clicks were their means."""
        options, budget = self.options, self.request.budget
        if options.cost.sum() <= budget:
            return 0.0
        # The budget may thin a kept keyword too, so every keyword gets the option of nothing.
        firsts = np.flatnonzero(np.diff(options.keyword, prepend=-1))
        owner = np.insert(options.keyword, firsts, options.keyword[firsts])
        cost, value = (np.insert(column, firsts, 0.0) for column in (options.cost, options.value))
        return relax(owner, cost, value, budget).price

    @cached_property
    def overflow(self) -> float:
        """A bound on the expected cost that the budget turns away, whatever the allowed bids."""
        request = self.request
        if request.budget == math.inf:
            return 0.0
        if (heaviest := dearest(self.model, self.options)) is None:
            return float(self.options.cost.sum())
        model, bids = heaviest
        spend = solver_of(model).estimate(model, bids, request.budget, request.eps, "auto", request.threads)
        return max(float(mean_amounts(model, bids)[0].sum()) - spend.lower, 0.0)

    def solve(self, price: float) -> None:
        """Look for the bids with the most surplus at this price, and bound that surplus."""
        model, exact = revalued(self.model, price)
        plan = solver_of(model).plan(model, self.request)
        self.estimate(plan.bids)
        self.solved[price] = plan.upper_bound if exact else math.inf

    def solved_bound(self, price: float) -> float:
        """Carry the solves' bounds to another price. The surplus is convex, and its slope is −spend."""
        prices, bounds = zip(*sorted(self.solved.items()), strict=True)
        if math.inf in bounds:
            return self.solved.get(price, math.inf)
        most = min(self.request.budget, float(self.options.cost.sum()))
        nearest = min(bound + max(at - price, 0.0) * most for at, bound in self.solved.items())
        return min(nearest, float(np.interp(price, prices, bounds, left=math.inf)))

    def between(self, keyword: int, lower: float, upper: float, share: float) -> float:
        """Return the bid that gives `share` of a keyword's traffic to one option, and the rest to another."""
        if not isinstance(self.model, LandscapeModel):
            return lower + share * (upper - lower)
        encoding = self.model._encoding
        count, start = encoding.counts[keyword], encoding.starts[keyword]
        ranks = round(lower * count), round(upper * count)
        rows = [encoding.rows[start + rank - 1] if rank else NO_BID for rank in ranks]
        for row, other, part in ((rows[1], rows[0], share), (rows[0], rows[1], 1 - share)):
            if row != NO_BID and encoding.partner[row] == other and part > 1e-9:
                return float((encoding.rank[row] - 1 + part) / count)
        # Only the ends of an edge of the hull can be mixed.
        return lower

    def plan(self, bids: Floats, surplus: float, price: float) -> Plan:
        """Return the plan of these bids, given a bound on the surplus at a price."""
        found = self.estimate(bids)
        plan = make_plan(
            self.model.names,
            self.request,
            bids.copy(),
            value=found.value,
            spend=found.spend,
            upper_bound=max(surplus + price * found.spend, found.value),
            method="knapsack",
        )
        return spell_out(self.model, plan) if isinstance(self.model, LandscapeModel) else plan
