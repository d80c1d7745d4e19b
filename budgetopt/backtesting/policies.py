"""The ways of planning that a replay compares: ours, and those that a spreadsheet would give."""

import numpy as np

from budgetopt.backtesting.replay import Morning, Policy
from budgetopt.fitting.panel import daily_rows
from budgetopt.fitting.weekdays import serving_weekdays
from budgetopt.planning.pacing.policy import daily_budget, for_the_rest, serving_days
from budgetopt.planning.planner import plan_account
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.settings import PlanSettings
from budgetopt.utils.checks import Floats


def by_averages(clicks: Floats, cost: Floats, won: Floats, budget: float, *, integer: bool = True) -> Floats:
    """Take keywords by plain cost per value until their mean cost meets the budget, and return their shares.

    The arguments are daily means. Keywords that won nothing come last, by their cost per click. The one
    that meets the budget is taken whole if `integer`, and otherwise in part.
    """
    price = np.divide(cost, won, out=np.full(len(cost), np.inf), where=won > 0)
    order = np.lexsort((cost / clicks, price))
    room = budget - (np.cumsum(cost[order]) - cost[order])
    shares = np.clip(np.divide(room, cost[order], out=(room >= 0) * 1.0, where=cost[order] > 0), 0, 1)
    taken = np.empty(len(cost))
    taken[order] = shares > 1e-9 if integer else shares
    return taken


def doing_nothing(morning: Morning) -> tuple[Floats, float]:
    """Keep everything, and spread what is left evenly."""
    return morning.running, morning.left / morning.days


def daily_averages(morning: Morning, *, integer: bool = True) -> tuple[Floats, float]:
    """Plan what is left on plain averages, each over the days on which the keyword was not paused."""
    ran = (~morning.paused).sum(axis=0)
    clicks, cost, won = (morning.sums(name) / ran for name in ("clicks", "cost", morning.period.objective))
    shares, known, budget = np.ones(len(ran)), clicks > 0, morning.left / morning.days
    shares[known] = by_averages(clicks[known], cost[known], won[known], budget, integer=integer)
    return shares, budget


def one_plan(morning: Morning) -> tuple[Floats, float]:
    """Plan on averages on the first day, and change neither keywords nor budget again."""
    days = morning.period.days
    return daily_averages(morning)[0] if morning.days == days else morning.running, morning.total / days


def keeping_to(shares: Floats, budget: float) -> Policy:
    """Return the policy that takes these shares under this budget on every day."""
    return lambda morning: (shares, budget)


def paced(morning: Morning, model: str) -> tuple[Floats, float]:
    """Do as `pace` does with a journal."""
    period = morning.period
    account = morning.account(PlanSettings(objective=period.objective, model=model))
    days = daily_rows(account.report)[1][-1].toordinal() + 1 + np.arange(morning.days)
    days = serving_days(days, serving_weekdays(account.report))
    plan = plan_account(for_the_rest(account, days, morning.left, period.day_cap), morning.left / len(days))
    return shares_of(plan), daily_budget(morning.left, len(days), period.day_cap)


def shares_of(plan: AccountPlan) -> Floats:
    """Return each keyword's share of traffic after the plan's upload."""
    return np.where(np.isnan(plan.choice.share), plan.account.pinned.running, plan.choice.share)
