"""The two entry points: check the arguments, then hand over to the model's solver."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.pins import Keywords, read_pins
from budgetopt.models.results import Estimate, Plan
from budgetopt.solvers.common.protocol import Deadline, Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, amount, amounts, check_choice, same_length
from budgetopt.utils.errors import InputError, PrecisionError
from budgetopt.utils.threads import resolve_threads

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

    Args:
        model: The keywords and the distribution of their clicks.
        bids: For each keyword, the share of its traffic that we take, in [0, 1].
        budget: The daily budget.
        eps: The relative width allowed for the interval.
        method: For `Independent` and `Mixed`, an engine to force: "laplace", "buckets" or "fourier".
        threads: The most threads to use. It never changes a result.

    Returns:
        The value, its interval and the expected spend.

    Raises:
        PrecisionError: `eps` would take too much time or memory.

    Examples:
        >>> bo.evaluate(bo.Fixed([1, 2], [6, 5]), [1, 1], budget=8).value
        5.5
    """
    solver = solver_of(model)
    shares, budget = check_bids(model, bids), amount("budget", budget)
    return solver.estimate(model, shares, budget, check_eps(eps), method, resolve_threads(threads))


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

    Args:
        model: The keywords and the distribution of their clicks.
        budget: The daily budget.
        integer: Allow only bids of 0 and 1.
        eps: The relative error allowed in the value, and the gap that counts as closed.
        method: "prefix" is the paper's algorithm alone, "auto" improves on it with a bounded amount of
            work, and "exact" goes on until the gap is within `eps` or the time is up.
        keep: Keywords to pin to 1, by name or index.
        pause: Keywords to pin to 0.
        time_limit: The seconds after which the best plan so far is returned.
        threads: The most threads to use. It never changes a result.

    Returns:
        The bids, their value and spend, the bound and a status.

    Examples:
        >>> plan = bo.optimize(bo.Fixed([1, 2], [6, 5]), budget=11)
        >>> plan.bids, plan.value, plan.status
        (array([1. , 0.5]), 8.5, 'optimal')
    """
    request = check_request(model, budget, integer, eps, method, keep, pause, time_limit, threads)
    return solver_of(model).plan(model, request)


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
