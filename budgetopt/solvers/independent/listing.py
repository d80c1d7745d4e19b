"""List the likely days of a small model, for the scenario solver, whose bounds are much the tighter."""

from typing import NamedTuple

import numpy as np

from budgetopt.solvers.common.listing import joint_days
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import OutOfReach
from budgetopt.utils.checks import Floats

MOST_KEYWORDS = 32
# The most that each tail of a Poisson or negative binomial distribution has of its chance and of its mean.
TAIL = 1e-16


class Days(NamedTuple):
    """Clicks by day and keyword, the days' chances, and the most that any bids win on all other days."""

    clicks: Floats
    chances: Floats
    unlisted: float


def likely_days(clicks: Clicks, allowed: float, most: int) -> Days | None:
    """Return days that leave at most `allowed` unlisted, or None if that takes over `most`."""
    if isinstance(clicks.distribution, tuple) or len(clicks.model) > MOST_KEYWORDS:
        return None
    values = clicks.model.values
    mean = float((values * clicks.mean).sum() * (clicks.day_factors * clicks.chances).sum())
    try:
        for power in range(3, 30):
            days, chances = _days_above(clicks, 10.0**-power, most)
            listed = float(((days * values).sum(axis=1) * chances).sum())
            # The margin covers the tails, and the rounding of this difference.
            unlisted = max(mean - listed, 0.0) + 1e-13 * mean
            if unlisted <= allowed:
                # A day with no clicks stands for the others, so that the chances add up to 1.
                rest = max(1 - float(chances.sum()), 0.0)
                return Days(np.vstack([days, np.zeros(len(values))]), np.append(chances, rest), unlisted)
    except OutOfReach:
        pass
    return None


def _days_above(clicks: Clicks, least: float, most: int) -> tuple[Floats, Floats]:
    """Return the days whose chance is at least `least`."""
    ones = np.ones(len(clicks.model))
    found: list[tuple[Floats, Floats]] = []
    for factor, chance in zip(clicks.day_factors, clicks.chances, strict=True):
        table = clicks.terms(np.arange(len(ones)), ones, ones, factor).table(TAIL)
        rows = ((row.cost, row.chance) for row in map(table.outcomes, range(len(ones))))
        days = joint_days(rows, most - sum(len(listed) for _, listed in found), least / chance)
        if days is None:
            raise OutOfReach
        found.append((days[0], chance * days[1]))
    return np.vstack([days for days, _ in found]), np.concatenate([chances for _, chances in found])
