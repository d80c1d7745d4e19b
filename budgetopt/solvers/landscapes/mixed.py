"""Landscapes under the Mixed model, where each option has its own count of clicks."""

import numpy as np

from budgetopt.models.landscapes.chains import NO_BID
from budgetopt.models.pins import KEEP, PAUSE
from budgetopt.solvers.common.envelope import envelope_of
from budgetopt.solvers.common.knapsack import by_price
from budgetopt.solvers.common.ranking import Items, prices_of
from budgetopt.solvers.landscapes.independent import _search_prefixes
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.utils.checks import Floats


def solve(problem: Problem) -> None:
    """Score prefixes of the hulls' segments."""
    request, segments, level = problem.request, problem.segments, problem.model.traffic
    if request.budget == 0:
        problem.offer_bids(_without_budget(problem), "prefix")
        problem.prove(problem.estimate.upper)
        return
    problem.prove(_bound_on_means(problem, level.support, level.probabilities))
    mean = np.full(len(problem.model), (level.support * level.probabilities).sum())
    _search_prefixes(problem, mean, by_price(segments.cost, segments.value), "prefix")


def _without_budget(problem: Problem) -> Floats:
    """Return the best free option of each keyword, or for a kept one with none, that with fewest clicks."""
    table, encoding, pins = problem.model.landscapes, problem.model._encoding, problem.request.pins
    paid = encoding.cost[:-1] > 0
    rows = np.lexsort((np.where(paid, table.clicks, -encoding.value[:-1]), paid, table._owner))
    rows = rows[encoding.starts[:-1]]
    taken = ~paid[rows] if pins is None else (~paid[rows] | (pins == KEEP)) & (pins != PAUSE)
    return np.asarray(encoding.rank[np.where(taken, rows, NO_BID)] / encoding.counts)


def _bound_on_means(problem: Problem, factors: Floats, chances: Floats) -> float:
    """Return the mean over the day factors of the optimum on mean clicks, with no keyword kept."""
    pins = problem.request.pins
    segments = problem.chains.segments(None if pins is None else np.where(pins == PAUSE, pins, 0))
    items = Items(
        prices_of(segments.cost, segments.value), segments.cost, segments.value, np.ones(len(segments))
    )
    factors, chances = factors[factors > 0], chances[factors > 0]
    with np.errstate(over="ignore"):
        best = envelope_of(items).at(problem.request.budget / factors)
    return float(((problem.chains.value[segments.base].sum() + best) * factors * chances).sum())
