"""Pick the few keywords whose change wins most, so that all others can be held as they are.

Money has a price at the best plan's cut-off, and a change's gain is the value that it adds less the price of
the money that it takes. The few changes must make room for each other as the many did, so several prices are
tried. The solver then plans the picked keywords anew.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from budgetopt.fitting.panel import Mask
from budgetopt.planning.account import Account
from budgetopt.planning.groups import options_of
from budgetopt.planning.plans import AccountPlan, GroupPlan, cutoff_of
from budgetopt.utils.checks import Floats, Indexes

# The multiples of the cut-off's price of money that are tried.
PRICES = np.concatenate(
    [[1.0], np.geomspace(1.01, 2, 12), np.geomspace(0.5, 0.99, 6), np.geomspace(2.5, 1e3, 12)]
)
# Passing a budget by 1% loses about 1% of the value. Passing a limit on spend counts so many times worse.
OVERSPENDING = 1e3


class Amount(NamedTuple):
    """Money that keywords compete for: a budget, or the whole account's where money can move between them."""

    # The value that a unit of it buys at the cut-off.
    price: float
    # The full day's cost that the best plan has room for.
    room: float
    # The full day's value and cost if no keyword changes that need not.
    value: float
    cost: float


@dataclass(frozen=True)
class Candidates:
    """The keywords at some `rows` of the report that a plan was free to change, and all of their options.

    Each option has the full day's `value` and `cost` that it adds to changing nothing, and those of a keyword
    begin at its place in `starts`, with its pause.
    """

    account: Account
    rows: Indexes
    starts: Indexes
    value: Floats
    cost: Floats
    # The place among the `amounts` of the one that each keyword draws on.
    owner: Indexes
    amounts: list[Amount]

    def gains(self, multiple: float, spared: Mask | None = None) -> tuple[Floats, Indexes]:
        """Return each keyword's gain and the option that has it. Those that are `spared` are not paused."""
        sizes = np.diff(self.starts, append=len(self.cost))
        price = np.array([amount.price for amount in self.amounts])[self.owner]
        profit = self.value - multiple * np.repeat(price, sizes) * self.cost
        if spared is not None:
            profit[self.starts[spared]] = -np.inf
        gain = np.maximum.reduceat(profit, self.starts)
        is_best = np.flatnonzero(profit == np.repeat(gain, sizes))
        return gain, is_best[np.searchsorted(is_best, self.starts)]

    def holding_all_but(self, count: int, spared: Mask | None = None) -> Account:
        """Return the account in which only so many of these keywords may change."""
        _, picked = max((self._top(count, multiple, spared) for multiple in PRICES), key=lambda one: one[0])
        held, runs = np.zeros((2, len(self.account.report)), np.bool_)
        held[np.delete(self.rows, picked)] = True
        if spared is not None:
            runs[self.rows[spared]] = True
        return self.account.pinning(held=held, spared=runs)

    def _top(self, count: int, multiple: float, spared: Mask | None) -> tuple[float, Indexes]:
        """Return a rough value of making the changes that gain most at this price, and their places."""
        gain, option = self.gains(multiple, spared)
        picked = np.argsort(-gain, kind="stable")[:count]
        _, room, value, cost = np.transpose(self.amounts)
        value, cost = (
            before + np.bincount(self.owner[picked], added[option[picked]], len(room))
            for before, added in ((value, self.value), (cost, self.cost))
        )
        over = np.maximum(np.divide(cost, room, out=np.ones(len(room)), where=room > 0), 1)
        weight = OVERSPENDING if self.account.settings.keep_budgets else 1.0
        return float((value / (1 + weight * (over - 1))).sum()), picked


def candidates_of(account: Account, best: AccountPlan) -> Candidates:
    """Return the keywords of the `account` that were free to change in its `best` plan."""
    free, settings = account.pinned.free, account.settings
    sharing = [best.groups] if settings.split or settings.keep_budgets else [[one] for one in best.groups]
    owners = np.zeros(len(free), np.int64)
    for number, plans in enumerate(sharing):
        owners[np.concatenate([one.group.rows for one in plans])] = number
    groups = [one.group for one in best.groups]
    keyword, choices = options_of(groups, [free[group.rows] for group in groups])
    firsts = np.flatnonzero(np.diff(keyword, prepend=-1))
    rows, unchanged = keyword[firsts], account.today.taking(account.pinned.running)
    value, cost = (
        np.insert(choices.means[name], firsts, 0.0)
        - unchanged.expected(name)[np.insert(keyword, firsts, rows)]
        for name in (account.objective, "cost")
    )
    amounts = [_amount(plans, free) for plans in sharing]
    return Candidates(account, rows, firsts + np.arange(len(firsts)), value, cost, owners[rows], amounts)


def _amount(plans: list[GroupPlan], free: Mask) -> Amount:
    room, before = 0.0, np.zeros(2)
    for one in plans:
        group, places = one.group, np.flatnonzero(free[one.group.rows])
        room += group.full_day(one.best, group.objective)[1]
        before += group.full_day(one.best.put(places, group.unchanged[places]), group.objective)
    if (cutoff := cutoff_of(plans)) is None:
        return Amount(0.0, np.inf, *before)
    # A plan that buys nothing has no cut-off to go by, so the mean return stands in for it.
    return Amount(1 / cutoff if cutoff else before[0] / (before[1] or 1), room, *before)
