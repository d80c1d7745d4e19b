"""Put keywords in rising order of cost per value."""

from collections.abc import Callable

import numpy as np

from budgetopt.utils.checks import Floats, Indexes

# NumPy cannot be interrupted, so it sorts at most this many keywords at a time.
SORT_BLOCK = 2**19


def cost_per_value(cost: Floats, won: Floats) -> Floats:
    """Return the ratios, which are infinite where nothing is won."""
    ratios = np.full(len(won), np.inf)
    with np.errstate(over="ignore"):
        np.divide(cost, won, out=ratios, where=won > 0)
    return ratios


def rising(ratios: Floats, ties: Floats, check: Callable[[], None]) -> Indexes:
    """Return the order of `ratios`. Those that differ by rounding alone are ordered by `ties`."""
    order = _sorted(ratios, check)
    ranked = ratios[order]
    distinct = ranked[:-1] < ranked[1:] * (1 - 2.0**-48)
    if distinct.all():
        return order
    check()
    # A whole number per ratio, and a fraction per tie-breaker, add up to one key.
    groups = np.concatenate([[0], np.cumsum(distinct)])
    fractions = ties[order].view(np.int64) / 2.0**63
    return order[_sorted(groups + fractions, check)]


def _sorted(keys: Floats, check: Callable[[], None]) -> Indexes:
    check()
    if len(keys) <= SORT_BLOCK:
        return np.argsort(keys)
    sample = np.sort(keys[:: len(keys) // 255])
    pivot = sample[len(sample) // 2]
    below, equal, above = (np.flatnonzero(side(keys, pivot)) for side in (np.less, np.equal, np.greater))
    return np.concatenate([below[_sorted(keys[below], check)], equal, above[_sorted(keys[above], check)]])


def least(keys: Floats, count: int) -> Indexes:
    """Return where the `count` smallest keys are, in rising order, with no full sort.

    Keys that agree to nine decimals go by position, so that a change of currency cannot reorder them.
    """
    keys = keys.round(9)
    last = min(count, len(keys)) - 1
    limit = np.partition(keys, last)[last]
    near = np.concatenate([np.flatnonzero(keys < limit), np.flatnonzero(keys == limit)[:count]])
    return near[np.argsort(keys[near], kind="stable")[:count]]


def cutoff(ratios: Floats, cost: Floats, budget: float) -> float:
    """Return, to within 7% and with no sort, the ratio below which keywords cost `budget` in all."""
    spent = np.cumsum(np.bincount(ratios.view(np.int64) >> 48, cost))
    last = int(np.searchsorted(spent, budget, side="right"))
    return np.inf if last == len(spent) else float(np.int64(min(last + 1, 0x7FF0) << 48).view(np.float64))
