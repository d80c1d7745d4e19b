"""The plan that a spreadsheet would give, which a replay measures ours against."""

import numpy as np

from budgetopt.utils.checks import Floats


def by_averages(clicks: Floats, cost: Floats, won: Floats, budget: float, *, integer: bool = True) -> Floats:
    """Take keywords by plain cost per value until their mean cost meets the budget, and return the bids.

    The arguments are daily means. Keywords that won nothing come last, by their cost per click. The one
    that meets the budget is taken whole if `integer`, and otherwise in part.
    """
    price = np.divide(cost, won, out=np.full(len(cost), np.inf), where=won > 0)
    order = np.lexsort((cost / clicks, price))
    room = budget - (np.cumsum(cost[order]) - cost[order])
    shares = np.clip(np.divide(room, cost[order], out=(room >= 0) * 1.0, where=cost[order] > 0), 0, 1)
    bids = np.empty(len(cost))
    bids[order] = shares > 1e-9 if integer else shares
    return bids
