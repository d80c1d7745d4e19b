"""Limit each scenario's share by what a better plan could cost in it. docs/methods/scenario.md derives it."""

import math

import numpy as np

from budgetopt._core.scenario_bound import Relaxation
from budgetopt.solvers.scenario.columns import Columns
from budgetopt.solvers.scenario.progress import Progress
from budgetopt.utils.checks import Floats

# The rounds end once one closes less than this share of the gap.
MOST_ROUNDS, LEAST_PROGRESS = 12, 0.03
# The passes that search for the knapsacks' prices, and the factor by which the first one moves them.
PRICE_PASSES, FIRST_STEP = 5, 4.0
# Only plans that beat the best one by this share of the gap are looked for. That limits costs far more
# closely, and the bound then ends no lower than there.
CONCEDED = 0.25


def tighten_shares(
    columns: Columns, relaxation: Relaxation, lower: Floats, upper: Floats, progress: Progress
) -> None:
    """Narrow the shares of the relaxation's box and bound it again, for as long as that pays."""
    keywords, prices = len(columns), None
    if progress.closed or not columns.budget or columns.extreme():
        return
    last = relaxation.tighten(1, 0, progress.enough, 0)
    floor = progress.value + CONCEDED * (progress.bound - progress.value)
    for turn in range(MOST_ROUNDS):
        before = progress.bound
        if not floor < last < math.inf:
            return
        least, most, prices = _cost_limits(relaxation, keywords, last - floor, prices)
        point, rates = relaxation.point(), relaxation.rates.copy()
        with np.errstate(divide="ignore"):
            lower[keywords:] = np.maximum(lower[keywords:], np.minimum(columns.budget / most, 1.0))
            upper[keywords:] = np.minimum(upper[keywords:], columns.budget / np.maximum(least, 0.0))
        if not relaxation.enter(lower, upper):
            progress.prove(floor)
            return
        relaxation.start(point, rates)
        last = relaxation.tighten(columns.passes(1e6, 1, 8), 8, floor, 1000)
        progress.prove(max(relaxation.lowest, floor))
        if turn and before - progress.bound < LEAST_PROGRESS * (before - progress.value):
            return


def _cost_limits(
    relaxation: Relaxation, keywords: int, room: float, prices: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Return each scenario's least and most cost among the bids that lose at most `room` of the last bound.

    Each is a fractional knapsack, which any price on the loss bounds. The last result has the prices found.
    """
    slopes = relaxation.slopes[:keywords]
    favoured = relaxation.costs_at((slopes > 0).astype(np.float64))
    if prices is None:
        prices = np.tile(0.1 * (favoured + favoured.mean()) / room, (2, 1))
    moved, step = np.full(prices.shape, np.inf), FIRST_STEP
    for _ in range(PRICE_PASSES):
        sides = np.zeros((2, 3, len(favoured)))
        sides[:, 0] = prices
        relaxation.reach(sides)
        moved = np.minimum(moved, prices * room + sides[:, 1])
        prices, step = np.where(sides[:, 2] > room, prices * step, prices / step), step**0.6
    rounding = 8 * relaxation.rounding * (favoured + moved)
    return favoured - moved[1] - rounding[1], favoured + moved[0] + rounding[0], prices
