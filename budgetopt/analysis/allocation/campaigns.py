"""Each campaign's best value at the budgets that the search asks about."""

import math
from dataclasses import replace

import numpy as np

from budgetopt.analysis.allocation.one_keyword import OneKeyword
from budgetopt.analysis.allocation.samples import Samples
from budgetopt.analysis.averages import mean_envelope
from budgetopt.models.base import Model
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import Prepared, Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, Indexes

# The work of one sample. A solve that searches counts 1, and 1 more for this many keywords, up to a limit.
BY_FORMULA, ONE_PASS, KNAPSACK = 0.01, 0.1, 0.2
KEYWORDS, MOST_WORK = 100, 5.0
# The plans of a model with more keywords are not kept, and one is solved again at the end.
MOST_KEPT = 2000
# A campaign is solved many times, and the room between its samples loosens the bound in any case.
BOUND_WORK = 0.5


class Campaigns:
    """The models with their pins. Budgets are counted in `unit`, a power of two near their sum."""

    def __init__(self, models: list[Model], requests: list[Request], budget: float) -> None:
        self.unit = math.ldexp(0.5, math.frexp(budget)[1])
        self._lone = OneKeyword(models, requests)
        self._solved = {
            owner: _Solved(models[owner], requests[owner])
            for owner in np.flatnonzero(~self._lone.has).tolist()
        }
        self.work = np.full(len(models), BY_FORMULA)
        for owner, campaign in self._solved.items():
            self.work[owner] = campaign.work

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

    def plans(self, split: Floats) -> list[Plan]:
        """Return each campaign's plan for its budget."""
        budgets = split * self.unit
        plans = self._lone.plans(budgets)
        plans |= {owner: campaign.plan(float(budgets[owner])) for owner, campaign in self._solved.items()}
        return [plans[owner] for owner in range(len(split))]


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
            request = replace(self._request, budget=budget, bound_work=BOUND_WORK * self._request.bound_work)
            plan = self._solver.plan(self._model, request.part_of(self._request.budget), self._prepared)
            if len(self._model) <= MOST_KEPT:
                self._plans[budget] = plan
        return plan

    def rows(self, budgets: Floats) -> Floats:
        """Return value, bound and spend, and the intercept and slope of a line above the whole curve."""
        rows = np.full((5, len(budgets)), np.inf)
        for at, budget in enumerate(budgets.tolist()):
            plan = self.plan(budget)
            rows[:3, at] = plan.value, plan.upper_bound, plan.spend
        if (envelope := self._envelope) is not None:
            segment = envelope.segment(budgets)
            rows[4] = envelope.gains[segment] / envelope.steps[segment]
            rows[3] = envelope.values[segment] * (1 + 1e-14) - rows[4] * envelope.costs[segment]
        return rows
