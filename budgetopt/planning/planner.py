"""From a fitted account and its money to a plan. Advice, pacing and both backtests all come through here."""

from dataclasses import replace

import numpy as np

from budgetopt.analysis.spend import SpendPlan, within_spend
from budgetopt.fitting.panel import Mask
from budgetopt.planning.account import Account
from budgetopt.planning.changes import WITH_BIDS, without_small_changes
from budgetopt.planning.fewer_changes import candidates_of
from budgetopt.planning.groups import BudgetGroup, best_plans, groups_of, todays_budgets
from budgetopt.planning.inputs import Progress, no_progress
from budgetopt.planning.plans import AccountPlan, GroupPlan, with_sampled_days
from budgetopt.planning.split import split_budget
from budgetopt.utils.checks import Floats


def plan_account(account: Account, total: float | None, progress: Progress = no_progress) -> AccountPlan:
    """Plan for a daily `total`, or for the campaigns' own budgets, and make only the changes that matter.

    The total is one shared budget, a limit on spend, or the sum of the campaigns' budgets, which are then
    split anew or scaled to it.
    """
    settings, best = account.settings, best_plan(account, total, progress)
    plan = _without_small_changes(account, best, total)
    if settings.max_changes is not None and plan.changed.sum() > settings.max_changes:
        # What the user's pins and limits change is changed in any case.
        count = max(settings.max_changes - int((plan.changed & ~account.pinned.free).sum()), 0)
        held = candidates_of(account, best).holding_all_but(count)
        plan = _tidied(best_plan(held, total))
    # Under budgets, the usual minimum gain has been applied to each of them already.
    if (least := settings.min_gain or account.minimum_gain * settings.keep_budgets) and plan.changed.any():
        nothing = best_plan(candidates_of(account, best).holding_all_but(0), total)
        if not nothing.overspends and plan.value < nothing.value * (1 + least):
            plan = nothing
    # The bound of a plan with held keywords says nothing of plans that change those.
    return replace(plan, bound=best.bound)


def _without_small_changes(account: Account, best: AccountPlan, total: float | None) -> AccountPlan:
    """Under a limit on spend no change can be undone alone, so the larger ones are planned anew."""
    settings = account.settings
    if not settings.keep_budgets:
        return _tidied(best)
    if settings.fractional or settings.method == "exact" or not best.changed.any():
        return best
    allowed = account.minimum_gain * (1 if account.options is None else WITH_BIDS) * best.value
    candidates = candidates_of(account, best)
    gain = np.maximum(candidates.gains(1.0)[0], 0)
    running = candidates.gains(1.0, np.ones(len(gain), np.bool_))[0]
    spared = (
        _smallest(gain - running, allowed)
        & (account.options is not None)
        & account.pinned.running[candidates.rows]
    )
    count = int((~_smallest(gain, allowed)).sum())
    fewer = best_plan(candidates.holding_all_but(count, spared), total)
    # The gains are rough, and the picked keywords may fit the limit less closely than all could.
    keeps = fewer.spend <= max(best.money, best.spend) and fewer.value >= best.value - 3 * allowed
    return fewer if keeps else best


def _smallest(gains: Floats, allowed: float) -> Mask:
    """Mark the smallest gains, as many as add up to no more than is `allowed`."""
    order = np.argsort(gains, kind="stable")
    return np.asarray(np.cumsum(gains[order]) <= allowed)[order.argsort()]


def _tidied(plan: AccountPlan) -> AccountPlan:
    if plan.account.settings.keep_budgets:
        return plan
    return replace(plan, groups=without_small_changes(plan.groups, plan.account.minimum_gain))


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
