"""The budget curve: what less or more money would win, with a plan and without."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.pools import SIDE_EPS
from budgetopt.advice.selection import KeywordPlan
from budgetopt.advice.splitting import budget_limits
from budgetopt.analysis.frontier import frontier
from budgetopt.models.base import Model
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats, Indexes

# The budget is multiplied by each of these.
FACTORS = np.array([0.1, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0])
THIS = 4
# For a split, each campaign is planned at these shares of what all its traffic costs.
SHARES = np.array([0.0, 0.05, 0.15, 0.3, 0.5, 0.75, 1.0, 1.3, 2.0])


class Curve(NamedTuple):
    """At each of the total `budgets`: what the best plan found wins, or NaN, and what doing nothing does."""

    budgets: Floats
    planned: Floats
    unchanged: Floats


def budget_curve(found: KeywordPlan | BidPlan) -> Curve:
    """Plan for smaller and larger budgets. Campaigns' budgets keep their proportions, but in a split."""
    account, totals = found.account, found.totals["budget"] * FACTORS
    planned, unchanged = np.zeros((2, len(FACTORS)))
    if isinstance(found, KeywordPlan) and account.options.split:
        planned += _split_anew(found, totals)
    else:
        all_pins = [found.pins] if isinstance(found, BidPlan) else [one.pool.pins for one in found.pools]
        for (model, _, budget), pins in zip(found.planned.parts, all_pins, strict=True):
            planned += _best_values(account, model, budget * FACTORS, pins)
    for model, bids, budget in found.today.parts:
        for at, size in enumerate(budget * FACTORS):
            unchanged[at] += account.precisely(evaluate, model, bids, size, eps=SIDE_EPS).value
    planned[THIS], unchanged[THIS] = found.planned.value, found.today.value
    return Curve(totals, planned, unchanged)


def _best_values(account: Account, model: Model, budgets: Floats, pins: dict[str, Indexes]) -> Floats:
    whole = not account.options.fractional
    return account.precisely(frontier, model, budgets, integer=whole, eps=SIDE_EPS, **pins).value


def _split_anew(found: KeywordPlan, totals: Floats) -> Floats:
    """Estimate the best split of each total, by taking the steepest pieces of the campaigns' own curves."""
    overrides = found.account.overrides
    account = replace(found.account, overrides=replace(overrides, unfunded=np.zeros_like(overrides.unfunded)))
    pools = [replace(one.pool, account=account) for one in found.pools]
    least, most = budget_limits(pools)
    start, pieces = 0.0, []
    for one, pool, low, high in zip(found.pools, pools, least, most, strict=True):
        budgets = np.unique(np.clip([*SHARES * pool.demand, one.plan.budget], low, high))
        values = _best_values(account, pool.model, budgets, pool.pins)
        start += values[0]
        pieces.append(np.diff([budgets, values]))
    money, gains = np.concatenate(pieces, axis=1)
    order = np.argsort(-gains / money, kind="stable")
    spent, won = (np.append(0, np.cumsum(column[order])) for column in (money, gains))
    return np.asarray(start + np.interp(totals - least.sum(), spent, won, left=np.nan))
