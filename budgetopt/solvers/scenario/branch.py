"""Branch and bound over boxes of bids and of the share of each scenario that the budget lasts."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from budgetopt._core.scenario_bound import Relaxation
from budgetopt.solvers.scenario.columns import Columns
from budgetopt.solvers.scenario.improve import Improver
from budgetopt.solvers.scenario.progress import Progress
from budgetopt.utils.checks import Floats

# Past this many bytes of open boxes the search goes depth first, and past four times as many it stops.
MEMORY = 2**28
# A share whose range is below this part of its top is not split, since that would leave the bids as they are.
NARROW = 0.02


@dataclass(order=True, slots=True)
class Box:
    """Limits on the bids and then the shares, and a place to start from. The highest bound sorts first."""

    minus_bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    point: Floats = field(compare=False)
    rates: Floats = field(compare=False)


class Tree:
    """Every allowed plan lies in an open box, or is worth at most `_settled` or the best plan's value."""

    def __init__(
        self, columns: Columns, relaxation: Relaxation, improver: Improver, progress: Progress
    ) -> None:
        self._columns, self._relaxation, self._improver = columns, relaxation, improver
        self._progress, self._integer = progress, improver.integer
        self._settled = 0.0
        self._visited = 0

    def close(self, boxes: float) -> None:
        """Visit up to that many boxes. `progress` gets the bound reached, also when time runs out."""
        point, progress = self._relaxation.point(), self._progress
        heap: list[Box] = []
        lower, upper = np.zeros(len(point)), np.ones(len(point))
        stack = [Box(-progress.bound, lower, upper, point, self._relaxation.rates.copy())]
        room = MEMORY // (32 * len(point) + 600)
        try:
            while (stack or heap) and self._visited < boxes and len(stack) <= 3 * room + 64:
                progress.check()
                if not stack:
                    stack.append(heapq.heappop(heap))
                stack[-1:] = self._visit(stack[-1])
                while len(stack) > 1 and len(heap) < room:
                    heapq.heappush(heap, stack.pop(0))
        finally:
            still_open = (-box.minus_bound for box in stack + heap[:1])
            progress.prove(max(progress.value, self._settled, *still_open))

    def _visit(self, box: Box) -> list[Box]:
        """Bound a box, and return the parts of it that are still open, the more promising one last."""
        relaxation, bound = self._relaxation, -box.minus_bound
        if self._settles(bound):
            return []
        self._visited += 1
        lower, upper = box.lower.copy(), box.upper.copy()
        if not relaxation.enter(lower, upper):
            return []
        if relaxation.limit_bids(self._integer) and not relaxation.enter(lower, upper):
            return []
        relaxation.start(box.point, box.rates)
        last = relaxation.tighten(10, 8, self._enough(), 4)
        if self._settles(bound := min(bound, relaxation.lowest)):
            return []
        relaxation.inspect()
        point, rates = relaxation.point(), relaxation.rates.copy()
        self._try(point[: len(self._columns)])
        if self._settles(bound):
            return []
        slopes = relaxation.slopes.copy()
        # Where prices tie, this bound is exact while the steps only come near.
        if self._settles(bound := min(bound, relaxation.foresight(20, 1e-9))):
            return []
        if math.isfinite(last):
            self._narrow(lower, upper, slopes, last)
        return self._split(Box(-bound, lower, upper, point.clip(lower, upper), rates))

    def _enough(self) -> float:
        """Return a bound that closes the gap, or comes as near as rounding lets it."""
        return max(self._progress.enough, self._progress.value * (1 + 64 * self._relaxation.rounding), 1e-300)

    def _settles(self, bound: float) -> bool:
        if bound <= self._enough():
            self._settled = max(self._settled, bound)
            return True
        return False

    def _try(self, bids: Floats) -> None:
        """Look for a better plan near the relaxation's bids."""
        if self._integer:
            self._improver.settle(bids)
        elif self._relaxation.value > self._progress.value or self._visited % 64 == 1:
            self._improver.polish(bids)
            self._improver.polish(self._improver.relax(bids))

    def _narrow(self, lower: Floats, upper: Floats, slopes: Floats, bound: float) -> None:
        """Cut off the ends at which the slopes bring the bound down to the best plan's value."""
        room = bound - self._progress.value
        steep = np.flatnonzero(np.abs(slopes) > room)
        reach = (upper[steep] - lower[steep]) * (room / np.abs(slopes[steep]))
        if self._integer:
            reach[steep < len(self._columns)] = 0.0
        rises = slopes[steep] > 0
        lower[steep], upper[steep] = (
            np.where(rises, np.maximum(upper[steep] - reach, lower[steep]), lower[steep]),
            np.where(rises, upper[steep], np.minimum(lower[steep] + reach, upper[steep])),
        )

    def _split(self, box: Box) -> list[Box]:
        """Cut the box across the bid or share that is most to blame for its bound."""
        lower, upper, keywords = box.lower, box.upper, len(self._columns)
        if (lower[:keywords] == upper[:keywords]).all():
            self._settled = max(self._settled, self._improver.offer(lower[:keywords]))
            return []
        middle = lower + (upper - lower) / 2
        wide = (lower < middle) & (middle < upper)
        wide[keywords:] &= (lower[keywords:] < upper[keywords:] * (1 - NARROW)) & (not self._integer)
        looseness = np.where(wide, np.fmax(self._relaxation.looseness, 0.0), -1.0)
        looseness[keywords:] *= 0.7
        at = int(np.argmax(looseness))
        if looseness[at] < 0:
            self._settled = max(self._settled, -box.minus_bound)
            return []
        whole = self._integer and at < keywords
        cut = (middle[at] + box.point[at]) / 2
        below, above = upper.copy(), lower.copy()
        below[at], above[at] = (0.0, 1.0) if whole else (cut, cut)
        parts = [
            Box(box.minus_bound, lower, below, box.point, box.rates),
            Box(box.minus_bound, above, upper, box.point, box.rates),
        ]
        return parts if box.point[at] >= middle[at] else parts[::-1]
