"""Why a plan is as it is: where it cuts off, and why money is left."""

from typing import Any

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.pools import Pool
from budgetopt.utils.text import figure

# Less than this share of the budget is not worth explaining.
NOTICEABLE = 0.001


def reasons_of(account: Account, pool: Pool) -> dict[str, Any]:
    """Return the members "cutoff", "unspent" and "unspent_reason"."""
    return {
        "cutoff": cutoff(account, pool),
        "unspent": max(0.0, pool.plan.budget - pool.plan.spend),
        "unspent_reason": why_unspent(account, pool),
    }


def cutoff(account: Account, pool: Pool) -> float | None:
    """Return the price of a unit of value at which the plan stops buying, or None if it pauses nothing.

    A plan may swap keywords near its edge, so this is the edge of the prefix that costs as much.
    """
    rows, cost = account.chosen[pool.part], account.daily_cost[pool.part]
    free = ~(account.overrides.keep[rows] | account.overrides.pause[rows] | account.overrides.idle[rows])
    bids, cost, value = pool.plan.bids[free], cost[free], account.daily_value[pool.part][free]
    if (bids == 1).all():
        return None
    bought = float(bids @ cost)
    price = np.divide(cost, value, out=np.full(len(cost), np.inf), where=value > 0)
    order = np.argsort(price, kind="stable")
    edge = int(np.searchsorted(np.cumsum(cost[order]), bought * (1 - 1e-9)))
    return float(price[order[min(edge, len(order) - 1)]]) if bought else 0.0


def why_unspent(account: Account, pool: Pool) -> str | None:
    """Return why the plan expects to spend less than its budget, or None if it spends about all."""
    plan, cost = pool.plan, account.daily_cost[pool.part]
    if plan.budget - plan.spend <= NOTICEABLE * plan.budget:
        return None
    allowed = ~account.overrides.pause[account.chosen[pool.part]]
    if (plan.bids[allowed] == 1).all():
        if (demand := float(cost[allowed].sum())) < plan.budget:
            return (
                f"all {'' if allowed.all() else 'other '}keywords together cost only {figure(demand)} a day"
            )
        return "quiet days cost less than the budget"
    if account.kind == "fixed":
        return "no other keyword is worth adding whole"
    return "quiet days cost less; more keywords would hurt busy days"
