"""The two entry points: check the arguments, then hand over to the model's solver."""

import math
import time
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.checks import Floats, amount, amounts, check_choice, same_length
from budgetopt.errors import InputError, PrecisionError
from budgetopt.models.base import Model
from budgetopt.pins import Keywords, read_pins
from budgetopt.results import Estimate, Plan
from budgetopt.solvers.protocol import Deadline, Request, Solver
from budgetopt.threads import resolve_threads
from budgetopt.underflow import check_costs, check_value

SMALLEST_EPS = 1e-12


def evaluate(
    model: Model,
    bids: ArrayLike,
    budget: float,
    *,
    eps: float = 1e-4,
    method: str = "auto",
    threads: int | None = None,
) -> Estimate:
    """Return the expected daily value of `bids`, in a proven interval with upper <= (1 + eps) * lower.

    A bid in [0, 1] is the share of a keyword's traffic that we take. For `Independent` and `Mixed`,
    `method` is "auto", "buckets" or "fourier". An `eps` out of reach raises `PrecisionError`.
    """
    solver = solver_of(model)
    check_choice("method", method, solver.METHODS)
    shares, budget = check_bids(model, bids), amount("budget", budget)
    check_costs(model, budget, shares)
    estimate = solver.evaluate(model, shares, budget, check_eps(eps), method, resolve_threads(threads))
    check_value(model, estimate.upper, shares)
    return estimate


def optimize(
    model: Model,
    budget: float,
    *,
    integer: bool = False,
    eps: float = 1e-4,
    method: str = "auto",
    keep: Keywords = (),
    pause: Keywords = (),
    time_limit: float | None = None,
    threads: int | None = None,
) -> Plan:
    """Return the best bids found for a daily `budget`, with a proven bound on all allowed bids.

    `integer=True` allows only bids of 0 and 1. `method="prefix"` is the paper's algorithm alone,
    "auto" improves on it with a bounded amount of work, and "exact" goes on until the gap is within
    `eps` or `time_limit` seconds pass. `keep` and `pause` pin keywords, by name or index, to 1 and 0.
    """
    return solve(model, check_request(model, budget, integer, eps, method, keep, pause, time_limit, threads))


def solve(model: Model, request: Request, planner: Callable[[Request], Plan] | None = None) -> Plan:
    """Run the model's solver, or a `planner` that was prepared for it, between the checks for underflow."""
    check_costs(model, request.budget)
    plan = planner(request) if planner else solver_of(model).optimize(model, request)
    check_value(model, plan.upper_bound)
    return plan


def check_request(
    model: Model,
    budget: float,
    integer: bool,
    eps: float,
    method: str,
    keep: Keywords,
    pause: Keywords,
    time_limit: float | None,
    threads: int | None,
) -> Request:
    """Check the options of `optimize`."""
    solver_of(model)
    check_choice("method", method, ("auto", "prefix", "exact"))
    if not isinstance(integer, (bool, np.bool_)):
        raise InputError(f"integer is {integer!r}; it must be True or False.")
    deadline = Deadline()
    if time_limit is not None and not (isinstance(time_limit, float) and time_limit == math.inf):
        deadline.at = time.monotonic() + amount("time_limit", time_limit)
    return Request(
        amount("budget", budget),
        bool(integer),
        check_eps(eps),
        method,
        read_pins(model, keep, pause),
        deadline,
        resolve_threads(threads),
    )


def check_bids(model: Model, bids: ArrayLike) -> Floats:
    """Return one bid in [0, 1] per keyword."""
    shares = amounts("bids", bids, "a bid", most=1.0, names=model.names)
    same_length("bids", len(shares), len(model))
    return shares


def check_eps(eps: float) -> float:
    """Return a relative error that floats can resolve."""
    eps = amount("eps", eps, most=1.0)
    if eps < SMALLEST_EPS:
        raise PrecisionError(eps, SMALLEST_EPS, "float rounding is larger than that")
    return eps


def solver_of(model: Model) -> Solver:
    """Return the module that solves `model`."""
    if not isinstance(model, Model):
        raise InputError(f"model is a {type(model).__name__}; it must be a model such as budgetopt.Fixed.")
    return _load(model._solver)


@cache
def _load(module: str) -> Solver:
    return cast(Solver, import_module(module))
