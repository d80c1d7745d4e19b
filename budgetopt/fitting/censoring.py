"""What a report does not show: demand that pauses, bids and budgets hid, and conversions yet to come."""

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

    def days(self, keywords: int) -> Floats:
        """Return for how many days each of so many `keywords` was paused."""
        return np.bincount(self.keyword, self.end - self.begin, keywords).astype(np.float64)


@dataclass(frozen=True)
class PastBids:
    """Stretches in which a keyword's bid was not today's: from day `begin` up to, but without, day `end`.

    Its mean clicks then were `clicks` times those at today's bid, and its cost per click `cpc` times today's.
    Both factors are positive. The stretches of one keyword do not overlap, but they may overlap its pauses.
    """

    keyword: Indexes = field(default_factory=_none)
    begin: Indexes = field(default_factory=_none)
    end: Indexes = field(default_factory=_none)
    clicks: Floats = field(default_factory=lambda: np.zeros(0))
    cpc: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Censoring:
    """What hid demand from a report. In stretches, keywords are the report's rows and days are ordinals."""

    pauses: Pauses = field(default_factory=Pauses)
    # The days that ran into their spending limit.
    capped: tuple[dt.date, ...] = ()
    # The last day whose conversions are all in, where later days' are not.
    matured: dt.date | None = None
    bids: PastBids = field(default_factory=PastBids)
