"""Evaluate and optimize a landscape model, through the ordinary model of its kind."""

import math
from collections.abc import Callable
from functools import partial

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.chains import Mix
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.plan import LandscapePlan, spell_out
from budgetopt.models.proportional import Proportional
from budgetopt.models.results import Estimate
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.common.curve import by_solving
from budgetopt.solvers.common.protocol import Request, Solver, clipped, make_plan
from budgetopt.solvers.common.underflow import TINY
from budgetopt.solvers.landscapes import independent, mixed, proportional, scenario
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.utils.checks import LARGEST, Floats

SEARCHES: dict[type[Model], Callable[[Problem], None]] = {
    Fixed: proportional.solve,
    Proportional: proportional.solve,
    Independent: independent.solve,
    Scenario: scenario.solve,
}


def solver_through(solver_of: Callable[[Model], Solver]) -> Solver:
    """Return the solver for landscapes, which hands ordinary models to the solvers that `solver_of` names."""

    def evaluate(
        model: LandscapeModel, bids: Floats, budget: float, eps: float, method: str, threads: int
    ) -> Estimate:
        return solver_of(model._unit).estimate(*model._at(bids), budget, eps, method, threads)

    # The ordinary model refuses the methods that are not its own.
    methods, plan = ("auto", "exact", "buckets", "fourier", "laplace"), partial(optimize, solver_of)
    return Solver(evaluate, plan, methods, partial(by_solving, plan))


def optimize(solver_of: Callable[[Model], Solver], model: LandscapeModel, request: Request) -> LandscapePlan:
    """Return the best options found, with a bound on all allowed mixes."""
    if model.kind is Independent:
        model = independent.as_days(model)
    problem = Problem(model, request, solver_of(model._unit))
    if model.kind is Mixed:
        mixed.solve(problem)
    elif request.budget == 0 or (problem.box.low == problem.box.high).all():
        # Without a budget, an option that costs anything wins only on days when it has no traffic.
        problem.offer(Mix.whole(problem.box.low), "prefix")
        problem.prove(problem.estimate.upper)
    else:
        SEARCHES[model.kind](problem)
    bound = problem.bound + _lost_to_underflow(model, request.budget)
    plan = make_plan(
        model.names,
        request,
        problem.bids,
        value=clipped(problem.estimate, bound),
        spend=problem.estimate.spend,
        upper_bound=bound,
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
        len(model) * factor * float(part.max()) for part in (model._encoding.cost, model._encoding.value)
    )
    return 1e-323 * value if budget < 1e-290 * cost else 0.0
