"""A small, rough copy of a model, on which trying a bid takes microseconds. It proves nothing."""

import math

import numpy as np

from budgetopt._core import sketch as kernel
from budgetopt.solvers.independent import grid
from budgetopt.solvers.independent.terms import Table
from budgetopt.solvers.independent.traffic import Traffic
from budgetopt.utils.checks import Floats, Indexes

LEVELS = 9
OUTCOMES = 10
# The standard normal law, on a lattice.
NORMAL = np.linspace(-4.5, 4.5, 73)
NORMAL_CHANCES = np.exp(-(NORMAL**2) / 2) / np.exp(-(NORMAL**2) / 2).sum()


def sketch_of(traffic: Traffic, bids: Floats, movable: Indexes, budget: float) -> tuple[kernel.Sketch, float]:
    """Return a sketch in which only the movable keywords' bids can change, and the work of adding one."""
    levels, chances = _fewer_levels(traffic)
    gain, cost = traffic.rates(movable, 1.0, budget)
    # Its axes are keyword, level, outcome and (chance, cost, value).
    outcomes = np.stack(
        [_merged(traffic.terms(movable, gain, cost, level).table(1e-5)) for level in levels], axis=1
    )
    others = bids.copy()
    others[movable] = 0.0
    lump = _lump(traffic, others, levels, budget)

    # Each level's grid starts at the least that the others cost, and has the budget on a bucket.
    chance, price = outcomes[..., 0], outcomes[..., 1]
    mean = (chance * price).sum(axis=2)
    spread = np.sqrt((chance * (price - mean[..., None]) ** 2).sum(axis=(0, 2)))
    largest = price.max(axis=2)
    start, span = lump[:, 0, 1], lump[:, -1, 1] - lump[:, 0, 1]
    span = span + np.minimum(largest.sum(axis=0), mean.sum(axis=0) + 6 * spread + largest.max(axis=0))
    unit = np.where(1 - start > span / 1e6, 1 - start, np.maximum(np.minimum(span, start) / 4, 1e-12))
    unit = np.where(start == 0, 1.0, unit)
    octaves = float(grid.position_of((span / unit).max(), 1))
    density = int(np.clip((1536 if len(movable) <= 16 else 512) / max(octaves, 1.0), 16, 512))
    size = 8 * math.ceil((octaves * density + 2 * len(movable)) / 8)
    costs = start[:, None] + unit[:, None] * grid.cost_of(np.arange(size, dtype=float), density)
    outcomes[..., 1] *= (density / unit)[:, None]

    tables = np.zeros((len(movable).bit_length() + 2, len(levels), 2, size))
    for level, table in enumerate(tables[0]):
        upper, bucket = np.modf(grid.position_of((lump[level, :, 1] - start[level]) / unit[level], density))
        for step, share in ((0, 1 - upper), (1, upper)):
            for row, mass in zip(
                table, (lump[level, :, 0], lump[level, :, 0] * lump[level, :, 2]), strict=True
            ):
                np.add.at(row, bucket.astype(np.int64) + step, mass * share)
    work = 1000 + size * (len(levels) + 0.6 * float((chance > 0).sum()) / len(movable))
    return kernel.Sketch(tables, outcomes, chances[:, None] / np.maximum(costs, 1.0), density), work


def _groups(chance: Floats, size: Floats, firsts: Indexes, most: int) -> Indexes:
    """Number rising outcomes into `most` groups for each row, of like shares of the chance and the mean."""
    lengths = np.diff(firsts, append=len(chance))
    rank = np.arange(len(chance)) - firsts.repeat(lengths)
    mass = chance * size
    share = chance + mass / np.maximum(np.add.reduceat(mass, firsts), 1e-300).repeat(lengths)
    middle = share.cumsum() - share / 2
    middle -= (middle - share / 2)[firsts].repeat(lengths)
    # The cosine makes the groups finer in the tails.
    merged = np.arccos(np.clip(1 - middle, -1.0, 1.0)) * (most / math.pi)
    group = np.where(lengths.repeat(lengths) <= most, rank, np.minimum(merged.astype(np.int64), most - 1))
    return np.asarray(group + most * np.arange(len(firsts)).repeat(lengths))


def _fewer_levels(traffic: Traffic) -> tuple[Floats, Floats]:
    group = _groups(traffic.chances / traffic.chances.sum(), traffic.levels, np.zeros(1, np.int64), LEVELS)
    chances = np.bincount(group, traffic.chances).astype(float)
    used = chances > 0
    return np.bincount(group, traffic.chances * traffic.levels)[used] / chances[used], chances[used]


def _merged(table: Table) -> Floats:
    """Return at most OUTCOMES outcomes for each keyword, by merging neighbours into their mean."""
    firsts, keyword, points = table.points()
    points = points[np.lexsort((table.support[points], keyword))]
    chance, clicks = table.probabilities[points], table.support[points]
    group = _groups(chance, clicks, firsts, OUTCOMES)
    chance, mass = np.array(
        [np.bincount(group, part, len(firsts) * OUTCOMES) for part in (chance, chance * clicks)], float
    ).reshape(2, -1, OUTCOMES)
    clicks = mass / np.maximum(chance, 1e-300)
    return np.stack(
        [chance, np.minimum(clicks * table.cost[:, None], 1e30), clicks * table.gain[:, None]], axis=2
    )


def _lump(traffic: Traffic, bids: Floats, levels: Floats, budget: float) -> Floats:
    """Return, for each level, gamma-like outcomes with the moments of all these bids together."""
    keywords = np.flatnonzero(bids > 0)
    gain, cost = traffic.rates(keywords, bids[keywords], budget)
    mean = traffic.mean[keywords]
    parts = [
        np.minimum(part[keywords], 1e6 * mean * (1 + mean)) * cost
        for part in (traffic.steady, traffic.bursty)
        if part is not None
    ]
    level = levels[:, None]
    value, spend = level * (gain * mean).sum(), level * (cost * mean).sum()
    variance, covariance = (
        sum(level**power * (part * rate).sum() for power, part in enumerate(parts, 1))
        for rate in (cost, gain)
    )
    skew = np.minimum(variance / np.maximum(9 * spend**2, 1e-300), 0.5)
    costs = np.maximum(1 - skew + NORMAL * np.sqrt(skew), 0.0) ** 3
    costs *= spend / (costs * NORMAL_CHANCES).sum(axis=1, keepdims=True)
    values = np.maximum(value + (costs - spend) * covariance / np.maximum(variance, 1e-300), 0.0)
    return np.stack([np.broadcast_to(NORMAL_CHANCES, costs.shape), costs, values], axis=2)
