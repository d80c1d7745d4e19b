"""A plan for an account: an option for each keyword and an amount for each budget, with what they bring."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from budgetopt.fitting.panel import Mask
from budgetopt.models.results import Estimate, Plan, Status, relative_gap
from budgetopt.planning.account import Account
from budgetopt.planning.forecast import DAYS, Forecast, added_up
from budgetopt.planning.groups import BudgetGroup, options_of
from budgetopt.planning.options import Choice, joined
from budgetopt.planning.settings import USUAL_EPS
from budgetopt.utils.checks import Floats, Indexes

# However many campaigns there are, about this many days are sampled for all of them together.
ALL_DAYS, FEWEST_DAYS = 40_000, 200


@dataclass(frozen=True)
class GroupPlan:
    """The `choice` for one budget and its `score`. The solver's own plan was `found`, before any undoing."""

    group: BudgetGroup
    budget: float
    # The budget under which changing nothing is scored.
    before: float
    found: Plan
    choice: Choice
    score: Plan | Estimate
    sampled_days: int = 0

    @property
    def upper_bound(self) -> float:
        """No allowed choice wins more under this budget."""
        return max(self.found.upper_bound, self.score.value)

    @cached_property
    def best(self) -> Choice:
        """The solver's choice."""
        return self.group.choice_of(self.found)

    @cached_property
    def planned(self) -> Forecast:
        """What the choice brings."""
        return self.group.forecast(self.choice, self.budget, self.score, self.sampled_days)

    @cached_property
    def unchanged(self) -> Forecast:
        """What changing nothing brings."""
        if self.before == self.budget and not self.choice.differs(self.group.unchanged).any():
            return self.planned
        return self.group.forecast(self.group.unchanged, self.before, None, self.sampled_days)

    @cached_property
    def everything(self) -> Forecast:
        """What running every planned keyword at today's bid brings."""
        if self.group.pinned.running.all():
            return self.unchanged
        return self.group.forecast(self.group.today, self.before, None, self.sampled_days)

    @cached_property
    def cutoff(self) -> float | None:
        """The price of a unit of value at which the plan stops buying, or None if it buys all that it may."""
        return cutoff_of([self])


def cutoff_of(plans: list[GroupPlan]) -> float | None:
    """Return the price of a unit of value at which some plans together stop buying, if they do.

    A plan may swap keywords near its edge, so this is the lowest price at which each keyword's most
    profitable option adds up to the cost that was bought.
    """
    free = [~(one.group.pinned.on | one.group.pinned.off) for one in plans]
    rows, choices = options_of([one.group for one in plans], free)
    bought = sum(float(one.best.expected("cost")[mask].sum()) for one, mask in zip(plans, free, strict=True))
    prices, costs = _steps(rows, choices.means["cost"], choices.means[plans[0].group.objective])
    if bought >= costs.sum() * (1 - 1e-9):
        return None
    order = np.argsort(prices, kind="stable")
    return (
        float(prices[order[np.searchsorted(np.cumsum(costs[order]), bought * (1 - 1e-9))]]) if bought else 0.0
    )


def _steps(keyword: Indexes, cost: Floats, value: Floats) -> tuple[Floats, Floats]:
    """Return the price and the cost of each step along the concave hulls of the keywords' options."""
    while True:
        first = np.diff(keyword, prepend=-1) != 0
        costs, gains = (np.where(first, column, np.diff(column, prepend=0.0)) for column in (cost, value))
        prices = np.divide(costs, gains, out=np.full(len(costs), np.inf), where=gains > 0)
        below = np.append(~first[1:] & (prices[1:] < prices[:-1]), False)[: len(keyword)]
        if not below.any():
            return prices, np.maximum(costs, 0)
        keyword, cost, value = keyword[~below], cost[~below], value[~below]


def with_sampled_days(plans: list[GroupPlan], account: Account) -> list[GroupPlan]:
    """Let the plans sample their days. Samples of a mean day would say nothing of a bad one."""
    if account.mean_day or account.settings.keep_budgets:
        return plans
    days = int(np.clip(ALL_DAYS // len(plans), FEWEST_DAYS, DAYS))
    return [replace(one, sampled_days=days) for one in plans]


@dataclass(frozen=True)
class AccountPlan:
    """The plans of all budget groups, for so much `money` a day in all."""

    account: Account
    groups: list[GroupPlan]
    money: float
    # Proven over all plans, and over all splits where the budgets were chosen too.
    bound: float

    @property
    def value(self) -> float:
        """What the plan wins a day."""
        return sum(one.score.value for one in self.groups)

    @property
    def spend(self) -> float:
        """What it spends."""
        return sum(one.score.spend for one in self.groups)

    @property
    def upper_bound(self) -> float:
        """No allowed plan wins more."""
        return max(self.bound, self.value)

    @property
    def gap(self) -> float:
        """The largest share of the best possible value that the plan may miss."""
        return relative_gap(self.value, self.upper_bound)

    @property
    def status(self) -> Status:
        """How the search ended."""
        if any(one.found.status == "time_limit" for one in self.groups):
            return "time_limit"
        return "optimal" if self.gap <= (self.account.settings.eps or USUAL_EPS) else "feasible"

    @property
    def budgets(self) -> dict[str, float]:
        """The budgets that are planned, by name. A limit on spend plans none."""
        if self.account.settings.keep_budgets:
            return {}
        return {one.group.name: one.budget for one in self.groups if one.group.name is not None}

    @property
    def moves_money(self) -> bool:
        """Whether any budget differs from the one that changing nothing is scored under."""
        return any(not math.isclose(one.budget, one.before) for one in self.groups)

    @property
    def overspends(self) -> bool:
        """Whether the plan passes the limit on spend, as pinned keywords can make it do."""
        return self.account.settings.keep_budgets and self.spend > self.money * (1 + 1e-6)

    @property
    def must_save(self) -> bool:
        """Whether changing nothing would pass the limit on spend."""
        return self.account.settings.keep_budgets and self.unchanged.spend > self.money

    @cached_property
    def planned(self) -> Forecast:
        """What the plan brings."""
        return added_up([one.planned for one in self.groups])

    @cached_property
    def unchanged(self) -> Forecast:
        """What changing nothing brings."""
        return added_up([one.unchanged for one in self.groups])

    @cached_property
    def everything(self) -> Forecast:
        """What running every planned keyword at today's bid brings."""
        return added_up([one.everything for one in self.groups])

    @cached_property
    def cutoff(self) -> float | None:
        """The price of a unit of value at which the whole account stops buying."""
        return cutoff_of(self.groups)

    def over_report(self, choices: list[Choice]) -> Choice:
        """Return a choice for each group as one over the report. Keywords in no group have the share NaN."""
        today, rows = self.account.today, np.concatenate([one.group.rows for one in self.groups])
        return today.taking(today.share * np.nan).put(rows, joined(choices))

    @cached_property
    def choice(self) -> Choice:
        """The option for each keyword of the report. The share is NaN for one that is left alone."""
        choice, pinned = self.over_report([one.choice for one in self.groups]), self.account.pinned
        share = choice.share
        share[pinned.keep], share[pinned.stopped], share[pinned.off] = 1.0, np.nan, 0.0
        return choice

    @cached_property
    def changed(self) -> Mask:
        """The keywords of the report that the plan changes."""
        unchanged = self.account.today.taking(self.account.pinned.running)
        return np.asarray(self.choice.differs(unchanged) & ~np.isnan(self.choice.share))

    @property
    def required(self) -> Mask:
        """Those that the user's own pins and limits change, whatever that wins."""
        pinned = self.account.pinned
        return np.asarray(self.changed & (pinned.pause | pinned.keep | pinned.expensive | pinned.overbid))

    @cached_property
    def spend_by_keyword(self) -> Floats:
        """Each budget's expected spend, divided over its keywords of the report as their cost is."""
        spend = np.zeros(len(self.account.report))
        for one in self.groups:
            cost = one.choice.expected("cost")
            spend[one.group.rows] = one.score.spend * cost / (cost.sum() or 1)
        return spend
