"""The budget curve: what less or more money would win, with a plan and without."""

from typing import NamedTuple

import numpy as np

from budgetopt.analysis.frontier import frontier
from budgetopt.planning.groups import SIDE_EPS, BudgetGroup, group_of
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.split import budget_limits
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats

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


def budget_curve(plan: AccountPlan) -> Curve:
    """Plan for smaller and larger budgets. Campaigns' budgets keep their proportions, but in a split."""
    settings, totals = plan.account.settings, plan.money * FACTORS
    planned, unchanged = np.zeros((2, len(FACTORS)))
    if settings.split:
        planned += _split_anew(plan, totals)
    else:
        planned += sum(_best_values(one.group, one.budget * FACTORS) for one in plan.groups)
    for model, bids, budget in plan.unchanged.parts:
        for at, size in enumerate(budget * FACTORS):
            unchanged[at] += settings.search.precisely(evaluate, model, bids, size, eps=SIDE_EPS).value
    planned[THIS], unchanged[THIS] = plan.value, plan.unchanged.value
    return Curve(totals, planned, unchanged)


def _best_values(group: BudgetGroup, budgets: Floats) -> Floats:
    options = {"integer": group.search.integer, **group.pins}
    return group.search.precisely(frontier, group.model, budgets, eps=SIDE_EPS, **options).value


def _split_anew(plan: AccountPlan, totals: Floats) -> Floats:
    """Estimate the best split of each total, by taking the steepest pieces of the campaigns' own curves."""
    account = plan.account.pinning(unfunded=np.zeros_like(plan.account.pinned.unfunded))
    groups = [group_of(account, np.sort(one.group.rows), one.group.number) for one in plan.groups]
    least, most = budget_limits(account, groups)
    start, pieces = 0.0, []
    for one, group, low, high in zip(plan.groups, groups, least, most, strict=True):
        budgets = np.unique(np.clip([*SHARES * group.demand, one.budget], low, high))
        values = _best_values(group, budgets)
        start += values[0]
        pieces.append(np.diff([budgets, values]))
    money, gains = np.concatenate(pieces, axis=1)
    order = np.argsort(-gains / money, kind="stable")
    spent, won = (np.append(0, np.cumsum(column[order])) for column in (money, gains))
    return np.asarray(start + np.interp(totals - least.sum(), spent, won, left=np.nan))
