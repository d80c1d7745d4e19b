"""The order in which prefixes take keywords, found without a full sort."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import ladder as kernel
from budgetopt.checks import Floats, Indexes
from budgetopt.memory import empty
from budgetopt.models.base import Model
from budgetopt.solvers.protocol import KEEP, PAUSE, Pins
from budgetopt.threads import threads_for

RUNGS = 2048
# Up to this many keywords, a sort is quicker than a ladder.
SORT_BELOW = 4096
KEPT = -1.0


class Stock(NamedTuple):
    """Keywords with known (or mean) clicks, and the price that ranks them.

    The price rises with cpc / value. It is KEPT for a kept keyword, and infinite for one
    that is paused or worthless, which no prefix takes.
    """

    price: Floats
    cpc: Floats
    values: Floats | None
    clicks: Floats

    def take(self, keywords: Indexes) -> "Stock":
        """Return the stock of some keywords."""
        values = None if self.values is None else self.values[keywords]
        return Stock(self.price[keywords], self.cpc[keywords], values, self.clicks[keywords])

    def valued(self, value: Floats) -> "Stock":
        """Return a stock with the same costs and pins, in which a bid of 1 wins `value`."""
        cost, value = self.cost(), np.where(self.price < np.inf, np.fmin(value, 1e290), 0.0)
        return Stock(np.where(self.price < 0, KEPT, prices_of(cost, value)), cost, value, np.ones(len(cost)))

    def cost(self) -> Floats:
        """Return each keyword's cost at a bid of 1."""
        return self.cpc * self.clicks

    def value(self) -> Floats:
        """Return each keyword's value at a bid of 1."""
        return self.clicks if self.values is None else self.values * self.clicks

    def weigh(self, bids: Floats) -> tuple[float, float]:
        """Return the cost and the value of `bids`, before any budget."""
        return kernel.weigh(bids, self.cpc, self.values, self.clicks)

    def order(self) -> Indexes:
        """Return the keywords that are neither pinned nor worthless, by rising price."""
        return self.ranked(np.flatnonzero((self.price >= 0) & (self.price < np.inf)))

    def ranked(self, keywords: Indexes) -> Indexes:
        """Return keywords that are not kept by rising price. Ties keep their order."""
        return keywords[stable_order(self.price[keywords].view(np.uint64))]


def stable_order(bits: NDArray[np.uint64]) -> Indexes:
    """Return the order that sorts `bits`, in which ties keep theirs."""
    if len(bits) < 1024:
        return bits.argsort(kind="stable")
    # Sorting the leading bits with the index behind them is several times quicker than an argsort,
    # and leaves the stable sort almost nothing to do.
    bits = bits - bits.min()
    width = len(bits).bit_length()
    keys = bits >> np.uint64(max(0, int(bits.max()).bit_length() + width - 64))
    keys <<= np.uint64(width)
    keys |= np.arange(len(bits), dtype=np.uint64)
    keys.sort()
    order: Indexes = keys.view(np.int64) & (2**width - 1)
    return np.asarray(order[bits[order].argsort(kind="stable")])


def prices_of(cpc: Floats, values: Floats) -> Floats:
    """Return numbers that rise with cpc / values: 0 for a free keyword, and infinite for a worthless one."""
    price = empty(len(cpc))
    if kernel.price_of_value(cpc, values, values.max(initial=5e-324), price):
        paid = (cpc > 0) & (values > 0)
        price[paid] = np.log2(cpc[paid]) - np.log2(values[paid]) + 4096
    return price


def stock_of(model: Model, clicks: Floats, pins: Pins | None) -> Stock:
    """Return the model's keywords with their prices."""
    price = model.cpc if model._values is None else prices_of(model.cpc, model._values)
    if pins is not None:
        price = np.where(pins == KEEP, KEPT, np.where(pins == PAUSE, np.inf, price))
    return Stock(price, model.cpc, model._values, clicks)


class Ladder:
    """Keywords grouped on rungs of rising price. Rung 0 holds the kept ones.

    `cost[r]` and `value[r]` are the sums on rung r, and `costs[r]` and `values[r]` those up to and
    including it. Keywords with an infinite price are on no rung.
    """

    def __init__(self, stock: Stock, threads: int, *, sample: bool = True) -> None:
        count = len(stock.price)
        # The end rungs take every price outside the range, so a sample may choose it.
        seen = stock.price[:: max(1, count // 512)] if sample else stock.price
        bits = seen[(seen > 0 if sample else seen >= 0) & (seen < np.inf)].view(np.int64)
        lowest, highest = (int(bits.min()), int(bits.max())) if len(bits) else (0, 0)
        shift = ((highest - lowest) // (RUNGS - 2)).bit_length()
        sums = np.zeros((8 if count > 100_000 else 1, RUNGS, 2))
        self.stock, self.threads = stock, threads_for(count, threads)
        self.rungs = empty(count, np.uint16)
        kernel.tally(*stock, lowest, shift, self.rungs, sums, self.threads)
        self.cost, self.value = np.ascontiguousarray(sums.sum(axis=0)[:-1].T)
        self.costs, self.values = self.cost.cumsum(), self.value.cumsum()

    def bids_below(self, rung: int) -> Floats:
        """Return the bids of the prefix that ends where `rung` begins."""
        bids = empty(len(self.rungs))
        kernel.bid_below(self.rungs, rung, bids, self.threads)
        return bids

    def keywords(self, first: int, last: int) -> Indexes:
        """Return the keywords on the rungs from `first` to `last`, in the caller's order."""
        found = np.empty(kernel.on_rungs(self.rungs, first, last, None), np.int64)
        kernel.on_rungs(self.rungs, first, last, found)
        return found


def running(start: float, steps: Floats) -> Floats:
    """Return `start`, followed by its sum with ever more of `steps`."""
    sums = np.empty(len(steps) + 1)
    sums[0], sums[1:] = start, steps
    return np.add.accumulate(sums, out=sums)


def fill_budget(
    stock: Stock, budget: float, threads: int, *, sample: bool = True
) -> tuple[Floats, float, float]:
    """Return the prefix that just spends the budget: its bids, cost and value.

    Each round keeps one rung. After the first, that narrows the prices' 64 bits by at least 9, so
    the time is linear.
    """
    count = len(stock.price)
    if count <= SORT_BELOW or (not sample and stock.price.min() == stock.price.max()):
        bids = np.zeros(count)
        return bids, *kernel.buy_in_order(stock.price.argsort(kind="stable"), *stock, budget, bids)
    ladder = Ladder(stock, threads, sample=sample)
    rung = int(ladder.costs.searchsorted(budget, side="right"))
    bids = ladder.bids_below(rung)
    spent, won = (float(ladder.costs[rung - 1]), float(ladder.values[rung - 1])) if rung else (0.0, 0.0)
    if rung == len(ladder.costs):
        return bids, spent, won
    edge = ladder.keywords(rung, rung)
    bids[edge], cost, value = fill_budget(stock.take(edge), budget - spent, threads, sample=False)
    return bids, min(spent + cost, budget), won + value
