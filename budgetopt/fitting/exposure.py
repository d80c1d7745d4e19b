"""A factor for each keyword and day that is 1 nearly everywhere: the effect of pauses and past bids."""

from dataclasses import dataclass, field

import numpy as np

from budgetopt.utils.checks import Floats, Indexes

# A keyword and a day make one sortable number, keyword * _DAYS + day. No report has this many days.
_DAYS = 1 << 24


@dataclass(frozen=True)
class Exposure:
    """The stretches in which the factor is not 1, from day `begin` up to, but without, day `end`.

    They are sorted by keyword and then day, and do not overlap. A pause is the factor 0.
    """

    keyword: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))
    begin: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))
    end: Indexes = field(default_factory=lambda: np.zeros(0, np.int64))
    factor: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, keyword: Indexes, begin: Indexes, end: Indexes, factor: Floats) -> "Exposure":
        """Sort these stretches, and leave out those that change nothing."""
        kept = np.flatnonzero((begin < end) & (factor != 1))
        kept = kept[np.argsort(keyword[kept] * _DAYS + begin[kept], kind="stable")]
        return cls(keyword[kept], begin[kept], end[kept], factor[kept])

    def __len__(self) -> int:
        return len(self.keyword)

    def __mul__(self, other: "Exposure") -> "Exposure":
        if not len(self) or not len(other):
            return self if len(self) else other
        edges = [part.keyword * _DAYS + day for part in (self, other) for day in (part.begin, part.end)]
        keyword, day = np.divmod(np.unique(np.concatenate(edges)), _DAYS)
        # Both factors are 1 from a keyword's last edge on, so no stretch runs into the next keyword.
        factor = self.at(keyword, day) * other.at(keyword, day)
        return Exposure.of(keyword[:-1], day[:-1], day[1:], factor[:-1])

    @property
    def pauses(self) -> "Exposure":
        """The same with 1 for every factor but 0: whether a keyword ran at all."""
        off = self.factor == 0
        return Exposure(self.keyword[off], self.begin[off], self.end[off], self.factor[off])

    def since(self, start: Indexes) -> "Exposure":
        """Return the parts of the stretches from each keyword's day `start` on."""
        return Exposure.of(self.keyword, np.maximum(self.begin, start[self.keyword]), self.end, self.factor)

    def at(self, keyword: Indexes, day: Indexes | int) -> Floats:
        """Return the factor of each of these keywords on its day."""
        if not len(self):
            return np.ones(len(keyword))
        place = self._last_begun(keyword, day)
        inside = (place >= 0) & (self.keyword[place] == keyword) & (day < self.end[place])
        return np.where(inside, self.factor[place], 1.0)

    def sums(self, by_day: Floats, keyword: Indexes, begin: Indexes | int, end: Indexes | int) -> Floats:
        """Add up a number per day, times the factor, from each keyword's day `begin` up to its day `end`."""
        before = np.append(0.0, np.cumsum(by_day))
        plain = np.zeros(len(keyword)) + before[end] - before[begin]
        if not len(self):
            return np.asarray(plain)
        gains = np.append(0, np.cumsum((self.factor - 1) * (before[self.end] - before[self.begin])))

        def gained(day: Indexes | int) -> Floats:
            place = self._last_begun(keyword, day)
            ahead = np.maximum(before[self.end[place]] - before[day], 0)
            own = (place >= 0) & (self.keyword[place] == keyword)
            return np.asarray(gains[place + 1] - own * (self.factor[place] - 1) * ahead)

        return np.asarray(np.maximum(plain + gained(end) - gained(begin), 0))

    def cells(self) -> tuple[Indexes, Indexes, Floats]:
        """Return the keyword, the day and the factor for each day of each stretch."""
        lengths = self.end - self.begin
        offsets = np.repeat(self.begin - (np.cumsum(lengths) - lengths), lengths)
        return (
            np.repeat(self.keyword, lengths),
            offsets + np.arange(lengths.sum()),
            np.repeat(self.factor, lengths),
        )

    def _last_begun(self, keyword: Indexes, day: Indexes | int) -> Indexes:
        return np.searchsorted(self.keyword * _DAYS + self.begin, keyword * _DAYS + day, "right") - 1
