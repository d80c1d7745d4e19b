"""The Laplace engine, which is quick whatever the tails. docs/methods/laplace.md derives its interval."""

import math

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import laplace as kernel
from budgetopt.solvers.common.ranking import running
from budgetopt.solvers.expectation.atoms import corrections
from budgetopt.solvers.expectation.enclosures import Enclosure, enclosures
from budgetopt.solvers.expectation.terms import PART, Counts, Scores
from budgetopt.solvers.expectation.work import CHUNK, OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.threads import threads_for

# The work for one keyword, day factor and rate, and as much again to score a prefix.
TERM = 4.0
# The work to add one keyword to the series.
SERIES = 15.0
# The sums follow 1 / y up to about this many budgets.
MOST_COST = 1e6
# Up to this many keywords, the days at the budget are listed where the longest enclosure is too wide.
MOST_LISTED = 2000
# At the default eps a keyword is small where its usual jump in cost, times any rate, is below this.
# The terms of the series then fall at least as fast as its powers.
SMALL = 0.2
# A thinned scan begins with so many prefixes, and pays from four times as many keywords on.
FIRST_PREFIXES = 64
# In a thinned scan this share of eps is for the intervals, and the rest for the prefixes between them.
THINNED = 0.8


class Laplace:
    """Counts at day factor 1, whose last `scanned` keywords are scored one by one, at all day factors."""

    def __init__(self, terms: Counts, day_factors: Floats, chances: Floats, scanned: int, eps: float) -> None:
        self.terms, self.day_factors, self.chances = terms, day_factors, chances
        self.scanned, self.eps = scanned, eps
        self.density = self._density()
        self._small: dict[int, NDArray[np.bool_] | None] = {}

    def is_narrow(self) -> bool:
        """Whether the cost varies so little that only the longest enclosure may do."""
        return enclosures()[-2].width(self.density) > 0.9 * self.eps

    def likely_work(self) -> float:
        """Return the work with the enclosure that should do."""
        return self._work(self._first(0) or enclosures()[-1])

    def score(self, limit: WorkLimit, *, forced: bool = False) -> Scores:
        """Score the prefixes, so that none can beat the one with the highest lower end by over eps.

        Where it is `forced`, the longest enclosure is tried however unlikely it is to do.
        """
        longest = enclosures()[-1]
        enclosure = self._first(0) or (longest if forced else None)
        while enclosure is not None and self._work(enclosure) <= limit.work:
            taken = self._first_prefixes(enclosure)
            is_thinned = len(taken) <= self.scanned
            while True:
                ends = self._scan(enclosure, taken, limit)
                excess = self._excess(ends) / (THINNED if is_thinned else 1.0)
                if not is_thinned or excess > 1 or len(more := self._closer(taken, ends)) == len(taken):
                    break
                taken = more
            if enclosure is longest and excess > 1 and len(self.terms.mean) <= MOST_LISTED:
                listed = corrections(
                    self.terms, self.day_factors, self.chances, self.scanned, enclosure, limit
                )
                ends += listed[:, taken]
                excess = excess if is_thinned else self._excess(ends)
            if excess <= 1:
                lower, upper, *spend = np.maximum(ends, 0.0)
                return Scores(lower, (lower + upper) / 2, upper, (spend[0] + spend[1]) / 2, "laplace", taken)
            # The width that was found says more of the density than the moments did.
            self.density = max(self.density, 0.1) * excess * self.eps / enclosure.width(self.density)
            enclosure = None if enclosure is longest else self._first(enclosure.size) or longest
        raise OutOfReach("the cost lies too often at the budget, or too far above it, for the Laplace engine")

    def _excess(self, ends: Floats) -> float:
        """Return how many times too wide the best prefix's intervals are. The spend may be eps off."""
        least, _, low, high = ends[:, ends[0].argmax()].tolist()
        if not least > 0 or (high > 0 and not low > 0):
            return math.inf
        return max(float(ends[1].max()) / least - 1, (high / low - 1) / 2 if high > 0 else 0.0) / self.eps

    def _closer(self, taken: Indexes, ends: Floats) -> Indexes:
        """Add prefixes wherever one that was passed over may beat the best by more than eps.

        Keywords add at most their mean value to a prefix.
        """
        terms = self.terms.take(slice(len(self.terms.mean) - self.scanned, None))
        worth = running(0.0, terms.gain * terms.mean)
        between = worth[taken[1:] - 1] - worth[taken[:-1]]
        room = ((1 + self.eps) * ends[0].max() - ends[1]) / (self.chances * self.day_factors).sum()
        wide = np.flatnonzero(between > room[:-1])
        parts = np.fmin(1.5 * between / np.minimum(room[:-1], room[1:]), np.diff(taken))[wide].astype(int) + 1
        gap, part = wide.repeat(parts), np.arange(parts.sum()) - (parts.cumsum() - parts).repeat(parts)
        added = worth.searchsorted(
            worth[taken[gap]] + between[gap] * part / parts.repeat(parts), side="right"
        )
        return np.union1d(taken, np.minimum(added, self.scanned))

    def _first(self, after: int) -> Enclosure | None:
        """Return the shortest enclosure beyond this size that should do. The longest is tried if it may."""
        longer = [enclosure for enclosure in enclosures() if enclosure.size > after]
        for enclosure in longer if self.density < math.inf else ():
            if enclosure.width(self.density) <= self.eps * (2.0 if enclosure is longer[-1] else 0.9):
                return enclosure
        return None

    def _is_small(self, enclosure: Enclosure) -> NDArray[np.bool_] | None:
        """Return which keywords enter by the series, or None where that would not pay."""
        if enclosure.size not in self._small:
            terms, is_small = self.terms, None
            reach = SMALL * min(self.eps / 1e-4, 1.0) ** (1 / 6) / (math.pi * enclosure.waves)
            if len(terms.mean) > FIRST_PREFIXES and terms.cost.min() < 2 * reach:
                with np.errstate(over="ignore"):
                    jump = 0.5 if terms.burst is None else 0.5 + self.day_factors[-1] * terms.burst
                    is_small = terms.cost * jump < reach
                count = int(np.count_nonzero(is_small))
                if count < FIRST_PREFIXES + min(
                    self.scanned, 2 * (len(is_small) - count) + 4 * FIRST_PREFIXES
                ):
                    is_small = None
            self._small[enclosure.size] = is_small
        return self._small[enclosure.size]

    def _first_prefixes(self, enclosure: Enclosure) -> Indexes:
        if self.scanned <= 4 * FIRST_PREFIXES or self._is_small(enclosure) is None:
            return np.arange(self.scanned + 1)
        return np.arange(FIRST_PREFIXES + 1) * self.scanned // FIRST_PREFIXES

    def _work(self, enclosure: Enclosure) -> float:
        count, scored, is_small = len(self.terms.mean), self.scanned + 1, self._is_small(enclosure)
        small = 0 if is_small is None else int(np.count_nonzero(is_small))
        scored = min(scored, 30 * FIRST_PREFIXES) if small else scored
        each = len(self.day_factors) * (0.3 if self.terms.burst is None else 1.0) + 0.5
        return SERIES * small + TERM * enclosure.size * (
            (count - small) * each + scored * len(self.day_factors)
        )

    def _density(self) -> float:
        """Guess the highest density of any prefix's cost at the budget, from normal distributions."""
        terms = self.terms
        with np.errstate(all="ignore"):
            each = terms.cost * terms.mean
            most, least = float(each.sum()), float(each[: len(each) - self.scanned].sum())
            each *= terms.cost
            steady = float(each.sum())
            bursty = 0.0 if terms.burst is None else float(np.einsum("i,i", each, terms.burst))
        if not (1e-20 < most < 1e60 and least * self.day_factors[0] < MOST_COST):
            return math.inf
        parts = []
        for factor, chance in zip(self.day_factors.tolist(), self.chances.tolist(), strict=True):
            nearest = min(max(1.0, factor * least), factor * most)
            spread = math.sqrt(nearest * (steady + factor * bursty) / most) + 1e-30
            parts.append(chance * 0.4 / spread * math.exp(-0.5 * min(abs(nearest - 1) / spread, 30.0) ** 2))
        return min(sum(parts), 2 * max(parts)) if self.scanned else sum(parts)

    def _scan(self, enclosure: Enclosure, taken: Indexes, limit: WorkLimit) -> Floats:
        """Return four rows for the prefixes: both ends of their value, and both ends of their spend."""
        terms, series, is_small = self.terms, None, self._is_small(enclosure)
        ends = len(terms.mean) - self.scanned + taken
        if is_small is not None:
            starts = np.union1d(np.arange(0, len(is_small), PART), ends)
            parts, threads = (
                np.zeros((len(starts), kernel.POWER_SUMS)),
                threads_for(8 * len(is_small), limit.threads),
            )
            kernel.power_sums(
                terms, is_small.view(np.uint8), self.day_factors[-1], starts, parts[1:], threads
            )
            series, exact = parts.cumsum(axis=0)[starts.searchsorted(ends)], np.flatnonzero(~is_small)
            terms, ends = terms.take(exact), exact.searchsorted(ends)
        sums, scores = np.zeros((len(self.day_factors), 6, enclosure.size)), np.zeros((len(ends), 4))
        step, done = math.ceil(CHUNK / (2 * TERM * enclosure.size * len(self.day_factors))), 0
        for first in range(0, max(len(terms.mean), 1), step):
            limit.check_clock()
            rows = slice(done, done := int(ends.searchsorted(first + step, side="right")))
            chunk, small = terms.take(slice(first, first + step)), None if series is None else series[rows]
            kernel.scan(
                chunk,
                self.day_factors,
                self.chances,
                enclosure,
                sums,
                ends[rows] - first,
                small,
                scores[rows],
            )
        return scores.T
