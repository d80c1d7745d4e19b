"""A small copy of a model for the local search: the keywords that matter singly, and the rest in blocks.

A block has its keywords' mean cost and value and the variance of their cost. Nothing here is proven.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.common.ranking import KEPT
from budgetopt.solvers.expectation.terms import Counts, Listed, Outcomes, Terms, table_of
from budgetopt.solvers.independent.keywords import Merged, RankedKeywords
from budgetopt.utils.checks import Floats, Indexes

# SciPy distributions are slow to list, so fewer of them stand singly.
SINGLY, SINGLY_SCIPY = 128, 32
DAY_FACTORS, OUTCOMES = 9, 24
# Each block away from the prefix's edge is this much larger than the one before.
GROWTH = 1.15


class SmallCopy(NamedTuple):
    """Terms and their `bids`, of which the first `movable` may change, those that matter most first.

    term[i] is the term that holds the i-th of the merged keywords: the single ones and then the blocks.
    """

    terms: Terms
    day_factors: Floats
    chances: Floats
    bids: Floats
    movable: int
    mean_cost: Floats
    # The standard deviation of the start's cost at an average day factor, in budgets.
    spread_of_cost: float
    merged: Merged
    term: Indexes

    def expand(self, bids: Floats, start: Floats) -> Floats:
        """Return the model's bids: `start`, with each term's bid on its keywords."""
        full, merged, own = start.copy(), self.merged, bids[self.term]
        full[merged.single] = own[: len(merged.single)]
        full[merged.light] = own[len(merged.single) : -1].repeat(np.diff(merged.starts))
        return full


def small_copy(
    ranked: RankedKeywords, merged: Merged, start: Floats, value: float, budget: float
) -> SmallCopy | None:
    """Return the small copy around integer bids that win about `value`, or None where none can change."""
    clicks, keywords = ranked.clicks, merged.single
    gain, cost = clicks.rates(keywords, 1.0, budget)
    unit, mean = value or float(gain.max(initial=1e-300)), clicks.mean[keywords]
    gain = gain / unit
    steady = cost**2 * np.minimum(clicks.steady[keywords], 1e6 * mean * (1 + mean))
    bursty = np.zeros(len(cost)) if clicks.bursty is None else cost**2 * clicks.bursty[keywords]
    blocks = np.column_stack([merged.blocks, merged.kept]) / [[budget], [unit], [budget], [budget]]
    blocks[2:] /= budget
    sums = np.hstack([[cost * mean, gain * mean, steady, bursty], blocks])
    standing_for = np.append(keywords, merged.light[(merged.starts[:-1] + merged.starts[1:]) // 2])
    price, taken = np.append(ranked.items.price[standing_for], KEPT), np.append(start[standing_for], 1.0)
    # From here on the order is by price, with the kept ones last.
    order = np.argsort(np.where(price < 0, np.inf, price), kind="stable")
    order = order if merged.kept.any() else order[:-1]
    sums, taken, free = sums[:, order], taken[order], price[order] >= 0
    if not free.any():
        return None
    day_factors, chances = fewer_day_factors(clicks.day_factors, clicks.chances)
    factor = float((day_factors * chances).sum() / chances.sum())
    variance = factor * (sums[2] + factor * sums[3])
    spread = math.sqrt(float((variance * taken).sum()))
    edge = min(int(taken[free].sum()), int(free.sum()) - 1)

    weight = _importance(factor * sums[0], sums[1], variance, taken, edge, spread)
    single = np.argsort(-weight, kind="stable")
    single = single[order[single] < len(keywords)][
        : SINGLY_SCIPY if isinstance(clicks.distribution, tuple) else SINGLY
    ]
    term = np.full(len(order), -1)
    term[single] = np.arange(len(single))
    rest, own = np.flatnonzero(term < 0), order[single]
    term[rest] = len(single) + _blocks(factor * sums[0, rest], taken[rest], free[rest], spread)
    totals = np.array([np.bincount(term, row) for row in (*sums, taken, free)], float)
    terms = joined(clicks.terms(keywords[own], gain[own], cost[own], 1.0), totals[:4, len(single) :])
    first = np.argsort(totals[5] == 0, kind="stable")
    bids, movable = np.minimum(totals[4, first], 1.0), int(np.count_nonzero(totals[5]))
    place = np.zeros(len(price), np.int64)
    place[order] = first.argsort()[term]
    return SmallCopy(
        terms.take(first),
        day_factors,
        chances,
        bids,
        movable,
        factor * totals[0, first],
        spread,
        merged,
        place,
    )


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


def joined(single: Terms, blocks: Floats) -> Terms:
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


def fewer_day_factors(day_factors: Floats, chances: Floats) -> list[Floats]:
    """Merge neighbouring day factors into their means, and return those with their chances."""
    return _merged(DAY_FACTORS, chances, day_factors)[::-1]


def _fewer_outcomes(table: Listed, keyword: int) -> Outcomes:
    return Outcomes(*_merged(OUTCOMES, *table.outcomes(keyword)))
