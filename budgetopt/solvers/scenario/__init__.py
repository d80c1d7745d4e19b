"""Evaluate and optimize the Scenario model. docs/methods/scenario.md describes the methods."""

from contextlib import suppress
from functools import partial

import numpy as np

from budgetopt.models.pins import FREE, KEEP
from budgetopt.models.results import Estimate, Plan
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.curve import by_solving
from budgetopt.solvers.common.protocol import Request, Solver, make_plan
from budgetopt.solvers.scenario.averages import Averages
from budgetopt.solvers.scenario.columns import lay_out
from budgetopt.solvers.scenario.progress import OutOfTime, Progress
from budgetopt.solvers.scenario.stages import solve
from budgetopt.solvers.scenario.starts import Starts
from budgetopt.solvers.scenario.totals import Entries
from budgetopt.utils.checks import Floats


def evaluate(model: Scenario, bids: Floats, budget: float, eps: float, method: str, threads: int) -> Estimate:
    """Return the exact value of `bids`."""
    value, spend = Entries(model, budget).outcome(bids)
    return Estimate(value, value, value, spend, "exact")


def optimize(model: Scenario, request: Request) -> Plan:
    """Return the best plan that the method finds in the time allowed."""
    entries, progress = Entries(model, request.budget), Progress(request)
    averages = Averages(entries)
    pins = np.full(len(model), FREE, np.int8) if request.pins is None else request.pins
    # A keyword that wins nothing can only use up the budget.
    undecided = (pins == FREE) & averages.useful
    allowed, bids = undecided | (pins == KEEP), (pins == KEEP).astype(float)
    if undecided.any():
        with suppress(OutOfTime):
            with progress.overtime():
                order = averages.order(np.flatnonzero(undecided), progress.check)
                columns = lay_out(entries, order, bids, averages.won, progress.check)
            solve(columns, Starts(entries, order, averages.ratios[order]), request, progress)
        if progress.bids is None:
            bids[averages.affordable(allowed)] = 1.0
        else:
            bids[order] = progress.bids
        if progress.bound == np.inf:
            progress.prove(averages.bound(allowed))
    value, spend = entries.outcome(bids)
    bound = progress.bound if undecided.any() else value
    return make_plan(
        model.names, request, bids, value=value, spend=spend, upper_bound=bound, method=request.method
    )


SOLVER = Solver(evaluate, optimize, ("auto",), partial(by_solving, optimize))
