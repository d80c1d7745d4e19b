"""The fixed model: the prefix that just spends the budget."""

import numpy as np

from budgetopt._core.ladder import weigh
from budgetopt.checks import Floats
from budgetopt.models.fixed import Fixed
from budgetopt.results import Estimate, Plan
from budgetopt.solvers.ladder import Stock, fill_budget, stock_of
from budgetopt.solvers.protocol import KEEP, Request, make_plan
from budgetopt.solvers.sweep import Totals, best_prefix
from budgetopt.solvers.whole import whole_bids

METHODS = ("auto", "exact")
CERTAIN = Totals(np.ones(1), np.ones(1))


def evaluate(model: Fixed, bids: Floats, budget: float, eps: float, method: str, threads: int) -> Estimate:
    """Return the exact value of the bids."""
    cost, value = weigh(bids, model.cpc, model._values, model.clicks)
    value = _within(budget, cost, value)
    return Estimate(value, value, value, min(cost, budget), "exact")


def optimize(model: Fixed, request: Request) -> Plan:
    """Return the fractional optimum, or whole bids with a bound."""
    stock, budget = stock_of(model, model.clicks, request.pins), request.budget
    bids, cost, value = optimum(stock, request)
    bound, method = _within(budget, cost, value), "prefix"
    if request.integer:
        bids, bound, method = whole_bids(stock, CERTAIN, request, bids, bound)
        cost, value = stock.weigh(bids)
    return make_plan(
        model.names,
        request,
        bids,
        value=_within(budget, cost, value),
        spend=min(cost, budget),
        upper_bound=bound,
        method=method,
    )


def optimum(stock: Stock, request: Request) -> tuple[Floats, float, float]:
    """Return the best fractional bids on known clicks, with their cost and value before the budget."""
    if request.pins is not None and request.pins.max() == KEEP:
        # Overspending on cheap keywords dilutes dear kept ones, so the best prefix may pass the budget.
        return best_prefix(stock, CERTAIN, request.budget, request.threads)
    return fill_budget(stock, request.budget, request.threads)


def _within(budget: float, cost: float, value: float) -> float:
    return value if cost <= budget else value * (budget / cost)
