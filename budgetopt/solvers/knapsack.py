"""Whole bids for Fixed and Proportional. docs/integer-bids.md describes the search and its bound."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from budgetopt._core.knapsack import STATE, OpenKeywords, Scorer, branch
from budgetopt.checks import Floats, Indexes
from budgetopt.solvers.protocol import FREE, KEEP, Request

# Work is counted in the kernel's looks at a keyword or a kink.
AUTO_WORK = 200_000_000
CHUNK_WORK = 2_000_000
STEP_WORK = 2_000
# Limits on the states that are extended together, and on the bytes of all that wait.
MOST_STATES = 1 << 18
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
    order = order[_by_price(cost[order], value[order])]
    # Powers of two lift denormal inputs to where they round like any others.
    cost_shift = max(0, 600 - math.frexp(max(cost.max(initial=0.0), request.budget))[1])
    value_shift = max(0, 600 - math.frexp(value.max(initial=0.0))[1])
    search = _Search(
        np.ldexp(cost[order], cost_shift),
        np.ldexp(value[order], value_shift),
        totals,
        probabilities,
        math.ldexp(request.budget, cost_shift),
        request,
    )
    bound = search.run(math.ldexp(cost[taken].sum(), cost_shift), math.ldexp(value[taken].sum(), value_shift))
    taken[order[search.best_choice()]] = True
    return taken.astype(np.float64), math.ldexp(bound, -value_shift)


def _by_price(cost: Floats, value: Floats) -> Indexes:
    """Order by cost / value, even where that ratio leaves the range of floats."""
    with np.errstate(over="ignore"):
        price = cost / value
    if price.min(initial=1.0) > 1e-300 and price.max(initial=1.0) < math.inf:
        return np.argsort(price)
    (cost_digits, cost_power), (value_digits, value_power) = np.frexp(cost), np.frexp(value)
    digits, power = np.frexp(cost_digits / value_digits)
    return np.lexsort((digits, power + cost_power - value_power))


@dataclass(slots=True)
class _Front:
    """Undominated choices among the first `depth` keywords of the search's path."""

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


class _Search:
    """Dynamic programming over the keywords that the bound takes in part, depth first where memory is short."""

    def __init__(
        self,
        cost: Floats,
        value: Floats,
        totals: Floats,
        probabilities: Floats,
        budget: float,
        request: Request,
    ) -> None:
        self.cost, self.value, self.request = cost, value, request
        self.keywords = OpenKeywords(cost, value)
        with np.errstate(over="ignore", divide="ignore"):
            kinks = budget / totals[::-1]
        uncapped = np.concatenate([np.cumsum(totals * probabilities)[::-1], [0.0]])
        capped = np.concatenate([[0.0], np.cumsum(probabilities[::-1])])
        self.scorer = Scorer(self.keywords, kinks, uncapped, capped, budget)
        self.kinks, self.uncapped, self.capped, self.budget = kinks, uncapped, capped, budget
        self.path: list[int] = []
        self.waiting: list[_Front] = []
        self.waiting_bytes = self.steps = 0
        self.best_path: list[int] = []
        self.best_words: list[int] = []

    def run(self, cost: float, value: float) -> float:
        """Search on from the keywords that must be taken, which have these sums. Return the bound."""
        scorer = self.scorer
        root = _Front(np.array([(cost, value, 0.0, 0, 0, 0)], STATE), np.empty((1, 0), np.uint64), 0, 0.0)
        scorer.tolerance = 1e-13
        self._score(root, 0)
        # The rest of eps is room for the rounding of whoever evaluates the bids.
        scorer.tolerance = 0.9 * self.request.eps
        # One more unit of value adds at most this to the worth of any choice.
        piece = int(np.searchsorted(self.kinks, cost))
        self.rate = float(self.uncapped[piece] + (piece and self.capped[piece] * (self.budget / cost)))
        self._wait(root)
        while self.waiting and not self._stopped():
            front = self.waiting.pop()
            self.waiting_bytes -= front.size()
            self._extend(front)
        return max([scorer.ceiling, *(front.bound() for front in self.waiting)])

    def best_choice(self) -> NDArray[np.bool_]:
        """Return which keywords the best choice takes."""
        chosen = np.zeros(len(self.cost), bool)
        chosen[: self.scorer.best_cut] = True
        bits = np.unpackbits(np.array(self.best_words, "<u8").view(np.uint8), bitorder="little")
        chosen[self.best_path] = bits[: len(self.best_path)]
        return chosen

    def _stopped(self) -> bool:
        method, work = self.request.method, self.scorer.work + STEP_WORK * self.steps
        return method == "prefix" or (method == "auto" and work > AUTO_WORK) or self.request.expired()

    def _wait(self, front: _Front) -> None:
        self.waiting.append(front)
        self.waiting_bytes += front.size()

    def _extend(self, front: _Front) -> None:
        """Drop the hopeless states and decide one more keyword for the others."""
        while len(self.path) > front.depth:
            self.keywords.set_closed(self.path.pop(), False)
        self.scorer.loss = front.loss
        count, top = self.scorer.prune(front.states)
        if not count:
            return
        front.states = front.states[:count]
        state_bytes = STATE.itemsize + front.depth // 8
        if count > max(1, min(MOST_STATES, (MOST_BYTES - self.waiting_bytes) // (8 * state_bytes))):
            for rows in np.array_split(np.argpartition(front.states["bound"], count // 2), [count // 2]):
                self._wait(front.part(rows))
            return
        children = self._branch(front, front.states[top]["split"].item())
        done = self._score(children, 0)
        while done < len(children.states) and not self._stopped():
            done = self._score(children, done)
        self._wait(children if done == len(children.states) else front)

    def _branch(self, front: _Front, keyword: int) -> _Front:
        self.steps += 1
        self.path.append(keyword)
        self.keywords.set_closed(keyword, True)
        slack = 0.0
        if len(front.states) > THIN_ABOVE and self.rate > 0:
            slack = THIN_SHARE * (0.5 * self.request.eps * self.scorer.best - front.loss) / self.rate
        states = np.empty(2 * len(front.states), STATE)
        count, lost = branch(
            front.states, states, self.cost[keyword], self.value[keyword], front.depth % WORD, slack
        )
        states, history = states[:count], front.history
        if len(self.path) % WORD == 0:
            history = np.column_stack([history[states["origin"]], states["taken"]])
            states["taken"], states["origin"] = 0, np.arange(count)
        return _Front(states, history, len(self.path), front.loss + lost * self.rate)

    def _score(self, front: _Front, start: int) -> int:
        scorer, before = self.scorer, self.scorer.best
        scorer.loss = front.loss
        done = scorer.score(front.states, start, CHUNK_WORK)
        if scorer.best > before:
            self.best_path = self.path.copy()
            self.best_words = [*front.history[scorer.best_origin].tolist(), scorer.best_taken]
        return done
