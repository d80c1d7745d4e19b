"""Find the price of spend at which the campaigns' best plans meet the limit, and then fill the limit."""

import math

import numpy as np

from budgetopt.analysis.averages import MeanOptions
from budgetopt.analysis.lagrangian import relax
from budgetopt.analysis.spend.campaign import PricedCampaign
from budgetopt.analysis.spend.knapsack import Knapsack
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.results import Plan
from budgetopt.solvers.common.protocol import ROUNDING, Request, lifted
from budgetopt.utils.checks import Floats, Indexes

# A solve of a campaign takes a few thousandths of a second, so these keep a call within about a second.
MOST_SOLVES, MOST_PRICES, MOST_FILLS = 80, 12, 8
MOST_NEIGHBOURS, NEIGHBOUR_ROUNDS = 32, 4
# A campaign is solved only if means may overstate its surplus by this share of the whole bound, or by eps.
NEGLIGIBLE = 1e-4

# What the entries of a knapsack stand for: first options of keywords, and then a campaign with its bids.
Entries = tuple[Indexes, list[tuple[int, Floats]]]


class SpendSearch:
    """All campaigns' keywords in one row, and the best bids for them so far."""

    def __init__(self, campaigns: list[PricedCampaign], request: Request) -> None:
        self._campaigns, self._request, self._limit = campaigns, request, request.budget
        self._starts = np.cumsum([0] + [len(one.model) for one in campaigns])
        self._campaign_of = np.arange(len(campaigns)).repeat(np.diff(self._starts))
        options = MeanOptions(*map(np.concatenate, zip(*(one.options for one in campaigns), strict=True)))
        offsets = self._starts[:-1].repeat([len(one.options.keyword) for one in campaigns])
        self._means = Knapsack(options.keyword + offsets, options.cost, options.value)
        self._bid, self._firsts = options.bid, self._means.firsts()
        self._owner = self._campaign_of[self._means.owner]
        self._budgets = np.array([one.request.budget for one in campaigns])
        self._own_prices = np.array([one.own_price() for one in campaigns])
        # The shares of each campaign's mean cost and mean value that its budget served when last estimated.
        self._served = np.ones((2, len(campaigns)))
        # The campaigns that means describe too poorly, and whose plans are therefore estimated one by one.
        self._listed: set[int] = set()
        self._bids, self._value, self._solves = self._bid[self._firsts], -math.inf, MOST_SOLVES

    def run(self) -> tuple[tuple[Plan, ...], float, float]:
        """Return the plans, a bound on all plans within the limit, and the price of spend."""
        # No bids spend less than the cheapest, so those set the limit if they pass it.
        least = self._estimates(self._bids)
        self._limit, self._value = max(self._limit, math.fsum(least[0])), float(least[1].sum())
        prices, ceiling = self._find_price()
        bound, price = min(
            (price * self._limit + float(self._surpluses(price).sum()), price) for price in prices
        )
        if self._listed:
            self._fill(*self._with_known_plans(), bound)
        self._fill(*self._keyword_by_keyword(ceiling), bound)
        if self._request.integer and not self._is_closed(bound):
            bound = min(bound, self._integer_bound())
            self._try_neighbours(price, bound)
        surpluses = self._surpluses(price).tolist()
        plans = tuple(
            one.plan(bids, surplus, price)
            for one, bids, surplus in zip(self._campaigns, self._each(self._bids), surpluses, strict=True)
        )
        # Value and spend are estimates, and may pass the bound by their own errors.
        error = 2 * self._request.eps * (self._value + price * self._limit)
        bound += ROUNDING / 1000 * (bound + price * self._limit)
        return plans, max(lifted(bound, self._value - error), math.fsum(plan.value for plan in plans)), price

    def _find_price(self) -> tuple[list[float], Floats]:
        """Solve the campaigns that their means describe worst, at the price that all known plans suggest.

        Return the prices tried, and bids that are best at the last one and spend the limit if any do.
        """
        prices: list[float] = []
        while True:
            knapsack, entries = self._with_known_plans()
            total = max(self._limit, float(knapsack.cost[knapsack.firsts()].sum()))
            relaxed = relax(*knapsack, total)
            price, ceiling = relaxed.price, self._written(entries, relaxed.over)
            prices.append(price)
            if len(prices) == MOST_PRICES or self._request.expired():
                return prices, ceiling
            before = self._served
            spend, value = self._estimates(ceiling)
            surpluses = self._surpluses(price)
            excess = surpluses - (value - price * spend)
            needed = min(max(NEGLIGIBLE, self._request.eps), 0.01) * (price * self._limit + surpluses.sum())
            worst = [at for at in np.argsort(-excess).tolist() if excess[at] > needed]
            worst = [at for at in worst if self._is_new(at, price, needed)][: -(-self._solves // 3)]
            for at in worst:
                self._campaigns[at].solve(price)
            self._listed.update(worst)
            self._solves -= len(worst)
            if not worst and abs(self._served - before)[0] @ spend <= 10 * NEGLIGIBLE * self._limit:
                return prices, ceiling

    def _is_new(self, at: int, price: float, needed: float) -> bool:
        """Whether a solve at this price can tell more about a campaign than those before it."""
        campaign = self._campaigns[at]
        spend = min(campaign.request.budget, self._limit)
        return self._budgets[at] < math.inf and all(
            abs(price - old) * spend > needed for old in campaign.solved
        )

    def _surpluses(self, price: float) -> Floats:
        """Return a bound on each campaign's surplus at a price."""
        means, limited = self._means, self._budgets < math.inf
        # No campaign spends more than its budget, so a higher price for it alone is paid back on that much.
        prices = np.maximum(price, self._own_prices)
        best = np.maximum.reduceat(means.value - prices[self._owner] * means.cost, self._firsts)
        bounds = (prices - price) * np.where(limited, self._budgets, 0.0)
        bounds += np.bincount(self._campaign_of, best.clip(min=0.0), len(bounds))
        # A kept keyword may lose at this price. It does so on all of its cost that the budget serves.
        best = np.maximum.reduceat(means.value - price * means.cost, self._firsts)
        losses = np.bincount(self._campaign_of, -best.clip(max=0.0), len(bounds)).tolist()
        for at, (campaign, loss) in enumerate(zip(self._campaigns, losses, strict=True)):
            if campaign.solved:
                bounds[at] = min(bounds[at], campaign.solved_bound(price))
            if loss > NEGLIGIBLE / 10 * price * self._limit * limited[at]:
                bounds[at] -= max(loss - price * campaign.overflow, 0.0)
        return np.asarray(bounds)

    def _integer_bound(self) -> float:
        """Bound integer bids by a knapsack on means, which has room for all that the budgets turn away."""
        if np.count_nonzero(self._budgets < math.inf) > MOST_SOLVES:
            return math.inf
        capacity = (self._limit + math.fsum(one.overflow for one in self._campaigns)) * (1 + ROUNDING / 1000)
        return self._means.solve(capacity, True, self._request.eps).bound

    def _try_neighbours(self, price: float, bound: float) -> None:
        """Estimate single changes of large keywords under a budget, which thinned means misjudge."""
        means = self._means
        for _ in range(NEIGHBOUR_ROUNDS):
            before, taken = self._value, np.flatnonzero(self._bid == self._bids[means.owner])
            if before >= bound * (1 - 50 * NEGLIGIBLE) or self._request.expired():
                return
            cost, value = (column - column[taken][means.owner] for column in means[1:])
            large = np.flatnonzero(
                (abs(cost) > 20 * NEGLIGIBLE * self._limit) & (self._budgets[self._owner] < np.inf)
            )
            for option in large[
                np.argsort(abs(value[large] / cost[large] - price))[:MOST_NEIGHBOURS]
            ].tolist():
                at = int(self._owner[option])
                bids = self._bids[self._starts[at] : self._starts[at + 1]].copy()
                bids[means.owner[option] - self._starts[at]] = self._bid[option]
                self._campaigns[at].estimate(bids)
                self._listed.add(at)
            if len(large):
                self._fill(*self._with_known_plans(), bound)
            if self._value == before:
                return

    def _with_known_plans(self) -> tuple[Knapsack, Entries]:
        """Return a knapsack in which listed campaigns choose a known plan, and the others their options."""
        listed = sorted(self._listed)
        by_keyword, (options, _) = self._thinned(np.flatnonzero(~np.isin(self._owner, listed)))
        plans = [(at, bids, found) for at in listed for bids, found in self._campaigns[at].tried()]
        owner = np.append(by_keyword.owner, [-1 - at for at, _, _ in plans])
        numbered = np.flatnonzero(np.diff(owner)).searchsorted(np.arange(len(owner))).astype(np.int64)
        knapsack = Knapsack(
            numbered,
            np.append(by_keyword.cost, [found.spend for _, _, found in plans]),
            np.append(by_keyword.value, [found.value for _, _, found in plans]),
        )
        return knapsack, (options, [(at, bids) for at, bids, _ in plans])

    def _keyword_by_keyword(self, ceiling: Floats) -> tuple[Knapsack, Entries]:
        """Return a knapsack of keywords, in which a solved campaign's cost no more than under `ceiling`."""
        self._estimates(ceiling)
        means, solved = self._means, np.array([bool(one.solved) for one in self._campaigns])
        # The option that a fractional bid is part of is the next one up.
        above = np.where(self._bid >= ceiling[means.owner], self._bid, np.inf)
        chosen = self._bid == np.minimum.reduceat(above, self._firsts)[means.owner]
        most = np.maximum(np.maximum.reduceat(means.cost * chosen, self._firsts), means.cost[self._firsts])
        return self._thinned(np.flatnonzero(~solved[self._owner] | (means.cost <= most[means.owner])))

    def _thinned(self, options: Indexes) -> tuple[Knapsack, Entries]:
        """Return a knapsack of some options, each thinned as its whole campaign last was."""
        owner, cost, value = self._means
        served = self._served[:, self._owner[options]]
        return Knapsack(owner[options], cost[options] * served[0], value[options] * served[1]), (options, [])

    def _fill(self, knapsack: Knapsack, entries: Entries, bound: float) -> None:
        """Search for the capacity at which the knapsack's choice really spends the limit."""
        capacity, low, high, last = self._limit, 0.0, math.inf, (0.0, 0.0)
        for attempt in range(MOST_FILLS):
            if self._is_closed(bound) or (attempt > 2 and self._request.expired()):
                return
            choice = knapsack.solve(capacity, self._request.integer, self._request.eps)
            bids = self._written(entries, choice.options, choice.extra, choice.share)
            spend, value = map(math.fsum, self._estimates(bids))
            used = min(
                capacity, float(knapsack.cost[choice.options].sum()) if self._request.integer else capacity
            )
            if spend <= self._limit:
                if value > self._value:
                    self._bids, self._value = bids, value
                if (
                    self._limit - spend - (capacity - used) <= self._request.eps / 4 * self._limit
                    or spend == last[1]
                ):
                    return
                low = capacity
            else:
                high = used
            # A secant step that aims just below the limit, or else the middle of what is left.
            slope = (spend - last[1]) / (used - last[0]) if used != last[0] and attempt else 1.0
            target, last = self._limit * (1 - self._request.eps * 2**attempt / 128), (used, spend)
            capacity = used + (target - spend) / min(max(slope, 0.05), 2.0)
            if not low < capacity < high:
                capacity = (low + min(high, 2 * low + self._limit)) / 2

    def _written(self, entries: Entries, chosen: Indexes, extra: int = 0, share: float = 0.0) -> Floats:
        """Return the bids for a knapsack's choice."""
        (options, plans), bids = entries, np.zeros(self._starts[-1])
        taken = options[chosen[chosen < len(options)]]
        bids[self._means.owner[taken]] = self._bid[taken]
        for entry in chosen[chosen >= len(options)].tolist():
            at, own = plans[entry - len(options)]
            bids[self._starts[at] : self._starts[at + 1]] = own
        if share and extra < len(options):
            keyword, at = self._means.owner[options[extra]], self._owner[options[extra]]
            ends = bids[keyword], self._bid[options[extra]]
            bids[keyword] = self._campaigns[at].between(keyword - self._starts[at], *ends, share)
        elif share:
            at, own = plans[extra - len(options)]
            if not isinstance(self._campaigns[at].model, LandscapeModel):
                view = bids[self._starts[at] : self._starts[at + 1]]
                view += share * (own - view)
        return bids

    def _estimates(self, bids: Floats) -> Floats:
        """Return rows of each campaign's spend and value, and note how much its budget thinned them."""
        found = [one.estimate(own) for one, own in zip(self._campaigns, self._each(bids), strict=True)]
        rows = np.array([[one.spend for one in found], [one.value for one in found]])
        taken = self._bid == bids[self._means.owner]
        means = np.array([np.bincount(self._owner, column * taken, len(found)) for column in self._means[1:]])
        integer = np.bincount(self._owner, taken, len(found)) == np.diff(self._starts)
        self._served = np.divide(rows, means, out=self._served.copy(), where=integer & (means > 0))
        return rows

    def _each(self, bids: Floats) -> list[Floats]:
        return np.split(bids, self._starts[1:-1])

    def _is_closed(self, bound: float) -> bool:
        return self._value >= bound * (1 - self._request.eps)
