"""Sums over a model's own arrays. None goes through BLAS, whose rounding depends on its thread count."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from budgetopt.checks import Floats
from budgetopt.models.scenario import Scenario

# NumPy cannot be interrupted, so it gets about this many numbers at a time.
BLOCK = 2**24


class Entries:
    """A model's clicks and their cost, scenario by scenario.

    Keyword i wins `values[i] * clicks[s, i]` in scenario s, and costs `prices[i] * billed[s, i]`.
    With one price per keyword `billed` is `clicks` itself; otherwise it is the cost, and `prices` is 1.
    Both are dense, or both are CSR with the same pattern.
    """

    def __init__(self, model: Scenario) -> None:
        cpc: Any = model.cpc
        self.clicks = model.clicks
        self.values = model.values
        self.probabilities = model.probabilities
        self.dense = isinstance(self.clicks, np.ndarray)
        self.steady_prices = cpc.ndim == 1
        self.prices: Floats = cpc if self.steady_prices else np.ones(len(model))
        self.billed = self.clicks if self.steady_prices else self._cost(cpc)

    def outcome(self, bids: Floats, budget: float) -> tuple[float, float]:
        """Return the expected value and spend of `bids`."""
        won, cost = self.day_totals(bids)
        over = cost > budget
        # With the exponents apart, neither budget / cost nor won / cost can leave the range of floats.
        (top, up), (limit, times), (bottom, down) = map(np.frexp, (won[over], budget, cost[over]))
        won[over] = np.ldexp(top * limit / bottom, up + times - down)
        spend = float((self.probabilities * np.minimum(cost, budget)).sum())
        return float((self.probabilities * won).sum()), min(spend, budget)

    def day_totals(self, bids: Floats) -> tuple[Floats, Floats]:
        """Return what `bids` win and cost in each scenario, before the budget stops them."""
        return _by_day(self.clicks, bids * self.values), _by_day(self.billed, bids * self.prices)

    def _cost(self, cpc: Any) -> Any:
        if not self.dense:
            cost = self.clicks.copy()
            for rows in row_blocks(cost):
                starts = cost.indptr[rows.start : rows.stop + 1]
                if starts[0] < starts[-1]:
                    days = np.repeat(np.arange(rows.start, rows.stop), np.diff(starts))
                    cost.data[starts[0] : starts[-1]] *= cpc[days, cost.indices[starts[0] : starts[-1]]]
            return cost
        cost = np.empty(self.clicks.shape)
        for rows in row_blocks(cost):
            prices = cpc[rows] if isinstance(cpc, np.ndarray) else cpc[rows].toarray()
            np.multiply(self.clicks[rows], prices, out=cost[rows])
        return cost


def row_blocks(matrix: Any) -> Iterator[slice]:
    """Yield runs of rows that hold about `BLOCK` numbers each."""
    rows = matrix.shape[0]
    step = max(1, rows * BLOCK // max(1, matrix.size))
    return (slice(start, min(rows, start + step)) for start in range(0, rows, step))


def _by_day(matrix: Any, weights: Floats) -> Floats:
    if not isinstance(matrix, np.ndarray):
        return np.asarray(matrix @ weights)
    return np.concatenate([np.einsum("sk,k->s", matrix[rows], weights) for rows in row_blocks(matrix)])
