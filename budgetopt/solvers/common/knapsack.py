"""Whole bids for Fixed and Proportional. docs/integer-bids.md describes the search and its bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt._core.knapsack import STATE, OpenKeywords, Scorer, branch
from budgetopt.models.pins import FREE, KEEP
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.common.ranking import stable_order
from budgetopt.utils.checks import Floats, Indexes

# Work is counted in the kernel's looks at a keyword or a kink.
AUTO_WORK = 150_000_000
CHUNK_WORK = 2_000_000
STEP_WORK = 1_000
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
    useful, taken = value > 0, np.zeros(len(cost), bool)
    if request.pins is not None:
        useful &= request.pins == FREE
        taken = request.pins == KEEP
    taken |= useful & (cost == 0)
    order = np.flatnonzero(useful & (cost > 0))
    order = order[by_price(cost[order], value[order])]

    def menu(position: int) -> Menu:
        keyword = order[position]
        return Menu(position, [position], np.array([0.0, cost[keyword]]), np.array([0.0, value[keyword]]))

    base = cost[taken].sum(), value[taken].sum()
    search = Search(cost[order], value[order], base, totals, probabilities, request, menu)
    bound = search.run()
    cut, decided, options = search.best()
    taken[order[:cut]] = True
    taken[order[decided]] = options
    return taken.astype(np.float64), bound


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


class Menu(NamedTuple):
    """One decision: options in rising cost, the first of them nothing.

    `positions` are the entries of the search that stand in for these options until they are decided.
    """

    key: int
    positions: list[int]
    cost: Floats
    value: Floats


class _Step(NamedTuple):
    """A menu on the search's path, whose option is in the bits of a state's record from `start` to `stop`."""

    menu: Menu
    start: int
    stop: int


@dataclass(slots=True)
class _Front:
    """Undominated choices from the first `depth` menus of the search's path."""

    states: NDArray[np.void]
    # Each full word of decisions, in the row that a state's `origin` names.
    history: NDArray[np.uint64]
    depth: int
    # Thinning has cost these states at most this much.
    loss: float

    def bound(self) -> float:
        return float(self.states["bound"].max()) + self.loss

    def size(self) -> int:
        return self.states.nbytes + self.history.nbytes

    def part(self, rows: Indexes) -> "_Front":
        states = self.states[np.sort(rows)]
        history = self.history[states["origin"]]
        states["origin"] = np.arange(len(states))
        return replace(self, states=states, history=history)


class Search:
    """Dynamic programming over the decisions that the bound takes in part; depth first where memory is short.

    `cost` and `value` are positive and in order of price, and `base` is the cost and value of what must
    be taken. `menu` gives the decision to which a position belongs. The entries of one decision must
    be the edges of its options' upper concave hull.
    """

    def __init__(
        self,
        cost: Floats,
        value: Floats,
        base: tuple[float, float],
        totals: Floats,
        probabilities: Floats,
        request: Request,
        menu: Callable[[int], Menu],
    ) -> None:
        self.request, self.menu = request, menu
        # Powers of two lift denormal inputs to where they round like any others.
        self.cost_shift = max(0, 600 - math.frexp(max(cost.max(initial=base[0]), request.budget))[1])
        self.value_shift = max(0, 600 - math.frexp(value.max(initial=base[1]))[1])
        self.keywords = OpenKeywords(np.ldexp(cost, self.cost_shift), np.ldexp(value, self.value_shift))
        budget, spent = math.ldexp(request.budget, self.cost_shift), math.ldexp(base[0], self.cost_shift)
        with np.errstate(over="ignore", divide="ignore"):
            kinks = budget / totals[::-1]
        uncapped = np.append(np.cumsum(totals * probabilities)[::-1], 0.0)
        capped = np.append(0.0, np.cumsum(probabilities[::-1]))
        self.scorer = Scorer(self.keywords, kinks, uncapped, capped, budget)
        # One more unit of value adds at most this to the worth of any choice.
        piece = int(kinks.searchsorted(spent))
        self.rate = float(uncapped[piece] + (piece and capped[piece] * (budget / spent)))
        self.path: list[_Step] = []
        self.best_path: list[_Step] = []
        self.best_words: list[int] = []
        self.waiting: list[_Front] = []
        self.waiting_bytes = self.work = 0
        states = np.array([(spent, math.ldexp(base[1], self.value_shift), 0.0, 0, 0, 0)], STATE)
        self._wait(_Front(states, np.empty((1, 0), np.uint64), 0, 0.0))

    def run(self) -> float:
        """Search for as long as the request allows, and return the bound."""
        scorer = self.scorer
        scorer.tolerance = 1e-13
        self._score(self.waiting[0], 0)
        # The rest of eps is room for the rounding of whoever evaluates the bids.
        scorer.tolerance = 0.9 * self.request.eps
        while self.waiting and not self._stopped():
            front = self.waiting.pop()
            self.waiting_bytes -= front.size()
            self._extend(front)
        return math.ldexp(
            max([scorer.ceiling, *(front.bound() for front in self.waiting)]), -self.value_shift
        )

    def best(self) -> tuple[int, Indexes, Indexes]:
        """Return the best choice: a prefix's length, and the keys and options that overrule it."""
        keys = [step.menu.key for step in self.best_path]
        options = [
            self.best_words[start // WORD] >> start % WORD & (1 << stop - start) - 1
            for _, start, stop in self.best_path
        ]
        return self.scorer.best_cut, np.array(keys, np.int64), np.array(options, np.int64)

    def _stopped(self) -> bool:
        method, work = self.request.method, self.scorer.work + self.work
        return method == "prefix" or (method == "auto" and work > AUTO_WORK) or self.request.expired()

    def _wait(self, front: _Front) -> None:
        self.waiting.append(front)
        self.waiting_bytes += front.size()

    def _set_closed(self, menu: Menu, closed: bool) -> None:
        for position in menu.positions:
            self.keywords.set_closed(position, closed)

    def _extend(self, front: _Front) -> None:
        """Drop the hopeless states, and make one more decision for the others."""
        while len(self.path) > front.depth:
            self._set_closed(self.path.pop().menu, False)
        self.scorer.loss = front.loss
        count, top = self.scorer.prune(front.states)
        if not count:
            return
        front.states = front.states[:count]
        menu = self.menu(front.states["split"].item(top))
        room = (MOST_BYTES - self.waiting_bytes) // (4 * (STATE.itemsize + front.history[0].nbytes))
        if count > 1 and count * len(menu.cost) > min(MOST_STATES, room):
            for rows in np.split(np.argsort(front.states["bound"], kind="stable"), [count // 2]):
                self._wait(front.part(rows))
            return
        children, done = self._branch(front, menu), 0
        while done < len(children.states) and not (done and self._stopped()):
            done = self._score(children, done)
        self._wait(children if done == len(children.states) else front)

    def _branch(self, front: _Front, menu: Menu) -> _Front:
        start, width = self.path[-1].stop if self.path else 0, (len(menu.cost) - 1).bit_length()
        parents, history = front.states, front.history
        if start + width > (word_end := WORD * (history.shape[1] + 1)):
            history = np.column_stack([history[parents["origin"]], parents["taken"]])
            parents["taken"], parents["origin"], start = 0, np.arange(len(parents)), word_end
        self.path.append(_Step(menu, start, start + width))
        self._set_closed(menu, True)
        slack = 0.0
        if len(parents) > THIN_ABOVE and self.rate > 0:
            slack = THIN_SHARE * (0.5 * self.request.eps * self.scorer.best - front.loss) / self.rate
        states = np.empty(len(menu.cost) * len(parents), STATE)
        self.work += STEP_WORK + len(states)
        cost, value = np.ldexp(menu.cost, self.cost_shift), np.ldexp(menu.value, self.value_shift)
        count, lost = branch(parents, states, cost, value, start % WORD, slack)
        return _Front(states[:count], history, len(self.path), front.loss + lost * self.rate)

    def _score(self, front: _Front, start: int) -> int:
        scorer, before = self.scorer, self.scorer.best
        scorer.loss = front.loss
        done = scorer.score(front.states, start, CHUNK_WORK)
        if scorer.best > before:
            self.best_path = self.path.copy()
            self.best_words = [*front.history[scorer.best_origin].tolist(), scorer.best_taken]
        return done
