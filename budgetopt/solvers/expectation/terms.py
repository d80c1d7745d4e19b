"""A day's value and cost as sums of independent terms, which is what both engines take.

Keyword i adds gain[i] to the value and cost[i] to the cost for each click. Costs count budgets.
"""

import math
from typing import NamedTuple

import numpy as np

from budgetopt._core import counts, moments
from budgetopt.solvers.expectation.work import OutOfReach
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.threads import threads_for

MOST_POINTS = 1e8
# Keywords are summed in parts of about this many, whatever the thread count.
PART = 8192


class Listed(NamedTuple):
    """Keyword i has the outcomes of row rows[i], which is the slice starts[row]:starts[row + 1].

    An outcome costs `support` clicks and wins `worth` clicks. The two differ only after rounding.
    """

    gain: Floats
    cost: Floats
    rows: Indexes
    starts: Indexes
    support: Floats
    worth: Floats
    probabilities: Floats

    def take(self, keywords: slice | Indexes) -> "Listed":
        """Return the terms of some keywords."""
        return Listed(self.gain[keywords], self.cost[keywords], self.rows[keywords], *self[3:])

    def lengths(self) -> Indexes:
        """Return each keyword's number of outcomes."""
        return self.starts[self.rows + 1] - self.starts[self.rows]

    def points(self) -> tuple[Indexes, Indexes, Indexes]:
        """List all outcomes: where each keyword's begin in the list, then each one's keyword and place."""
        lengths = self.lengths()
        firsts, keyword = lengths.cumsum() - lengths, np.arange(len(lengths)).repeat(lengths)
        return firsts, keyword, (self.starts[self.rows] - firsts)[keyword] + np.arange(len(keyword))

    def outcomes(self, keyword: int) -> "Outcomes":
        """Return one keyword's outcomes."""
        row = slice(self.starts[self.rows[keyword]], self.starts[self.rows[keyword] + 1])
        cost, value = self.cost[keyword] * self.support[row], self.gain[keyword] * self.worth[row]
        return Outcomes(self.probabilities[row], cost, value)

    def table(self, tail: float) -> "Listed":
        """Return the terms as they are."""
        return self


class Counts(NamedTuple):
    """Keyword i is negative binomial with variance mean[i]·(1 + burst[i]), or Poisson with no `burst`."""

    gain: Floats
    cost: Floats
    mean: Floats
    burst: Floats | None

    def take(self, keywords: slice | Indexes) -> "Counts":
        """Return the terms of some keywords."""
        burst = None if self.burst is None else self.burst[keywords]
        return Counts(self.gain[keywords], self.cost[keywords], self.mean[keywords], burst)

    def table(self, tail: float) -> Listed:
        """List the outcomes, less two tails that each have at most `tail` of the chance and of the mean."""
        count, burst = len(self.mean), 0.0 if self.burst is None else self.burst
        depth = -math.log(tail)
        if np.sum(np.sqrt(8 * depth * self.mean * (1 + burst)) + depth * burst) > MOST_POINTS:
            raise OutOfReach("the distributions have too many outcomes to list")
        lowest, starts = np.empty(count), np.zeros(count + 1, np.int64)
        counts.extents(self, tail, lowest, starts[1:])
        starts = starts.cumsum()
        support, probabilities = np.empty(starts[-1]), np.empty(starts[-1])
        counts.fill(self, lowest, starts, support, probabilities)
        return Listed(self.gain, self.cost, np.arange(count), starts, support, support, probabilities)


Terms = Listed | Counts


class Outcomes(NamedTuple):
    """One keyword's outcomes."""

    chance: Floats
    cost: Floats
    value: Floats


def table_of(keywords: list[Outcomes]) -> Listed:
    """Return the terms with these outcomes."""
    ones = np.ones(len(keywords))
    starts = np.cumsum([0, *(len(outcomes.chance) for outcomes in keywords)], dtype=np.int64)
    chance, cost, value = map(np.concatenate, zip(*keywords, strict=True))
    return Listed(ones, ones, np.arange(len(keywords)), starts, cost, value, chance)


class Moments(NamedTuple):
    """Each keyword's mean value and cost, the cost's variance, their covariance and the largest cost."""

    value: Floats
    spend: Floats
    variance: Floats
    covariance: Floats
    most: Floats


def moments_of(terms: Terms) -> Moments:
    """Return the moments of each keyword."""
    columns = np.empty((len(Moments._fields), len(terms.gain)))
    moments.itemise(terms, columns)
    return Moments(*columns)


class Summary:
    """The moments of the value X and the cost Y, in all and by groups of keywords of like reach.

    A Listed keyword's reach is the farthest that its cost strays from its mean. For Counts it is
    cost·(1 + burst).
    """

    def __init__(self, groups: Floats) -> None:
        self._groups = groups
        groups = np.ascontiguousarray(groups[groups[:, 7] > 0].T)
        self.group_value, _, self.group_variance, _, self.group_quartic = groups[:5]
        self.group_reach = groups[8]
        # `busy` is at least the mean number of keywords that cost anything, and `most` bounds Y.
        sums: list[float] = groups[:8].sum(axis=1).tolist()
        self.value, self.spend, self.variance, self.covariance, _, self.busy, self.most, self.points = sums
        # The largest reach, variance and number of outcomes of any keyword.
        self.reach, self.peak, self.longest = map(float, groups[8:].max(axis=1, initial=0.0))

    def __add__(self, other: "Summary") -> "Summary":
        groups = self._groups + other._groups
        groups[:, 8:] = np.maximum(self._groups[:, 8:], other._groups[:, 8:])
        return Summary(groups)

    def floor(self) -> float:
        """Return a lower bound on the value.

        With days weighted by X, the value is E[X]·E[1 / max(1, Y)], which is at least
        E[X] / E[max(1, Y)]. That weighting moves one keyword's cost, by at most its reach on average.
        """
        if self.value == 0:
            return 0.0
        spread = max(1.0, self.spend) + math.sqrt(self.variance) + self.reach
        return self.value / min(spread, 1 + max(self.spend + self.covariance / self.value, 0.0))


def summarise(terms: Terms, threads: int) -> Summary:
    """Return the summary of the terms."""
    count = len(terms.gain)
    parts = np.zeros((parts_of(count), *moments.SHAPE))
    moments.summarise(terms, parts, threads_for(8 * count, threads))
    return Summary(parts[0])


def parts_of(count: int) -> int:
    """Return into how many parts a kernel splits so many keywords: a power of 2, for even shares."""
    return 1 << min((count // PART).bit_length(), 6)


class PrefixTerms:
    """Terms whose last `scanned` keywords are scored one by one, so that there are scanned + 1 prefixes."""

    def __init__(self, terms: Terms, scanned: int, threads: int) -> None:
        count = len(terms.gain)
        self.terms, self.scanned = terms, scanned
        self.base, self.extra = terms.take(slice(count - scanned)), terms.take(slice(count - scanned, count))
        self.shortest = summarise(self.base, threads)
        self.longest = self.shortest + summarise(self.extra, threads) if scanned else self.shortest


class Scores(NamedTuple):
    """Proven intervals, with estimates and spends (in budgets), for some prefixes in rising length."""

    lower: Floats
    value: Floats
    upper: Floats
    spend: Floats
    method: str
    # How many of the scanned keywords each prefix takes, where some prefixes were passed over.
    taken: Indexes | None = None

    def within(self, eps: float) -> bool:
        """Whether no interval is wider than eps times the best prefix's value."""
        return bool((self.upper - self.lower).max() <= eps * self.lower.max())
