"""Look for better bids than a prefix, by flips, swaps and part bids. The caller proves what it finds."""

import math
from collections.abc import Callable

import numpy as np

from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.independent.effort import OutOfReach
from budgetopt.solvers.independent.prefixes import Prefix, Prefixes
from budgetopt.solvers.independent.sketch import sketch_of
from budgetopt.utils.checks import Floats, Indexes

MOVABLE = 48
# The work after which no further swap is tried, and as much again for part bids.
SEARCHING = 2e7
# A change must win this share of the value, so that rounding errors cause none.
PROGRESS = 1e-7
GOLDEN = (math.sqrt(5) - 1) / 2


def candidates(prefixes: Prefixes, prefix: Prefix, request: Request) -> list[Floats]:
    """Return bids that look better than the prefix."""
    bids = prefixes.bids(prefix.keywords)
    try:
        # The sketch only proposes, so an input that overflows it can do no harm.
        with np.errstate(all="raise", under="ignore"):
            movable = _movable(prefixes, prefix, request.budget)
            if not len(movable) or request.expired():
                return []
            search = Search(prefixes, bids, movable, request)
    except (OutOfReach, FloatingPointError):
        return []
    found = [search.improve(bids[movable], whole=True)]
    if not request.integer:
        found.append(search.improve(found[0], whole=False))
    better: list[Floats] = []
    for before, after in zip([bids[movable], *found], found, strict=False):
        if (before != after).any():
            better.append(bids.copy())
            better[-1][movable] = after
    return better


def _movable(prefixes: Prefixes, prefix: Prefix, budget: float) -> Indexes:
    """Return the keywords whose variance weighs most against their distance from the prefix's edge."""
    items = prefixes.items
    free = (items.price < np.inf) & (items.clicks > 0)
    if np.count_nonzero(free) <= MOVABLE:
        keywords = np.flatnonzero(free)
        return keywords[np.argsort(-items.cost()[keywords], kind="stable")]
    variance = np.fmin(sum(prefixes.variances), 1e100)
    spread = math.sqrt(variance[prefix.keywords].sum()) + 1e-9 * budget
    # A normal cost with its mean at the budget loses 0.4 of its spread.
    weight = 0.2 * prefix.estimate.value / budget / spread
    variance[items.price > items.price[prefix.keywords].max(initial=0.0)] *= 0.5
    distance = np.abs(items.value() - prefix.next_ratio * items.cost())
    rank = distance - weight * np.minimum(variance, spread**2)
    rank[~free] = np.inf
    keywords = rank.argpartition(MOVABLE)[:MOVABLE]
    return keywords[np.lexsort((keywords, rank[keywords]))]


class Search:
    """Coordinate ascent on a sketch."""

    def __init__(self, prefixes: Prefixes, bids: Floats, movable: Indexes, request: Request) -> None:
        self.sketch, self.step = sketch_of(prefixes.traffic, bids, movable, request.budget)
        self.request, self.work = request, 0.0
        # A kept keyword is in the sketch for its law alone.
        self.kept = (prefixes.items.price[movable] < 0).tolist()

    def improve(self, start: Floats, *, whole: bool) -> Floats:
        """Move each bid while that helps. Then find swaps: force each flip, and let the others answer."""
        choose = self._best_flip if whole else self._best_share
        bids, self.work = start.copy(), 0.0
        value = self._climb(bids, choose)
        keyword, untried = 0, len(bids)
        while untried and self._may_go_on():
            trial = bids.copy()
            trial[keyword] = 1 - round(trial[keyword])
            if not self.kept[keyword] and self._sweep(trial, choose, keyword) > value * (1 + 10 * PROGRESS):
                bids, untried = trial, len(bids)
                value = self._climb(bids, choose)
            keyword, untried = (keyword + 1) % len(bids), untried - 1
        return bids

    def _may_go_on(self) -> bool:
        return self.work < SEARCHING and not self.request.expired()

    def _climb(self, bids: Floats, choose: Callable[[int, int, float], tuple[float, float]]) -> float:
        while True:
            before = bids.copy()
            value = self._sweep(bids, choose)
            if np.abs(bids - before).max() < 1e-3 or not self._may_go_on():
                return value

    def _sweep(
        self, bids: Floats, choose: Callable[[int, int, float], tuple[float, float]], held: int = -1
    ) -> float:
        """Let each keyword but one choose its bid, given all the others. Return the value at the end."""

        # Table `depth` holds every keyword outside first:stop, so halving reaches each leave-one-out table.
        def visit(depth: int, first: int, stop: int) -> float:
            if stop - first > 1:
                middle = (first + stop) // 2
                self.sketch.push(depth, middle, stop, bids)
                visit(depth + 1, first, middle)
                self.sketch.push(depth, first, middle, bids)
                return visit(depth + 1, middle, stop)
            if first == held or self.kept[first]:
                return self._value(depth, first, bids[first])
            value, bids[first] = choose(depth, first, float(bids[first]))
            return value

        self.work += self.step * np.count_nonzero(bids) * math.log2(len(bids))
        return visit(0, 0, len(bids))

    def _value(self, depth: int, keyword: int, bid: float) -> float:
        self.work += self.step
        return self.sketch.value(depth, keyword, bid)

    def _best_of(self, depth: int, keyword: int, bid: float, others: set[float]) -> tuple[float, float]:
        value = self._value(depth, keyword, bid)
        best = max((self._value(depth, keyword, other), other) for other in others - {bid})
        return best if best[0] > value * (1 + PROGRESS) else (value, bid)

    def _best_flip(self, depth: int, keyword: int, bid: float) -> tuple[float, float]:
        return self._best_of(depth, keyword, bid, {0.0, 1.0})

    def _best_share(self, depth: int, keyword: int, bid: float) -> tuple[float, float]:
        """Try a few shares, and where one inside (0, 1) wins, narrow it down by golden sections."""
        best = self._best_of(
            depth, keyword, bid, {0.0, 0.5, 1.0, max(bid - 0.004, 0.0), min(bid + 0.004, 1.0)}
        )
        if best[1] in (0.0, 1.0):
            return best
        low, high = max(best[1] - 0.5, 0.0), min(best[1] + 0.5, 1.0)
        inner = low + GOLDEN * (high - low)
        found = self._value(depth, keyword, inner), inner
        # `found` is at the golden section nearer to `high`; the two ends change places to keep that so.
        for _ in range(14):
            other = high - GOLDEN * (high - low)
            value = self._value(depth, keyword, other)
            if value > found[0]:
                high, found = found[1], (value, other)
            else:
                low, high = high, other
        return found if found[0] > best[0] * (1 + PROGRESS) else best
