"""The options that the pins allow, their moments, and the order in which a prefix takes them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgetopt._core.knapsack_hull import sort_within
from budgetopt.models.landscapes.chains import NO_BID, Mask, Mix
from budgetopt.models.landscapes.model import LandscapeModel, per_click
from budgetopt.models.pins import FREE, KEEP, PAUSE, Pins
from budgetopt.solvers.common.knapsack import by_price
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.utils.checks import Floats, Indexes


class Points(NamedTuple):
    """What keywords may do: give a `share` of their traffic to a `row`, and the rest to its partner."""

    keyword: Indexes
    row: Indexes
    share: Floats

    def take(self, places: Indexes | Mask | slice) -> "Points":
        """Return some of the points."""
        return Points(self.keyword[places], self.row[places], self.share[places])


class Options:
    """What all budgets share. `whole` has each allowed option and pause, by keyword and then by cost.

    Unlike other kinds of landscapes, this one cannot drop an option for costing more and winning less than
    another, as its cost may vary less.
    """

    def __init__(self, model: LandscapeModel, pins: Pins | None) -> None:
        assert model.dispersion is not None
        self.model, self.encoding, self.dispersion = model, model._encoding, model.dispersion
        self.days, count = Clicks(model._unit), len(model)
        self.pins = np.full(count, FREE, np.int8) if pins is None else pins
        self.segments = self.encoding.chains.segments(pins)
        self.order = by_price(self.segments.cost, self.segments.value)
        self.clicks = np.append(model.landscapes.clicks, 0.0)
        by_cost = self.encoding.rows.copy()
        sort_within(self.encoding.starts, by_cost, self.encoding.cost)
        rows = np.insert(by_cost, self.encoding.starts[:-1], NO_BID)
        keyword = np.arange(count).repeat(self.encoding.counts + 1)
        allowed = self.pins[keyword] != np.where(rows == NO_BID, KEEP, PAUSE)
        self.whole = Points(keyword, rows, np.ones(len(rows))).take(allowed)
        self.starts = starts_of(self.whole.keyword)

    def at(self, points: Points) -> tuple[Floats, Floats, Floats]:
        """Return each point's mean cost and value, and the mean count of its clicks, at a day factor of 1."""
        mix = Mix(self.encoding.partner[points.row], points.row, points.share)
        return mix.of(self.encoding.cost), mix.of(self.encoding.value), self.model._clicks_drawn(mix)

    def moments(self, keyword: Indexes, row: Indexes) -> Floats:
        """Return four rows for some options: mean cost, mean value, and the steady and bursty variance."""
        cost = self.encoding.cost[row]
        steady, bursty = cost * per_click(cost, self.clicks[row]), self.dispersion[keyword] * cost**2
        return np.array([cost, self.encoding.value[row], steady, bursty])

    def can_mix(self, points: Points) -> Mask:
        """Mark the whole points whose rows may leave some traffic to their partners."""
        alone = self.encoding.partner[points.row] == NO_BID
        return np.asarray((points.row != NO_BID) & ~(alone & (self.pins[points.keyword] == KEEP)))

    @cached_property
    def largest(self) -> Floats:
        """Each keyword's highest mean cost, cost per click and bursty part of its jump, in three rows."""
        cost = self.encoding.cost[self.whole.row]
        rows = np.array([cost, per_click(cost, self.clicks[self.whole.row])])
        cost, cpc = np.maximum.reduceat(rows, self.starts[:-1], axis=1)
        return np.array([cost, cpc, self.dispersion * cost])


class Ladder:
    """The prefixes of the hulls' segments of the `included` keywords, with their running moments."""

    def __init__(self, options: Options, included: Mask) -> None:
        self.segments, chains = options.segments, options.encoding.chains
        self.order = options.order[included[self.segments.owner[options.order]]]
        lower, upper, base = (
            options.moments(chains.owner[points], chains.row[points])
            for points in (
                self.segments.lower[self.order],
                self.segments.upper[self.order],
                self.segments.base[included],
            )
        )
        self.sums = np.column_stack([base.sum(axis=1), upper - lower]).cumsum(axis=1)

    def lengths(self, costs: Floats, *, integer: bool) -> Floats:
        """Return the distinct lengths of the prefixes that cost about these amounts."""
        lengths = np.interp(costs, self.sums[0], np.arange(self.sums.shape[1]))
        return np.unique(np.append(np.floor(lengths), np.ceil(lengths)) if integer else lengths)

    def moments(self, lengths: Floats) -> Floats:
        """Return the moments of some prefixes. Those that end within a segment are interpolated."""
        whole = lengths.astype(np.int64)
        before, after = self.sums[:, whole], self.sums[:, np.minimum(whole + 1, len(self.order))]
        return np.asarray(np.maximum(before + (lengths - whole) * (after - before), 0.0))

    def mix(self, length: float) -> Mix:
        """Return a prefix as a mix of the chains' points. The other keywords stay at their bases."""
        lower, share = self.segments.reach(self.order[: int(length)]), np.ones(self.segments.keywords)
        upper = lower.copy()
        if length % 1:
            last = self.order[int(length)]
            keyword = self.segments.owner[last]
            upper[keyword], share[keyword] = self.segments.upper[last], length % 1
        return Mix(lower, upper, share)


def starts_of(keyword: Indexes) -> Indexes:
    """Return where each run of equal numbers starts, and where the last one ends."""
    return np.append(np.flatnonzero(np.diff(keyword, prepend=-1)), len(keyword))
