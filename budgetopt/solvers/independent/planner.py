"""Optimize: the best prefix, then a local search, then branch and bound, for as long as a gap is left."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import Plan, relative_gap
from budgetopt.solvers import fixed
from budgetopt.solvers.common.protocol import Request, clipped, make_plan
from budgetopt.solvers.common.ranking import items_of
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import Expired, WorkLimit
from budgetopt.solvers.independent import branching, exact, search
from budgetopt.solvers.independent.bounds import Bounds
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.prefixes import Prefix, Prefixes
from budgetopt.utils.checks import Floats

# A cost is steady where its standard deviation is below this share of the budget.
STEADY = 0.05
# Where the moments prove a gap of this much, branching seldom does better.
AFTER_MOMENTS = 0.005
# Where branching leaves this much, the moments may do better.
WIDE = 0.05


class Planner:
    """What plans for one model and its pins share, whatever the budget."""

    def __init__(self, model: Independent | Mixed, request: Request) -> None:
        self.laws = Clicks(model)
        self.items = items_of(model, self.laws.mean, request.pins)
        self.prefixes = Prefixes(self.laws, self.items, request.threads)
        self.bounds = Bounds(self.prefixes, WorkLimit(request.threads, deadline=request.deadline))

    def plan(self, request: Request) -> Plan:
        """Return the plan at the request's budget."""
        if request.budget == 0 or not len(self.laws.levels):
            best = self._start((self.items.price <= 0).astype(float), request)
            return self._finish(best, best.estimate.upper, request)
        bound = float(self.bounds.on_means(np.array([request.budget]))[0])
        limit = WorkLimit(request.threads, deadline=request.deadline)
        # Under a time limit, first make sure of a plan to fall back on.
        guess = self._guess(request) if request.deadline.at < np.inf else None
        try:
            prefix = self.prefixes.best(request.budget, request.eps, limit)
        except Expired:
            return self._finish(guess or self._guess(request), bound, request)
        best = Incumbent(
            self.laws, request.budget, self.prefixes.bids(prefix.keywords), prefix.estimate, "prefix"
        )
        best.bound = bound
        with suppress(Expired):
            if request.bound_work:
                self._close_in(best, prefix, request, limit)
            elif relative_gap(best.estimate.value, bound) > request.eps:
                self._improve(best, request, limit)
        return self._finish(best, best.bound, request)

    def _close_in(self, best: Incumbent, prefix: Prefix, request: Request, limit: WorkLimit) -> None:
        """Raise the value and lower the bound, each step only while a gap is left."""
        budget, eps = request.budget, request.eps

        def is_open(gap: float = eps) -> bool:
            limit.check_clock()
            return relative_gap(best.estimate.value, best.bound) > gap

        def by_moments() -> None:
            best.bound = self.bounds.tighter(budget, best.bound, best.estimate.value, eps)

        def at_the_ends() -> None:
            value = best.estimate.value
            best.bound = self.bounds.at_the_ends(budget, best.bound, value, prefix.next_ratio, eps)

        def search_from(start: Floats) -> None:
            for bids in search.candidates(self.prefixes, start, best.estimate.value, request) or [start]:
                best.offer(bids, eps, limit, "search")

        # The moments bound steady clicks best, and branching bounds bursty ones best.
        steady = cache(partial(self.is_steady, best.bids, budget))
        moments_first = len(self.laws.levels) == 1 or steady()
        if moments_first and is_open():
            by_moments()
        if request.method != "prefix" and is_open():
            self._improve(best, request, limit)
        # Where a bursty plan neither takes every keyword nor always runs out, these bounds seldom help.
        ends_first = moments_first or not prefix.next_ratio or best.estimate.spend > 0.98 * budget
        if ends_first and is_open():
            at_the_ends()
        least_gap = max(10 * eps, AFTER_MOMENTS if moments_first else 0.0)
        if is_open(max(eps, AFTER_MOMENTS) if moments_first else eps):
            served = branching.tighten(self.prefixes, best, request, least_gap, search_from, steady=steady())
            quick = served and request.method == "prefix" and request.integer
            if not (moments_first or quick) and is_open(WIDE if served else eps):
                by_moments()
                if not ends_first:
                    at_the_ends()
        if request.method == "exact" and is_open():
            best.bound = exact.close_gap(best, self.items, best.bound, prefix.next_ratio, request)

    def is_steady(self, bids: Floats, budget: float) -> bool:
        """Whether the bids' cost has a standard deviation of only a few percent of the budget."""
        taken = np.flatnonzero(bids)
        steady, *bursty = (float((part[taken] * bids[taken] ** 2).sum()) for part in self.prefixes.variances)
        level = float((self.laws.levels * self.laws.chances).sum())
        return math.sqrt(level * (steady + level * sum(bursty))) < STEADY * budget

    def _improve(self, best: Incumbent, request: Request, limit: WorkLimit) -> None:
        for bids in search.candidates(self.prefixes, best.bids, best.estimate.value, request):
            limit.check_clock()
            best.offer(bids, request.eps, limit, "search")
        if not request.integer and self.prefixes.histogram is None:
            # Where clicks hardly vary, the plan on averages fills the budget more exactly than a search.
            on_means = replace(request, budget=min(request.budget / self.laws.mean_level(), 1e300))
            averages, _, _ = fixed.optimum(self.items, on_means)
            best.offer(averages, request.eps, limit, "search")

    def _guess(self, request: Request) -> Incumbent:
        return self._start(self.prefixes.bids(self.prefixes.guess(request.budget)), request)

    def _start(self, bids: Floats, request: Request) -> Incumbent:
        estimate = self.laws.estimate(bids, request.budget, request.eps, "auto", WorkLimit(request.threads))
        return Incumbent(self.laws, request.budget, bids, estimate, "prefix")

    def _finish(self, best: Incumbent, bound: float, request: Request) -> Plan:
        return make_plan(
            self.laws.model.names,
            request,
            best.bids,
            value=clipped(best.estimate, bound),
            spend=best.estimate.spend,
            upper_bound=bound,
            method=best.method,
        )
