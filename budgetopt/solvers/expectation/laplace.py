"""The Laplace engine, which is quick whatever the tails. docs/methods/laplace.md derives its interval."""

import math

import numpy as np

from budgetopt._core import laplace as kernel
from budgetopt.solvers.expectation.atoms import corrections
from budgetopt.solvers.expectation.enclosures import Enclosure, enclosures
from budgetopt.solvers.expectation.terms import Counts, Scores
from budgetopt.solvers.expectation.work import CHUNK, OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats

# The work for one keyword, day factor and rate, and as much again to score a prefix.
TERM = 4.0
# The sums follow 1 / y up to about this many budgets.
MOST_COST = 1e6
# Up to this many keywords, the days at the budget are listed where the longest enclosure is too wide.
MOST_LISTED = 2000


class Laplace:
    """Counts at day factor 1, whose last `scanned` keywords are scored one by one, at all day factors."""

    def __init__(self, terms: Counts, day_factors: Floats, chances: Floats, scanned: int, eps: float) -> None:
        self.terms, self.day_factors, self.chances = terms, day_factors, chances
        self.scanned, self.eps = scanned, eps
        self.density = self._density()

    def is_narrow(self) -> bool:
        """Whether the cost varies so little that only the longest enclosure may do."""
        return enclosures()[-2].width(self.density) > 0.9 * self.eps

    def score(self, limit: WorkLimit, *, forced: bool = False) -> Scores:
        """Score the prefixes, so that none can beat the one with the highest lower end by over eps.

        Where it is `forced`, the longest enclosure is tried however unlikely it is to do.
        """
        longest = enclosures()[-1]
        enclosure = self._first(0) or (longest if forced else None)
        while enclosure is not None and self._work(enclosure) <= limit.work:
            lower, upper, spend = self._scan(enclosure, limit).T
            if (
                enclosure is longest
                and self._excess(lower, upper) > 1
                and len(self.terms.mean) <= MOST_LISTED
            ):
                more = corrections(self.terms, self.day_factors, self.chances, self.scanned, enclosure, limit)
                lower, upper, spend = more + np.array([lower, upper, spend])
            if (excess := self._excess(lower, upper)) <= 1:
                return Scores(lower, (lower + upper) / 2, upper, np.maximum(spend, 0.0), "laplace")
            # The width that was found says more of the density than the moments did.
            self.density = max(self.density, 0.1) * excess * self.eps / enclosure.width(self.density)
            enclosure = None if enclosure is longest else self._first(enclosure.size) or longest
        raise OutOfReach("the cost lies too often at the budget, or too far above it, for the Laplace engine")

    def _excess(self, lower: Floats, upper: Floats) -> float:
        """Return how many times too wide the best prefix's interval is."""
        least = float(lower.max())
        return (float(upper.max()) / least - 1) / self.eps if least > 0 else math.inf

    def _first(self, after: int) -> Enclosure | None:
        """Return the shortest enclosure beyond this size that should do. The longest is tried if it may."""
        longer = [enclosure for enclosure in enclosures() if enclosure.size > after]
        for enclosure in longer if self.density < math.inf else ():
            if enclosure.width(self.density) <= self.eps * (2.0 if enclosure is longer[-1] else 0.9):
                return enclosure
        return None

    def _work(self, enclosure: Enclosure) -> float:
        each = len(self.day_factors) * (0.3 if self.terms.burst is None else 1.0) + 0.5
        return (
            TERM * enclosure.size * (len(self.terms.mean) * each + (self.scanned + 1) * len(self.day_factors))
        )

    def _density(self) -> float:
        """Guess the highest density of any prefix's cost at the budget, from normal distributions."""
        terms = self.terms
        with np.errstate(all="ignore"):
            each = terms.cost * terms.mean
            most, least = float(each.sum()), float(each[: len(each) - self.scanned].sum())
            each *= terms.cost
            steady, bursty = (
                float(each.sum()),
                0.0 if terms.burst is None else float((each * terms.burst).sum()),
            )
        if not (1e-20 < most < 1e60 and least * self.day_factors[0] < MOST_COST):
            return math.inf
        parts = []
        for factor, chance in zip(self.day_factors.tolist(), self.chances.tolist(), strict=True):
            nearest = min(max(1.0, factor * least), factor * most)
            spread = math.sqrt(nearest * (steady + factor * bursty) / most) + 1e-30
            parts.append(chance * 0.4 / spread * math.exp(-0.5 * min(abs(nearest - 1) / spread, 30.0) ** 2))
        return min(sum(parts), 2 * max(parts)) if self.scanned else sum(parts)

    def _scan(self, enclosure: Enclosure, limit: WorkLimit) -> Floats:
        count = len(self.terms.mean)
        sums, scores = np.zeros((len(self.day_factors), 6, enclosure.size)), np.zeros((self.scanned + 1, 3))
        step = math.ceil(CHUNK / (2 * TERM * enclosure.size * len(self.day_factors)))
        for first in range(0, count, step):
            limit.check_clock()
            stop = min(first + step, count)
            kernel.scan(self.terms, self.day_factors, self.chances, enclosure, sums, first, stop, scores)
        return scores
