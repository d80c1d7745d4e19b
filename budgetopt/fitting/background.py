"""Traffic that spends the budget and that no plan can pause."""

from dataclasses import dataclass

import numpy as np

from budgetopt.utils.checks import Floats

# So many keywords may have been seen once without showing that the account has a long tail.
FEW = 3
# The most that is taken from one sighting.
LARGEST_DISCOUNT = 0.75


@dataclass(frozen=True)
class Background:
    """A mean day's clicks and cost of such traffic, and what it wins in the objective's unit."""

    clicks: float = 0.0
    cost: float = 0.0
    value: float = 0.0

    def __add__(self, other: "Background") -> "Background":
        return Background(self.clicks + other.clicks, self.cost + other.cost, self.value + other.value)

    def keyword(self) -> tuple[float, float, float]:
        """Return the mean clicks, cost per click and value per click of one keyword that stands for it."""
        # Cost without clicks still spends the budget.
        clicks = self.clicks or float(self.cost > 0)
        return (clicks, self.cost / clicks, max(self.value, 0.0) / clicks) if clicks else (0.0, 0.0, 0.0)


def unseen_shares(sightings: Floats, days: Floats | float) -> Floats:
    """Return the share of each keyword's past rate that will go to keywords not yet seen.

    A keyword is in the fit because it had a click, so a rare one was lucky. By Good and Turing's estimate,
    the unseen will get as much as those that were seen once, and those will get as much as the ones seen
    twice. The others make up the rest: each gives the same part of one of its `sightings`, but nothing
    if it was seen on all of its `days`.
    """
    rare = sightings <= 1
    once, twice = np.count_nonzero(rare), np.count_nonzero(~rare & (sightings <= 2))
    if once <= FEW:
        return np.zeros(len(sightings))
    missed = np.maximum(1 - sightings / np.maximum(days, 1), 0)
    first = float(np.clip((once - FEW - 2 * twice) / once, 0, LARGEST_DISCOUNT))
    others = min((once - FEW - first * once) / max(missed[~rare].sum(), 1), LARGEST_DISCOUNT)
    return np.asarray(np.where(rare, first, others) * missed / np.maximum(sightings, 1))
