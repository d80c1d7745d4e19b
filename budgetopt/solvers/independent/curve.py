"""The budget curve."""

import math
from dataclasses import replace

import numpy as np

from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import relative_gap
from budgetopt.solvers.common.curve import point_at, rows_of
from budgetopt.solvers.common.protocol import Request, clipped
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent.planner import Planner
from budgetopt.solvers.independent.prefixes import Prefix
from budgetopt.utils.checks import Floats

# Where the best prefix is within this gap, on a model too large to sort, no search is worth its time.
NARROW = 0.01
# The slope of some bids' value is taken between budgets that are this share smaller and larger.
STEP = 0.005

Point = tuple[float, float, float, float]


def curve(model: Independent | Mixed, budgets: Floats, request: Request) -> Floats:
    """Return rows of value, bound, spend and marginal value."""
    planner, points = Planner(model, request), []
    large = planner.prefixes.histogram is not None and len(planner.laws.levels) > 0
    for budget, bound in zip(budgets.tolist(), planner.bounds.on_means(budgets).tolist(), strict=True):
        one = replace(request, budget=budget)
        points.append(
            (_at_prefix(planner, one, bound) if large and budget else None) or _at_plan(planner, one)
        )
    return rows_of(points)


def _at_prefix(planner: Planner, request: Request, bound: float) -> Point | None:
    """Return the best prefix's point, if the quick bounds show that it is good enough."""
    budget, eps, bounds = request.budget, request.eps, planner.bounds
    prefix = planner.prefixes.best(budget, eps, WorkLimit(request.threads))
    found = prefix.estimate
    bound = bounds.tighter(budget, bound, found.value, eps, by_tangents=False)
    bound = bounds.at_the_ends(budget, bound, found.value, prefix.next_ratio, eps)
    if relative_gap(found.value, bound) > NARROW:
        return None
    return clipped(found, bound), bound, found.spend, _slope_at(planner, prefix, budget)


def _slope_at(planner: Planner, prefix: Prefix, budget: float) -> float:
    """Return the curve's slope where the best prefix of many small keywords is the plan.

    More money wins the prefix's value per cost on the days that run out. As the prefix is the best, that
    is between what its last keyword and the next one win for the money spent, which are close unless
    the prices jump there.
    """
    laws, corners, spent = planner.laws, planner.prefixes.corners, prefix.estimate.spend / budget
    if prefix.last_ratio <= (1 + STEP) * prefix.next_ratio:
        return prefix.next_ratio * spent
    taken = planner.items.take(prefix.keywords)
    cost, value = float(taken.cost().sum()), float(taken.value().sum())
    steady, bursty = (float(np.interp(cost, corners[0], part)) for part in corners[2:])
    runs_out = 0.0
    for level, chance in zip(laws.levels.tolist(), laws.chances.tolist(), strict=True):
        spread = math.sqrt(2 * level * (steady + level * bursty)) + 1e-12 * budget
        runs_out += chance * math.erfc((budget - level * cost) / spread) / 2
    slope = value / cost * runs_out if cost else 0.0
    if len(taken.price) and taken.price[last := taken.price.argmax()] > 0:
        slope = min(slope, spent * float(laws.model.values[prefix.keywords[last]] / taken.cpc[last]))
    return max(slope, prefix.next_ratio * spent)


def _at_plan(planner: Planner, request: Request) -> Point:
    """Return the plan's point. Where its cost varies, the curve has the slope of these bids' own value."""
    budget, laws = request.budget, planner.laws
    plan = planner.plan(request)
    if budget and not planner.is_steady(plan.bids, budget) and laws.has_counts:
        try:
            low, high = (
                laws.attempt(plan.bids, budget * times, min(request.eps, 1e-4), "laplace", WorkLimit(1)).value
                for times in (1 - STEP, 1 + STEP)
            )
            return plan.value, plan.upper_bound, plan.spend, max(high - low, 0.0) / (2 * STEP * budget)
        except OutOfReach:
            pass
    return point_at(lambda asked: plan if asked is request else planner.plan(asked), laws.model, request)
