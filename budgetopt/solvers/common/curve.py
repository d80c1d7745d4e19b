"""The budget curve, as four rows: value, upper bound, spend and marginal value."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import Request
from budgetopt.utils.checks import Floats

# Where no formula gives the marginal value, it is the slope up to a budget that is larger by this share.
STEP = 0.01


def by_solving(solve: Callable[[Request], Plan], model: Model, budgets: Floats, request: Request) -> Floats:
    """Return the curve from a solve of each budget."""
    return rows_of([point_at(solve, model, replace(request, budget=budget)) for budget in budgets.tolist()])


def rows_of(points: list[tuple[float, float, float, float]]) -> Floats:
    """Turn points into rows."""
    return np.array(points).reshape(-1, 4).T


def point_at(
    solve: Callable[[Request], Plan], model: Model, request: Request
) -> tuple[float, float, float, float]:
    """Return one point, with the slope from a second solve."""
    plan = solve(request)
    step = STEP * request.budget or STEP * float(model.cpc.min(initial=1.0, where=model.cpc > 0))
    larger = replace(request, budget=request.budget + step)
    # Bids of 0 or 1 move in jumps, which say little about the slope.
    if request.integer:
        rise = solve(replace(larger, integer=False)).value - solve(replace(request, integer=False)).value
    else:
        rise = solve(larger).value - plan.value
    return plan.value, plan.upper_bound, plan.spend, max(rise, 0.0) / step if step else 0.0
