"""Traffic that spends the budget and that no plan can pause."""

from dataclasses import dataclass

import numpy as np

from budgetopt.utils.checks import Floats

# So many keywords may have been seen once without showing that the account has a long tail.
FEW = 3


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
    the unseen will get as much as those that were seen once. Each keyword gives up the same part of one
    of its `sightings` (absolute discounting), and none if it was seen on all of its `days`.
    """
    once, twice = np.count_nonzero(sightings <= 1), np.count_nonzero((sightings > 1) & (sightings <= 2))
    missed = np.maximum(1 - sightings / days, 0)
    if once <= FEW or not missed.any():
        return np.zeros(len(sightings))
    discount = (once - FEW) / max(once + 2 * twice, missed.sum())
    return np.asarray(discount * missed / np.maximum(sightings, 1))
