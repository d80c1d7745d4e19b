"""Sample the rest of a period under the policy: what will be spent, day by day, and what it will win."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import polars as pl

from budgetopt.planning.account import Account
from budgetopt.planning.pacing.policy import PeriodEstimates
from budgetopt.planning.pacing.state import PacingState
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.week import POINTS
from budgetopt.utils.checks import Floats

PATHS = 1000
# What money buys over a period is taken to be off by so much: in clicks, and in conversions or value.
PRICE_ERROR, CONVERSION_ERROR = 0.08, 0.2


class Projection(NamedTuple):
    """A period's spend and value. Ranges are the 10%, 50% and 90% points of sampled periods."""

    # The spend up to each past morning, from the first to today's.
    spent: Floats
    # Three rows with the range of the spend up to each later morning, from today's to the period's end.
    spend: Floats
    value: Floats


class _Menu(NamedTuple):
    """The mean day's cost and value of the plans that later mornings can choose, and of today's."""

    cost: Floats
    value: Floats
    today: tuple[float, float]


def project(plan: AccountPlan, period: PacingState) -> Projection:
    """Project a period of which today's `plan` is the first of those that are left."""
    account, days = plan.account, period.serving()
    assert isinstance(account.estimates, PeriodEstimates)
    # The share of the money left that each day can be billed. Where no budget is set, there is no limit.
    times = np.array([period.budgets_billed(dt.date.fromordinal(day)) for day in days.tolist()])
    limits = None if account.settings.keep_budgets else times / np.maximum(np.arange(len(days), 0, -1), times)
    spend, won = _sampled(account.estimates, _menu(plan), period.left if plan.money else 0.0, limits)
    rng, lump = np.random.default_rng(1), _lump(account)
    error = CONVERSION_ERROR if lump else PRICE_ERROR
    won *= rng.lognormal(-(error**2) / 2, error, PATHS)
    won = rng.gamma(won / lump, lump) if lump else won
    served = np.searchsorted(days, period.today.toordinal() + np.arange(period.days_left + 1))
    by_morning = np.pad(np.quantile(spend, POINTS, axis=0), ((0, 0), (1, 0)))[:, served]
    value = _won_so_far(account, period) + np.quantile(won, POINTS)
    return Projection(_spent_so_far(period), period.spent + by_morning, value)


def _sampled(
    estimates: PeriodEstimates, menu: _Menu, left: float, limits: Floats | None
) -> tuple[Floats, Floats]:
    """Return each path's spend from today to the end of each serving day, and the value that it expects.

    Each later morning takes the plan of the `menu` that spends what is left evenly, or as much more as
    today's does. The seed is fixed, so that one morning always gets one answer.
    """
    rng, days = np.random.default_rng(0), len(estimates.outlook.mean)
    factors = estimates.outlook.sample(PATHS, rng)
    for variance, shape in ((estimates.own_noise, (PATHS, days)), (estimates.lasting, (PATHS, 1))):
        factors *= rng.lognormal(-variance / 2, np.sqrt(variance), shape)
    ahead = max(menu.today[0] * days / left, 1.0) if left > 0 else 1.0
    money, spent, won = np.full(PATHS, left), np.empty((PATHS, days)), np.zeros(PATHS)
    for day in range(days):
        cost = np.clip(ahead * money / (days - day), menu.cost[0], menu.cost[-1])
        value, served = np.interp(cost, menu.cost, menu.value), factors[:, day]
        if day == 0:
            cost, value = np.full(PATHS, menu.today[0]), np.full(PATHS, menu.today[1])
        if limits is None:
            money = money - cost * served
        else:
            paid_for = np.divide(money * limits[day], cost, out=np.full(PATHS, np.inf), where=cost > 0)
            served = np.minimum(served, paid_for)
            money = np.maximum(money - cost * served, 0)
        spent[:, day], won = left - money, won + value * served
    return spent, won


def _menu(plan: AccountPlan) -> _Menu:
    """List the prefixes of the keywords by price, each at the bid that today's plan gives it."""
    account = plan.account
    chosen, order, objective = account.chosen, account.estimates.by_price(), account.objective
    on, off = account.pinned.on[chosen], account.pinned.off[chosen]
    free, means = order[~(on | off)[order]], plan.choice[chosen].means
    rest = account.backgrounds(np.arange(len(chosen)))[objective]
    pairs = (means["cost"], rest.cost), (means[objective], rest.value)
    cost, value = (np.cumsum(np.append(daily[on].sum() + fixed, daily[free])) for daily, fixed in pairs)
    won, spent = np.sum([one.group.full_day(one.choice, objective) for one in plan.groups], axis=0)
    if account.settings.keep_budgets and spent:
        # The campaigns' own budgets cut every plan by about the share by which they cut today's.
        share = plan.spend / spent
        return _Menu(cost * share, value * share, (plan.spend, plan.value))
    return _Menu(cost, value, (float(spent), float(won)))


def _lump(account: Account) -> float:
    """Return the variance of the value won over its mean, beyond that of the clicks."""
    estimates = account.estimates
    if (known := estimates.errors.values) is None:
        return 0.0
    return (1 + known.order_noise) * float(np.average(known.order, weights=estimates.mean * known.values))


def _spent_so_far(period: PacingState) -> Floats:
    """The amount that was given stands, and the report says only how it came about."""
    past = [period.first_day + dt.timedelta(day) for day in range(period.days - period.days_left)]
    costs = np.cumsum([0.0, *(period.costs.get(day, 0.0) for day in past)])
    return np.asarray(
        period.spent * (costs / costs[-1] if costs.any() else np.linspace(1, 0, len(costs))[::-1])
    )


def _won_so_far(account: Account, period: PacingState) -> float:
    report = account.whole.select(account.covered)
    if report.daily is not None:
        return float(report.daily.filter(pl.col("day") >= period.first_day)[account.objective].sum())
    # Totals do not say when they were won, so the spend so far gets their mean return.
    return float(report.keywords[account.objective].sum()) * period.spent / (report.cost or np.inf)
