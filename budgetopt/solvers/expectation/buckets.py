"""The bucket engine, which serves at any range of scales. docs/methods/intervals.md has its proof."""

import math

import numpy as np

from budgetopt._core import buckets as kernel
from budgetopt.solvers.expectation import grid
from budgetopt.solvers.expectation.terms import (
    Counts,
    Listed,
    Moments,
    PrefixTerms,
    Scores,
    Summary,
    moments_of,
    table_of,
)
from budgetopt.solvers.expectation.work import CHUNK, OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes

MOST_BUCKETS = 2e7
# The proof needs this much noise or less.
MOST_NOISE = 0.009
# Up to this many joint outcomes can each have a bucket of their own, with no rounding.
MOST_UNROUNDED = 4e6
# A row this long is put on the grid first, where it has far fewer outcomes.
LONG_ROW = 256
# The share of eps that each kind of dropped mass may take.
DROPPED = 0.02


def score(given: PrefixTerms, eps: float, limit: WorkLimit) -> Scores:
    """Score each of the prefixes, to within eps of the best one's value."""
    terms, scanned, summary = given.terms, given.scanned, given.longest
    count = len(terms.gain)
    negligible = max(DROPPED * eps * summary.floor() / summary.value, 1e-200)
    table = terms.table(negligible / (2 * count + 2))
    # Distributions that are conditioned on their listed outcomes miss at most this much chance and value.
    unlisted = negligible if isinstance(terms, Counts) else 0.0
    # A keyword that widens the table should come late, when few others have to cross it.
    each = moments_of(table)
    order = np.append(
        (each.most - each.spend)[: count - scanned].argsort(), np.arange(count - scanned, count)
    )
    table, each = table.take(order), Moments(*(column[order] for column in each))
    lengths = table.lengths()
    joint = math.exp(min(np.log(lengths).sum(), 100.0)) if count <= 64 else math.inf
    busy = _most_busy(summary.busy, negligible)
    rounds = min(count, busy) + int((lengths > LONG_ROW).sum())
    crowded = negligible if busy < count else 0.0
    noise, failures = _first_noise(summary, eps), 0
    while True:
        density = grid.density_for(noise, rounds)
        work, size = _predict(each, lengths, density, rounds)
        if joint <= MOST_UNROUNDED and (20 * joint <= work + 1e5 or size > MOST_BUCKETS):
            value, spend = _unrounded(table, scanned)
            return Scores(value * (1 - unlisted), value, value + unlisted * summary.value, spend, "buckets")
        if work > limit.work or size > MOST_BUCKETS:
            raise OutOfReach("the bucket table would be too large")
        future = summary.value
        allowance = negligible * future / (2 * count)
        value, spend, hidden, dropped = _fill(
            _shortened(table, density), scanned, density, noise, future, allowance, limit
        )
        rounding = 1e-15 * math.sqrt(count)
        lower = (value - crowded * future) * (1 - unlisted - rounding) / (1 + 2 * noise**2)
        hidden = np.minimum(hidden, value * noise / (2 - noise))
        upper = value * (1 + rounding) + hidden + (dropped + (crowded + unlisted) * future) * (1 + noise)
        scores = Scores(np.maximum(lower, 0.0), value, upper, spend, "buckets")
        if scores.within(eps):
            return scores
        if noise <= eps:
            raise OutOfReach("the bucket table's rounding errors are too large")
        # The error goes as the noise squared, or as the noise itself where an atom lies at the budget.
        excess = float((upper - lower).max() / (eps * value.max()))
        noise = max(eps, 0.8 * noise / (excess if failures else math.sqrt(excess)))
        failures += 1


def rough_work(summary: Summary, count: int, eps: float) -> float:
    """Guess the work from the summary alone."""
    density = math.sqrt(min(count, summary.busy + 20)) / (2 * _first_noise(summary, eps))
    width = 10 * math.sqrt(summary.variance) / max(1.0, summary.spend)
    return 3e5 + min(summary.points, LONG_ROW * count) * (
        100 + density * min(width, 2 + math.log2(1 + width))
    )


def _first_noise(summary: Summary, eps: float) -> float:
    """Return the noise that would do if the cost were a little more spread out than a normal distribution."""
    spread = math.sqrt(summary.variance) + eps
    away = abs(summary.spend - 1) / spread
    hidden = 3.5 * math.exp(-(min(away, 30.0) ** 2) / 3) / spread + 0.4 / (spread * (away + 1))
    return min(MOST_NOISE, max(eps, math.sqrt(0.8 * eps / (2 + hidden))))


def _most_busy(busy: float, chance: float) -> float:
    """Return a number of keywords with a cost that a day passes with at most this chance (Bernstein)."""
    depth = -math.log(chance)
    return busy + math.sqrt(2 * busy * depth) + 2 * depth / 3 + 1


def _predict(each: Moments, lengths: Indexes, density: int, rounds: float) -> tuple[float, float]:
    """Return the work and the largest size of a pass, with the keywords in their order."""
    centre, spread = each.spend.cumsum(), 5 * np.sqrt(each.variance.cumsum())
    top = np.minimum(each.most.cumsum(), centre + spread + np.maximum.accumulate(each.most - each.spend))
    sizes = grid.position_of(top, density) - grid.position_of(np.maximum(centre - spread, 0.0), density)
    sizes = np.abs(sizes) + 50 + 5 * math.sqrt(rounds)
    moves = np.minimum(lengths, np.maximum(grid.position_of(each.most, density), LONG_ROW))
    return float(2 * (moves[1:] * sizes[:-1]).sum() + sizes.sum()), float(sizes.max())


def _shortened(table: Listed, density: int) -> Listed:
    """Return the table with its long rows on the grid."""
    lengths = table.lengths()
    if lengths.max() <= LONG_ROW:
        return table
    rows = [table.outcomes(keyword) for keyword in range(len(lengths))]
    return table_of([grid.split(row, density) if len(row.chance) > LONG_ROW else row for row in rows])


def _fill(
    table: Listed, scanned: int, density: int, noise: float, future: float, allowance: float, limit: WorkLimit
) -> Floats:
    """Run the kernel, and return its four scores for each prefix."""
    scores = np.zeros((scanned + 1, 4))
    state = kernel.BucketTable(np.empty((2, 2, 4096)), density, noise, future, allowance)
    while state.added < len(table.rows):
        limit.check_clock()
        if state.wanted > MOST_BUCKETS or state.work > max(2 * limit.work, CHUNK):
            raise OutOfReach("the bucket table grew too large")
        if state.wanted:
            state.move_to(np.empty((2, 2, state.wanted * 3 // 2)))
        state.advance(table, scores, CHUNK)
    return scores.T


def _unrounded(table: Listed, scanned: int) -> Floats:
    """Return each prefix's value and spend from a bucket for every joint outcome."""
    scores = np.zeros((2, len(table.rows) + 1))
    chance, cost, value = np.ones(1), np.zeros(1), np.zeros(1)
    for keyword in range(len(table.rows)):
        outcomes = table.outcomes(keyword)
        chance = np.multiply.outer(outcomes.chance, chance).ravel()
        cost, value = np.add.outer(outcomes.cost, cost).ravel(), np.add.outer(outcomes.value, value).ravel()
        if keyword + 1 + scanned >= len(table.rows):
            won, spent = value / np.maximum(cost, 1.0), np.minimum(cost, 1.0)
            scores[:, keyword + 1] = (chance * won).sum(), (chance * spent).sum()
    return scores[:, -scanned - 1 :]
