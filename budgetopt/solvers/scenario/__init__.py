"""Evaluate and optimize the Scenario model."""

import numpy as np

from budgetopt.checks import Floats
from budgetopt.models.scenario import Scenario
from budgetopt.results import Estimate, Plan
from budgetopt.solvers.protocol import FREE, KEEP, PAUSE, Request, make_plan
from budgetopt.solvers.scenario.totals import Entries

METHODS = ("auto",)


def evaluate(model: Scenario, bids: Floats, budget: float, eps: float, method: str, threads: int) -> Estimate:
    """Return the exact value of `bids`."""
    value, spend = Entries(model).outcome(bids, budget)
    return Estimate(value, value, value, spend, "exact")


def optimize(model: Scenario, request: Request) -> Plan:
    """Return the best whole prefix."""
    entries = Entries(model)
    pins = np.zeros(len(model), np.int8) if request.pins is None else request.pins
    won = model.values * (model.probabilities @ entries.clicks)
    cost = entries.prices * (model.probabilities @ entries.billed)
    free = np.flatnonzero((pins == FREE) & (won > 0))
    bids = (pins == KEEP).astype(float)
    best, (value, spend) = bids.copy(), entries.outcome(bids, request.budget)
    for keyword in free[np.argsort(cost[free] / won[free])]:
        bids[keyword] = 1.0
        if (outcome := entries.outcome(bids, request.budget))[0] > value:
            best, (value, spend) = bids.copy(), outcome
    bound = won[pins != PAUSE].sum()
    return make_plan(model.names, request, best, value=value, spend=spend, upper_bound=bound, method="prefix")
