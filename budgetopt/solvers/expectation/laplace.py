"""The Laplace engine, which is quick whatever the tails. docs/methods/laplace.md derives its interval."""

import math

import numpy as np

from budgetopt._core import laplace as kernel
from budgetopt.solvers.expectation.atoms import corrections
from budgetopt.solvers.expectation.sandwich import Sandwich, sandwiches
from budgetopt.solvers.expectation.terms import Counts, Scores
from budgetopt.solvers.expectation.work import CHUNK, OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats

# The work for one keyword, level and rate, and as much again to score a prefix.
TERM = 4.0
# The sums follow 1 / y up to about this many budgets.
MOST_COST = 1e6
# Up to this many keywords, the days at the budget are listed where the longest sandwich is too wide.
MOST_LISTED = 2000


class Laplace:
    """Counts at level 1, whose last `marks` keywords are scored one by one, at all the `levels` together."""

    def __init__(self, terms: Counts, levels: Floats, chances: Floats, marks: int, eps: float) -> None:
        self.terms, self.levels, self.chances, self.marks, self.eps = terms, levels, chances, marks, eps
        self.density = self._density()

    def is_narrow(self) -> bool:
        """Whether the cost varies so little that only the longest sandwich may do."""
        return sandwiches()[-2].width(self.density) > 0.9 * self.eps

    def score(self, limit: WorkLimit, *, forced: bool = False) -> Scores:
        """Score the prefixes, so that none can beat the one with the highest lower end by over eps.

        Where it is `forced`, the longest sandwich is tried however unlikely it is to do.
        """
        longest = sandwiches()[-1]
        sandwich = self._first(0) or (longest if forced else None)
        while sandwich is not None and self._work(sandwich) <= limit.work:
            lower, upper, spend = self._scan(sandwich, limit).T
            if sandwich is longest and self._excess(lower, upper) > 1 and len(self.terms.mean) <= MOST_LISTED:
                more = corrections(self.terms, self.levels, self.chances, self.marks, sandwich, limit)
                lower, upper, spend = more + np.array([lower, upper, spend])
            if (excess := self._excess(lower, upper)) <= 1:
                return Scores(lower, (lower + upper) / 2, upper, np.maximum(spend, 0.0), "laplace")
            # The width that was found says more of the density than the moments did.
            self.density = max(self.density, 0.1) * excess * self.eps / sandwich.width(self.density)
            sandwich = None if sandwich is longest else self._first(sandwich.size) or longest
        raise OutOfReach("the cost lies too often at the budget, or too far above it, for the Laplace engine")

    def _excess(self, lower: Floats, upper: Floats) -> float:
        """Return how many times too wide the best prefix's interval is."""
        least = float(lower.max())
        return (float(upper.max()) / least - 1) / self.eps if least > 0 else math.inf

    def _first(self, after: int) -> Sandwich | None:
        """Return the shortest sandwich beyond this size that should do. The longest is tried if it may."""
        longer = [sandwich for sandwich in sandwiches() if sandwich.size > after]
        for sandwich in longer if self.density < math.inf else ():
            if sandwich.width(self.density) <= self.eps * (2.0 if sandwich is longer[-1] else 0.9):
                return sandwich
        return None

    def _work(self, sandwich: Sandwich) -> float:
        each = len(self.levels) * (0.3 if self.terms.burst is None else 1.0) + 0.5
        return TERM * sandwich.size * (len(self.terms.mean) * each + (self.marks + 1) * len(self.levels))

    def _density(self) -> float:
        """Guess the highest density of any prefix's cost at the budget, as if each level's were normal."""
        terms = self.terms
        with np.errstate(all="ignore"):
            each = terms.cost * terms.mean
            most, least = float(each.sum()), float(each[: len(each) - self.marks].sum())
            each *= terms.cost
            steady, bursty = (
                float(each.sum()),
                0.0 if terms.burst is None else float((each * terms.burst).sum()),
            )
        if not (1e-20 < most < 1e60 and least * self.levels[0] < MOST_COST):
            return math.inf
        parts = []
        for level, chance in zip(self.levels.tolist(), self.chances.tolist(), strict=True):
            nearest = min(max(1.0, level * least), level * most)
            spread = math.sqrt(nearest * (steady + level * bursty) / most) + 1e-30
            parts.append(chance * 0.4 / spread * math.exp(-0.5 * min(abs(nearest - 1) / spread, 30.0) ** 2))
        return min(sum(parts), 2 * max(parts)) if self.marks else sum(parts)

    def _scan(self, sandwich: Sandwich, limit: WorkLimit) -> Floats:
        count = len(self.terms.mean)
        sums, scores = np.zeros((len(self.levels), 6, sandwich.size)), np.zeros((self.marks + 1, 3))
        step = math.ceil(CHUNK / (2 * TERM * sandwich.size * len(self.levels)))
        for first in range(0, count, step):
            limit.check_clock()
            stop = min(first + step, count)
            kernel.scan(self.terms, self.levels, self.chances, sandwich, sums, first, stop, scores)
        return scores
