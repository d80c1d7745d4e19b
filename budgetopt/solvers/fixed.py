"""The fixed model: the prefix that just spends the budget."""

from dataclasses import replace

import numpy as np

from budgetopt._core.ranking import weigh
from budgetopt.models.fixed import Fixed
from budgetopt.models.pins import KEEP
from budgetopt.models.results import Estimate, Plan
from budgetopt.solvers.common.curve import by_solving
from budgetopt.solvers.common.envelope import envelope_near
from budgetopt.solvers.common.integer import integer_bids
from budgetopt.solvers.common.protocol import Request, Solver, make_plan
from budgetopt.solvers.common.ranking import Items, fill_budget, items_of
from budgetopt.solvers.common.sweep import Totals, best_prefix
from budgetopt.utils.checks import Floats

CERTAIN = Totals(np.ones(1), np.ones(1))


def evaluate(model: Fixed, bids: Floats, budget: float, eps: float, method: str, threads: int) -> Estimate:
    """Return the exact value of the bids."""
    cost, value = weigh(bids, model.cpc, model._values, model.clicks)
    value = _within(budget, cost, value)
    return Estimate(value, value, value, min(cost, budget), "exact")


def optimize(model: Fixed, request: Request) -> Plan:
    """Return the fractional optimum, or integer bids with a bound."""
    items, budget = items_of(model, model.clicks, request.pins), request.budget
    bids, cost, value = optimum(items, request)
    value = bound = _within(budget, cost, value)
    method = "prefix"
    if request.integer:
        bids, bound, method = integer_bids(items, CERTAIN, request, bids, bound)
        cost, value = items.weigh(bids)
        value = _within(budget, cost, value)
    spend = cost if cost < budget else budget
    return make_plan(model.names, request, bids, value=value, spend=spend, upper_bound=bound, method=method)


def optimum(items: Items, request: Request) -> tuple[Floats, float, float]:
    """Return the best fractional bids on known clicks, with their cost and value before the budget."""
    if request.pins is not None and request.pins.max() == KEEP:
        # Overspending on cheap keywords dilutes expensive kept ones, so the best prefix may pass the budget.
        return best_prefix(items, CERTAIN, request.budget, request.threads)
    return fill_budget(items, request.budget, request.threads)


def curve(model: Fixed, budgets: Floats, request: Request) -> Floats:
    """Read the budget curve off the envelope."""
    if request.pins is not None and request.pins.max() == KEEP:
        return by_solving(optimize, model, budgets, request)
    envelope = envelope_near(items_of(model, model.clicks, request.pins), budgets, request.threads)
    bound, segment = envelope.at(budgets), envelope.segment(budgets)
    with np.errstate(over="ignore"):
        slope = envelope.gains[segment] / envelope.steps[segment]
    points = np.array([bound, bound, np.minimum(budgets, envelope.costs[-1]), slope])
    if request.integer:
        points[0], points[2] = envelope.values[segment], envelope.costs[segment]
        for at in np.flatnonzero(points[0] < (1 - request.eps) * bound):
            plan = optimize(model, replace(request, budget=float(budgets[at])))
            points[:3, at] = plan.value, plan.upper_bound, plan.spend
    return points


def _within(budget: float, cost: float, value: float) -> float:
    return value if cost <= budget else value * (budget / cost)


SOLVER = Solver(evaluate, optimize, ("auto", "exact"), direct=True, curve=curve)
