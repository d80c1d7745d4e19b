"""What each keyword wins and costs on average: their order, and an answer for when time is short."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.scenario.ordering import cost_per_value, cutoff, rising
from budgetopt.solvers.scenario.totals import HEADROOM, Entries, by_keyword
from budgetopt.utils.checks import Indexes

Mask = NDArray[np.bool_]


class Averages:
    """Each keyword's mean value `won`, its mean cost, and the ratio of the two."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        won, cost = entries.means()
        self.useful = won > 0
        self.won, self._cost = won / HEADROOM, cost / HEADROOM
        self.ratios = cost_per_value(cost, won)

    def order(self, keywords: Indexes, check: Callable[[], None]) -> Indexes:
        """Return `keywords` from cheap to expensive, in an order that does not depend on the caller's."""
        entries = self._entries
        # Ties go by a sum over scenarios with uneven weights, which tells different columns apart.
        weights = 1 + np.sqrt(np.arange(2.0, len(entries.probabilities) + 2)) * 1e3 % 1
        check()
        ties = by_keyword(entries.clicks, weights) * (entries.values + np.sqrt(entries.values))
        if not entries.steady_prices:
            uneven = cost_per_value(by_keyword(entries.billed, weights), self._cost)
            ties *= 1 + 1 / (1 + uneven)
        return keywords[rising(self.ratios[keywords], ties[keywords], check)]

    def affordable(self, allowed: Mask) -> Mask:
        """Return the cheapest keywords whose mean cost about meets the budget."""
        return allowed & (self.ratios <= self._cutoff(allowed))

    def bound(self, allowed: Mask) -> float:
        """Return a bound on all bids on the `allowed` keywords that needs no pass over the scenarios."""
        won, cost, limit = self.won[allowed], self._cost[allowed], self._cutoff(allowed)
        bound = float(won.sum())
        if self._entries.steady_prices and 1e-90 < limit < 1e90 and self._entries.budget > 1e-90:
            bound = min(bound, self._entries.budget / limit + float(np.maximum(won - cost / limit, 0).sum()))
        return bound * (1 + (len(self._entries.probabilities) + 64) * 2.0**-50)

    def _cutoff(self, allowed: Mask) -> float:
        return cutoff(self.ratios[allowed], self._cost[allowed], self._entries.budget)
