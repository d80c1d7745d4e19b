"""What the budgets solved so far prove about all budgets between them."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from budgetopt.utils.checks import Floats, Indexes


class Samples(NamedTuple):
    """Solved budgets, in order of campaign and then of budget.

    `intercept + slope * budget` is above the campaign's best value at every budget, or is not finite.
    """

    owner: Indexes
    budget: Floats
    value: Floats
    bound: Floats
    spend: Floats
    intercept: Floats
    slope: Floats

    def take(self, places: Indexes) -> "Samples":
        """Return some of the samples."""
        return Samples._make(column[places] for column in self)

    def merged(self, more: "Samples") -> "Samples":
        """Return these and `more`, in order."""
        both = Samples._make(map(np.concatenate, zip(self, more, strict=True)))
        return both.take(np.lexsort((both.budget, both.owner)))

    def within(self, low: Floats, high: Floats) -> "Samples":
        """Return the samples in each campaign's range of budgets."""
        return self.take(np.flatnonzero((self.budget >= low[self.owner]) & (self.budget <= high[self.owner])))

    def following(self) -> Indexes:
        """Return where each sample's cell ends: at the campaign's next sample, or else at itself."""
        return np.asarray(np.arange(len(self.owner)) + np.append(self.owner[1:] == self.owner[:-1], False))

    def upper_envelope(self) -> tuple[Floats, Floats]:
        """Return, for each cell, a row of the corners of a broken line above the best value in that cell.

        It is the lowest of four lines. The best value rises with the budget, so the right end's bound
        holds. Its ratio to the budget falls, so the ray through the left end's bound does. And each end
        has its own line.
        """
        right, zero = self.following(), np.zeros(len(self.owner))
        flat = self.bound[right]
        with np.errstate(all="ignore"):
            intercepts = np.array([flat, zero, self.intercept, self.intercept[right]])
            slopes = np.array([zero, self.bound / self.budget, self.slope, self.slope[right]])
            usable = np.isfinite(intercepts + slopes)
            intercepts, slopes = np.where(usable, intercepts, flat), np.where(usable, slopes, 0.0)
            pairs = combinations(range(len(slopes)), 2)
            crossings = [(intercepts[j] - intercepts[i]) / (slopes[i] - slopes[j]) for i, j in pairs]
        corners = np.fmin(
            np.fmax([self.budget, self.budget[right], *crossings], self.budget), self.budget[right]
        )
        heights = np.full(corners.shape, np.inf)
        for intercept, slope in zip(intercepts, slopes, strict=True):
            np.minimum(heights, intercept + slope * corners, out=heights)
        return corners.T, heights.T
