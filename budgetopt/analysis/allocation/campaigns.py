"""Each campaign's best value, and a bound on it, at the budgets that the search asks about."""

import math
from dataclasses import replace

import numpy as np

from budgetopt.analysis.allocation.enumeration import MOST_STEPS, AllPlans, all_plans
from budgetopt.analysis.allocation.one_keyword import OneKeyword
from budgetopt.analysis.allocation.samples import Samples
from budgetopt.analysis.averages import mean_envelope
from budgetopt.models.base import Model
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import Prepared, Request, clipped, make_plan
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, Indexes

# The work of one sample. A solve that searches counts 1, and 1 more for this many keywords, up to a limit.
BY_FORMULA, ONE_PASS, KNAPSACK = 0.01, 0.1, 0.2
KEYWORDS, MOST_WORK = 100, 5.0
# The plans of a model with more keywords are not kept, and one is solved again at the end.
MOST_KEPT = 2000
# A campaign is solved many times, and the room between its samples loosens the bound in any case.
BOUND_WORK = 0.5
# Prices, values and budgets in this range need no change of units.
LEAST, MOST = 1e-12, 1e12
# The eps of plans that only steer the search. Their values are far more accurate than their intervals.
STEERING_EPS = 0.01
# Where a budget is worse than the best one, its bound may use up this share of the difference.
SLACK_USED = 0.25


class Campaigns:
    """The models with their pins. Budgets are counted in `unit`, a power of two near their sum.

    The campaigns marked `in_turn` give values without bounds until `start_proof`, and then the reverse.
    """

    def __init__(self, models: list[Model], requests: list[Request], budget: float) -> None:
        self.unit = math.ldexp(0.5, math.frexp(budget)[1])
        self._lone = OneKeyword(models, requests)
        self._solved = {
            owner: _campaign(models[owner], requests[owner])
            for owner in np.flatnonzero(~self._lone.has).tolist()
        }
        self.work = np.full(len(models), BY_FORMULA)
        self.in_turn, self.searches = np.zeros((2, len(models)), np.bool_)
        for owner, campaign in self._solved.items():
            self.work[owner], self.in_turn[owner] = campaign.work, isinstance(campaign, _InTurn)
            self.searches[owner] = not solver_of(models[owner]).direct

    def sample(self, owners: Indexes, budgets: Floats) -> Samples:
        """Solve each owner, of which there may be runs, at its budget."""
        rows, lone, money = np.empty((5, len(owners))), self._lone.has[owners], budgets * self.unit
        if lone.any():
            rows[:, lone] = self._lone.rows(owners[lone], money[lone])
        others = np.flatnonzero(~lone)
        for run in np.split(others, np.flatnonzero(np.diff(owners[others])) + 1) if len(others) else ():
            rows[:, run] = self._solved[owners[run[0]]].rows(money[run])
        value, bound, spend, intercept, slope = rows
        with np.errstate(over="ignore"):
            return Samples(owners, budgets, value, bound, spend / self.unit, intercept, slope * self.unit)

    def start_proof(self, split: Floats, price: float) -> None:
        """Turn to bounds, given the best split found and what one more unit of money would win there."""
        for owner, campaign in self._solved.items():
            if isinstance(campaign, _InTurn):
                campaign.start_proof(float(split[owner]) * self.unit, price / self.unit)

    def plans(self, split: Floats) -> list[Plan]:
        """Return each campaign's plan for its budget."""
        budgets = split * self.unit
        plans = self._lone.plans(budgets)
        plans |= {owner: campaign.plan(float(budgets[owner])) for owner, campaign in self._solved.items()}
        return [plans[owner] for owner in range(len(split))]


def _campaign(model: Model, request: Request) -> "_Solved":
    plans, in_turn = all_plans(model, request), solver_of(model).prepare_bound is not None
    if (plans is None and not in_turn) or not _is_ordinary(model):
        return _Solved(model, request)
    return _InTurn(model, request) if plans is None else _Enumerated(model, request, plans)


def _is_ordinary(model: Model) -> bool:
    """Whether no product of a price, a value and mean clicks comes near the ends of the range of floats."""
    amounts = np.concatenate([one for one in model._amounts(None, None) if one is not None])
    clicks = np.concatenate(model._factors() or [np.ones(1)])
    return all(
        least <= numbers.min(initial=1.0, where=numbers > 0) and numbers.max(initial=1.0) <= MOST
        for numbers, least in ((amounts, LEAST), (clicks, LEAST**5))
    )


class _Solved:
    """A campaign that takes its solver for each budget."""

    def __init__(self, model: Model, request: Request) -> None:
        self._model, self._request, self._solver = model, request, solver_of(model)
        self._prepared: Prepared = {}
        self._plans: dict[float, Plan] = {}
        self._envelope = mean_envelope(model, request.pins)
        self.work = min(1 + len(model) / KEYWORDS, MOST_WORK)
        if self._solver.direct:
            self.work = KNAPSACK if request.integer else ONE_PASS

    def plan(self, budget: float) -> Plan:
        if (plan := self._plans.get(budget)) is None:
            plan = self._solver.plan(self._model, self._asking(budget), self._prepared)
            if len(self._model) <= MOST_KEPT:
                self._plans[budget] = plan
        return plan

    def rows(self, budgets: Floats) -> Floats:
        """Return value, bound and spend, and the intercept and slope of a line above the whole curve."""
        rows = np.full((5, len(budgets)), np.inf)
        rows[:3] = self._points(budgets)
        if (envelope := self._envelope) is not None:
            segment = envelope.segment(budgets)
            rows[4] = envelope.gains[segment] / envelope.steps[segment]
            rows[3] = envelope.values[segment] * (1 + 1e-14) - rows[4] * envelope.costs[segment]
        return rows

    def _points(self, budgets: Floats) -> Floats:
        return np.array([self._point(budget) for budget in budgets.tolist()]).T

    def _point(self, budget: float) -> tuple[float, float, float]:
        if budget == 0 and self._envelope is not None and not self._envelope.at(np.zeros(1))[0]:
            return 0.0, 0.0, 0.0
        plan = self.plan(budget)
        return plan.value, plan.upper_bound, plan.spend

    def _asking(self, budget: float) -> Request:
        request = replace(self._request, budget=budget, bound_work=BOUND_WORK * self._request.bound_work)
        return request.part_of(self._request.budget)


class _Enumerated(_Solved):
    """A campaign whose plans are all scored at each budget."""

    def __init__(self, model: Model, request: Request, plans: AllPlans) -> None:
        super().__init__(model, request)
        self._all, self._least = plans, max(plans.least_budget(), LEAST)
        self._mean_cost = float((plans.terms.cost * plans.terms.mean).sum())
        self.work = 2 * BY_FORMULA + KNAPSACK * plans.steps() / MOST_STEPS

    def plan(self, budget: float) -> Plan:
        if not self._least <= budget <= MOST:
            return super().plan(budget)
        (number,), _, (bound,) = self._all.best(np.array([budget]), closely=True)
        request, bids = self._asking(budget), self._all.bid[self._all.options(int(number))]
        found = self._solver.estimate(self._model, bids, budget, request.eps, "auto", request.threads)
        value, names = clipped(found, bound), self._model.names
        return make_plan(
            names, request, bids, value=value, spend=found.spend, upper_bound=bound, method="search"
        )

    def _points(self, budgets: Floats) -> Floats:
        points, scored = np.empty((3, len(budgets))), (self._least <= budgets) & (budgets <= MOST)
        points[:2, scored] = self._all.best(budgets[scored])[1:]
        # The search only starts from the spend, so a rough one will do.
        points[2] = np.minimum(budgets, self._mean_cost)
        if not scored.all():
            points[:, ~scored] = super()._points(budgets[~scored])
        return points


class _InTurn(_Solved):
    """A campaign whose solver can find a plan without a bound, and a bound without a plan."""

    def __init__(self, model: Model, request: Request) -> None:
        super().__init__(model, request)
        self.work /= 2
        self._values = {0.0: 0.0}
        self._chosen: float | None = None

    def start_proof(self, budget: float, price: float) -> None:
        """Solve the chosen budget in full. Its gap is what the other budgets' bounds aim for."""
        assert self._solver.prepare_bound is not None
        self._chosen, self._price, plan = budget, price, self.plan(budget)
        self._bound = self._solver.prepare_bound(self._model, self._request)
        self._budgets, values = np.array(sorted(self._values.items())).T
        steered = float(np.interp(budget, self._budgets, values))
        self._hopes = values * (plan.upper_bound / steered if steered else 1.0)
        self._top = float((self._hopes - price * self._budgets).max())

    def _point(self, budget: float) -> tuple[float, float, float]:
        if budget == self._chosen or not LEAST <= budget <= MOST:
            return super()._point(budget)
        request = self._asking(budget)
        if self._chosen is None:
            rough = replace(request, eps=max(request.eps, STEERING_EPS), method="prefix", bound_work=0.0)
            plan = self._solver.plan(self._model, rough, self._prepared)
            self._values[budget] = plan.value
            return plan.value, math.inf, plan.spend
        hope = float(np.interp(budget, self._budgets, self._hopes))
        enough = hope + SLACK_USED * (self._top + self._price * budget - hope)
        return 0.0, self._bound(request, enough), 0.0
