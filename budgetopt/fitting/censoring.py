"""What a report does not show: demand that our own advice held down, and conversions yet to come."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np

from budgetopt.utils.checks import Floats, Indexes


def _none() -> Indexes:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Pauses:
    """Stretches in which a keyword was paused: from day `begin` up to, but without, day `end`.

    Those of one keyword do not overlap.
    """

    keyword: Indexes = field(default_factory=_none)
    begin: Indexes = field(default_factory=_none)
    end: Indexes = field(default_factory=_none)

    def __len__(self) -> int:
        return len(self.keyword)

    def nonempty(self) -> "Pauses":
        """Return those that hold a day, sorted by keyword and then day."""
        kept = np.flatnonzero(self.begin < self.end)
        kept = kept[np.lexsort((self.begin[kept], self.keyword[kept]))]
        return Pauses(self.keyword[kept], self.begin[kept], self.end[kept])

    def since(self, start: Indexes) -> "Pauses":
        """Return their parts from each keyword's day `start` on."""
        return Pauses(self.keyword, np.maximum(self.begin, start[self.keyword]), self.end).nonempty()

    def within(self, before: Floats, keyword: Indexes, begin: Indexes | int, end: Indexes | int) -> Floats:
        """Add up a number per day over the pauses that begin in each of these stretches.

        `before` has the running sums of that number, from 0. The pauses must be sorted.
        """
        if not len(self):
            return np.zeros(len(keyword))
        keys = self.keyword * len(before) + self.begin
        sums = np.append(0, np.cumsum(before[self.end] - before[self.begin]))
        first, last = (np.searchsorted(keys, keyword * len(before) + day) for day in (begin, end))
        return np.asarray(sums[last] - sums[first])

    def days(self, keywords: int) -> Floats:
        """Return for how many days each of so many `keywords` was paused."""
        return np.bincount(self.keyword, self.end - self.begin, keywords).astype(np.float64)

    def last_run(self, keywords: int, days: int) -> Indexes:
        """Return the day after the last of so many `days` on which each of so many `keywords` ran."""
        after, lasting = np.full(keywords, days), self.end == days
        after[self.keyword[lasting]] = self.begin[lasting]
        return after

    def cells(self) -> tuple[Indexes, Indexes]:
        """Return the keyword and the day for each paused day."""
        lengths = self.end - self.begin
        offsets = np.repeat(self.begin - (np.cumsum(lengths) - lengths), lengths)
        return np.repeat(self.keyword, lengths), offsets + np.arange(lengths.sum())


@dataclass(frozen=True)
class Censoring:
    """What hid demand from a report. In `pauses`, keywords are the report's rows and days are ordinals."""

    pauses: Pauses = field(default_factory=Pauses)
    # The days that ran into their spending limit.
    capped: tuple[dt.date, ...] = ()
    # The last day whose conversions are all in, where later days' are not.
    matured: dt.date | None = None
