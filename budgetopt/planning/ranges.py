"""Hand a plan and its baseline to the simulation of the coming week."""

import numpy as np

from budgetopt.fitting.background import Background
from budgetopt.planning.options import Choice
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.week import ResponseError, Setting, WeekRanges, week_ranges
from budgetopt.utils.checks import Floats, Indexes


def ranges_of(plan: AccountPlan) -> WeekRanges:
    """Return the ranges of what a plan wins in the next seven days, with the fit's own error."""
    account, groups = plan.account, plan.groups
    planned = _setting(plan, [one.choice for one in groups], [one.budget for one in groups])
    today = _setting(plan, [one.group.unchanged for one in groups], [one.before for one in groups])
    parts, error = [one.group.part for one in groups], _response_error(plan)
    return week_ranges(account.estimates, parts, planned, today, error, pooled=account.mean_day)


def _setting(plan: AccountPlan, choices: list[Choice], budgets: list[float]) -> Setting:
    """Keywords that only a simulator knows were not fitted, so they count with their group's background."""
    account, names = plan.account, ("clicks", "cost", plan.account.objective)
    estimates, backgrounds = account.estimates, []
    for one, choice in zip(plan.groups, choices, strict=True):
        unfitted = (float(choice.expected(name)[len(one.group.part) :].sum()) for name in names)
        backgrounds.append(one.group.background + Background(*unfitted))
    fitted = plan.over_report(choices)[account.chosen]
    clicks, cost, value = (fitted.means[name] for name in names)
    worth = 1.0 if estimates.values is None else estimates.values
    traffic = np.nan_to_num(fitted.share) * _over(clicks, estimates.mean)
    return Setting(
        budgets, backgrounds, traffic, _over(cost, clicks * estimates.cpc), _over(value, clicks * worth)
    )


def _over(amount: Floats, fitted: Floats) -> Floats:
    return np.divide(amount, fitted, out=np.ones(len(amount)), where=fitted > 0)


def _response_error(plan: AccountPlan) -> ResponseError | None:
    account, response = plan.account, plan.account.response
    if response is None or account.options is None:
        return None
    ratio = np.nan_to_num(plan.choice.max_cpc / account.report.keywords["max_cpc"].to_numpy(), nan=1.0)
    ratio[account.options.rows[account.options.simulated]] = 1.0

    def error(places: Indexes, rng: np.random.Generator, draws: int) -> tuple[Floats, Floats]:
        rows = account.chosen[places]
        return response.errors(rows, ratio[rows], rng, draws)

    return error
