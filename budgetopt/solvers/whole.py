"""Whole bids for the fixed and proportional models."""

import numpy as np

from budgetopt.checks import Floats
from budgetopt.results import relative_gap
from budgetopt.solvers.ladder import Stock
from budgetopt.solvers.protocol import Request
from budgetopt.solvers.sweep import Totals


def whole_bids(
    stock: Stock, law: Totals, request: Request, fractional: Floats, bound: float
) -> tuple[Floats, float, str]:
    """Turn the fractional optimum, whose value is `bound`, into whole bids, a bound and a method."""

    def worth(bids: Floats) -> float:
        cost, value = stock.weigh(bids)
        return value * law.served(cost, request.budget)

    rounded = max(np.floor(fractional), np.ceil(fractional), key=worth)
    if request.budget == 0 or request.expired() or relative_gap(worth(rounded), bound) <= request.eps:
        return rounded, bound, "prefix"

    from budgetopt.solvers.knapsack import best_subset

    bids, proven = best_subset(stock.cost(), stock.value(), law.totals, law.probabilities, request)
    return bids, min(bound, proven), "prefix" if request.method == "prefix" else "knapsack"
