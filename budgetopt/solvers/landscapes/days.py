"""Search among whole options on a list of days."""

import math
from typing import Any

import numpy as np

from budgetopt.models.landscapes.chains import Box
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.landscapes.problem import Problem
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.memory import require_memory

# Numbers held at once, for a list of all choices in a box or for all pairs of moves.
MOST_NUMBERS = 1 << 20
MOST_MOVES = 96
# A climb reads about this many numbers at most.
CLIMB_WORK = 3e7


class Days:
    """The days of a model whose clicks are the keywords' traffic factors."""

    def __init__(self, problem: Problem, model: Scenario) -> None:
        self.problem, self.chains, self.budget = problem, problem.chains, problem.request.budget
        self.probabilities, self.dense = model.probabilities, isinstance(model.clicks, np.ndarray)
        self.factors: Any = model.clicks if self.dense else model.clicks.tocsc()
        self.mean = self._by_keyword(self.probabilities)

    def ordinary(self, cost: Floats, value: Floats, owner: Indexes) -> Scenario:
        """Return the model in which each segment has its owner's traffic."""
        entries = (
            len(owner) * len(self.probabilities) if self.dense else np.diff(self.factors.indptr)[owner].sum()
        )
        require_memory(48.0 * entries, f"traffic, repeated for {len(owner):,} segments,")
        return Scenario(cost, self.factors[:, owner], self.probabilities, values=value)

    def list_all(self, box: Box) -> Indexes | None:
        """Return the best options in a box by trying them all, or None where there are too many."""
        keywords = np.flatnonzero(box.high > box.low)
        sizes = (box.high - box.low + 1)[keywords]
        if len(keywords) and np.log(sizes).sum() > math.log(MOST_NUMBERS / len(self.probabilities)):
            return None
        totals = self._totals(box.low)[:, None]
        for keyword, factors in zip(keywords, self._columns(keywords), strict=True):
            points = np.arange(box.low[keyword], box.high[keyword] + 1)
            added = self._change(points, points[:1])[:, :, None] * factors
            totals = (totals[:, :, None] + added[:, None]).reshape(2, -1, len(factors))
        best, index = box.low.copy(), int(self._worth(totals).argmax())
        for keyword, size in zip(keywords[::-1], sizes[::-1], strict=True):
            index, option = divmod(index, size)
            best[keyword] += option
        return best

    def climb(self, points: Indexes) -> Indexes:
        """Change one or two keywords' options at a time, for as long as that gains."""
        allowed = np.flatnonzero(self.chains.inside(self.problem.box))
        days, owner = len(self.probabilities), self.chains.owner
        width = max(2, min(MOST_MOVES, math.isqrt(MOST_NUMBERS // days)))
        totals = self._totals(points)
        worth = self._worth(totals)
        for _ in range(math.ceil(CLIMB_WORK / (width**2 * days + self.factors.size + 10 * len(owner)))):
            moves = allowed[allowed != points[owner[allowed]]]
            if not len(moves) or self.problem.request.expired():
                break
            moves = self._promising(moves, points, totals, width)
            steps = self._change(moves, points[owner[moves]])[:, :, None] * self._columns(owner[moves])
            # A move that is paired with itself stands for that move alone.
            first, second = np.triu_indices(len(moves))
            apart = owner[moves[first]] != owner[moves[second]]
            first, second = first[apart | (first == second)], second[apart | (first == second)]
            tried = totals[:, None] + steps[:, first] + steps[:, second] * (first != second)[:, None]
            best = self._worth(np.maximum(tried, 0.0)).argmax()
            changed, pair = points.copy(), moves[[first[best], second[best]]]
            changed[owner[pair]] = pair
            totals = self._totals(changed)
            if not self._worth(totals) > worth:
                break
            points, worth = changed, self._worth(totals)
        return points

    def _promising(self, moves: Indexes, points: Indexes, totals: Floats, width: int) -> Indexes:
        """Return the moves up and the moves down that gain most for their size, by the gradient."""
        if len(moves) <= width:
            return moves
        owner, limit = self.chains.owner[moves], np.maximum(totals[0], self.budget)
        served = self.probabilities * (self.budget / limit)
        cost, value = self._change(moves, points[owner])
        with np.errstate(all="ignore"):
            dilution = np.where(totals[0] > self.budget, served * totals[1] / limit, 0.0)
            gain = value * self._by_keyword(served)[owner] - cost * self._by_keyword(dilution)[owner]
            order = np.argsort(-gain / np.abs(value * self.mean[owner]), kind="stable")
        up = value[order] > 0
        return moves.take(np.append(order[up][: width // 2], order[~up][: width // 2]))

    def _change(self, new: Indexes, old: Indexes) -> Floats:
        return np.array([amounts[new] - amounts[old] for amounts in (self.chains.cost, self.chains.value)])

    def _columns(self, keywords: Indexes) -> Any:
        columns = self.factors[:, keywords].T
        return columns if self.dense else columns.toarray()

    # Dense sums use einsum, as BLAS rounds differently on each thread count.
    def _by_keyword(self, weights: Floats) -> Any:
        return np.einsum("d,dk->k", weights, self.factors) if self.dense else self.factors.T @ weights

    def _totals(self, points: Indexes) -> Floats:
        """Return each day's cost in row 0 and its value in row 1."""
        amounts = np.array([self.chains.cost[points], self.chains.value[points]])
        return np.asarray(
            np.einsum("ak,dk->ad", amounts, self.factors) if self.dense else (self.factors @ amounts.T).T
        )

    def _worth(self, totals: Floats) -> Any:
        served = totals[1] * (self.budget / np.maximum(totals[0], self.budget))
        return np.einsum("...d,d->...", served, self.probabilities)
