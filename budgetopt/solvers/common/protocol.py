"""What the API hands a solver, and what it gets back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.pins import PAUSE, Pins
from budgetopt.models.results import Estimate, Plan, Status, relative_gap
from budgetopt.solvers.common.underflow import TINY, UNDERFLOW, check_costs, check_value
from budgetopt.solvers.common.units import AS_GIVEN, LEAST, MOST, InUse, Units, units_for
from budgetopt.utils.checks import Floats, check_choice

# The relative error that sums of floats may have, in a value or a bound.
ROUNDING = 1e-9
# From this share of a total on, a budget's bound gets as much work as if it stood alone.
LARGE_PART = 1 / 3


@dataclass(slots=True)
class Deadline:
    """A time on the clock of time.monotonic. Copies of a request share it, so another thread can move it."""

    at: float = math.inf

    def passed(self, grace: float = 0.0) -> bool:
        """Whether it is more than `grace` seconds past."""
        return time.monotonic() >= self.at + grace


@dataclass(slots=True)
class Request:
    """The checked options of one `optimize` call."""

    budget: float
    integer: bool
    eps: float
    method: str
    # FREE, KEEP or PAUSE for each keyword, or None where nothing is pinned.
    pins: Pins | None
    deadline: Deadline
    threads: int
    # How much tightening the bound is worth, from 1 for the usual work to 0 for none.
    bound_work: float = 1.0

    def expired(self) -> bool:
        """Whether the time limit has passed."""
        return self.deadline.passed()

    def part_of(self, total: float) -> "Request":
        """Return it for a plan that is added to others, whose gap counts as its share of the money does."""
        if self.method != "auto" or self.budget >= LARGE_PART * total:
            return self
        return replace(self, bound_work=self.bound_work * (self.budget / total / LARGE_PART))


# What a solver's `prepare` returned, for each of the units in which one model was planned.
Prepared = dict[Units, Callable[[Request], Plan]]


class Solver(NamedTuple):
    """The functions that solve one kind of model. Each takes the model first."""

    # Then bids, budget, eps, method and threads.
    evaluate: Callable[[Any, Floats, float, float, str, int], Estimate]
    optimize: Callable[[Any, Request], Plan]
    # What `evaluate` accepts as its method.
    methods: tuple[str, ...]
    # Rows of value, bound, spend and marginal value at rising budgets.
    curve: Callable[[Any, Floats, Request], Floats]
    # Whether fractional bids take one pass and no search.
    direct: bool = False
    # Does once what all budgets share, and returns a function that plans any of them.
    prepare: Callable[[Any, Request], Callable[[Request], Plan]] | None = None
    # Likewise returns a function that bounds all allowed bids and looks for no plan. It takes a request and
    # a bound that is low enough, and stops at that bound or after about the work of a solve.
    prepare_bound: Callable[[Any, Request], Callable[[Request, float], float]] | None = None

    def estimate(
        self, model: Model, bids: Floats, budget: float, eps: float, method: str, threads: int
    ) -> Estimate:
        """Run `evaluate` in units that suit floats, between the checks for underflow."""
        check_choice("method", method, self.methods)
        if (units := units_for(model, budget, budget, bids)) != AS_GIVEN:
            check_costs(scaled := units.model(model, bids), units.budget(budget), bids)
            estimate = self.evaluate(scaled, bids, units.budget(budget), eps, method, threads)
            if _stands(units, scaled, estimate.upper, bids):
                return units.estimate(estimate)
        check_costs(model, budget, bids)
        estimate = self.evaluate(model, bids, budget, eps, method, threads)
        check_value(model, estimate.upper, bids)
        return estimate

    def plan(self, model: Model, request: Request, prepared: Prepared | None = None) -> Plan:
        """Run `optimize` in the same way. Calls that differ only in their budget may share `prepared`."""
        budget = request.budget
        # The plainest call needs none of the steps below, which take a tenth of a small model's time.
        if prepared is None and model._values is None and LEAST <= budget <= MOST:
            plan = self.optimize(model, request)
            if plan.upper_bound < TINY:
                check_value(model, plan.upper_bound)
            return plan
        in_use = _not_paused(model, request)
        if (units := units_for(model, budget, budget, in_use)) != AS_GIVEN:
            scaled = units.model(model, in_use)
            plan = self._plan(scaled, replace(request, budget=units.budget(budget)), units, prepared)
            if _stands(units, scaled, plan.upper_bound):
                return units.plan(plan)
        plan = self._plan(model, request, AS_GIVEN, prepared)
        check_value(model, plan.upper_bound)
        return plan

    def points(self, model: Model, budgets: Floats, request: Request) -> Floats:
        """Return rows of value, bound, spend and marginal value at rising budgets, in the same way."""
        in_use, paid = _not_paused(model, request), budgets[budgets > 0]
        units = units_for(model, paid[0], paid[-1], in_use) if len(paid) else units_for(model, 0, 0, in_use)
        if units != AS_GIVEN:
            rows = self._points(scaled := units.model(model, in_use), np.ldexp(budgets, -units.cost), request)
            if _stands(units, scaled, float(rows[1, budgets > 0].min(initial=1.0))):
                return units.curve(rows)
        rows = self._points(model, budgets, request)
        check_value(model, float(rows[1].min(initial=1.0)))
        return rows

    def _plan(self, model: Model, request: Request, units: Units, prepared: Prepared | None) -> Plan:
        check_costs(model, request.budget)
        if prepared is None or self.prepare is None:
            return self.optimize(model, request)
        if units not in prepared:
            prepared[units] = self.prepare(model, request)
        return prepared[units](request)

    def _points(self, model: Model, budgets: Floats, request: Request) -> Floats:
        for budget in budgets[:2].tolist():
            check_costs(model, budget)
        rows = self.curve(model, budgets, request)
        for at in np.flatnonzero(rows[0] > rows[1]):
            rows[1, at] = lifted(rows[1, at], rows[0, at])
        return rows


def _not_paused(model: Model, request: Request) -> InUse:
    return None if request.pins is None or model._values is None else request.pins != PAUSE


def _stands(units: Units, scaled: Model, value: float, bids: Floats | None = None) -> bool:
    """Whether a result in other units can be trusted. Smaller values than the caller's may underflow."""
    if units.value > 0 and value < TINY:
        return False
    check_value(scaled, value, bids)
    return True


def lifted(bound: float, value: float) -> float:
    """Return a bound that is at least `value`, which is known to be reached. Only rounding may lift it."""
    if not value <= bound * (1 + ROUNDING) + UNDERFLOW:
        raise AssertionError(f"The bound {bound!r} is below the value {value!r}. This is a bug in budgetopt.")
    return max(bound, value)


def clipped(estimate: Estimate, bound: float) -> float:
    """Return an estimate's value, less as much of its possible error as would put it above `bound`."""
    return min(estimate.value, lifted(bound, estimate.lower))


def status_of(value: float, upper_bound: float, request: Request) -> Status:
    """Return how a search ended."""
    closed = relative_gap(value, upper_bound) <= request.eps
    return "optimal" if closed else "time_limit" if request.expired() else "feasible"


def make_plan(
    names: tuple[str, ...] | None,
    request: Request,
    bids: Floats,
    *,
    value: float,
    spend: float,
    upper_bound: float,
    method: str,
) -> Plan:
    """Freeze `bids` into a plan, and give it its status."""
    value, upper_bound = float(value), float(upper_bound)
    if not value <= upper_bound:
        upper_bound = lifted(upper_bound, value)
    status = "optimal" if value == upper_bound else status_of(value, upper_bound, request)
    bids.setflags(False)  # type: ignore[call-arg]
    # A frozen dataclass sets its fields one by one, which takes as long as solving 100 keywords.
    plan = object.__new__(Plan)
    fields = plan.__dict__
    fields["bids"], fields["value"], fields["upper_bound"] = bids, value, upper_bound
    fields["spend"], fields["budget"], fields["status"] = float(spend), request.budget, status
    fields["method"], fields["names"] = method, names
    return plan
