"""Landscapes under the Mixed model: a prefix, a local search and branch and bound, while a gap is left."""

from collections.abc import Callable
from functools import partial

import numpy as np

from budgetopt.models.landscapes.chains import NO_BID, Mix
from budgetopt.models.pins import KEEP, PAUSE
from budgetopt.solvers.independent import branching
from budgetopt.solvers.independent.majorants import majorants
from budgetopt.solvers.landscapes.mixed.options import Options
from budgetopt.solvers.landscapes.mixed.search import Search
from budgetopt.solvers.landscapes.mixed.taylor import Root
from budgetopt.solvers.landscapes.problem import Problem, bound_on_means
from budgetopt.utils.checks import Floats


def solve(problem: Problem) -> None:
    """Offer the problem some bids, and prove a bound."""
    request = problem.request
    options = Options(problem.model, request.pins)
    days = options.days
    if request.budget == 0 or not len(days.day_factors) or not len(problem.model):
        problem.offer_bids(_without_budget(options), "prefix")
        problem.prove(problem.estimate.upper)
        return
    problem.prove(bound_on_means(problem, np.ones(len(problem.model)), days.day_factors, days.chances))
    search = Search(options, request, problem.bound or 1.0)
    _propose(problem, search.best_prefix, "prefix")
    if problem.value < 0:
        problem.offer(Mix.whole(options.segments.base), "prefix")
    if request.method != "prefix" and not problem.finished():
        _propose(problem, partial(search.improve, problem.bids), "local search")
    if request.bound_work and not problem.finished() and branching.is_worthwhile(problem):
        _branch(problem, options, search)


def _propose(problem: Problem, search: Callable[[], Floats], method: str) -> None:
    """Offer what a search finds. It only proposes, so an input that overflows it can do no harm."""
    try:
        with np.errstate(all="raise", under="ignore"):
            bids = search()
    except FloatingPointError:
        return
    problem.offer_bids(bids, method)


def _branch(problem: Problem, options: Options, search: Search) -> None:
    """Lower the bound by branching, and search again from what the bound likes where that falls short."""
    request, count = problem.request, len(problem.model) * len(options.days.day_factors)
    sums = majorants()[count <= branching.FEW_TERMS or request.method == "exact"]
    try:
        with np.errstate(all="raise", under="ignore"):
            root = Root(options, request, np.float64(problem.value), problem.bound, sums)
    except FloatingPointError:
        return
    for _ in branching.run_stages(root.tree, problem, root.size):
        points, start = root.proposal(), problem.bids.copy()
        start[points.keyword] = options.encoding.bids(points.row, points.share, points.keyword)
        _propose(problem, partial(search.improve, start), "branch and bound")


def _without_budget(options: Options) -> Floats:
    """Return the best free option of each keyword, or for a kept one with none, that with fewest clicks."""
    table, encoding, pins = options.model.landscapes, options.encoding, options.pins
    paid = encoding.cost[:-1] > 0
    rows = np.lexsort((np.where(paid, table.clicks, -encoding.value[:-1]), paid, table._owner))
    rows = rows[encoding.starts[:-1]]
    taken = (~paid[rows] | (pins == KEEP)) & (pins != PAUSE)
    return np.asarray(encoding.rank[np.where(taken, rows, NO_BID)] / encoding.counts)
