"""Solve one model at rising budgets, with as much work shared as the model allows.

Each function returns four rows: value, upper bound, spend and marginal value.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from budgetopt.api import solver_of
from budgetopt.checks import Floats
from budgetopt.models.base import Model
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.results import Plan, relative_gap
from budgetopt.solvers.envelope import envelope_near
from budgetopt.solvers.independent.effort import Effort
from budgetopt.solvers.independent.planner import Planner
from budgetopt.solvers.ladder import stock_of
from budgetopt.solvers.protocol import KEEP, Request

# Where no formula gives the marginal value, it is the slope up to a budget that is larger by this share.
STEP = 0.01
# Where the best prefix is within this gap, on a model too large to sort, no search is worth its time.
NARROW = 0.01


def points_of(model: Model, budgets: Floats, request: Request) -> Floats:
    """Return the curve at the budgets, which are distinct and rise."""
    if isinstance(model, Independent | Mixed):
        return _independent(Planner(model, request), budgets, request)
    solve = partial(solver_of(model).optimize, model)
    if isinstance(model, Fixed) and (request.pins is None or request.pins.max() != KEEP):
        return _fixed(model, solve, budgets, request)
    return _rows([_solved(solve, model, replace(request, budget=budget)) for budget in budgets.tolist()])


def _rows(points: list[tuple[float, float, float, float]]) -> Floats:
    return np.array(points).reshape(-1, 4).T


def _solved(
    solve: Callable[[Request], Plan], model: Model, request: Request
) -> tuple[float, float, float, float]:
    plan = solve(request)
    step = STEP * request.budget or STEP * float(model.cpc.min(initial=1.0, where=model.cpc > 0))
    larger = replace(request, budget=request.budget + step)
    # Bids of 0 or 1 move in jumps, which say little about the slope.
    if request.integer:
        rise = solve(replace(larger, integer=False)).value - solve(replace(request, integer=False)).value
    else:
        rise = solve(larger).value - plan.value
    return plan.value, plan.upper_bound, plan.spend, max(rise, 0.0) / step if step else 0.0


def _fixed(model: Fixed, solve: Callable[[Request], Plan], budgets: Floats, request: Request) -> Floats:
    envelope = envelope_near(stock_of(model, model.clicks, request.pins), budgets, request.threads)
    bound, segment = envelope.at(budgets), envelope.segment(budgets)
    with np.errstate(over="ignore"):
        slope = envelope.gains[segment] / envelope.steps[segment]
    points = np.array([bound, bound, np.minimum(budgets, envelope.costs[-1]), slope])
    if request.integer:
        points[0], points[2] = envelope.values[segment], envelope.costs[segment]
        for at in np.flatnonzero(points[0] < (1 - request.eps) * bound):
            plan = solve(replace(request, budget=float(budgets[at])))
            points[:3, at] = plan.value, plan.upper_bound, plan.spend
    return points


def _independent(planner: Planner, budgets: Floats, request: Request) -> Floats:
    points, effort = [], Effort(request.threads)
    large = planner.prefixes.ladder is not None and len(planner.traffic.levels) > 0
    for budget, bound in zip(budgets.tolist(), planner.bounds.on_means(budgets).tolist(), strict=True):
        if large and budget > 0:
            keywords, found, ratio = planner.prefixes.best(budget, request.eps, effort)
            bound = planner.bounds.tighter(budget, bound, found.value, ratio, request.eps)
            if relative_gap(found.value, bound) <= NARROW:
                # At the best prefix, more money wins as much as it would on the next keyword, when spent.
                marginal = ratio * found.spend / budget
                if not ratio:
                    bids = planner.prefixes.bids(keywords)
                    larger = planner.traffic.estimate(bids, (1 + STEP) * budget, request.eps, "auto", effort)
                    marginal = max(larger.value - found.value, 0.0) / (STEP * budget)
                points.append((found.value, bound, found.spend, marginal))
                continue
        points.append(_solved(planner.plan, planner.traffic.model, replace(request, budget=budget)))
    return _rows(points)
