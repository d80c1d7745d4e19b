"""What the API hands a solver, and what it gets back."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from budgetopt.models.base import Model
from budgetopt.models.pins import Pins
from budgetopt.models.results import Estimate, Plan, Status, relative_gap
from budgetopt.solvers.common.underflow import check_costs, check_value
from budgetopt.utils.checks import Floats, check_choice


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

    def expired(self) -> bool:
        """Whether the time limit has passed."""
        return self.deadline.passed()


class Solver(NamedTuple):
    """The functions that solve one kind of model. Each takes the model first."""

    # Then bids, budget, eps, method and threads.
    evaluate: Callable[[Any, Floats, float, float, str, int], Estimate]
    optimize: Callable[[Any, Request], Plan]
    # What `evaluate` accepts as its method.
    methods: tuple[str, ...] = ("auto",)
    # Whether part bids take one pass and no search.
    direct: bool = False
    # Value, bound, spend and marginal value at rising budgets, where that is quicker than solving each.
    curve: Callable[[Any, Floats, Request], Floats] | None = None
    # Does once what all budgets share, and returns a function that plans any of them.
    prepare: Callable[[Any, Request], Callable[[Request], Plan]] | None = None

    def estimate(
        self, model: Model, bids: Floats, budget: float, eps: float, method: str, threads: int
    ) -> Estimate:
        """Run `evaluate` between the checks for underflow."""
        check_choice("method", method, self.methods)
        check_costs(model, budget, bids)
        estimate = self.evaluate(model, bids, budget, eps, method, threads)
        check_value(model, estimate.upper, bids)
        return estimate

    def plan(self, model: Model, request: Request, prepared: Callable[[Request], Plan] | None = None) -> Plan:
        """Run `optimize`, or what `prepare` returned, between the checks for underflow."""
        check_costs(model, request.budget)
        plan = prepared(request) if prepared else self.optimize(model, request)
        check_value(model, plan.upper_bound)
        return plan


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
    # Rounding, or an estimate's error, can put the value a hair above a tight bound.
    value = float(value)
    upper_bound = max(float(upper_bound), value)
    closed = relative_gap(value, upper_bound) <= request.eps
    status: Status = "optimal" if closed else "time_limit" if request.expired() else "feasible"
    bids.setflags(write=False)
    return Plan(bids, value, upper_bound, float(spend), request.budget, status, method, names)
