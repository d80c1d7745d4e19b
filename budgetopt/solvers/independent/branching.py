"""Bound all bids by branching on the keywords that vary most. docs/methods/branching.md derives it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from budgetopt.models.results import relative_gap
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.majorants import majorants
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.solvers.independent.tree import plant
from budgetopt.utils.checks import Floats


class Stage(NamedTuple):
    """Search for this `gap`, until the tree has had this much `work`, unless the gap is beyond `reach`."""

    gap: float
    work: float
    reach: float = 1.0


WHOLE = Stage(0.005, 2e6), Stage(0.009, 3e7), Stage(0.0095, 2e8, reach=0.03), Stage(0.028, 2e8)
# With part bids a gap closes more slowly, and is mostly the bound's.
PARTS = Stage(0.005, 3e6), Stage(0.012, 2e7), Stage(0.028, 8e7, reach=0.12)
UNLIMITED = Stage(0.001, math.inf)
MOST_NODES = {"prefix": 9, "auto": 100_000, "exact": 100_000}
# On fewer terms, even the few nodes of "prefix" would take half as long again as its plan.
PREFIX_TERMS = 1000
# Beyond this many terms, a node takes longer in proportion, and the work allowed grows up to so many times.
USUAL_TERMS, MOST_SCALE = 35_000, 100
# A plan whose bound counts for little still gets this much, which usually proves about 1%.
LEAST_WORK = 6e6
# The work between looks at the clock.
SLICE = 1e7
# Up to this many terms, the long sums cost next to nothing. The short ones end at about so many budgets.
FEW_TERMS, FAR_COST = 64, 30


def tighten(
    prefixes: Prefixes,
    best: Incumbent,
    request: Request,
    least_gap: float,
    search_from: Callable[[Floats], None],
    *,
    steady: bool,
) -> bool:
    """Lower the incumbent's bound, with more work where a wide gap is left, but not below `least_gap`.

    Between the stages, `search_from` gets whole bids near those that the bound likes best, in case the plan
    is to blame. A `steady` cost needs the long sums. Return False for a model that this bound does not serve.
    """
    unit, first, size = best.estimate.value, best.bound, prefixes.laws.size()
    if request.method == "prefix" and size < PREFIX_TERMS:
        return True
    far = prefixes.items.weigh(best.bids)[0] > FAR_COST * request.budget
    sums = majorants()[steady or far or size <= FEW_TERMS or request.method == "exact"]
    planted = plant(prefixes, request.budget, unit, first, request.integer, sums, MOST_NODES[request.method])
    if planted is None:
        return False
    (tree, keywords), scale = planted, min(max(1.0, size / USUAL_TERMS), MOST_SCALE)
    for number, stage in enumerate(_stages(request)):
        if relative_gap(best.estimate.value, best.bound) > stage.reach:
            continue
        work = scale * max(stage.work * request.bound_work**number, min(stage.work, LEAST_WORK))
        before, more = tree.work, True
        enough = best.estimate.value / unit / (1 - min(max(stage.gap, least_gap), 0.9))
        while more and tree.bound > enough and tree.work < work and not request.expired():
            more = tree.run(enough, min(SLICE, work - tree.work))
        best.bound = min(first, tree.bound * unit)
        if number and tree.work > before and tree.bound > enough and not request.expired():
            tree.propose(shares := np.empty(len(keywords)))
            bids = (prefixes.items.price <= 0).astype(float)
            bids[keywords] = shares > 0.5
            search_from(bids)
    return True


def _stages(request: Request) -> tuple[Stage, ...]:
    if request.method == "prefix":
        return (UNLIMITED,)
    usual = WHOLE if request.integer else PARTS
    return usual if request.method == "auto" else (*usual, UNLIMITED)
