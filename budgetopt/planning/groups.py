"""The keywords that share a budget, as a model for the solvers."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from budgetopt.fitting.background import Background
from budgetopt.fitting.estimates import Estimates
from budgetopt.fitting.panel import Mask
from budgetopt.models.base import Model
from budgetopt.models.landscapes.plan import LandscapePlan
from budgetopt.models.results import Estimate, Plan
from budgetopt.planning.account import Account
from budgetopt.planning.campaigns import places_by_number
from budgetopt.planning.forecast import Bidding, Forecast
from budgetopt.planning.inputs import Progress
from budgetopt.planning.options import Choice, joined
from budgetopt.planning.pins import Pinned
from budgetopt.planning.randomness import Randomness, randomness_of
from budgetopt.planning.settings import Effort
from budgetopt.solvers.api import check_request, evaluate
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, Indexes

# The error allowed in figures that are shown beside the objective's, and that decide nothing.
SIDE_EPS = 1e-3


@dataclass(frozen=True)
class GroupOptions:
    """The options that a solver chooses from, sorted by the place of their `keyword` in a budget group."""

    keyword: Indexes
    choices: Choice

    @cached_property
    def starts(self) -> Indexes:
        """The place of each keyword's lowest bid."""
        return np.flatnonzero(np.diff(self.keyword, prepend=-1))


@dataclass(frozen=True)
class BudgetGroup:
    """The keywords at some `rows` of a report, and the traffic beside them that cannot be paused.

    That traffic, where there is any, is the last keyword of each model. The first rows are a `part` of the
    fitted keywords. Any others have no click, and are here because a simulator expects some.
    """

    rows: Indexes
    part: Indexes
    estimates: Estimates
    kind: str
    objective: str
    search: Effort
    today: Choice
    pinned: Pinned
    backgrounds: dict[str, Background]
    # None where each keyword can only run or be paused.
    options: GroupOptions | None
    # The place of its budget among the campaigns' budgets and its name, or None where it has no such one.
    number: int | None = None
    name: str | None = None

    @property
    def background(self) -> Background:
        """The traffic that is in none of its rows."""
        return self.backgrounds[self.objective]

    @property
    def demand(self) -> float:
        """What all of its traffic costs on an average day, at today's bids."""
        return float(self.today.means["cost"].sum()) + self.background.cost

    @property
    def unchanged(self) -> Choice:
        """What runs today."""
        return self.today.taking(self.pinned.running)

    @cached_property
    def model(self) -> Model:
        """The model to optimize."""
        if self.options is None:
            return self._fitted
        columns = self._columns(self.options.choices, self.objective)
        keyword = np.append(self.options.keyword, len(self.rows))[: len(columns[0])]
        return self._randomness.with_options(keyword, *columns)

    @cached_property
    def pins(self) -> dict[str, Indexes]:
        """`keep` and `pause` for the model."""
        runs = np.append(self.pinned.on | self.pinned.spared, np.ones(self._has_background, np.bool_))
        return {"keep": np.flatnonzero(runs), "pause": np.flatnonzero(self.pinned.off)}

    def request(self, budget: float, eps: float) -> Request:
        """Return what the user's settings ask of a solver."""
        integer, method, time_limit, _ = self.search
        keep, pause = self.pins["keep"], self.pins["pause"]
        return check_request(self.model, budget, integer, eps, method, keep, pause, time_limit, None)

    def best_plan(self, budget: float, total: float, eps: float) -> Plan:
        """Return the best plan found for a `budget` that is part of this `total`."""
        return solver_of(self.model).plan(self.model, self.request(budget, eps).part_of(total))

    def choice_of(self, plan: Plan) -> Choice:
        """Return what a plan for the model does with each keyword."""
        count = len(self.rows)
        if self.options is None:
            return self.today.taking(plan.bids[:count])
        assert isinstance(plan, LandscapePlan)
        # In the model, an option's max CPC is its number, from 1.
        upper, lower = (
            self.options.choices[self.options.starts + np.maximum(numbers[:count].astype(np.int64) - 1, 0)]
            for numbers in (plan.max_cpc, plan.lower_max_cpc)
        )
        share = plan.share[:count] + plan.lower_share[:count]
        weight = np.divide(plan.lower_share[:count], share, out=np.zeros(count), where=share > 0)
        means = {name: own + weight * (lower.means[name] - own) for name, own in upper.means.items()}
        paused = np.flatnonzero(share == 0)
        return Choice(share, upper.max_cpc, means).put(paused, self.today[paused]).taking(share)

    def bidding(self, choice: Choice, budget: float, measure: str | None = None) -> Bidding:
        """Return a choice as shares in an ordinary model, which values the objective or a `measure`."""
        measure, shares = measure or self.objective, np.append(choice.share, np.ones(self._has_background))
        if self.options is not None or not np.isnan(choice.max_cpc).all():
            return Bidding(self._randomness.ordinary(*self._columns(choice, measure)), shares, budget)
        if measure == self.objective:
            return Bidding(self._fitted, shares, budget)
        clicks, _, won = self._columns(choice, measure)
        values = np.divide(won, clicks, out=np.zeros(len(won)), where=clicks > 0)
        return Bidding(self._randomness.valued(values), shares, budget)

    def score(self, choice: Choice, budget: float, measure: str | None = None, **eps: float) -> Estimate:
        """Return what a choice wins and spends under a budget, which may be infinite."""
        if budget < math.inf:
            return self.search.precisely(evaluate, *self.bidding(choice, budget, measure), **eps)
        value, cost = self.full_day(choice, measure or self.objective)
        return Estimate(value, value, value, cost, "exact")

    def full_day(self, choice: Choice, measure: str) -> tuple[float, float]:
        """Return what a choice wins and costs on an average day if no budget stops it."""
        rest = self.backgrounds[measure]
        won, cost = (float(choice.expected(name).sum()) for name in (measure, "cost"))
        return won + max(rest.value, 0.0), cost + rest.cost

    def forecast(self, choice: Choice, budget: float, known: Plan | Estimate | None, days: int) -> Forecast:
        """Return what a choice brings of each measure, and samples of `days`. Its score may be `known`."""
        found, measures = known or self.score(choice, budget), {}
        # Where all clicks move together, each measure loses the same share as the cost does.
        together = self.kind in ("fixed", "proportional") or (
            np.count_nonzero(choice.expected("clicks")) + self._has_background <= 1
        )
        for name in self.backgrounds:
            won, cost = self.full_day(choice, name)
            if name == self.objective:
                measures[name] = found.value
            elif together or not won or found.spend >= cost * (1 - SIDE_EPS / 10):
                measures[name] = won * (found.spend / cost if cost else 1.0)
            else:
                measures[name] = self.score(choice, budget, name, eps=SIDE_EPS).value
        return Forecast(found.value, found.spend, measures, (self.bidding(choice, budget),), days)

    @property
    def _has_background(self) -> int:
        return int(bool(self.background.clicks or self.background.cost))

    @cached_property
    def _fitted(self) -> Model:
        background = self.background if self._has_background else None
        return self.estimates.model(self.kind, self.part, background=background)

    @cached_property
    def _randomness(self) -> Randomness:
        clicks = self.estimates.mean[self.part].sum() + self.background.keyword()[0]
        return randomness_of(self._fitted, float(clicks), len(self.part), len(self.rows) - len(self.part))

    def _columns(self, choice: Choice, measure: str) -> tuple[Floats, Floats, Floats]:
        """Return the clicks, cost and value of some options, and last those of the background."""
        rest, more = self.backgrounds[measure], self._has_background
        lasts = {"clicks": rest.keyword()[0], "cost": rest.cost}
        clicks, cost = (np.append(choice.means[name], [last] * more) for name, last in lasts.items())
        return clicks, cost, np.append(choice.means[measure], [max(rest.value, 0.0)] * more)


def group_of(account: Account, rows: Indexes, number: int | None = None) -> BudgetGroup:
    """Return the group of the planned keywords at these `rows` of the report."""
    places = np.minimum(np.searchsorted(account.chosen, rows), len(account.chosen) - 1)
    fitted = account.chosen[places] == rows
    rows, part = np.append(rows[fitted], rows[~fitted]), places[fitted]
    today, pinned = account.today[rows], account.pinned.take(rows)
    group = BudgetGroup(
        rows,
        part,
        account.estimates,
        account.kind,
        account.objective,
        account.settings.search,
        today,
        pinned,
        account.backgrounds(part),
        None,
        number,
        None if account.budgets is None or number is None else account.budgets.names[number],
    )
    options = account.options
    if options is None or not len(entries := options.of(rows)):
        return group
    order = np.argsort(rows)
    keyword = order[np.searchsorted(rows[order], options.rows[entries])]
    open_to_bids = options.allowed[entries] & ~(pinned.on | pinned.off)[keyword]
    entries, keyword = entries[open_to_bids], keyword[open_to_bids]
    plain = np.setdiff1d(np.arange(len(rows)), keyword)
    keyword, choices = np.append(keyword, plain), joined([options.choices[entries], today[plain]])
    order = np.argsort(keyword, kind="stable")
    return replace(group, options=GroupOptions(keyword[order], choices[order]))


def options_of(groups: list[BudgetGroup], masks: list[Mask]) -> tuple[Indexes, Choice]:
    """Return the options of the keywords in each group's mask, and for each one its row of the report."""
    rows, choices = [], []
    for group, mask in zip(groups, masks, strict=True):
        options = group.options or GroupOptions(np.arange(len(group.rows)), group.today)
        rows.append(group.rows[options.keyword[mask[options.keyword]]])
        choices.append(options.choices[mask[options.keyword]])
    return np.concatenate(rows), joined(choices)


def planned_rows(account: Account) -> Indexes:
    """Return the rows of the keywords that were fitted, or that a simulator expects clicks for."""
    return account.chosen if account.options is None else np.union1d(account.chosen, account.options.rows)


def groups_of(account: Account) -> list[BudgetGroup]:
    """Return one group for each budget that has a keyword to plan.

    Under a limit on spend, the campaigns whose budgets are not known make one group that has none.
    """
    rows, budgets, settings = planned_rows(account), account.budgets, account.settings
    if budgets is None:
        return [group_of(account, rows)]
    owners = budgets.owners[rows]
    if settings.keep_budgets:
        owners = np.where(np.append(np.isfinite(budgets.amounts), False)[owners], owners, -1)
    with_clicks = set(owners[np.searchsorted(rows, account.chosen)].tolist())
    groups = [
        group_of(account, rows[places], None if number < 0 else number)
        for number, places in places_by_number(owners)
        if number in with_clicks
    ]
    if settings.keep_budgets or (settings.budgets is not None and not settings.split):
        return groups
    return [group for group in groups if not group.pinned.stopped.all()] or groups


def todays_budgets(account: Account, groups: list[BudgetGroup], total: float | None) -> list[float]:
    """Return each group's budget as it was given or reported, scaled to a `total` if there is one."""
    known, keep = account.budgets, account.settings.keep_budgets
    if known is None:
        assert total is not None
        return [math.inf if keep else total]
    amounts = np.array([math.inf if one.number is None else known.amounts[one.number] for one in groups])
    if total is None or keep:
        return list(map(float, amounts))
    # Where budgets are not known, money is taken to be divided as the traffic's cost is.
    if not (np.isfinite(amounts).all() and amounts.any()):
        amounts = np.array([group.demand for group in groups])
    shares = amounts / amounts.sum() if amounts.any() else np.full(len(groups), 1 / len(groups))
    return list(map(float, total * shares))


def best_plans(groups: list[BudgetGroup], budgets: list[float], progress: Progress) -> list[Plan]:
    """Return the best plan found for each group under its budget."""
    plans, total = [], sum(budgets)
    for done, (group, budget) in enumerate(zip(groups, budgets, strict=True)):
        progress("Planning", done, len(groups))
        plans.append(group.search.precisely(group.best_plan, budget, total))
    return plans
