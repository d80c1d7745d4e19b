"""How one number in [0, 1] names a keyword's option, or a mix of two."""

from copy import copy

import numpy as np

from budgetopt._core.knapsack_hull import sort_within
from budgetopt.models.landscapes.chains import NO_BID, Chains, Mix
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.utils.checks import Floats, Indexes


class BidEncoding:
    """Each keyword's rows by rising max CPC. Of its m options, the bid j / m is option j alone.

    A bid short of that by s / m, with s below 1, gives the share s of the traffic to the option's partner.
    """

    def __init__(self, table: Landscapes) -> None:
        self.counts = np.bincount(table._owner, minlength=len(table.names))
        self.starts = np.append(0, self.counts.cumsum())
        self.rows = table._owner.argsort(kind="stable")
        sort_within(self.starts, self.rows, table.max_cpc)
        self.cost, self.value = np.append(table.cost, 0.0), np.append(table.clicks * table.values, 0.0)
        self.chains = Chains(self.starts, self.rows, self.cost, self.value)
        self.partner = self.chains.partners(len(table))
        self.rank: Indexes = np.zeros(len(table) + 1, np.int64)
        self.rank[self.rows] = np.arange(1, len(table) + 1) - self.starts[:-1].repeat(self.counts)

    def in_units(self, cost: Floats, value: Floats) -> "BidEncoding":
        """Return the encoding with multiples of its costs and values, which leave the hulls as they are."""
        other = copy(self)
        other.cost, other.value, other.chains = cost, value, copy(self.chains)
        other.chains.cost, other.chains.value = cost[self.chains.row], value[self.chains.row]
        return other

    def read(self, bids: Floats) -> Mix:
        """Return the mix of rows that `bids` stand for."""
        rank = np.ceil(bids * self.counts).astype(np.int64)
        # The product may round across a whole number; the quotients decide.
        rank -= (rank - 1) / self.counts >= bids
        rank += rank / self.counts < bids
        row = np.where(rank > 0, self.rows[self.starts[:-1] + rank - 1], NO_BID)
        share = np.where(rank / self.counts == bids, 1.0, np.clip(bids * self.counts - (rank - 1), 0.0, 1.0))
        return Mix(self.partner[row], row, share)

    def bids(self, row: Indexes, share: Floats, keyword: Indexes) -> Floats:
        """Return the bids that give a `share` of each `keyword` to a `row`, and the rest to its partner."""
        counts, below = self.counts[keyword], self.rank[row] - 1
        bids = (below + share) / counts
        # A share too small to show leaves the other row alone.
        return np.where(bids > below / counts, bids, self.rank[self.partner[row]] / counts)

    def write(self, points: Mix) -> Floats:
        """Return the bids for a mix of points of the chains, each pair of them an edge of a hull."""
        lower, upper = self.chains.row[points.lower], self.chains.row[points.upper]
        owns = self.partner[upper] == lower
        row, other = np.where(owns, upper, lower), np.where(owns, lower, upper)
        share = np.where(owns, points.share, 1 - points.share)
        below = self.rank[row] - 1
        bids = (below + share) / self.counts
        # A share too small to show leaves the other row alone.
        return np.where(bids > below / self.counts, bids, self.rank[other] / self.counts)
