"""Each keyword's options: a pause, today's bid, and the bids that a simulator or the response offers."""

from dataclasses import dataclass, replace

import numpy as np

from budgetopt.fitting.estimates import Estimates
from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

# The full days' means of some keywords or options: of "cost", and of each objective.
Means = dict[str, Floats]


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
