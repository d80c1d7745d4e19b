"""Turn SciPy's usual counts into our own distributions, which have faster engines and tighter bounds."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.utils.checks import Floats

# The most outcomes that are listed for one keyword, and for all.
MOST_OUTCOMES, MOST_IN_ALL = 2_000, 2_000_000
# A geometric or lighter tail is cut off at this chance, which is far below the rounding of any value.
TAIL = 1e-40


def own_form(distributions: Sequence[Any]) -> Discrete | Poisson | NegativeBinomial | None:
    """Return the same distributions as one of ours, or None where one has no such form."""
    moments = [_count_moments(one) for one in distributions]
    if not moments:
        return None
    if all(found is not None and found[0] == 0 for found in moments):
        _, mean, variance = np.array(moments).T
        return NegativeBinomial(mean, variance) if (variance > mean).any() else Poisson(mean)
    rows, size = [], 0
    for one, found in zip(distributions, moments, strict=True):
        if (row := _outcomes(one, found)) is None or (size := size + len(row[0])) > MOST_IN_ALL:
            return None
        rows.append(row)
    return Discrete([support for support, _ in rows], [chances for _, chances in rows])


def _count_moments(one: Any) -> tuple[float, float, float] | None:
    """Return the least outcome of a shifted Poisson or negative binomial, and its moments above that."""
    from scipy import stats

    family = type(one.dist)
    if family not in (type(stats.poisson), type(stats.nbinom), type(stats.geom)):
        return None
    shapes, shift, _ = one.dist._parse_args(*one.args, **one.kwds)
    if family is type(stats.poisson):
        return float(shift), float(shapes[0]), float(shapes[0])
    is_geometric = family is type(stats.geom)
    size, chance = map(float, (1, *shapes) if is_geometric else shapes)
    mean = size * (1 - chance) / chance
    return (float(shift) + is_geometric, mean, mean / chance) if mean / chance < 1e80 else None


def _outcomes(one: Any, moments: tuple[float, float, float] | None) -> tuple[Floats, Floats] | None:
    """List the outcomes of a distribution on a short range, or on a range with a light tail."""
    if not hasattr(one.dist, "pmf"):
        return None
    low, high = map(float, one.support())
    if hasattr(one.dist, "xk"):
        return (
            (one.dist.xk + (low - one.dist.xk[0]), one.dist.pk) if len(one.dist.xk) <= MOST_OUTCOMES else None
        )
    if moments is not None and math.isfinite(low):
        lengths = np.append(2 ** np.arange(4, 11), MOST_OUTCOMES - 1)
        high = low + lengths[one.sf(low + lengths + 0.5) <= TAIL * min(moments[1], 1)].min(
            initial=MOST_OUTCOMES
        )
    if not high - low < MOST_OUTCOMES:
        return None
    shapes, shift, _ = one.dist._parse_args(*one.args, **one.kwds)
    counts = round(low - shift) + np.arange(round(high - low) + 1)
    chances = one.dist.pmf(counts, *shapes)
    return (counts + float(shift), chances) if abs(chances.sum() - 1) < 1e-12 else None
