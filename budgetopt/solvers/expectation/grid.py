"""The geometric buckets of _core/grid.pxd, for whole arrays. Costs count budgets."""

import math

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.solvers.expectation.terms import Outcomes
from budgetopt.utils.checks import Floats


def density_for(noise: float, splits: float) -> int:
    """Return the buckets per doubling at which so many splits add at most this relative spread to a cost."""
    return math.ceil(math.sqrt(splits) * (1 + noise) / (2 * noise))


def position_of(cost: ArrayLike, density: int) -> Floats:
    """Return each cost's bucket, with the fraction of the way to the next."""
    octave = np.maximum(np.frexp(cost)[1] - 1, 0)
    return np.asarray((np.ldexp(cost, -octave) + octave) * density)


def cost_of(bucket: Floats, density: int) -> Floats:
    """Return the cost of each bucket."""
    octave = np.maximum(bucket // density - 1, 0)
    return np.asarray(np.ldexp((bucket - octave * density) / density, octave.astype(np.int32)))


def split(outcomes: Outcomes, density: int) -> Outcomes:
    """Share each outcome between its two neighbouring buckets, so that the mean cost is kept."""
    position = position_of(outcomes.cost, density)
    bucket = np.floor(position)
    upper = outcomes.chance * (position - bucket)
    chance = np.append(outcomes.chance - upper, upper)
    bucket = np.append(bucket, bucket + 1)
    order = bucket.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(bucket[order], prepend=-1.0))
    value = np.add.reduceat((chance * np.tile(outcomes.value, 2))[order], firsts)
    chance = np.add.reduceat(chance[order], firsts)
    used = chance > 0
    return Outcomes(chance[used], cost_of(bucket[order[firsts[used]]], density), value[used] / chance[used])
