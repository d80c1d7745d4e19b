"""One call of `optimize` on a landscape model, and the best answer so far."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.chains import Mix, Segments
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.pins import KEEP, PAUSE, Pins
from budgetopt.models.results import Estimate, relative_gap
from budgetopt.solvers.common.envelope import envelope_of
from budgetopt.solvers.common.protocol import Request, Solver
from budgetopt.solvers.common.ranking import Items, prices_of
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import Expired, WorkLimit
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import PrecisionError

# Builds an ordinary model from each of its keywords' cost, value and owner.
Builder = Callable[[Floats, Floats, Indexes], Model]


class Problem:
    """Holds the best `bids` offered with their `estimate`, and the lowest `bound` that was proven."""

    estimate: Estimate

    def __init__(self, model: LandscapeModel, request: Request, solver: Solver) -> None:
        # The solver of the ordinary models of this kind.
        self.solver = solver
        self.model, self.request, self.chains = model, request, model._encoding.chains
        self.box = self.chains.box(request.pins)
        self.segments = self.chains.segments(request.pins)
        self.bids, self.value, self.bound, self.method = np.zeros(len(model)), -math.inf, math.inf, "prefix"

    def offer(self, mix: Mix, method: str) -> float:
        """Return the value of a mix of the chains' points, and keep the mix if it is the best yet."""
        return self.offer_bids(self.model._encoding.write(mix), method)

    def offer_bids(self, bids: Floats, method: str) -> float:
        """Return the value of some bids, and keep them if they are the best yet."""
        estimate = self._evaluate(*self.model._at(bids))
        if estimate is None:
            return 0.0
        if estimate.value > self.value:
            self.bids, self.estimate, self.value, self.method = bids, estimate, estimate.value, method
        return estimate.value

    def offer_rounded(self, mix: Mix, method: str) -> None:
        """Offer the mix, or where bids must be whole, the options on both sides of it."""
        if self.request.integer and (mix.lower != mix.upper).any():
            self.offer(Mix.whole(mix.lower), method)
            self.offer(Mix.whole(mix.upper), method)
        else:
            self.offer(mix, method)

    def prove(self, bound: float) -> None:
        """Note a bound on all allowed bids."""
        self.bound = min(self.bound, bound)

    def finished(self) -> bool:
        """Whether the gap has closed or the time is up."""
        return relative_gap(self.value, self.bound) <= self.request.eps or self.request.expired()

    def corner_bound(self, low: Mix, high: Mix) -> float:
        """Bound every mix between two: none costs less than `low`, or wins more than `high`."""
        model = self.model._ordinary(low.of(self.chains.cost), high.of(self.chains.value))
        estimate = self._evaluate(model, np.ones(len(model)))
        return math.inf if estimate is None else estimate.upper

    def as_keywords(self, segments: Segments, build: Builder) -> tuple[Model, Pins | None]:
        """Return an ordinary model of the segments, followed by their bases as kept keywords."""
        chains = self.chains
        bases = segments.base[(chains.cost[segments.base] > 0) | (chains.value[segments.base] > 0)]
        model = build(
            np.append(segments.cost, chains.cost[bases]),
            np.append(segments.value, chains.value[bases]),
            np.append(segments.owner, chains.owner[bases]),
        )
        pins = np.zeros(len(model), np.int8)
        pins[len(segments) :] = KEEP
        return model, pins if len(bases) else None

    def relax(
        self, segments: Segments, build: Builder, method: str, *, integer: bool, solver: Solver
    ) -> tuple[Mix, float]:
        """Let an ordinary solver bid on a hull's segments. Return its mix and its bound."""
        model, pins = self.as_keywords(segments, build)
        plan = solver.optimize(model, replace(self.request, integer=integer, method=method, pins=pins))
        return segments.mix(plan.bids[: len(segments)]), plan.upper_bound

    def _evaluate(self, model: Model, bids: Floats) -> Estimate | None:
        """Return None where time or precision runs out, unless there is no plan yet to fall back on."""
        request = self.request
        if not isinstance(model, Independent | Mixed) or self.value == -math.inf:
            return self.solver.evaluate(model, bids, request.budget, request.eps, "auto", request.threads)
        limit = WorkLimit(request.threads, deadline=request.deadline)
        try:
            return Clicks(model).estimate(bids, request.budget, request.eps, "auto", limit)
        except (Expired, PrecisionError):
            return None


def bound_on_means(problem: Problem, traffic: Floats, factors: Floats, chances: Floats) -> float:
    """Return the mean, over the day factors, of the optimum on each keyword's mean `traffic`.

    No keyword counts as kept, since a day that stops early scales those down too.
    """
    pins = problem.request.pins
    segments = problem.chains.segments(None if pins is None else np.where(pins == PAUSE, pins, 0))
    price = prices_of(segments.cost, segments.value)
    envelope = envelope_of(Items(price, segments.cost, segments.value, traffic[segments.owner]))
    with np.errstate(over="ignore"):
        best = envelope.at(problem.request.budget / factors)
    return float((((problem.chains.value[segments.base] * traffic).sum() + best) * factors * chances).sum())
