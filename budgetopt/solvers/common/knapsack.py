"""Integer bids for Fixed and Proportional. docs/methods/integer-bids.md derives the search's bound."""

import math
from typing import NamedTuple

import numpy as np

from budgetopt._core.knapsack import Search, sift
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.common.ranking import stable_order
from budgetopt.utils.checks import Floats, Indexes

# Work is counted in the kernel's looks at a keyword or a kink.
AUTO_WORK = 150_000_000
CHUNK_WORK = 2_000_000
# Limits on the states that are extended together, and on the bytes of all that wait.
MOST_STATES = 1 << 19
MOST_BYTES = 1 << 28
# Longer lists are thinned, each time for at most this share of the error that is still allowed.
THIN_ABOVE = 1024
THIN_SHARE = 1 / 256
WORD = 64


def best_subset(
    cost: Floats, value: Floats, totals: Floats, probabilities: Floats, request: Request
) -> tuple[Floats, float]:
    """Return bids of 0 and 1, and a bound on all such bids that respect the pins.

    Bids are worth (value · bids) · E[min(total, budget / (cost · bids))]. `totals` must ascend.
    """
    bids, price = np.empty(len(cost)), np.empty(len(cost))
    spent, won, count, trusted = sift(cost, value, request.pins, bids, price)
    order = stable_order(price.view(np.uint64))[:count]
    if not trusted:
        order = order[by_price(cost[order], value[order])]
    bound, cut, decided, options = best_choice(
        cost[order], value[order], (spent, won), totals, probabilities, request
    )
    bids[order[:cut]] = 1.0
    bids[order.take(decided)] = options
    return bids, bound


def by_price(cost: Floats, value: Floats) -> Indexes:
    """Order by cost / value, even where that ratio leaves the range of floats. Ties keep their order."""
    with np.errstate(over="ignore"):
        price = cost / value
    if price.min(initial=1.0) <= 1e-300 or price.max(initial=1.0) == math.inf:
        (cost_digits, cost_power), (value_digits, value_power) = np.frexp(cost), np.frexp(value)
        digits, power = np.frexp(cost_digits / value_digits)
        # These bits order as the ratio does. Inputs below 1e200 keep its exponent within 12 of them.
        power += cost_power - value_power + 2048
        bits = power.astype(np.uint64) << np.uint64(52) | digits.view(np.uint64) & np.uint64(2**52 - 1)
    else:
        bits = price.view(np.uint64)
    return stable_order(bits)


class Menus(NamedTuple):
    """Decisions among several options, each of which the edges of its upper concave hull stand in for.

    The search's entry i belongs to the decision owner[i]. Decision k has the entries
    positions[starts[k] : starts[k + 1]], and the options from low[k] to high[k], which rise in cost.
    """

    owner: Indexes
    starts: Indexes
    positions: Indexes
    low: Indexes
    high: Indexes
    cost: Floats
    value: Floats


def best_choice(
    cost: Floats,
    value: Floats,
    base: tuple[float, float],
    totals: Floats,
    probabilities: Floats,
    request: Request,
    menus: Menus | None = None,
) -> tuple[float, int, list[int], list[int]]:
    """Return a bound, and the best choice: a prefix's length, and the decisions and options that overrule it.

    `cost` and `value` are positive and in order of price, and `base` is the cost and value of what must
    be taken. Without `menus`, each entry is a decision between nothing and itself.
    """
    limits = MOST_STATES, MOST_BYTES, THIN_ABOVE, THIN_SHARE, WORD, CHUNK_WORK
    search = Search(cost, value, *base, totals, probabilities, request.budget, menus, limits)
    work = {"prefix": 0, "auto": AUTO_WORK, "exact": math.inf}[request.method]
    return search.run(request.eps, work, request.expired), *search.choice()
