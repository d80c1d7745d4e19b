"""Bound all bids by branching on the keywords that vary most. docs/methods/branching.md derives it."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from budgetopt._core.branching import Tree
from budgetopt.models.results import relative_gap
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.independent import local_search
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.solvers.independent.majorants import majorants
from budgetopt.solvers.independent.taylor import build_tree


class Stage(NamedTuple):
    """Search for this `gap`, until the tree has had this much `work`, unless the gap is beyond `reach`."""

    gap: float
    work: float
    reach: float = 1.0


INTEGER = Stage(0.005, 2e6), Stage(0.009, 3e7), Stage(0.0095, 2e8, reach=0.03), Stage(0.028, 2e8)
# With fractional bids a gap closes more slowly, and is mostly the bound's.
FRACTIONAL = Stage(0.005, 3e6), Stage(0.012, 2e7), Stage(0.028, 8e7, reach=0.12)
PREFIX, UNLIMITED = Stage(0.005, math.inf), Stage(0.001, math.inf)
MOST_NODES = {"prefix": 100, "auto": 100_000, "exact": 100_000}
# Beyond this many terms, a node takes longer in proportion, and the work allowed grows up to so many times.
USUAL_TERMS, MOST_SCALE = 35_000, 100
# A plan whose bound counts for little still gets this much, which usually proves about 1%.
LEAST_WORK = 6e6
# The work between looks at the clock.
SLICE = 1e7
# Up to this many terms, the long sums cost next to nothing. The short ones end at about so many budgets.
FEW_TERMS, FAR_COST = 64, 30


class Progress(Protocol):
    """The best `value` found for a request, and the lowest `bound`."""

    bound: float

    @property
    def request(self) -> Request: ...
    @property
    def value(self) -> float: ...


def tighten(best: Incumbent) -> None:
    """Lower the incumbent's bound. The local search then starts again from the bids that it likes best."""
    ranked, request = best.ranked, best.request
    if not is_worthwhile(best):
        return
    size = ranked.clicks.size(best.merged.single)
    needs_long_sums = (
        size <= FEW_TERMS
        or request.method == "exact"
        or ranked.items.weigh(best.bids)[0] > FAR_COST * request.budget
        or ranked.is_steady(best.bids, request.budget)
    )
    sums, nodes = majorants()[needs_long_sums], MOST_NODES[request.method]
    built = build_tree(
        ranked, best.merged, request.budget, best.value, best.bound, request.integer, sums, nodes
    )
    if built is None:
        return
    tree, keywords = built
    for _ in run_stages(tree, best, size):
        tree.propose(shares := np.empty(len(keywords)))
        start = best.bids.round()
        start[keywords[keywords >= 0]] = shares[keywords >= 0] > 0.5
        for bids in local_search.candidates(best, start) or [start]:
            best.offer(bids)


def is_worthwhile(best: Progress) -> bool:
    """Tell whether the gap is wider than any stage would leave it."""
    least = max(min(stage.gap for stage in _stages(best.request)), 10 * best.request.eps)
    return best.value > 0 and relative_gap(best.value, best.bound) > least


def run_stages(tree: Tree, best: Progress, size: float) -> Iterator[None]:
    """Search a tree whose bounds count the present value as 1, with more work for a wider gap.

    Yield after each later stage that falls short, in case the plan is to blame for the gap.
    """
    request, unit, scale = best.request, best.value, min(max(1.0, size / USUAL_TERMS), MOST_SCALE)
    for number, stage in enumerate(_stages(request)):
        if relative_gap(best.value, best.bound) > stage.reach:
            continue
        work = scale * max(stage.work * request.bound_work**number, min(stage.work, LEAST_WORK))
        before, more = tree.work, True
        enough = best.value / unit / (1 - min(max(stage.gap, 10 * request.eps), 0.9))
        while more and tree.bound > enough and tree.work < work and not request.expired():
            more = tree.run(enough, min(SLICE, work - tree.work))
        best.bound = min(best.bound, tree.bound * unit)
        if number and tree.work > before and tree.bound > enough and not request.expired():
            yield


def bound_without_plan(ranked: RankedKeywords, request: Request, bound: float, enough: float) -> float:
    """Lower a bound to `enough`, or as far as about half the work of a solve takes it."""
    budget, sums = request.budget, majorants()[ranked.clicks.size() <= FEW_TERMS]
    built = build_tree(ranked, ranked.merged(budget), budget, enough, bound, request.integer, sums, 10_000)
    if built is None or request.expired():
        return bound
    built[0].run(1.0, SLICE)
    return min(bound, built[0].bound * enough)


def _stages(request: Request) -> tuple[Stage, ...]:
    if request.method == "prefix":
        return (PREFIX,)
    usual = INTEGER if request.integer else FRACTIONAL
    return usual if request.method == "auto" else (*usual, UNLIMITED)
