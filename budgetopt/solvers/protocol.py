"""What the API hands a solver, and what it gets back."""

import math
import time
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from budgetopt.checks import Floats
from budgetopt.results import Estimate, Plan, Status, relative_gap

Pins = NDArray[np.int8]
FREE, KEEP, PAUSE = 0, 1, -1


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


class Solver(Protocol):
    """The module that a model names in `_solver`."""

    # What `evaluate` accepts as `method`.
    METHODS: tuple[str, ...]

    def evaluate(
        self, model: Any, bids: Floats, budget: float, eps: float, method: str, threads: int
    ) -> Estimate: ...

    def optimize(self, model: Any, request: Request) -> Plan: ...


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
