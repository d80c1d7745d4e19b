"""Look for good options on a small copy of the model. Nothing here is proven: the caller scores the result.

The keywords that matter most stand singly. All others make one keyword, whose options are their prefixes.
"""

import math

import numpy as np

from budgetopt._core.local_search import OptionSearch
from budgetopt.models.landscapes.model import per_click
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.solvers.independent.local_search import LARGE, SWAPPED, SWAPPING, new_search
from budgetopt.solvers.independent.small_copy import fewer_day_factors, joined
from budgetopt.solvers.landscapes.mixed.options import Ladder, Options, Points, starts_of
from budgetopt.utils.checks import Floats, Indexes

# The most keywords that stand singly, their most options, and how many of them may mix two options.
SINGLY, SINGLE_OPTIONS, MIXING = 48, 2000, 16
# The mean costs, in budgets, among which the best prefix is first sought.
FIRST_COSTS = np.concatenate([[0.0], np.geomspace(0.1, 10, 33), [30, 100, 1e3, 1e5, math.inf]])
# The changes of cost, as shares of the plan's, that the prefixes offer to the search.
CHANGES = np.outer([-1, 1], np.geomspace(0.001, 1, 18)).ravel()
# The steps by which shares of traffic move, in successive rounds.
STEPS = 0.25, 0.06, 0.015, 0.004


class Search:
    """Searches at one budget. Values are counted in a `unit` that is about the best plan's."""

    def __init__(self, options: Options, request: Request, unit: float) -> None:
        self.options, self.request, self.unit = options, request, unit
        self.day_factors, self.chances = fewer_day_factors(options.days.day_factors, options.days.chances)
        self.factor = options.days.mean_day_factor()

    def best_prefix(self) -> Floats:
        """Return the bids of the prefix that looks best by its moments."""
        options = self.options
        ladder, nothing = Ladder(options, np.ones(len(options.model), bool)), options.whole.take(slice(0))
        costs = FIRST_COSTS * (self.request.budget / self.factor)
        for _ in range(2):
            lengths = ladder.lengths(costs, integer=self.request.integer)
            blocks = ladder.moments(lengths)
            best = self._climb(nothing, np.zeros(0), blocks, int(np.abs(blocks[0] - costs[17]).argmin()))[1]
            costs = blocks[0, best] * (1 + np.insert(CHANGES, 17, 0.0) / 5)
        return options.encoding.write(ladder.mix(lengths[best]))

    def improve(self, bids: Floats) -> Floats:
        """Return bids that look at least as good, except that the small keywords make a prefix."""
        options, encoding = self.options, self.options.encoding
        mix = encoding.read(bids)
        now, cost = Points(np.arange(len(bids)), mix.upper, mix.share), mix.of(encoding.cost)
        single = self._singles(cost)
        is_small = np.ones(len(bids), bool)
        is_small[single] = False
        ladder, small_cost, now = Ladder(options, is_small), cost[is_small].sum(), now.take(single)
        whole = options.whole.take(~is_small[options.whole.keyword])
        rank = np.empty(len(bids), np.int64)
        rank[single] = np.arange(len(single))
        for step in (0.0,) if self.request.integer else STEPS:
            points = self._around(now, whole, single[:MIXING], step) if step else whole
            points = points.take(np.argsort(rank[points.keyword], kind="stable"))
            own = rank[points.keyword]
            taken = np.flatnonzero((points.row == now.row[own]) & (points.share == now.share[own]))
            shares = np.zeros(len(own))
            shares[taken[starts_of(own[taken])[:-1]]] = 1.0
            costs = small_cost + np.append(CHANGES, 0.0) * max(cost.sum(), self.request.budget / self.factor)
            lengths = ladder.lengths(costs, integer=self.request.integer)
            blocks = ladder.moments(lengths)
            chosen, best = self._climb(points, shares, blocks, int(np.abs(blocks[0] - small_cost).argmin()))
            now, small_cost = points.take(chosen), blocks[0, best]
        bids = encoding.write(ladder.mix(lengths[best]))
        bids[single] = encoding.bids(now.row, now.share, single)
        return bids

    def _singles(self, cost: Floats) -> Indexes:
        """Return the keywords whose cost is largest or varies most. What a plan leaves out counts less."""
        most, cpc, burst = self.options.largest / self.request.budget
        weight = most * np.minimum(cpc + self.factor * (burst + most), 1.0) * np.where(cost > 0, 1.0, 0.1)
        single = np.argsort(-weight, kind="stable")[:SINGLY]
        return single[: max(1, np.diff(self.options.starts)[single].cumsum().searchsorted(SINGLE_OPTIONS))]

    def _around(self, now: Points, whole: Points, mixing: Indexes, step: float) -> Points:
        """Return the whole options, the points `now`, and mixes that are a step or two from either."""
        ends, inner = (
            one.take(self.options.can_mix(one) & np.isin(one.keyword, mixing)) for one in (whole, now)
        )
        parts = [whole, now]
        parts += [ends._replace(share=np.full(len(ends.row), share)) for share in (step, 1 - step)]
        parts += [inner._replace(share=np.minimum(inner.share * (1 + k * step), 1.0)) for k in (-2, -1, 1, 2)]
        return Points(*map(np.concatenate, zip(*parts, strict=True)))

    def _climb(self, points: Points, shares: Floats, blocks: Floats, block: int) -> tuple[Indexes, int]:
        """Start at the points whose `shares` are 1, and at one of the `blocks`. Return where that ends."""
        budget, count = self.request.budget, len(shares)
        cost, value, clicks = self.options.at(points)
        burst = self.options.dispersion[points.keyword] * clicks
        singles = Counts(
            per_click(value / self.unit, clicks), per_click(cost / budget, clicks), clicks, burst
        )
        units = np.array([[budget, self.unit, budget, budget], [1.0, 1.0, budget, budget]])[:, :, None]
        terms = joined(singles, blocks / units[0] / units[1])
        assert isinstance(terms, Counts)
        assert terms.burst is not None
        shares = np.append(shares, np.arange(blocks.shape[1]) == block)
        starts = np.append(starts_of(points.keyword), len(shares))
        owner = np.arange(len(starts) - 1).repeat(np.diff(starts))
        mean_cost = self.factor * terms.cost * terms.mean
        spread = math.sqrt(float((shares * mean_cost * terms.cost * (1 + self.factor * terms.burst)).sum()))
        # A keyword's size is the cost of its dearest option. The prefixes move in small steps.
        size = np.maximum.reduceat(mean_cost, starts[:-1])[owner] * (owner < owner[-1])
        search = new_search(OptionSearch, terms, self.day_factors, self.chances, shares, size, spread)
        search.set_keywords(starts, owner)
        search.flips()
        self._swap(search, shares, size, np.flatnonzero(owner < min(SWAPPED, owner[-1])))
        chosen = np.flatnonzero(shares)
        return chosen[:-1], int(chosen[-1]) - count

    def _swap(self, search: OptionSearch, shares: Floats, size: Floats, forced: Indexes) -> None:
        """Force each of some options in turn, and let the other keywords answer, until none gains."""
        before, limit = np.empty(len(shares)), search.work + SWAPPING
        at, untried = 0, len(forced)
        while untried and search.work < limit and not self.request.expired():
            term = int(forced[at])
            # The prefixes alone answer first, which is quick, and which a large keyword's answer would hide.
            answers = (0.0, math.inf) if size[term] > LARGE else (0.0,)
            if not shares[term] and any(search.swap(term, largest, before) for largest in answers):
                search.flips()
                untried = len(forced)
            at, untried = (at + 1) % len(forced), untried - 1
