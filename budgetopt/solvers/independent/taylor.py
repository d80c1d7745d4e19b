"""Lay a model out for the kernel of Taylor's bound. docs/methods/branching.md names the quantities."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import branching as kernel
from budgetopt.solvers.expectation.terms import Listed, Terms
from budgetopt.solvers.independent.keywords import Merged, RankedKeywords
from budgetopt.solvers.independent.majorants import Majorants
from budgetopt.utils.checks import Floats, Indexes

# The most keywords, or listed outcomes, for which the bound is worth its time.
MOST_TERMS = 2_000_000
# The most heavy keywords times day factors. The others' variance may be this share of the cost's spread.
MOST_HEAVY, LIGHT = 2048, 0.008
# So many keywords are heavy in any case.
FEWEST_HEAVY = 48
# A base trades a keyword's value against this multiple of half its variance.
CAUTION = 0.9


class Heavy(NamedTuple):
    """The keywords that are branched on, and room for their transforms. See branching_base.pxd."""

    terms: Terms
    squares: Terms
    places: Indexes
    levels: Floats
    chances: Floats
    # Each day factor's variance of the cost, over the mean of those.
    spreads: Floats
    rows: Floats
    held: Floats
    sums: Floats


def build_tree(
    ranked: RankedKeywords,
    merged: Merged,
    budget: float,
    value: float,
    bound: float,
    integer: bool,
    sums: Majorants,
    nodes: int,
) -> tuple[kernel.Tree, Indexes] | None:
    """Return the tree, whose bounds count `value` as 1, and the keyword of each of its variables.

    That is −1 for a variable that stands for light keywords. None is for a model that is not served.
    """
    clicks, keywords = ranked.clicks, merged.single
    if not value > 0 or clicks.size(keywords) > MOST_TERMS * len(clicks.day_factors):
        return None
    # The kernel's day factor 1 is the mean day factor.
    usual, (factors, chances) = clicks.mean_day_factor(), clicks.for_a_bound(kernel.LEVEL_LIMIT)
    day_factors, weights = factors / usual, chances * factors / usual
    with np.errstate(all="ignore"):
        gain, price = clicks.rates(keywords, 1.0, budget)
        mean = clicks.mean[keywords]
        terms = clicks.terms(keywords, 1 / (mean * usual), price, usual)
        steady = price * clicks.steady[keywords] / mean
        bursty = 0 * mean if clicks.bursty is None else price * clicks.bursty[keywords] / mean * usual
        skew = _skews(terms, mean) if isinstance(terms, Listed) else steady**2
        kept = ranked.items.price[keywords] < 0
        table = np.array([price * mean * usual, gain / value * mean * usual, steady, bursty, skew, kept])
        if len(merged.light) or merged.kept.any():
            table = np.hstack([table, _stand_ins(ranked, merged, usual / budget, usual / value)])
        order = np.arange(len(keywords))
        if table[5].any() or table.shape[1] > len(keywords):
            order = np.argsort(table[0] / table[1], kind="stable")
        cost, worth, steady, bursty, skew, kept = table[:, order]
        # Beyond these sizes the kernel's allowance for rounding would not do.
        top = day_factors[-1]
        if not ((cost + worth).sum() * top < 1e7 and (steady + bursty).sum() * top < 1e30):
            return None
    shift = steady * weights.sum() + bursty * (weights * day_factors).sum()
    variance, is_heavy, singles = cost * shift, np.zeros(len(cost)), np.flatnonzero(order < len(keywords))
    weight = (variance + 0.1 * cost**2 * integer)[singles]
    places = singles[heaviest(weight, len(day_factors))]
    is_heavy[places] = 1
    # A free click never hurts, so those count as kept.
    kept[cost == 0] = 1
    stiffness = CAUTION * variance / (1 + shift) * is_heavy + 1e-4 * cost + 1e-100
    columns = columns_of(
        cost, worth, steady, bursty, skew, variance, is_heavy, kept, stiffness, 1 / stiffness
    )
    spreads = day_factors * (float((cost * steady).sum()) + day_factors * float((cost * bursty).sum()))
    # Light keywords count as certain, which understates a value by at most this factor.
    chances = chances * (1 + (merged.jumps[0] + factors * merged.jumps[1]) / budget)
    heavy = with_room(terms.take(order[places]), places, day_factors, chances, spreads + 1e-100, sums.size)
    room = np.empty((nodes, kernel.NODE_COLUMNS)), np.empty(nodes, np.intc)
    tree = kernel.Tree(heavy, sums, len(cost), integer, bound / value, columns, *room)
    return tree, np.append(keywords, -1)[np.minimum(order, len(keywords))]


def _stand_ins(ranked: RankedKeywords, merged: Merged, per_cost: float, per_value: float) -> Floats:
    """Return variables without variance that can cost and win whatever the light keywords can on average.

    Each block is shared between the value per cost of its first keyword and that of the next block's.
    """
    cost, value = merged.blocks[:2]
    ends = merged.light[np.minimum(merged.starts, len(merged.light) - 1)[: len(merged.light) and None]]
    ratio = ranked.clicks.model.values[ends] / ranked.items.cpc[ends]
    better = np.fmin(np.fmax((value - ratio[1:] * cost) / (ratio[:-1] - ratio[1:]), 0.0), cost)
    table = np.zeros((6, len(cost) + 2))
    table[0, :-2] = better
    table[0, 1:-1] += cost - better
    table[1, : len(ratio)] = table[0, : len(ratio)] * ratio
    table[:2, -1], table[5, -1] = merged.kept[:2], 1
    table[:2] *= [[per_cost], [per_value]]
    return table[:, table[:2].any(axis=0)]


def columns_of(*given: NDArray[Any]) -> Floats:
    """Return the rows of branching_box.pxd, of which these are the first."""
    count = len(given[0])
    columns = _aligned(kernel.ALL_ROWS, -(-count // 8) * 8)
    columns.fill(0.0)
    columns[: len(given), :count] = given
    return columns


def _skews(terms: Listed, mean: Floats) -> Floats:
    """Return each keyword's third cumulant of its cost over its mean cost, or 0 if that is more."""
    firsts, keyword, place = terms.points()
    excess = terms.support[place] - mean[keyword]
    with np.errstate(all="ignore"):
        cubes = terms.probabilities[place] * excess / mean[keyword] * (terms.cost[keyword] * excess) ** 2
    return np.maximum(np.add.reduceat(np.where(terms.probabilities[place] > 0, cubes, 0.0), firsts), 0.0)


def heaviest(weight: Floats, transforms: int) -> Indexes:
    """Return the keywords to branch on, with so many `transforms` each. The others' weight hardly matters."""
    most = max(MOST_HEAVY // transforms, FEWEST_HEAVY)
    order = weight.argpartition(-most)[-most:] if len(weight) > most else np.arange(len(weight))
    order, total = order[np.argsort(-weight[order], kind="stable")], float(weight.sum())
    count = weight[order].cumsum().searchsorted(total - LIGHT * min(math.sqrt(total), 0.5)) + 1
    return np.sort(order[: max(count, FEWEST_HEAVY)])


def with_room(
    terms: Terms, places: Indexes, day_factors: Floats, chances: Floats, spreads: Floats, size: int
) -> Heavy:
    """Return the heavy keywords with room for their transforms, each of so many rates."""
    squares = terms._replace(worth=terms.support**2) if isinstance(terms, Listed) else terms
    rows = _aligned(len(places), 4 * size * (2 if isinstance(terms, Listed) else len(day_factors)))
    room = rows, np.zeros(len(places)), _aligned(kernel.SUMS * len(day_factors), size).ravel()
    return Heavy(terms, squares, places, day_factors, chances, spreads / (chances * spreads).sum(), *room)


def _aligned(rows: int, columns: int) -> Floats:
    """Return an uninitialised table that begins on a cache line, so that no vector load takes two."""
    block = np.empty(rows * columns + 8)
    start = -block.ctypes.data % 64 // 8
    return block[start : start + rows * columns].reshape(rows, columns)
