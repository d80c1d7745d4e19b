"""Cut a scipy.stats distribution into cells, so that rounding down and up brackets every expectation.

Only the distribution's survival function and mean are trusted. Nothing is integrated numerically.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from budgetopt.utils.checks import LARGEST, Floats
from budgetopt.utils.errors import InputError, PrecisionError

MOST_CELLS = 12_000_000
# Distributions on whole numbers are listed point by point up to this many, and are then exact.
LISTED = 1 << 14
MOST_SUMMED = 1 << 22


class Cells(NamedTuple):
    """With chance mass[j] the outcome lies in [low[j], high[j]].

    The last cell is the tail. It has no end, so its `high` bounds its mean instead.
    """

    low: Floats
    high: Floats
    mass: Floats


def mean_of(distribution: Any) -> float:
    """Return the distribution's mean, or infinity where it has none."""
    with np.errstate(all="ignore"):
        mean = float(distribution.mean())
    return mean if mean >= 0 else math.inf


def cut(
    distribution: Any, eps: float, share: float, bottom: float, top: float = math.inf, *, tail: float = 0.0
) -> Cells:
    """Return cells whose two roundings of E[min(outcome, x)] differ by a factor of 1 + share·eps at most.

    That holds, but for the tail, for every x from `bottom` to `top`. The tail may have the chance `tail`.
    """
    if hasattr(distribution.dist, "xk"):
        points = np.append(distribution.dist.xk - distribution.dist.xk[0] + distribution.support()[0], 0.0)
        return Cells(points, points, np.append(distribution.dist.pk / distribution.dist.pk.sum(), 0.0))
    # A cell is (edges[j], edges[j + 1]], so on whole numbers its lowest outcome is a step above its edge.
    step = 1.0 if hasattr(distribution.dist, "pmf") else 0.0
    survival, end = _survival(distribution, step)
    edges, above = _first_edges(distribution, survival, step, bottom, min(top, end), tail)
    origin = edges[0]
    while True:
        low, high, mass = edges[:-1] + step, edges[1:], above[:-1] - above[1:]
        reached = np.cumsum(low * mass) + high * above[1:]
        reached = np.maximum(reached, reached[max(int(high.searchsorted(bottom, side="right")) - 1, 0)])
        errors = np.maximum(high - low, 0.0) * mass / np.maximum(reached, 1e-300)
        if errors.sum() <= share * eps:
            break
        # Cutting a cell in p parts divides its error by p, so p should follow the error's root.
        roots = np.sqrt(np.minimum(errors, 1.0))
        parts = np.ceil(roots * (roots.sum() / (0.9 * share * eps)))
        if step:
            parts = np.minimum(parts, np.rint(high - edges[:-1]))
        if errors.max() > 1e-3:
            parts = np.minimum(parts, 8)
        elif parts.sum() > MOST_CELLS:
            raise PrecisionError(
                eps, 2 * eps * parts.sum() / MOST_CELLS, "a SciPy distribution needs too many cells"
            )
        finer = _subdivide(edges, np.maximum(parts, 1).astype(np.int64))
        finer = np.unique(origin + np.rint(finer - origin) if step else finer)
        if len(finer) == len(edges) or len(finer) > 2 * MOST_CELLS:
            raise PrecisionError(
                eps, 2 * errors.sum() / share, "floats cannot cut a SciPy distribution that finely"
            )
        edges, above = finer, survival(finer)
    start, tail = float(edges[-1] + step), float(above[-1])
    tail_mean = start
    if tail > 0 and start < top:
        tail_mean = max(
            start, min(top, LARGEST**2, (mean_of(distribution) - float((low * mass).sum())) / tail)
        )
    used = np.append(mass > 0, True)
    return Cells(np.append(low, start)[used], np.append(high, tail_mean)[used], np.append(mass, tail)[used])


def _subdivide(edges: Floats, parts: Any) -> Floats:
    """Cut cell j into parts[j] equal ones."""
    marks = np.append(0, np.cumsum(parts))
    return np.asarray(np.interp(np.arange(marks[-1] + 1), marks, edges))


def _survival(distribution: Any, step: float) -> tuple[Callable[[Floats], Floats], float]:
    """Return the chance of passing each of some rising edges, and the last edge worth asking about."""
    from scipy import stats

    lowest, highest = map(float, distribution.support())
    kind = type(distribution.dist)
    # For a distribution with only a pmf, SciPy would add it up from the start again for every edge.
    summed = step and all(getattr(kind, name) is getattr(stats.rv_discrete, name) for name in ("_cdf", "_sf"))

    below = np.zeros(1)

    def survival(edges: Floats) -> Floats:
        nonlocal below
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if summed:
                counts = np.rint(edges - lowest + 1).astype(np.int64)
                more = distribution.pmf(lowest + np.arange(len(below) - 1, counts[-1]))
                below = np.append(below, below[-1] + np.cumsum(more))
                above = 1 - below[counts]
            else:
                # Half a step keeps the edges clear of atoms that are off the whole numbers.
                above = distribution.sf(edges + step / 2 if lowest % 1 else edges)
        if np.isnan(above).any():
            raise InputError(
                f"scipy.stats.{distribution.dist.name} gives NaN at {edges[np.isnan(above)][0]:g}."
            )
        above[edges >= highest] = 0.0
        return np.asarray(np.minimum.accumulate(np.clip(above, 0.0, 1.0)))

    return survival, min(highest, lowest + MOST_SUMMED if summed else LARGEST**2)


def _first_edges(
    distribution: Any,
    survival: Callable[[Floats], Floats],
    step: float,
    bottom: float,
    top: float,
    tail: float,
) -> tuple[Floats, Floats]:
    """Return edges that double their distance from the lowest outcome until the tail is negligible."""
    origin = float(distribution.support()[0]) - step
    offsets = (
        np.arange(65.0) if step else np.append(0.0, max(min(bottom, 1.0), 1e-290) * 2.0 ** np.arange(-24, 1))
    )
    while True:
        edges = np.unique(origin + offsets)
        edges = edges[: max(int(edges.searchsorted(top)), 1) + 1]
        above = survival(edges)
        reached = float((np.diff(np.maximum(edges, 0.0), prepend=0.0) * above).sum())
        if len(edges) > 1 and (
            edges[-1] >= top or above[-1] <= tail or above[-1] * edges[-1] <= 1e-18 * reached
        ):
            return edges, above
        last = offsets[-1]
        listed = step and last < LISTED
        offsets = np.append(
            offsets,
            np.arange(last + 1, 4 * last + 1) if listed else last * 2.0 ** np.arange(1, 2 if step else 5),
        )
