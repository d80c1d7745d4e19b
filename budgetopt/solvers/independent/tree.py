"""Lay a model out for the branching kernel. docs/methods/branching.md names the quantities."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import branching as kernel
from budgetopt.solvers.expectation.terms import Listed, Terms
from budgetopt.solvers.independent.majorants import Majorants
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.utils.checks import Floats, Indexes

# The most keywords, or listed outcomes, for which the bound is worth its time.
MOST_TERMS = 2_000_000
# The most heavy keywords times levels. The others' variance may be this share of the cost's spread.
MOST_HEAVY, LIGHT = 2048, 0.008
# So many keywords are heavy in any case.
FEWEST_HEAVY = 48
# A base trades a keyword's value against this multiple of half its variance.
CAUTION = 0.9


class Heavy(NamedTuple):
    """The keywords that enter by their exact law, and room for their transforms. See branching_base.pxd."""

    terms: Terms
    squares: Terms
    places: Indexes
    levels: Floats
    chances: Floats
    # Each level's variance of the cost, over the mean of those.
    spreads: Floats
    rows: Floats
    held: Floats
    sums: Floats


def plant(
    prefixes: Prefixes, budget: float, value: float, bound: float, whole: bool, sums: Majorants, nodes: int
) -> tuple[kernel.Tree, Indexes] | None:
    """Return the tree, whose bounds count `value` as 1, and its keywords. None is for a model not served."""
    laws, items = prefixes.laws, prefixes.items
    if not value > 0 or laws.size() > MOST_TERMS * len(laws.levels) or len(laws.levels) > kernel.LEVEL_LIMIT:
        return None
    keywords = np.append(np.flatnonzero(items.price < 0), prefixes.order)
    keywords = keywords[items.clicks[keywords] > 0]
    # The kernel's level 1 is the mean level.
    usual = laws.mean_level()
    levels, weights = laws.levels / usual, laws.chances * laws.levels / usual
    with np.errstate(all="ignore"):
        gain, price = laws.rates(keywords, 1.0, budget)
        if items.price[keywords[0]] < 0:
            order = np.argsort(price / gain, kind="stable")
            keywords, gain, price = keywords[order], gain[order], price[order]
        mean = items.clicks[keywords]
        cost, worth = price * mean * usual, gain / value * mean * usual
        steady = price * laws.steady[keywords] / mean
        bursty = np.zeros(len(mean)) if laws.bursty is None else price * laws.bursty[keywords] / mean * usual
        # Beyond these sizes the kernel's allowance for rounding would not do.
        if not ((cost + worth).sum() * levels[-1] < 1e7 and (steady + bursty).sum() * levels[-1] < 1e30):
            return None
        terms = laws.terms(keywords, 1 / (mean * usual), price, usual)
    skew = _skews(terms, mean) if isinstance(terms, Listed) else steady**2
    shift = steady * weights.sum() + bursty * (weights * levels).sum()
    variance, is_heavy = cost * shift, np.zeros(len(cost))
    places = _heaviest(variance + 0.1 * cost**2 * whole, max(MOST_HEAVY // len(levels), FEWEST_HEAVY))
    is_heavy[places] = 1
    # A free click never hurts, so those count as kept.
    kept = (items.price[keywords] < 0) | (cost == 0)
    stiffness = CAUTION * variance / (1 + shift) * is_heavy + 1e-4 * cost + 1e-100
    columns = _columns(cost, worth, steady, bursty, skew, variance, is_heavy, kept, stiffness, 1 / stiffness)
    spreads = levels * (float((cost * steady).sum()) + levels * float((cost * bursty).sum())) + 1e-100
    heavy = _with_room(terms.take(places), places, levels, laws.chances, spreads, sums.size)
    room = np.empty((nodes, kernel.NODE_COLUMNS)), np.empty(nodes, np.intc)
    return kernel.Tree(heavy, sums, len(cost), whole, bound / value, columns, *room), keywords


def _columns(*given: NDArray[Any]) -> Floats:
    """Return the rows of branching_box.pxd, of which these are the first."""
    count = len(given[0])
    columns = _aligned(kernel.ALL_ROWS, -(-count // 8) * 8)
    columns.fill(0.0)
    columns[: kernel.GIVEN_ROWS, :count] = given
    return columns


def _skews(terms: Listed, mean: Floats) -> Floats:
    """Return each keyword's third cumulant of its cost over its mean cost, or 0 if that is more."""
    firsts, keyword, place = terms.points()
    excess = terms.support[place] - mean[keyword]
    with np.errstate(all="ignore"):
        cubes = terms.probabilities[place] * excess / mean[keyword] * (terms.cost[keyword] * excess) ** 2
    return np.maximum(np.add.reduceat(np.where(terms.probabilities[place] > 0, cubes, 0.0), firsts), 0.0)


def _heaviest(weight: Floats, most: int) -> Indexes:
    """Return up to `most` keywords, so that the others' weight hardly matters."""
    order = weight.argpartition(-most)[-most:] if len(weight) > most else np.arange(len(weight))
    order, total = order[np.argsort(-weight[order], kind="stable")], float(weight.sum())
    count = weight[order].cumsum().searchsorted(total - LIGHT * min(math.sqrt(total), 0.5)) + 1
    return np.sort(order[: max(count, FEWEST_HEAVY)])


def _with_room(
    terms: Terms, places: Indexes, levels: Floats, chances: Floats, spreads: Floats, size: int
) -> Heavy:
    squares = terms._replace(worth=terms.support**2) if isinstance(terms, Listed) else terms
    rows = _aligned(len(places), 4 * size * (2 if isinstance(terms, Listed) else len(levels)))
    room = rows, np.zeros(len(places)), _aligned(kernel.SUMS * len(levels), size).ravel()
    return Heavy(terms, squares, places, levels, chances, spreads / (chances * spreads).sum(), *room)


def _aligned(rows: int, columns: int) -> Floats:
    """Return an uninitialised table that begins on a cache line, so that no vector load takes two."""
    block = np.empty(rows * columns + 8)
    start = -block.ctypes.data % 64 // 8
    return block[start : start + rows * columns].reshape(rows, columns)
