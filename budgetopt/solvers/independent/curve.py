"""The budget curve."""

import math
from dataclasses import replace

import numpy as np

from budgetopt.models.independent import Independent, Mixed
from budgetopt.solvers.common.curve import point_at, rows_of
from budgetopt.solvers.common.protocol import Request, clipped
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.solvers.independent.keywords import RankedKeywords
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
    planner = Planner(model, request)
    return rows_of([_point(planner, replace(request, budget=budget)) for budget in budgets.tolist()])


def _point(planner: Planner, request: Request) -> Point:
    if planner.ranked.is_large:
        best, prefix = planner.solve(replace(request, method="prefix"))
        if prefix is not None and best.gap <= NARROW:
            slope = _slope_at(planner.ranked, prefix, request.budget)
            return clipped(best.estimate, best.bound), best.bound, best.estimate.spend, slope
    return _at_plan(planner, request)


def _slope_at(ranked: RankedKeywords, prefix: Prefix, budget: float) -> float:
    """Return the curve's slope where the best prefix of many small keywords is the plan.

    More money wins the prefix's value per cost on the days that run out. As the prefix is the best, that
    is between what its last keyword and the next one win for the money spent, which are close unless
    the prices jump there.
    """
    clicks, breakpoints, spent = ranked.clicks, ranked.breakpoints, prefix.estimate.spend / budget
    if prefix.last_ratio <= (1 + STEP) * prefix.next_ratio:
        return prefix.next_ratio * spent
    taken = ranked.items.take(prefix.keywords)
    cost, value = float(taken.cost().sum()), float(taken.value().sum())
    steady, bursty = (float(np.interp(cost, breakpoints[0], part)) for part in breakpoints[2:])
    runs_out = 0.0
    for factor, chance in zip(clicks.day_factors.tolist(), clicks.chances.tolist(), strict=True):
        spread = math.sqrt(2 * factor * (steady + factor * bursty)) + 1e-12 * budget
        runs_out += chance * math.erfc((budget - factor * cost) / spread) / 2
    slope = value / cost * runs_out if cost else 0.0
    if len(taken.price) and taken.price[last := taken.price.argmax()] > 0:
        slope = min(slope, spent * float(clicks.model.values[prefix.keywords[last]] / taken.cpc[last]))
    return max(slope, prefix.next_ratio * spent)


def _at_plan(planner: Planner, request: Request) -> Point:
    """Return the plan's point. Where its cost varies, the curve has the slope of these bids' own value."""
    budget, clicks = request.budget, planner.ranked.clicks
    plan = planner.plan(request)
    if budget and not planner.ranked.is_steady(plan.bids, budget) and clicks.has_counts:
        try:
            low, high = (
                clicks.attempt(
                    plan.bids, budget * times, min(request.eps, 1e-4), "laplace", WorkLimit(1)
                ).value
                for times in (1 - STEP, 1 + STEP)
            )
            return plan.value, plan.upper_bound, plan.spend, max(high - low, 0.0) / (2 * STEP * budget)
        except OutOfReach:
            pass
    return point_at(lambda asked: plan if asked is request else planner.plan(asked), clicks.model, request)
