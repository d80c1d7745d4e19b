"""Each keyword's options: a pause, today's bid, and the bids that a simulator or the response offers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from budgetopt.fitting.estimates import Estimates
from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

# The full days' means of some keywords or options: of "cost", and of each objective.
Means = dict[str, Floats]
# Marks the entries of some means that cost too much for what they bring.
Limits = Callable[[Means], Mask]


@dataclass(frozen=True)
class Choice:
    """An option for each of some keywords: a share of its traffic, at a bid that brings these `means`."""

    share: Floats
    # NaN for today's bid.
    max_cpc: Floats
    means: Means

    def __getitem__(self, places: Indexes | Mask) -> "Choice":
        means = {name: column[places] for name, column in self.means.items()}
        return Choice(self.share[places], self.max_cpc[places], means)

    def expected(self, measure: str) -> Floats:
        """Return what each keyword brings in a full day, at its share."""
        return self.share * self.means[measure]

    def taking(self, share: Floats | Mask) -> "Choice":
        """Return the same bids with other shares."""
        return replace(self, share=share.astype(np.float64))

    def put(self, places: Indexes, other: "Choice") -> "Choice":
        """Return a copy that has the `other` options at these `places`."""

        def merged(own: Floats, theirs: Floats) -> Floats:
            column = own.copy()
            column[places] = theirs
            return column

        means = {name: merged(column, other.means[name]) for name, column in self.means.items()}
        return Choice(merged(self.share, other.share), merged(self.max_cpc, other.max_cpc), means)

    def differs(self, other: "Choice") -> Mask:
        """Mark the keywords that the two treat differently. The bid of a paused one does not matter."""
        same_bid = (self.max_cpc == other.max_cpc) | (np.isnan(self.max_cpc) & np.isnan(other.max_cpc))
        return np.asarray((self.share != other.share) | ((self.share > 0) & ~same_bid))


def joined(choices: list[Choice]) -> Choice:
    """Return several choices end to end."""
    share, max_cpc = (
        np.concatenate([getattr(one, name) for one in choices]) for name in ("share", "max_cpc")
    )
    means = {name: np.concatenate([one.means[name] for one in choices]) for name in choices[0].means}
    return Choice(share, max_cpc, means)


def at_todays_bids(count: int, estimates: Estimates, rates: dict[str, Floats]) -> Choice:
    """Return all `count` keywords of a report as they were fitted, with zeros for those that were not."""
    means = {name: np.zeros(count) for name in (*rates, "cost")}
    for name, rate in (rates | {"cost": estimates.cpc}).items():
        means[name][estimates.chosen] = estimates.mean * rate
    return Choice(np.ones(count), np.full(count, np.nan), means)


@dataclass(frozen=True)
class BidOptions:
    """The bids that some keywords may take, sorted by their `rows` of the report and then by bid.

    Each of those keywords has one entry for today's bid, whose `max_cpc` is NaN, so that a plan and its
    baseline are scored on the same traffic. An entry that is not `allowed` is never chosen.
    """

    rows: Indexes
    choices: Choice
    allowed: Mask
    # Whether an entry's traffic is a simulator's, and not that of the fitted response.
    simulated: Mask

    @property
    def is_today(self) -> Mask:
        """Mark the entries for today's bids."""
        return np.isnan(self.choices.max_cpc)

    def over(self, fitted: Choice) -> Choice:
        """Return the `fitted` keywords, with the traffic at today's bid of those that have options."""
        return fitted.put(self.rows[self.is_today], self.choices[self.is_today])

    def scaled(self, factor: float) -> "BidOptions":
        """Return the options for so many times the demand."""
        means = {name: column * factor for name, column in self.choices.means.items()}
        return replace(self, choices=replace(self.choices, means=means))

    def of(self, rows: Indexes) -> Indexes:
        """Return the entries of the keywords at these `rows`."""
        first, last = np.searchsorted(self.rows, rows), np.searchsorted(self.rows, rows, "right")
        counts = last - first
        return np.asarray(np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum()))


def bid_options(points: pl.DataFrame, rates: dict[str, Floats], beyond: Limits) -> BidOptions:
    """Return the options in a frame of `index`, `max_cpc`, `clicks`, `cost`, `today`, `offered`, `simulated`.

    A click brings the `rates` of its keyword, unless the frame has that measure too. A bid is ruled out
    where it is `beyond` the user's limits, or where what any raise on the way to it adds is.
    """
    points = points.sort("index", "max_cpc", ~pl.col("today"))
    rows, clicks, today = (points[name].to_numpy() for name in ("index", "clicks", "today"))
    means = {"cost": points["cost"].to_numpy()}
    for name, rate in rates.items():
        own = points.get_column(name, default=pl.Series([None] * len(points), dtype=pl.Float64)).to_numpy()
        means[name] = np.where(np.isfinite(own), own, clicks * rate[rows])
    added = {name: np.diff(column, prepend=0.0) for name, column in means.items()}
    is_raise = pl.col("today").cum_sum().over("index").gt(0) & ~pl.col("today")
    marked = points.with_columns(dear=is_raise & pl.Series(beyond(added)))
    too_dear = marked.select(pl.col("dear").cum_sum().over("index") > 0).to_series()
    allowed = points["offered"].to_numpy() & ~beyond(means) & ~too_dear.to_numpy()
    choices = Choice(np.ones(len(rows)), np.where(today, np.nan, points["max_cpc"].to_numpy()), means)
    return BidOptions(rows.astype(np.int64), choices, allowed, points["simulated"].to_numpy())


def simulator_points(points: pl.DataFrame, bids: Floats, fitted: Choice, edited: Floats) -> pl.DataFrame:
    """Complete a simulator's `points` with today's `bids` and the `edited` ones, read off the same curves.

    Where today's bid is not known, it is taken to be the one whose clicks cost what the `fitted` ones do.
    That is a baseline and no option, since nobody can place it.
    """
    measures = ("clicks", "cost", "conversions", "value")
    index, max_cpc = (points[name].to_numpy() for name in ("index", "max_cpc"))
    table = points.select(measures).to_numpy().astype(np.float64)
    rows, starts = np.unique(index, return_index=True)
    found = []
    for row, own_bids, curve in zip(
        rows, np.split(max_cpc, starts[1:]), np.split(table, starts[1:]), strict=True
    ):
        today, known = bids[row], np.isfinite(bids[row])
        if not known and fitted.means["clicks"][row] > 0:
            prices = np.maximum.accumulate(curve[:, 1] / np.maximum(curve[:, 0], 1e-300))
            today = np.interp(fitted.means["cost"][row] / fitted.means["clicks"][row], prices, own_bids)
        for bid, is_today in ((np.nan_to_num(today), True), (edited[row], False)):
            if is_today or (np.isfinite(bid) and bid not in own_bids):
                means = (np.interp(bid, [0, *own_bids], [0, *column]) for column in curve.T)
                found.append((row, bid, *means, is_today, known or not is_today))
    schema = {"index": points["index"].dtype, **dict.fromkeys(("max_cpc", *measures), pl.Float64())}
    more = pl.DataFrame(found, {**schema, "today": pl.Boolean, "offered": pl.Boolean}, orient="row")
    others = points.filter(~np.isclose(max_cpc, bids[index])).with_columns(today=False, offered=True)
    return pl.concat([others, more], how="diagonal_relaxed").with_columns(simulated=True)
