"""The order in which prefixes take keywords, found without a full sort."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core import ranking as kernel
from budgetopt.models.base import Model
from budgetopt.models.pins import KEEP, PAUSE, Pins
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.memory import empty
from budgetopt.utils.threads import MEMORY_BOUND, threads_for

BINS = 2048
# Up to this many keywords, a sort is quicker than a histogram.
SORT_BELOW = 4096
KEPT = -1.0


class Items(NamedTuple):
    """Keywords with known (or mean) clicks, and the price that ranks them.

    The price rises with cpc / value. It is KEPT for a kept keyword, and infinite for one
    that is paused or worthless, which no prefix takes.
    """

    price: Floats
    cpc: Floats
    values: Floats | None
    clicks: Floats

    def take(self, keywords: Indexes) -> "Items":
        """Return the items of some keywords."""
        values = None if self.values is None else self.values[keywords]
        return Items(self.price[keywords], self.cpc[keywords], values, self.clicks[keywords])

    def valued(self, value: Floats) -> "Items":
        """Return items with the same costs and pins, in which a bid of 1 wins `value`."""
        cost, value = self.cost(), np.where(self.price < np.inf, np.fmin(value, 1e290), 0.0)
        return Items(np.where(self.price < 0, KEPT, prices_of(cost, value)), cost, value, np.ones(len(cost)))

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


def items_of(model: Model, clicks: Floats, pins: Pins | None) -> Items:
    """Return the model's keywords with their prices."""
    price = model.cpc if model._values is None else prices_of(model.cpc, model._values)
    if pins is not None:
        price = np.where(pins == KEEP, KEPT, np.where(pins == PAUSE, np.inf, price))
    return Items(price, model.cpc, model._values, clicks)


class PriceHistogram:
    """Keywords grouped in bins of rising price. Bin 0 holds the kept ones.

    `cost[r]` and `value[r]` are the sums in bin r, and `costs[r]` and `values[r]` those up to and
    including it. Keywords with an infinite price are in no bin.
    """

    def __init__(self, items: Items, threads: int, *, sample: bool = True) -> None:
        count = len(items.price)
        # The end bins take every price outside the range, so a sample may choose it.
        seen = items.price[:: max(1, count // 512)] if sample else items.price
        bits = seen[(seen > 0 if sample else seen >= 0) & (seen < np.inf)].view(np.int64)
        lowest, highest = (int(bits.min()), int(bits.max())) if len(bits) else (0, 0)
        shift = ((highest - lowest) // (BINS - 2)).bit_length()
        sums = np.zeros((8 if count > 100_000 else 1, BINS, 2))
        self.items, self.threads = items, threads_for(count / MEMORY_BOUND, threads)
        self.bins = empty(count, np.uint16)
        kernel.tally(*items, lowest, shift, self.bins, sums, self.threads)
        self.cost, self.value = np.ascontiguousarray(sums.sum(axis=0)[:-1].T)
        self.costs, self.values = self.cost.cumsum(), self.value.cumsum()

    def bids_below(self, index: int) -> Floats:
        """Return the bids of the prefix that ends where bin `index` begins."""
        bids = empty(len(self.bins))
        kernel.bid_below(self.bins, index, bids, self.threads)
        return bids

    def keywords(self, first: int, last: int) -> Indexes:
        """Return the keywords in the bins from `first` to `last`, in the caller's order."""
        found = np.empty(kernel.in_bins(self.bins, first, last, None), np.int64)
        kernel.in_bins(self.bins, first, last, found)
        return found


def running(start: float, steps: Floats) -> Floats:
    """Return `start`, followed by its sum with ever more of `steps`."""
    sums = np.empty(len(steps) + 1)
    sums[0], sums[1:] = start, steps
    return np.add.accumulate(sums, out=sums)


def fill_budget(
    items: Items, budget: float, threads: int, *, sample: bool = True
) -> tuple[Floats, float, float]:
    """Return the prefix that just spends the budget: its bids, cost and value.

    Each round keeps one bin. After the first, that narrows the prices' 64 bits by at least 9, so
    the time is linear.
    """
    count = len(items.price)
    if count <= SORT_BELOW or (not sample and items.price.min() == items.price.max()):
        bids = np.zeros(count)
        cost, value = kernel.buy_cheapest(items, budget, bids)
        return bids, cost, value
    histogram = PriceHistogram(items, threads, sample=sample)
    index = int(histogram.costs.searchsorted(budget, side="right"))
    bids = histogram.bids_below(index)
    spent, won = (
        (float(histogram.costs[index - 1]), float(histogram.values[index - 1])) if index else (0.0, 0.0)
    )
    if index == len(histogram.costs):
        return bids, spent, won
    edge = histogram.keywords(index, index)
    bids[edge], cost, value = fill_budget(items.take(edge), budget - spent, threads, sample=False)
    return bids, min(spent + cost, budget), won + value
