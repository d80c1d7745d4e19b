"""Branch on the layered bound, which is tight where Taylor's is loose. docs/methods/layered.md derives it."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from budgetopt._core import layered as kernel
from budgetopt.solvers.expectation.enclosures import enclosures
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.utils.checks import Floats

# The gap at which the search ends.
ENOUGH = 0.0095
# For integer and fractional bids, the search begins only beyond the gap that ordinary accounts end at.
WIDE = {True: 0.015, False: 0.028}
# After so much work the search goes on only if its gap is within so many times the lowest one so far.
STAGES = (0.0, 12.0), (5e6, 5.0), (3e7, 2.5), (3e8, 0.0)
# The most keywords times day factors, or listed outcomes. Each takes 4 kB. Day factors are merged to fit.
MOST_TERMS, FEWEST_DAY_FACTORS = 16_000, 16
# A node weighs the keywords that its parent found most worth splitting.
WEIGHED = 8
# Merging keywords into one layer may add this share of the best value each time.
TOLERANCE = 5e-5
# The work that Python adds to each node.
NODE = 25_000


class Node(NamedTuple):
    """A `box` of lowest and highest bids, and how much each keyword's split seems to be worth."""

    negated_bound: float
    number: int
    box: Floats
    scores: Floats


class LayeredTree:
    """Best-first branch and bound. Bounds count `unit` as 1, and all allowed bids lie in a node."""

    def __init__(self, ranked: RankedKeywords, budget: float, unit: float, integer: bool) -> None:
        """Raise FloatingPointError for sizes that the kernel's allowance for rounding would not cover."""
        clicks, items, self.integer = ranked.clicks, ranked.items, integer
        allowed = np.flatnonzero((items.price < np.inf) & (items.clicks > 0))
        self.free, paid = allowed[items.cpc[allowed] == 0], allowed[items.cpc[allowed] > 0]
        day_factors, chances = clicks.for_a_bound(max(MOST_TERMS // 4 // len(paid), FEWEST_DAY_FACTORS))
        with np.errstate(all="raise", under="ignore"):
            ratio = clicks.model.values[paid] / items.cpc[paid] * budget / unit
            order = np.argsort(-ratio, kind="stable")
            self.keywords, ratio = paid[order], ratio[order]
            _, cost = clicks.rates(self.keywords, 1.0, budget)
            mean_cost = cost * clicks.mean[self.keywords] * clicks.mean_day_factor()
            free = float((clicks.model.values[self.free] * clicks.mean[self.free] / unit).sum())
            if not (
                mean_cost.sum() * day_factors[-1] / clicks.mean_day_factor() < 1e6 and cost.min() > 1e-100
            ):
                raise FloatingPointError
            terms = clicks.terms(self.keywords, cost, cost, 1.0)
        enclosure, count = enclosures()[0], len(paid)
        width = 4 * enclosure.size * len(day_factors)
        room = np.zeros((2 * count + 1, width)), np.zeros(2 * count), np.empty(width // 4 * kernel.SUMS)
        self._layers = kernel.Layers(
            terms, day_factors, chances, enclosure, ratio, mean_cost, free, TOLERANCE, *room
        )
        self._nodes, self._made = list[Node](), 0
        box = np.array([items.price[self.keywords] < 0, np.ones(count)], float)
        self._visit(box, np.ones(count), math.inf, count)

    @property
    def top(self) -> Node:
        """The node with the highest bound."""
        return self._nodes[0]

    @property
    def bound(self) -> float:
        """No allowed bids are worth more."""
        return -self.top.negated_bound

    @property
    def work(self) -> float:
        """The work so far."""
        return self._layers.work + NODE * self._made

    def split(self) -> bool:
        """Halve the most promising interval of the top node, or say that it has none."""
        if not self.top.scores.any():
            return False
        node = heapq.heappop(self._nodes)
        keyword = int(node.scores.argmax())
        low, high = node.box[:, keyword]
        for side, end in enumerate((high, low) if self.integer else [(low + high) / 2] * 2):
            box = node.box.copy()
            box[side, keyword] = end
            self._visit(box, node.scores.copy(), -node.negated_bound, WEIGHED)
        return True

    def _visit(self, box: Floats, scores: Floats, above: float, count: int) -> None:
        scores[box[1] - box[0] < 1e-9] = 0.0
        chosen = np.argsort(-scores)[:count]
        chosen = chosen[scores[chosen] > 0]
        weighed, effects = np.zeros(len(scores), np.uint8), np.empty(box.shape)
        weighed[chosen] = 1
        bound = self._layers.bound(box, weighed, effects)
        harm, benefit = np.fmax(effects[:, chosen], 1e-7)
        scores[chosen], self._made = np.fmin(harm * benefit, 1e7), self._made + 1
        heapq.heappush(self._nodes, Node(-(bound if bound < above else above), -self._made, box, scores))


def tighten(best: Incumbent) -> None:
    """Lower a wide bound, and offer the bids that the search ends at."""
    ranked, request, unit = best.ranked, best.request, best.estimate.value
    if best.gap <= max(WIDE[request.integer], 10 * request.eps):
        return
    if (tree := layered_tree(ranked, request.budget, unit, request.integer)) is None:
        return
    for work, reach in STAGES:
        enough = best.estimate.value / unit / (1 - ENOUGH)
        while tree.bound > enough and tree.work < work * request.bound_work and not request.expired():
            if not tree.split():
                break
        if tree.bound - 1 > reach * (best.bound / unit - 1):
            break
    best.bound = min(best.bound, tree.bound * unit)
    if best.gap > ENOUGH and tree.bound * unit == best.bound:
        bids = ranked.bids(tree.free)
        bids[tree.keywords] = tree.top.box[0] if request.integer else tree.top.box.mean(axis=0)
        best.offer(bids)


def layered_tree(ranked: RankedKeywords, budget: float, unit: float, integer: bool) -> LayeredTree | None:
    """Return the root of a tree, or None for a model that the bound does not serve."""
    clicks, items = ranked.clicks, ranked.items
    paid = np.flatnonzero((items.price < np.inf) & (items.cost() > 0))
    size = clicks.size(paid) * min(FEWEST_DAY_FACTORS / len(clicks.day_factors), 1)
    if not (unit > 0 and 0 < size <= MOST_TERMS):
        return None
    try:
        return LayeredTree(ranked, budget, unit, integer)
    except FloatingPointError:
        return None
