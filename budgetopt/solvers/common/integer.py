"""Integer bids for the fixed and proportional models."""

from operator import itemgetter

import numpy as np

from budgetopt.models.results import relative_gap
from budgetopt.solvers.common.knapsack import best_subset
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.common.ranking import Items
from budgetopt.solvers.common.sweep import Totals
from budgetopt.utils.checks import Floats


def integer_bids(
    items: Items, distribution: Totals, request: Request, fractional: Floats, bound: float
) -> tuple[Floats, float, str]:
    """Turn the fractional optimum, whose value is `bound`, into integer bids, a bound and a method."""

    def worth(bids: Floats) -> float:
        cost, value = items.weigh(bids)
        return value * distribution.served(cost, request.budget)

    down, up = np.floor(fractional), np.ceil(fractional)
    won, rounded = max((worth(down), down), (worth(up), up), key=itemgetter(0))
    if request.budget == 0 or request.expired() or relative_gap(won, bound) <= request.eps:
        return rounded, bound, "prefix"

    bids, proven = best_subset(
        items.cost(), items.value(), distribution.totals, distribution.probabilities, request
    )
    return bids, min(bound, proven), "prefix" if request.method == "prefix" else "knapsack"
