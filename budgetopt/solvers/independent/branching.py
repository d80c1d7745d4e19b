"""Bound all whole bids by branching on the keywords that vary most. docs/methods/branching.md derives it."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import branching as kernel
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.solvers.independent.sandwich import sandwiches
from budgetopt.utils.checks import Floats, Indexes

# The most keywords times levels, or listed outcomes, for which the bound is worth its time.
MOST_TERMS = 2_000_000
# Beyond this many, a node takes longer in proportion, and the work allowed grows with it.
USUAL_TERMS = 35_000
MOST_NODES, STORED_TRANSFORMS = 100_000, 128
# The search goes on while the gap is above the first number of a pair and its work below the second.
AUTO = ((0.005, 2.5e6), (0.009, 3e7), (0.015, 1e8), (0.028, 3e8))
STAGES = {"prefix": ((0.0, 2.5e5),), "auto": AUTO, "exact": (*AUTO, (0.002, math.inf))}
# A gap that is this many times the fourth stage's is beyond its reach.
HOPELESS = 3
# The work between looks at the clock.
SLICE = 2e7
TILTS = np.array([1.5, 4.0, 10.0])
# The shortest upper sum is at most 1 + the first number times g, plus 1e-6. Its first and second
# derivatives are at most the others times g. The tests prove all three.
SMOOTHNESS = (0.0043, 1.13, 31.0)


class Grid(NamedTuple):
    """What the kernel needs to know of its 128 costs: 65 evenly up to 1, and then ever wider to 4,096."""

    shapes: Floats
    tilts: Floats
    basis: Floats
    smoothness: tuple[float, float, float]


@cache
def grid() -> Grid:
    """Return the grid, for the shortest sandwich."""
    sandwich, steps = sandwiches()[0], np.arange(64) / 64
    costs = np.append(steps, 1 / (1 - steps) ** 2)
    weights = sandwich.upper[: sandwich.size] + 1j * sandwich.upper[sandwich.size :]
    terms = weights[:, None] * _decay(np.outer(sandwich.rates(), costs))
    shapes = np.vstack([np.ones(len(costs)), costs, -_decay(np.outer(TILTS, costs))])
    return Grid(shapes.ravel(), TILTS, np.vstack([terms.real, terms.imag]).ravel(), SMOOTHNESS)


def _decay(exponent: NDArray[Any]) -> NDArray[Any]:
    """Return exp(−exponent), but 0 for what is far below rounding, as arithmetic on denormals is slow."""
    return np.where(exponent.real < 100, np.exp(-np.where(exponent.real < 100, exponent, 0)), 0)


def tighten(
    prefixes: Prefixes,
    best: Incumbent,
    request: Request,
    least_gap: float,
    search_from: Callable[[Floats], None],
) -> bool:
    """Lower the incumbent's bound, with more work where a wide gap is left, but not below `least_gap`.

    Between the stages, `search_from` gets the bids that the bound likes best, in case the plan is to blame.
    Return False for a model that this bound does not serve. The method "prefix" does not branch.
    """
    branch, unit, first = request.method != "prefix", best.estimate.value, best.bound
    tree = plant(prefixes, request.budget, unit, first, MOST_NODES if branch else 200)
    if tree is None:
        return False
    scale = max(1.0, prefixes.laws.size() / USUAL_TERMS)
    for stage, (gap, usual) in enumerate(STAGES[request.method]):
        work = scale * usual * (request.bound_work if stage else 1.0)
        enough, more = best.estimate.value / unit / (1 - min(max(gap, least_gap), 0.9)), True
        stuck = stage > 1 and tree.bound >= first / unit
        if stuck or (stage == 3 and 1 - best.estimate.value / best.bound > HOPELESS * gap):
            break
        before = tree.work
        while more and tree.bound > enough and tree.work < work and not request.expired():
            more = tree.run(enough, min(SLICE, work - tree.work), branch)
        best.bound = min(first, tree.bound * unit)
        if stage and more and tree.work > before and tree.bound > enough and not request.expired():
            search_from(_proposal(prefixes, tree))
    return True


def _open_keywords(prefixes: Prefixes) -> Indexes:
    """Return the keywords to decide, by rising price. A free click never hurts, so those count as kept."""
    items, order = prefixes.items, prefixes.order
    return order[(items.clicks[order] > 0) & (items.price[order] > 0)]


def _proposal(prefixes: Prefixes, tree: kernel.Tree) -> Floats:
    bids, order = (prefixes.items.price <= 0).astype(float), _open_keywords(prefixes)
    tree.propose(chosen := np.empty(len(order)))
    bids[order] = chosen
    return bids


def plant(prefixes: Prefixes, budget: float, value: float, bound: float, nodes: int) -> kernel.Tree | None:
    """Return the tree, whose bounds count `value` as 1, or None for a model that it does not serve."""
    laws, items = prefixes.laws, prefixes.items
    if not value > 0 or not laws.size() <= MOST_TERMS or len(laws.levels) > 64:
        return None
    order = _open_keywords(prefixes)
    keywords = np.append(order, np.flatnonzero((items.clicks > 0) & (items.price <= 0)))
    count, levels = len(order), laws.levels
    with np.errstate(all="ignore"):
        gain, cost = laws.rates(keywords, 1.0, budget)
        gain, mean = gain / value, items.clicks[keywords]
        bursty = 0.0 if laws.bursty is None else laws.bursty[keywords]
        rows = np.array([cost * mean, gain * mean, cost * laws.steady[keywords] / mean, cost * bursty / mean])
        # Beyond these sizes the kernel's allowance for rounding would not do.
        if not (rows[:2].sum() * max(levels[-1], 1.0) < 1e7 and rows[2:].sum() * max(levels[-1], 1.0) < 1e30):
            return None
    shift = rows[2, :count] + levels[:, None] * rows[3, :count]
    columns = np.zeros((kernel.FIXED_ROWS + kernel.TILT_COUNT * len(levels), -(-(count + 1) // 8) * 8))
    columns[:4, :count] = rows[:, :count]
    columns[4, :count] = ((laws.chances * levels)[:, None] * shift / (1 + shift)).sum(axis=0)
    typical = (laws.chances[:, None] * shift).sum(axis=0)
    columns[5, :count] = rows[0, :count] * typical / (1 + typical)
    sandwich = sandwiches()[0]
    return kernel.Tree(
        laws.terms(keywords, gain, cost, 1.0),
        levels,
        laws.chances,
        sandwich,
        grid(),
        count,
        float(rows[0, count:].sum()),
        float(rows[1, count:].sum()),
        bound / value,
        columns,
        np.empty((nodes, kernel.NODE_COLUMNS)),
        np.empty(nodes, np.intc),
        np.zeros(count + 1, np.intc),
        np.empty((3 + min(count, STORED_TRANSFORMS), 4 * len(levels) * sandwich.size)),
        np.empty((len(levels), 256)),
    )
