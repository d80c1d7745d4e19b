"""Why a plan is as it is: where it cuts off, why money is left, and why each keyword gets its action."""

from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.display import PRICES
from budgetopt.advice.selection import PoolPlan
from budgetopt.fitting.panel import Mask
from budgetopt.utils.text import figure

# Less than this share of the budget is not worth explaining.
NOTICEABLE = 0.001

# Reasons with the keywords that they apply to. A keyword gets the first that fits it.
Reasons = list[tuple[Mask, str]]


def reasons_of(one: PoolPlan) -> dict[str, Any]:
    """Return the members "cutoff", "unspent" and "unspent_reason"."""
    return {
        "cutoff": cutoff(one),
        "unspent": max(0.0, one.plan.budget - one.plan.spend),
        "unspent_reason": why_unspent(one),
    }


def cutoff(one: PoolPlan) -> float | None:
    """Return the price of a unit of value at which the plan stops buying, or None if it pauses nothing.

    A plan may swap keywords near its edge, so this is the edge of the prefix that costs as much.
    """
    account, rows = one.pool.account, one.pool.rows
    free = ~(account.overrides.on[rows] | account.overrides.off[rows])
    if (one.shares[free] == 1).all():
        return None
    places = one.pool.part[free]
    cost, price = account.daily_cost[places], account.prices[places]
    bought = float((one.best[: len(rows)][free] * cost).sum())
    order = np.argsort(price, kind="stable")
    edge = int(np.searchsorted(np.cumsum(cost[order]), bought * (1 - 1e-9)))
    return float(price[order[min(edge, len(order) - 1)]]) if bought else 0.0


def why_unspent(one: PoolPlan) -> str | None:
    """Return why the plan expects to spend less than its budget, or None if it spends about all."""
    pool, plan, account = one.pool, one.plan, one.pool.account
    if plan.budget - plan.spend <= NOTICEABLE * plan.budget:
        return None
    allowed, nouns = ~account.overrides.off[pool.rows], account.report.kind
    if (one.shares[allowed] == 1).all():
        demand = float(account.daily_cost[pool.part][allowed].sum()) + pool.background.cost
        if demand < plan.budget:
            return f"all {'' if allowed.all() else 'other '}{nouns} together cost only {figure(demand)} a day"
        return "quiet days cost less than the budget"
    if account.kind == "fixed":
        return f"no other {nouns[:-1]} is worth adding whole"
    return f"quiet days cost less; more {nouns} would hurt busy days"


def search_reasons(account: Account, pools: list[PoolPlan]) -> Reasons:
    """Explain what the search decided."""
    bids, best, edge, price = np.full((4, len(account.report)), np.nan)
    price[account.chosen] = account.prices
    for one in pools:
        rows, limit = one.pool.rows, cutoff(one)
        bids[rows], best[rows] = one.shares, one.best[: len(rows)]
        edge[rows] = np.inf if limit is None else limit
    name, cheap = PRICES[account.objective], price <= edge
    return [
        (np.abs(bids - best) > 0, "a change would win too little to count on"),
        ((bids == 1) & np.isinf(edge), "the budget covers it"),
        ((bids == 1) & cheap, f"{name} within the cut-off"),
        (bids == 1, "above the cut-off, but it fills the budget well"),
        (bids > 0, "the budget covers a part of it"),
        ((bids == 0) & cheap, "too large or too uneven for the money that is left"),
        (bids == 0, f"{name} above the cut-off"),
    ]


def row_reasons(account: Account, found: Reasons) -> pl.Series:
    """Return the reason for each keyword's action: an override, what was `found`, or its lack of data."""
    report, overrides, options = account.report, account.overrides, account.options
    limits = []
    if options.max_cost is not None:
        limits.append(f"{PRICES[account.objective]} above {figure(options.max_cost)}")
    if options.min_roas is not None:
        limits.append(f"return on spend below {figure(options.min_roas)}")
    cannot_start = ~account.running & ~report.keywords["can_start"].to_numpy()
    cannot_start[account.chosen] = False
    reasons: Reasons = [
        (overrides.pause, "you chose to pause it"),
        (overrides.keep & cannot_start, "you chose to keep it, but no upload can start it"),
        (overrides.unfunded, "the money wins more in other campaigns"),
        (overrides.keep, "you chose to keep it"),
        (overrides.unpausable, "it cannot be paused"),
        (overrides.idle, "it has stopped getting clicks"),
        (overrides.expensive, ", or ".join(limits)),
        *found,
        (report.keywords["clicks"].to_numpy() <= 0, "no clicks in the period"),
        (cannot_start, "not running, and no upload can start it"),
        (~account.running, "paused already"),
    ]
    first = np.select([mask for mask, _ in reasons], list(range(len(reasons))), len(reasons))
    return pl.Series([*(text for _, text in reasons), "left as it is"]).gather(first)
