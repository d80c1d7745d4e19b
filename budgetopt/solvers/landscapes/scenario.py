"""Landscapes on a list of days. Segments that share their keyword's column make an ordinary Scenario."""

import math

from budgetopt.models.landscapes.chains import Box, Mix, Segments
from budgetopt.solvers.landscapes.boxes import search_boxes
from budgetopt.solvers.landscapes.days import Days
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.solvers.scenario import SOLVER

# "auto" examines a few boxes where the days have at most this many entries for all options.
SMALL = 20_000
AUTO_BOXES = 15


def solve(problem: Problem) -> None:
    """Find bids and a bound, where the model's days are the true traffic."""
    days, request, chains = Days(problem, problem.model._unit), problem.request, problem.chains
    if request.integer and request.method != "prefix" and _list_all(problem, days, problem.box) is not None:
        problem.prove(problem.estimate.upper)
        return
    problem.prove(
        improve(problem, days, "auto" if request.integer and request.method == "exact" else request.method)
    )
    if not request.integer or request.method == "prefix" or problem.finished():
        return

    def examine(low: Mix, high: Mix) -> float:
        box = Box(low.upper, high.upper)
        if (value := _list_all(problem, days, box)) is not None:
            return value
        mix, bound = problem.relax(
            Segments(chains, chains.hull(box)), days.ordinary, "auto", integer=False, solver=SOLVER
        )
        problem.offer_rounded(mix, "branch and bound")
        return bound

    if request.method == "exact" or len(chains.row) * len(days.probabilities) <= SMALL:
        search_boxes(problem, days.mean, examine, math.inf if request.method == "exact" else AUTO_BOXES)


def improve(problem: Problem, days: Days, method: str) -> float:
    """Offer the bids that do best on these days, and return a bound for these days.

    Whole options are not the same as whole segments, so the bound is always that for fractional bids.
    """
    label = {"prefix": "prefix", "auto": "local search", "exact": "branch and bound"}[method]
    mix, bound = problem.relax(problem.segments, days.ordinary, method, integer=False, solver=SOLVER)
    if not problem.request.integer:
        problem.offer(mix, label)
        return bound
    starts = [mix]
    for how in dict.fromkeys(("prefix", method)):
        if not problem.request.expired():
            starts.append(problem.relax(problem.segments, days.ordinary, how, integer=True, solver=SOLVER)[0])
    for points in {side.tobytes(): side for start in starts for side in start[:2]}.values():
        problem.offer(Mix.whole(points if method == "prefix" else days.climb(points)), label)
    return bound


def _list_all(problem: Problem, days: Days, box: Box) -> float | None:
    """Offer the best options in a small box and return their value."""
    points = days.list_all(box)
    return None if points is None else problem.offer(Mix.whole(points), "enumeration")
