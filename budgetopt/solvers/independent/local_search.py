"""Improve integer bids by flips, swaps and fractional bids. The caller proves what it finds."""

from itertools import pairwise
from typing import TypeVar

import numpy as np

from budgetopt._core.local_search import LocalSearch
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.expectation.enclosures import enclosures
from budgetopt.solvers.expectation.terms import Terms
from budgetopt.solvers.expectation.work import OutOfReach
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.small_copy import SmallCopy, small_copy
from budgetopt.utils.checks import Floats

# Swaps start from this many of the keywords that matter most.
SWAPPED = 16
# The work after which no further swap is tried, and then no further round of fractional bids.
SWAPPING, SHARING = 2e6, 2e7
ROUNDS = 12
# A keyword is large from this share of the budget on.
LARGE = 0.15

Search = TypeVar("Search", bound=LocalSearch)


def candidates(best: Incumbent, start: Floats) -> list[Floats]:
    """Return bids that look better than the integer ones at the `start`."""
    request, merged = best.request, best.merged
    try:
        # The search only proposes, so an input that overflows it can do no harm.
        with np.errstate(all="raise", under="ignore"):
            small = small_copy(best.ranked, merged, start, best.estimate.value, request.budget)
    except (OutOfReach, FloatingPointError):
        return []
    if small is None or request.expired():
        return []
    bids = small.bids.copy()
    sizes = small.mean_cost[: small.movable]
    search = new_search(
        LocalSearch, small.terms, small.day_factors, small.chances, bids, sizes, small.spread_of_cost
    )
    _swap(search, small, bids, request)
    found = [small.bids, bids.copy()]
    if not request.integer:
        _share(search, small, request)
        found.append(bids)
    return [small.expand(after, start) for before, after in pairwise(found) if (before != after).any()]


def new_search(
    kind: type[Search],
    terms: Terms,
    day_factors: Floats,
    chances: Floats,
    bids: Floats,
    sizes: Floats,
    spread: float,
) -> Search:
    """Return a search that may change the first terms, which have `sizes`. The cost has this `spread`."""
    # The sum's rounded kink must be narrower than the cost's spread. A small model can afford any.
    suited = (one for one in enclosures() if one.waves * spread > 3)
    enclosure = enclosures()[-1] if len(bids) * len(day_factors) <= 24 else next(suited, enclosures()[-1])
    width = 4 * len(day_factors) * enclosure.size
    room = np.empty((len(bids), width)), np.empty((len(sizes), width // 2)), np.empty((5, width))
    return kind(terms, day_factors, chances, enclosure, bids, sizes, *room)


def _swap(search: LocalSearch, small: SmallCopy, bids: Floats, request: Request) -> None:
    """Flip while that helps. Then force each flip that may start a swap, until none of them gains."""
    before, count = np.empty(small.movable), min(SWAPPED, small.movable)
    search.flips()
    keyword, untried = 0, count
    while untried and search.work < SWAPPING and not request.expired():
        # The best answer to dropping a large keyword is often another one, which hides many small ones.
        is_large = bids[keyword] and small.mean_cost[keyword] > LARGE
        if search.swap(keyword, np.inf, before) or (is_large and search.swap(keyword, LARGE, before)):
            search.flips()
            untried = count
        keyword, untried = (keyword + 1) % count, untried - 1


def _share(search: LocalSearch, small: SmallCopy, request: Request) -> None:
    """Give each keyword its best share in turn, until a round gains next to nothing."""
    for _ in range(ROUNDS):
        before = search.value
        for keyword in range(small.movable):
            search.share(keyword)
        if search.value <= before * (1 + 0.1 * request.eps) or search.work > SHARING or request.expired():
            return
