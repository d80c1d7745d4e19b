"""Optimize: the best prefix, a local search, simple bounds and branch and bound, while a gap is left."""

import math
from contextlib import suppress
from dataclasses import replace

from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import Plan
from budgetopt.solvers import fixed
from budgetopt.solvers.common.protocol import Request, clipped, make_plan
from budgetopt.solvers.common.ranking import SORT_BELOW
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import Expired, WorkLimit
from budgetopt.solvers.independent import bounds, branching, exact, layered, local_search
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.solvers.independent.prefixes import Prefix, best_prefix, likely_prefix
from budgetopt.utils.checks import LARGEST, Floats


class Planner:
    """Plans one model with its pins, at any budget."""

    def __init__(self, model: Independent | Mixed, request: Request) -> None:
        self.ranked = RankedKeywords(Clicks(model), request.pins, request.threads)

    def plan(self, request: Request) -> Plan:
        """Return the plan at the request's budget."""
        clicks, share = self.ranked.clicks, 1.0
        if request.integer and clicks.has_counts and len(clicks.mean) <= SORT_BELOW:
            # While any click passes the budget, all integer bids win and spend in proportion to it.
            least = float(clicks.model.cpc.min(initial=LARGEST)) / 2
            share = request.budget / least if 1e-100 * least < request.budget < least < LARGEST / 2 else 1.0
        best, _ = self.solve(request if share == 1 else replace(request, budget=least))
        return make_plan(
            clicks.model.names,
            request,
            best.bids,
            value=share * clipped(best.estimate, best.bound),
            spend=min(share * best.estimate.spend, request.budget),
            upper_bound=share * best.bound,
            method=best.method,
        )

    def bound(self, request: Request, enough: float) -> float:
        """Bound all allowed bids without looking for a plan. A bound of `enough` is low enough."""
        if request.budget == 0 or not len(self.ranked.clicks.day_factors):
            return self.plan(request).upper_bound
        bound = bounds.on_means(self.ranked, request.budget)
        return bound if bound <= enough else branching.bound_without_plan(self.ranked, request, bound, enough)

    def solve(self, request: Request) -> tuple[Incumbent, Prefix | None]:
        """Return the best bids with their bound, and the best prefix if it was looked for in time."""
        ranked = self.ranked
        if request.budget == 0 or not len(ranked.clicks.day_factors):
            best = self._scored((ranked.items.price <= 0).astype(float), request, math.inf)
            best.bound = best.estimate.upper
            return best, None
        bound = bounds.on_means(ranked, request.budget)
        # Under a time limit, first make sure of a plan to fall back on.
        guess = self._guess(request, bound) if request.deadline.at < math.inf else None
        try:
            prefix = best_prefix(ranked, request.budget, request.eps, _limit(request))
        except Expired:
            return guess or self._guess(request, bound), None
        best = Incumbent(ranked, request, ranked.bids(prefix.keywords), prefix.estimate, bound)
        with suppress(Expired):
            if best.is_open() and (len(ranked.kept) or len(ranked.clicks.day_factors) > 1):
                bounds.as_if_certain(best)
            if request.method != "prefix" and best.is_open():
                _search(best)
            if request.bound_work and best.is_open():
                bounds.at_the_ends(best, prefix.next_ratio)
            if request.bound_work and best.is_open():
                branching.tighten(best)
            if request.bound_work and request.method != "prefix" and best.is_open():
                layered.tighten(best)
            if request.method == "exact" and best.is_open():
                exact.close_gap(best, prefix.next_ratio)
        return best, prefix

    def _guess(self, request: Request, bound: float) -> Incumbent:
        return self._scored(self.ranked.bids(likely_prefix(self.ranked, request.budget)), request, bound)

    def _scored(self, bids: Floats, request: Request, bound: float) -> Incumbent:
        limit = WorkLimit(request.threads)
        estimate = self.ranked.clicks.estimate(bids, request.budget, request.eps, "auto", limit)
        return Incumbent(self.ranked, request, bids, estimate, bound)


def _limit(request: Request) -> WorkLimit:
    return WorkLimit(request.threads, deadline=request.deadline)


def _search(best: Incumbent) -> None:
    """Offer what the local search finds, and for fractional bids the plan on averages too."""
    ranked, request = best.ranked, best.request
    if ranked.is_large and ranked.is_fine_grained(best.bids, request.budget):
        return
    for bids in local_search.candidates(best, best.bids):
        best.offer(bids)
    if not request.integer and not ranked.is_large:
        # Where clicks hardly vary, the plan on averages fills the budget more exactly than a search.
        budget = min(request.budget / ranked.clicks.mean_day_factor(), 1e300)
        best.offer(fixed.optimum(ranked.items, replace(request, budget=budget))[0])
