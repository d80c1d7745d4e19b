"""Score scipy.stats distributions between two tables, one that flatters them and one that does not."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from budgetopt.solvers.common.rounding import Cells, cut
from budgetopt.solvers.expectation import engines, grid
from budgetopt.solvers.expectation.buckets import LONG_ROW, MOST_NOISE
from budgetopt.solvers.expectation.terms import Outcomes, Scores, table_of
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import PrecisionError
from budgetopt.utils.memory import require_memory

# The shares of eps for the cells, for putting them on a grid, and for each of the two scorings.
CELLS, GRID, ENGINE = 0.25, 0.2, 0.2
# The share for the chance of the tails, at the first try. A heavy one is slow to follow further.
TAIL = 0.01


def score(
    distributions: Sequence[Any],
    means: Floats,
    gain: Floats,
    cost: Floats,
    scanned: int,
    eps: float,
    method: str,
    limit: WorkLimit,
) -> Scores:
    """Score the prefixes that leave out the last `scanned` keywords or fewer, within eps of the best."""
    continuous = len(
        {id(distribution.dist) for distribution in distributions if hasattr(distribution.dist, "pdf")}
    )
    if continuous * 3000 / eps > limit.work:
        raise OutOfReach("the continuous distributions need too many cells")
    for finer, tail in ((1, TAIL), (4, 0.0)):
        scores = _between(distributions, means, gain, cost, scanned, eps / finer, tail, method, limit)
        if scores.within(eps):
            return scores
    raise OutOfReach("a distribution's tail is too heavy")


def _between(
    distributions: Sequence[Any],
    means: Floats,
    gain: Floats,
    cost: Floats,
    scanned: int,
    eps: float,
    tail_share: float,
    method: str,
    limit: WorkLimit,
) -> Scores:
    count, value = len(distributions), float((gain * means).sum())
    spend = min(float((cost * means).sum()), 1e60)
    negligible = 1e-3 * eps / (count * (1 + spend))
    # Splitting understates a value by up to half its noise, and overstates it by twice the square.
    fine, coarse = min(2 * GRID * eps / (1 + eps), MOST_NOISE), min(math.sqrt(eps) / 10, MOST_NOISE)
    densities = [grid.density_for(noise, count) for noise in (coarse, fine)]
    tables: tuple[list[Outcomes], list[Outcomes]] = [], []
    lost, points, split = 0.0, 0, False
    cells, cut_from = None, None
    for distribution, mean, worth, price in zip(
        distributions, means.tolist(), gain.tolist(), cost.tolist(), strict=True
    ):
        limit.check_clock()
        if price * mean == 0:
            for table in tables:
                table.append(Outcomes(np.ones(1), np.zeros(1), np.full(1, worth * mean)))
            continue
        bottom = 2.0 ** math.floor(math.log2(min(mean, 1 / price)))
        # Days this rare are lost in the error, and so is what they win once the budget has run out.
        rare = tail_share * eps / (count * (1 + spend)) * min(price * mean, 1.0)
        rare = 4.0 ** math.floor(math.log(max(rare, 1e-300), 4))
        wanted = distribution.dist, repr((distribution.args, distribution.kwds)), bottom, rare
        if cells is None or cut_from != wanted:
            try:
                cells, cut_from = cut(distribution, eps, CELLS, bottom, tail=rare), wanted
            except PrecisionError as error:
                raise OutOfReach(error.reason) from error
        *rounded, tail = _roundings(cells, mean, price, negligible)
        lost += tail
        for table, (chance, paid, won), density in zip(tables, rounded, densities, strict=True):
            outcomes, long = Outcomes(chance, price * paid, worth * won), len(chance) > LONG_ROW
            table.append(grid.split(outcomes, density) if long else outcomes)
            points, split = points + len(table[-1].chance), split or long
        require_memory(100.0 * points, "Rounding the SciPy distributions")
    worst, best = (engines.score(table_of(table), scanned, ENGINE * eps, method, limit) for table in tables)
    lower = np.maximum(worst.lower / (1 + 2 * coarse**2 * split) - lost * value, 0.0)
    upper = best.upper / (1 - fine / 2 * split)
    middle = np.clip((worst.value + best.value) / 2, lower, upper)
    return Scores(lower, middle, upper, (worst.spend + best.spend) / 2, best.method)


def _roundings(cells: Cells, mean: float, cost: float, negligible: float) -> tuple[Outcomes, Outcomes, float]:
    """Return the clicks paid for and won at worst and at best, and the chance of the tail.

    The tail's cost has no upper end, so the worst case holds only on the other days.
    """
    low, high, mass = cells
    # The cells' lower ends miss a known part of the mean. At best it lies where the cost is least.
    room = ((high - low) * mass)[:-1]
    missing = max(mean - float((low * mass).sum()), 0.0)
    extra = np.clip(missing - (room.cumsum() - room), 0.0, room)
    won = low * mass + np.append(extra, max(missing - float(room.sum()), 0.0))
    beyond = mass[::-1].cumsum()[::-1]
    could_win = np.append(won[-2::-1].cumsum()[::-1], 0.0) / np.maximum(cost * low, 1.0)
    small = (beyond <= negligible) & (could_win <= negligible * min(mean, 1 / cost))
    small[-1] = True
    end = int(np.flatnonzero(~small).max(initial=-1)) + 1
    chance = np.append(mass[:end], beyond[end])
    won = np.append(won[:end], won[end:].sum())
    best = Outcomes(chance, low[: end + 1], np.divide(won, chance, out=np.zeros(end + 1), where=chance > 0))
    return (
        Outcomes(chance, np.append(high[:end], low[end]), np.append(low[:end], 0.0)),
        best,
        float(chance[-1]),
    )
