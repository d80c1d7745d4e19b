"""The proportional model: exact for a finite total, and between two roundings for one of SciPy's."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from budgetopt._core.ranking import weigh
from budgetopt.models.distributions import Discrete
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Estimate, Plan
from budgetopt.solvers.common.curve import by_solving
from budgetopt.solvers.common.integer import integer_bids
from budgetopt.solvers.common.protocol import Request, Solver, make_plan
from budgetopt.solvers.common.ranking import Items, items_of
from budgetopt.solvers.common.rounding import cut, mean_of
from budgetopt.solvers.common.sweep import Totals, best_prefix
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import InputError, PrecisionError


def evaluate(
    model: Proportional, bids: Floats, budget: float, eps: float, method: str, threads: int
) -> Estimate:
    """Return the value of the bids, which is their value per unit of total times the total served."""
    cost, value = weigh(bids, model.cpc, model._values, model.shares)
    if cost == 0 and not isinstance(model.total, Discrete):
        value = value * _finite_mean(model.total) if value else 0.0
        return Estimate(value, value, value, 0.0, "exact")
    reach = budget / cost if cost else math.inf
    return estimate(bracket(model.total, eps, reach, reach), cost, value, budget, eps)


def optimize(model: Proportional, request: Request) -> Plan:
    """Return the best prefix under the distribution rounded up, whose value there bounds all bids."""
    items, budget = items_of(model, model.shares, request.pins), request.budget
    distributions = distributions_for(model, items, budget, budget, request.eps)
    bids, cost, value = best_prefix(items, distributions[1], budget, request.threads)
    bound, method = value * distributions[1].served(cost, budget), "prefix"
    if request.integer:
        # The rounding of a SciPy distribution takes up to half of eps.
        search = request if distributions[0] is distributions[1] else replace(request, eps=request.eps / 2)
        bids, bound, method = integer_bids(items, distributions[1], search, bids, bound)
        cost, value = items.weigh(bids)
    found = estimate(distributions, cost, value, budget, request.eps)
    return make_plan(
        model.names, request, bids, value=found.value, spend=found.spend, upper_bound=bound, method=method
    )


def distributions_for(
    model: Proportional, items: Items, least: float, most: float, eps: float
) -> tuple[Totals, Totals]:
    """Bracket the total for all prefixes that can be best at a budget from `least` to `most`."""
    if isinstance(model.total, Discrete):
        return bracket(model.total, eps, 0.0, math.inf)
    allowed = items.price < np.inf
    cost, value = items.cost()[allowed], items.value()[allowed]
    paid = cost[cost > 0]
    if value[cost == 0].any() and not items.cost()[items.price < 0].any():
        _finite_mean(model.total)
        top = math.inf
    else:
        # No best prefix costs less than one keyword: up to there its value only rises.
        top = most / float(paid.min(initial=np.inf))
    return bracket(model.total, eps, least / float(paid.sum()) if len(paid) else top, top)


def bracket(total: Any, eps: float, bottom: float, top: float) -> tuple[Totals, Totals]:
    """Return two finite totals that enclose E[min(total, x)] for x up to `top`, tightly from `bottom` on."""
    if isinstance(total, Discrete):
        exact = Totals(total._support, total._probabilities)
        return exact, exact
    cells = cut(total, eps, 0.4, bottom or top, top)
    return Totals(cells.low, cells.mass), Totals(cells.high, cells.mass)


def estimate(
    distributions: tuple[Totals, Totals], cost: float, value: float, budget: float, eps: float
) -> Estimate:
    """Return the estimate for bids with this cost and value per unit of total."""
    least = distributions[0].served(cost, budget)
    most = least if distributions[0] is distributions[1] else distributions[1].served(cost, budget)
    if value and most > (1 + eps) * least:
        raise PrecisionError(
            eps, 4 * (most / least - 1) if least else math.inf, "the total's tail is too heavy"
        )
    served = (least + most) / 2
    method = "exact" if least == most else "ptas"
    return Estimate(value * served, value * least, value * most, min(cost * served, budget), method)


def _finite_mean(total: Any) -> float:
    mean = mean_of(total)
    if mean == math.inf:
        raise InputError("total has no finite mean, so free clicks would be worth an infinite amount.")
    return mean


SOLVER = Solver(evaluate, optimize, ("auto",), partial(by_solving, optimize), direct=True)
