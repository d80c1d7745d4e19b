"""Each keyword's undominated options, and the segments between them that act as keywords."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import knapsack_hull as kernel
from budgetopt.models.pins import KEEP, PAUSE, Pins
from budgetopt.utils.checks import Floats, Indexes

Mask = NDArray[np.bool_]
# The row that stands for not bidding. Arrays over rows end in an extra entry for it.
NO_BID = -1


class Mix(NamedTuple):
    """Keyword k bids `upper[k]` on `share[k]` of its traffic, and `lower[k]` on the rest."""

    lower: Indexes
    upper: Indexes
    share: Floats

    @classmethod
    def whole(cls, options: Indexes) -> "Mix":
        """Return the mix with one option per keyword."""
        return cls(options, options, np.ones(len(options)))

    def of(self, amounts: Floats) -> Floats:
        """Return each keyword's mean of an amount that is given per option."""
        lower, upper = amounts[self.lower], amounts[self.upper]
        mean: Floats = np.minimum((1 - self.share) * lower + self.share * upper, np.maximum(lower, upper))
        return mean


class Box(NamedTuple):
    """Keyword k may use the points of its chain from `low[k]` to `high[k]`."""

    low: Indexes
    high: Indexes


class Chains:
    """For each keyword, a run of points: no bid, then its undominated options by rising cost.

    Any mix of options is no better, on any day, than a mix of two neighbouring corners of the
    chain's upper concave hull. `corner` marks those corners, and `live_corner` the corners for a
    keyword that must bid on all its traffic.
    """

    def __init__(self, starts: Indexes, rows: Indexes, cost: Floats, value: Floats) -> None:
        rows = rows.copy()
        kernel.sort_within(starts, rows, cost)
        self.starts, chain = np.empty_like(starts), np.empty(len(rows) + len(starts), np.int64)
        kernel.undominated(starts, rows, cost, value, self.starts, chain)
        self.row = chain[: self.starts[-1]]
        self.cost, self.value = cost[self.row], value[self.row]
        self.owner = np.arange(len(starts) - 1).repeat(np.diff(self.starts))
        self.corner = self.hull(self.box(None))
        # The two hulls meet at the first corner that bids, and are the same from there on.
        first = self.starts[:-1] + 1
        bidding = self.corner & (self.row != NO_BID)
        corners = np.append(np.flatnonzero(bidding), len(bidding))
        meeting = np.minimum(corners[corners.searchsorted(first)], self.starts[1:] - 1)
        self.live_corner = bidding | self.hull(Box(first, meeting))

    def box(self, pins: Pins | None) -> Box:
        """Return the points that the pins allow, less any that cannot be the only best."""
        none, last = self.starts[:-1], self.starts[1:] - 1
        low = none + ((self.cost[none + 1] == 0) & (self.value[none + 1] > 0))
        high = np.where(self.value[last] > 0, last, none)
        if pins is None:
            return Box(low, high)
        kept, paused = pins == KEEP, pins == PAUSE
        return Box(
            np.select([kept, paused], [none + 1, none], low), np.select([kept, paused], [last, none], high)
        )

    def inside(self, box: Box) -> Mask:
        """Mark the points in a box."""
        points = np.arange(len(self.row))
        return (box.low[self.owner] <= points) & (points <= box.high[self.owner])

    def hull(self, box: Box) -> Mask:
        """Mark the corners of the hull of each keyword's points in a box."""
        corner = np.zeros(len(self.row), bool)
        stack = np.empty(len(self.row), np.int64)
        kernel.mark_hull(box.low, box.high, self.cost, self.value, stack, corner.view(np.uint8))
        return corner

    def segments(self, pins: Pins | None) -> "Segments":
        """Return the edges of the hulls that the pins allow."""
        if pins is None:
            return Segments(self, self.corner)
        corner = np.where((pins == KEEP)[self.owner], self.live_corner, self.corner)
        return Segments(self, np.where((pins == PAUSE)[self.owner], self.row == NO_BID, corner))

    def partners(self, rows: int) -> Indexes:
        """Return the row with which each row mixes, so that every edge of both hulls is some row's."""
        partner = np.full(rows + 1, NO_BID)
        live, free = Segments(self, self.live_corner), Segments(self, self.corner)
        early = ~self.corner[live.lower]
        partner[self.row[live.lower[early]]] = self.row[live.upper[early]]
        partner[self.row[free.upper]] = self.row[free.lower]
        return partner


class Segments:
    """The steps between marked points. Keyword k sets out from `base[k]`, and owns a run of the steps."""

    def __init__(self, chains: Chains, marked: Mask) -> None:
        self.points = np.flatnonzero(marked)
        owner = chains.owner[self.points]
        joined = owner[:-1] == owner[1:]
        self.lower, self.upper, self.owner = (
            self.points[:-1][joined],
            self.points[1:][joined],
            owner[1:][joined],
        )
        self.cost = chains.cost[self.upper] - chains.cost[self.lower]
        self.value = chains.value[self.upper] - chains.value[self.lower]
        self.keywords = len(chains.starts) - 1
        self.starts = np.append(0, np.bincount(self.owner, minlength=self.keywords).cumsum())
        # Where each keyword's base stands among the marked points.
        self.first = self.starts[:-1] + np.arange(self.keywords)
        self.base = self.points[self.first]

    def __len__(self) -> int:
        return len(self.owner)

    def mix(self, bids: Floats) -> Mix:
        """Return the mix that costs each keyword the same as `bids` on a hull, and wins no less."""
        bids = bids.copy()
        kernel.pour(self.starts, self.cost, bids)
        in_part = np.flatnonzero((bids > 0) & (bids < 1))
        lower = self.reach(bids == 1)
        upper, share = lower.copy(), np.ones(self.keywords)
        upper[self.owner[in_part]], share[self.owner[in_part]] = self.upper[in_part], bids[in_part]
        return Mix(lower, upper, share)

    def reach(self, taken: Mask | Indexes) -> Indexes:
        """Return the point at which each keyword ends after as many segments as `taken` has of its own."""
        points: Indexes = self.points[self.first + np.bincount(self.owner[taken], minlength=self.keywords)]
        return points
