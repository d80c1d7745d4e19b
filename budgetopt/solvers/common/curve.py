"""The budget curve, as four rows: value, upper bound, spend and marginal value."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete
from budgetopt.models.fixed import Fixed
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import Request
from budgetopt.utils.checks import Floats

# Where no formula gives the marginal value, it is the slope up to a budget that is larger by a share:
# this one where a search or SciPy blurs the values, and a far smaller one where they are exact.
STEP, EXACT_STEP = 0.01, 1e-6


def by_solving(
    optimize: Callable[[Any, Request], Plan], model: Model, budgets: Floats, request: Request
) -> Floats:
    """Return the curve from a solve of each budget."""
    solve = partial(optimize, model)
    return rows_of([point_at(solve, model, replace(request, budget=budget)) for budget in budgets.tolist()])


def rows_of(points: list[tuple[float, float, float, float]]) -> Floats:
    """Turn points into rows."""
    return np.array(points).reshape(-1, 4).T


def point_at(
    solve: Callable[[Request], Plan], model: Model, request: Request
) -> tuple[float, float, float, float]:
    """Return one point, with the slope from a second solve."""
    plan = solve(request)
    # Bids of 0 or 1 move in jumps, which say little about the slope.
    in_part = replace(request, integer=False)
    start = solve(in_part) if request.integer else plan
    prices = model._amounts(None, 0)[0]
    scale = request.budget or float(prices.min(initial=prices.max(initial=0.0), where=prices > 0)) or 1.0
    step = scale * (EXACT_STEP if _is_exact(model) else STEP)
    rise = solve(replace(in_part, budget=request.budget + step)).value - start.value
    return plan.value, plan.upper_bound, plan.spend, max(rise, 0.0) / step if step else 0.0


def _is_exact(model: Model) -> bool:
    """Whether the best fractional bids, and their value, are found to the last digits."""
    plain = model._unit if isinstance(model, LandscapeModel) else model
    return isinstance(plain, Fixed) or (isinstance(plain, Proportional) and isinstance(plain.total, Discrete))
