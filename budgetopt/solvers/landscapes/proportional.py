"""Fixed and Proportional landscapes, where one factor moves all keywords together."""

from dataclasses import replace

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.landscapes.chains import Mix, Segments
from budgetopt.models.proportional import Proportional
from budgetopt.solvers.common.knapsack import Menus, best_choice, by_price
from budgetopt.solvers.common.ranking import items_of
from budgetopt.solvers.fixed import CERTAIN
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.solvers.proportional import distributions_for
from budgetopt.utils.checks import Floats, Indexes


def solve(problem: Problem) -> None:
    """Take the best prefix of the hulls' segments, which is the optimum, and then make it whole if asked."""

    def build(cost: Floats, value: Floats, owner: Indexes) -> Model:
        return problem.model._ordinary(cost, value)

    request, chains = problem.request, problem.chains
    mix, bound = problem.relax(problem.segments, build, "auto", integer=False, solver=problem.solver)
    problem.prove(bound)
    problem.offer_rounded(mix, "prefix")
    if not request.integer or problem.finished():
        return
    distribution = CERTAIN
    if problem.model.kind is Proportional:
        # Every choice of options is a sum of steps along the chains, so cells that suit those suit all.
        steps, pins = problem.as_keywords(Segments(chains, chains.inside(problem.box)), build)
        assert isinstance(steps, Proportional)
        below, distribution = distributions_for(
            steps, items_of(steps, steps.shares, pins), request.budget, request.budget, request.eps
        )
        if below is not distribution:
            request = replace(request, eps=request.eps / 2)
    segments = Segments(chains, chains.hull(problem.box))
    order = by_price(segments.cost, segments.value)
    position = np.empty_like(order)
    position[order] = np.arange(len(order))

    menus = Menus(segments.owner[order], segments.starts, position, *problem.box, chains.cost, chains.value)
    base = chains.cost[segments.base].sum(), chains.value[segments.base].sum()
    bound, cut, decided, options = best_choice(
        segments.cost[order],
        segments.value[order],
        base,
        distribution.totals,
        distribution.probabilities,
        request,
        menus,
    )
    problem.prove(bound)
    points = segments.reach(order[:cut])
    points[decided] = problem.box.low[decided] + options
    problem.offer(Mix.whole(points), "prefix" if request.method == "prefix" else "knapsack")
