"""Evaluate and optimize a landscape model, through the ordinary model of its kind."""

import math

from budgetopt import api
from budgetopt.checks import LARGEST, Floats
from budgetopt.landscapes import independent, scenario, together
from budgetopt.landscapes.chains import Mix
from budgetopt.landscapes.model import LandscapeModel
from budgetopt.landscapes.plan import LandscapePlan, spell_out
from budgetopt.landscapes.problem import Problem
from budgetopt.laws import Discrete
from budgetopt.models.independent import Independent
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.results import Estimate
from budgetopt.solvers.protocol import Request, make_plan
from budgetopt.underflow import TINY

# The ordinary model refuses those that are not its own.
METHODS = ("auto", "exact", "buckets", "fourier")


def evaluate(
    model: LandscapeModel, bids: Floats, budget: float, eps: float, method: str, threads: int
) -> Estimate:
    """Return the value of the options that `bids` name."""
    return api.evaluate(*model._at(bids), budget, eps=eps, method=method, threads=threads)


def optimize(model: LandscapeModel, request: Request) -> LandscapePlan:
    """Return the best options found, with a bound on all allowed mixes."""
    if model.kind is Independent:
        model = independent.as_days(model)
    problem = Problem(model, request)
    if request.budget == 0 or (problem.box.low == problem.box.high).all():
        # Without a budget, an option that costs anything wins only on days when it has no traffic.
        problem.offer(Mix.whole(problem.box.low), "prefix")
        problem.prove(problem.estimate.upper)
    elif model.kind is Independent:
        independent.solve(problem)
    elif model.kind is Scenario:
        scenario.solve(problem, model._unit)
    else:
        together.solve(problem)
    plan = make_plan(
        model.names,
        request,
        problem.bids,
        value=problem.value,
        spend=problem.estimate.spend,
        upper_bound=problem.bound + _lost_to_underflow(model, request.budget),
        method=problem.method,
    )
    return spell_out(model, plan)


def _lost_to_underflow(model: LandscapeModel, budget: float) -> float:
    """Bound the value that goes unseen where the budget's share of a cost is too small for a float."""
    if not 0 < budget < TINY or not len(model):
        return 0.0
    traffic = model.traffic
    if model.kind is Scenario:
        factor = float(traffic.max())
    elif model.kind is Proportional and not isinstance(traffic, Discrete):
        factor = LARGEST
    else:
        factor = math.prod(float(part.max(initial=1.0)) for part in model._unit._factors())
    cost, value = (
        len(model) * factor * float(part.max()) for part in (model._rungs.cost, model._rungs.value)
    )
    return 1e-323 * value if budget < 1e-290 * cost else 0.0
