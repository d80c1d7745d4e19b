"""Sums over a model's own arrays. None goes through BLAS, whose rounding depends on its thread count."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from budgetopt.models.scenario import Scenario
from budgetopt.utils.checks import Floats

# NumPy cannot be interrupted, so it gets about this many numbers at a time.
BLOCK = 2**21
# Sums are taken this many times too large. No product of inputs then overflows, and none underflows
# on its way to a result that a float can hold.
HEADROOM = 2.0**300


class Entries:
    """A model's clicks and their cost, scenario by scenario.

    Keyword i wins `values[i] * clicks[s, i]` in scenario s, and costs `prices[i] * billed[s, i]`.
    With one price per keyword `billed` is `clicks` itself; otherwise it is the cost, and `prices` is 1.
    Both are dense, or both are CSR with the same pattern.
    """

    def __init__(self, model: Scenario, budget: float) -> None:
        # Without a budget all that matters is whether a click costs anything.
        cpc: Any = model.cpc if budget > 0 else (model.cpc > 0).astype(float)
        self.budget = budget
        self.clicks = model.clicks
        self.values = model.values
        self.probabilities = model.probabilities
        self.dense = isinstance(self.clicks, np.ndarray)
        self.steady_prices = cpc.ndim == 1
        self.prices: Floats = cpc if self.steady_prices else np.ones(len(model))
        self.billed = self.clicks if self.steady_prices else self._cost(cpc)

    def matrices(self) -> list[Any]:
        """Return `clicks`, and `billed` where it differs."""
        return [self.clicks] if self.steady_prices else [self.clicks, self.billed]

    def outcome(self, bids: Floats) -> tuple[float, float]:
        """Return the expected value and spend of `bids`."""
        won, cost = self.day_totals(bids * HEADROOM)
        budget = self.budget * HEADROOM
        over = cost > budget
        # With the exponents apart, neither budget / cost nor won / cost can leave the range of floats.
        (top, up), (bottom, down) = np.frexp(won[over]), np.frexp(cost[over])
        limit, times = math.frexp(budget)
        won[over] = np.ldexp(top * limit / bottom, up + times - down)
        spend = min(float((self.probabilities * np.minimum(cost, budget)).sum()), budget)
        return float((self.probabilities * won).sum()) / HEADROOM, spend / HEADROOM

    def day_totals(self, bids: Floats) -> tuple[Floats, Floats]:
        """Return what `bids` win and cost in each scenario, before the budget stops them."""
        return _by_day(self.clicks, bids * self.values), _by_day(self.billed, bids * self.prices)

    def means(self) -> tuple[Floats, Floats]:
        """Return what each keyword wins and costs on average, times HEADROOM."""
        clicks = by_keyword(self.clicks, self.probabilities * HEADROOM)
        billed = clicks if self.steady_prices else by_keyword(self.billed, self.probabilities * HEADROOM)
        return self.values * clicks, self.prices * billed

    def day(self, day: int) -> tuple[Floats, Floats]:
        """Return one scenario's rows of `clicks` and `billed`."""
        if self.dense:
            return self.clicks[day], self.billed[day]
        return self.clicks[day : day + 1].toarray()[0], self.billed[day : day + 1].toarray()[0]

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


def by_keyword(matrix: Any, weights: Floats) -> Floats:
    """Return the sum of the rows, each times its weight."""
    if not isinstance(matrix, np.ndarray):
        return np.asarray(weights @ matrix)
    sums = np.zeros(matrix.shape[1])
    for rows in row_blocks(matrix):
        sums += np.einsum("s,sk->k", weights[rows], matrix[rows])
    return sums
