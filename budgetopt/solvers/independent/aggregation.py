"""A small copy of a model for the local search: the keywords that matter singly, and the rest in blocks.

A block has its keywords' mean cost and value and the variance of their cost. Nothing here is proven.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.expectation.terms import Counts, Listed, Outcomes, Terms, table_of
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.utils.checks import Floats, Indexes

# SciPy laws are slow to list, so fewer of them stand singly.
SINGLY, SINGLY_SCIPY = 128, 32
LEVELS, OUTCOMES = 9, 24
# Each block away from the prefix's edge is this much larger than the one before.
GROWTH = 1.15


class Aggregate(NamedTuple):
    """Terms and their `bids`, of which the first `movable` may change, those that matter most first.

    The model's keyword `keywords[i]` is part of term `term[i]`.
    """

    terms: Terms
    levels: Floats
    chances: Floats
    bids: Floats
    movable: int
    mean_cost: Floats
    # The standard deviation of the start's cost at an average level, in budgets.
    spread_of_cost: float
    keywords: Indexes
    term: Indexes

    def spread(self, bids: Floats, start: Floats) -> Floats:
        """Return the model's bids: `start`, with each term's bid on its keywords."""
        full = start.copy()
        full[self.keywords] = bids[self.term]
        return full


def aggregate(prefixes: Prefixes, start: Floats, value: float, budget: float) -> Aggregate | None:
    """Return the small copy around whole bids that win about `value`, or None where no search can gain."""
    laws, items = prefixes.laws, prefixes.items
    if prefixes.histogram is not None and _is_fine_grained(prefixes, start, budget):
        return None
    order = prefixes.order[items.clicks[prefixes.order] > 0]
    if not len(order):
        return None
    keywords = np.append(order, np.flatnonzero((items.price < 0) & (items.clicks > 0)))
    taken, free = start[keywords], np.arange(len(keywords)) < len(order)
    gain, cost = laws.rates(keywords, 1.0, budget)
    gain, mean = gain / (value or float(gain.max())), items.clicks[keywords]
    steady = cost**2 * np.minimum(laws.steady[keywords], 1e6 * mean * (1 + mean))
    bursty = np.zeros(len(cost)) if laws.bursty is None else cost**2 * laws.bursty[keywords]
    sums = np.array([cost * mean, gain * mean, steady, bursty])
    levels, chances = _fewer_levels(laws.levels, laws.chances)
    level = float((levels * chances).sum() / chances.sum())
    variance = level * (steady + level * bursty)
    spread = math.sqrt(float((variance * taken).sum()))
    edge = int(taken[: len(order)].sum())

    most = SINGLY_SCIPY if isinstance(laws.clicks, tuple) else SINGLY
    weight = _importance(level * sums[0], sums[1], variance, taken, min(edge, len(order) - 1), spread)
    single = np.argsort(-weight, kind="stable")[:most]
    term = np.full(len(keywords), -1)
    term[single] = np.arange(len(single))
    rest = np.flatnonzero(term < 0)
    blocks = _blocks(level * sums[0, rest], taken[rest], free[rest], spread)
    term[rest] = len(single) + blocks
    totals = np.array([np.bincount(term, row) for row in (*sums, taken, free)], float)
    terms = _joined(laws.terms(keywords[single], gain[single], cost[single], 1.0), totals[:4, len(single) :])
    first = np.argsort(totals[5] == 0, kind="stable")
    bids, movable = np.minimum(totals[4, first], 1.0), int(np.count_nonzero(totals[5]))
    place = first.argsort()[term]
    return Aggregate(
        terms.take(first), levels, chances, bids, movable, level * totals[0, first], spread, keywords, place
    )


def _is_fine_grained(prefixes: Prefixes, start: Floats, budget: float) -> bool:
    """Whether no keyword is large, and neither one nor the start varies enough for the search to see."""
    level = float(prefixes.laws.levels[-1])
    steady, *bursty = (max(float(part[start > 0].sum()), float(part.max())) for part in prefixes.variances)
    largest = level * float(prefixes.items.cost().max())
    return level * (steady + level * sum(bursty)) < (0.015 * budget) ** 2 and largest < 0.05 * budget


def _importance(
    cost: Floats, value: Floats, variance: Floats, taken: Floats, edge: int, spread: float
) -> Floats:
    """Rank keywords by their variance and size, less where their price is too far from the edge to flip."""
    sway = np.minimum(variance + cost**2, cost)
    ratio = value[edge] / max(float(cost[edge]), 1e-100)
    # A normal cost with its mean at the budget loses 0.4 of its spread.
    at_stake = ratio * np.minimum(sway * (0.5 + 0.4 / (spread + 0.01)), cost)
    nearness = at_stake / (at_stake + np.abs(value - ratio * cost) + 1e-100)
    return np.asarray(sway * (nearness**2 + 0.01 * taken))


def _blocks(cost: Floats, taken: Floats, free: NDArray[np.bool_], spread: float) -> Indexes:
    """Number runs of keywords, which are short at the prefix's edge. The kept ones make one block."""
    cost = np.minimum(cost * free, 1e3)
    away = np.abs(cost.cumsum() - cost / 2 - (cost * taken).sum()) / min(max(0.7 * spread, 0.005), 0.08)
    number = 1 + np.minimum(np.log1p(away) // math.log(GROWTH), 40)
    return np.unique(number * (1 - 2 * taken) * free, return_inverse=True)[1]


def _joined(single: Terms, blocks: Floats) -> Terms:
    """Return the single keywords' terms, and then one for each block's cost, value and two variances."""
    cost, value, steady, bursty = blocks
    if isinstance(single, Counts):
        price = steady / np.maximum(cost, 1e-300)
        mean = np.divide(cost, price, out=np.ones(len(cost)), where=price > 0)
        burst = None if single.burst is None else np.append(single.burst, bursty / np.maximum(steady, 1e-300))
        gain = np.append(single.gain, value / mean)
        return Counts(gain, np.append(single.cost, price), np.append(single.mean, mean), burst)
    rows = [_fewer_outcomes(single, keyword) for keyword in range(len(single.rows))]
    for mean_cost, mean_value, variance in zip(cost, value, steady, strict=True):
        # Two outcomes have any mean and variance, and neither need be negative.
        square = variance / mean_cost**2 if mean_cost else 0.0
        down = min(math.sqrt(square), 1.0)
        sizes = np.array([1 - down, 1 + (square / down if down else 0.0)])
        chance = down**2 / (down**2 + square) if down else 0.5
        rows.append(Outcomes(np.array([1 - chance, chance]), mean_cost * sizes, mean_value * sizes))
    return table_of(rows)


def _groups(chance: Floats, size: Floats, most: int) -> Indexes:
    """Number rising outcomes into at most `most` groups, of like shares of the chance and of the mean."""
    mass = chance * size
    share = chance / chance.sum() + mass / max(float(mass.sum()), 1e-300)
    # The cosine makes the groups finer in the tails.
    angle = np.arccos(np.clip(1 - share.cumsum() + share / 2, -1.0, 1.0))
    return np.asarray(np.minimum(angle * (most / math.pi), most - 1), np.int64)


def _merged(most: int, chance: Floats, *amounts: Floats) -> list[Floats]:
    """Merge neighbouring outcomes, by the first amount, into their means."""
    if len(chance) <= most:
        return [chance, *amounts]
    order = amounts[0].argsort(kind="stable")
    group = _groups(chance[order], amounts[0][order], most)
    total = np.bincount(group, chance[order]).astype(float)
    used = total > 0
    return [total[used], *(np.bincount(group, (chance * row)[order])[used] / total[used] for row in amounts)]


def _fewer_levels(levels: Floats, chances: Floats) -> list[Floats]:
    return _merged(LEVELS, chances, levels)[::-1]


def _fewer_outcomes(table: Listed, keyword: int) -> Outcomes:
    return Outcomes(*_merged(OUTCOMES, *table.outcomes(keyword)))
