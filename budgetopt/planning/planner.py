"""From a fitted account and its money to a plan. Advice, pacing and both backtests all come through here."""

from dataclasses import replace

from budgetopt.analysis.spend import SpendPlan, within_spend
from budgetopt.planning.account import Account
from budgetopt.planning.changes import without_small_changes
from budgetopt.planning.groups import BudgetGroup, best_plans, groups_of, todays_budgets
from budgetopt.planning.inputs import Progress, no_progress
from budgetopt.planning.plans import AccountPlan, GroupPlan, with_sampled_days
from budgetopt.planning.split import split_budget


def plan_account(account: Account, total: float | None, progress: Progress = no_progress) -> AccountPlan:
    """Plan for a daily `total`, or for the campaigns' own budgets, and make only the changes that matter.

    The total is one shared budget, a limit on spend, or the sum of the campaigns' budgets, which are then
    split anew or scaled to it.
    """
    plan = best_plan(account, total, progress)
    if account.settings.keep_budgets:
        return plan
    return replace(plan, groups=without_small_changes(plan.groups, account.minimum_gain))


def best_plan(account: Account, total: float | None, progress: Progress = no_progress) -> AccountPlan:
    """Return the best plan that the solvers find, however many changes it makes."""
    groups = groups_of(account)
    budgets = before = todays_budgets(account, groups, total)
    money = round(sum(before), 6) if total is None else total
    if account.settings.split:
        account, groups, found, bound = split_budget(account, groups, money, progress)
        budgets = [plan.budget for plan in found]
        money = round(sum(budgets), 6)
    elif account.settings.keep_budgets:
        progress("Planning", 0, 1)
        within = account.settings.search.precisely(_within_spend, groups, budgets, money)
        found, bound = list(within.plans), within.upper_bound
    else:
        found = best_plans(groups, budgets, progress)
        bound = sum(plan.upper_bound for plan in found)
    plans = [
        GroupPlan(group, budget, old, plan, group.choice_of(plan), plan)
        for group, budget, old, plan in zip(groups, budgets, before, found, strict=True)
    ]
    return AccountPlan(account, with_sampled_days(plans, account), money, bound)


def _within_spend(groups: list[BudgetGroup], budgets: list[float], limit: float, eps: float) -> SpendPlan:
    keep, pause = ([group.pins[name] for group in groups] for name in ("keep", "pause"))
    return within_spend(
        groups[0].request(limit, eps), [group.model for group in groups], budgets, keep, pause
    )
