"""One view of the Independent and Mixed models: day factors, and independent keywords at each day factor."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.results import Estimate
from budgetopt.solvers.common.rounding import cut
from budgetopt.solvers.expectation import engines, scipy_tables
from budgetopt.solvers.expectation.laplace import Laplace
from budgetopt.solvers.expectation.terms import Counts, Listed, Outcomes, Scores, Terms, moments_of, table_of
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError, PrecisionError

# The work for each try at finding an eps that can be reached, and what each keyword adds to it.
PROBING, PROBING_EACH = 2e8, 2e3
# The Laplace engine's usual work for a keyword and day factor. Up to QUICK a day factor, it is the quickest.
LAPLACE_EACH, QUICK = 600, 4e6


class Clicks:
    """At day factor L, keyword i has the mean L·mean[i] and the variance L·steady[i] + L²·bursty[i]."""

    def __init__(self, model: Independent | Mixed) -> None:
        self.model, self.distribution = model, model.clicks if isinstance(model, Mixed) else model._solved_as
        self.has_counts = isinstance(self.distribution, Poisson | NegativeBinomial)
        self.day_factors: Floats = np.ones(1)
        self.chances: Floats = np.ones(1)
        if isinstance(model, Mixed):
            self.day_factors, chances = model.level._support, model.level._probabilities
            if not (self.day_factors[:-1] < self.day_factors[1:]).all():
                self.day_factors, which = np.unique(self.day_factors, return_inverse=True)
                chances = np.bincount(which, chances).astype(float)
            # A day with no clicks adds nothing to any expectation.
            used = (chances > 0) & (self.day_factors > 0)
            self.day_factors, self.chances = self.day_factors[used], chances[used]

    @cached_property
    def mean(self) -> Floats:
        """Each keyword's mean clicks at day factor 1."""
        if isinstance(self.distribution, tuple):
            assert isinstance(self.model, Independent)
            return self.model._means
        return self._table_moments[0] if isinstance(self.distribution, Discrete) else self.distribution.mean

    @cached_property
    def steady(self) -> Floats:
        """The part of the variance that grows as the day factor."""
        if isinstance(self.distribution, tuple):
            with np.errstate(all="ignore"):
                variance = np.array([distribution.var() for distribution in self.distribution], float)
            return np.where(variance >= 0, variance, np.inf)
        return self._table_moments[1] if isinstance(self.distribution, Discrete) else self.distribution.mean

    @cached_property
    def bursty(self) -> Floats | None:
        """The part of the variance that grows as the day factor's square."""
        return (
            self.distribution.variance - self.distribution.mean
            if isinstance(self.distribution, NegativeBinomial)
            else None
        )

    @cached_property
    def _table_moments(self) -> tuple[Floats, Floats]:
        ones = np.ones(len(self.model))
        each = moments_of(self.terms(np.arange(len(ones)), ones, ones, 1.0))
        return each.spend, each.variance

    def mean_day_factor(self) -> float:
        """Return the mean day factor of the days that have clicks."""
        return float((self.day_factors * self.chances).sum() / self.chances.sum())

    def for_a_bound(self, most: int) -> tuple[Floats, Floats]:
        """Return at most so many day factors, with weights under which no bids are worth less.

        A value over its day factor falls as that rises, so a factor may move down if its chance grows alike.
        """
        factors, chances = self.day_factors, self.chances
        if len(factors) <= most:
            return factors, chances
        # These cuts lose least for bids that cost about the budget on a mean day.
        served = 1 / np.hypot(1, factors / self.mean_day_factor())
        steps = np.sqrt(chances * factors * -np.diff(served, prepend=1.0)).cumsum()
        starts = np.union1d(0, steps.searchsorted(steps[-1] * np.arange(1, most) / most))
        return factors[starts], np.add.reduceat(chances * factors, starts) / factors[starts]

    def size(self, keywords: Indexes | None = None) -> float:
        """Return the keywords times day factors, or the listed outcomes, which for SciPy have no end."""
        clicks = self.distribution
        if isinstance(clicks, tuple):
            return math.inf
        if isinstance(clicks, Discrete):
            return len(clicks._support) if keywords is None else int(np.diff(clicks._starts)[keywords].sum())
        return len(self.mean if keywords is None else keywords) * len(self.day_factors)

    def terms(self, keywords: Indexes, gain: Floats, cost: Floats, factor: float) -> Terms:
        """Return some keywords at one day factor. SciPy's distributions are listed only roughly."""
        clicks = self.distribution
        if isinstance(clicks, Discrete):
            return Listed(
                gain, cost, keywords, clicks._starts, clicks._support, clicks._support, clicks._probabilities
            )
        if isinstance(clicks, tuple):
            rough = [_roughly(clicks[keyword], self.mean[keyword]) for keyword in keywords]
            return table_of(rough)._replace(gain=gain, cost=cost)
        mean = clicks.mean[keywords]
        burst = None if self.bursty is None else self.bursty[keywords] / np.maximum(mean, 5e-324) * factor
        return Counts(gain, cost, mean if factor == 1 else mean * factor, burst)

    def rates(self, keywords: Indexes, bids: Floats | float, budget: float) -> tuple[Floats, Floats]:
        """Return what one click of each keyword wins at these bids, and what it costs in budgets."""
        values, cost = self.model._values, self.model.cpc.take(keywords)
        if values is not None:
            gain = values.take(keywords) * bids
        else:
            gain = bids if isinstance(bids, np.ndarray) else np.full(len(keywords), bids)
        cost *= bids
        with np.errstate(over="ignore"):
            cost /= budget
        if cost.max(initial=0.0) > 1e200:
            cost[self.mean[keywords] == 0] = 0.0
            if cost.max() > 1e200:
                raise InputError("budget is too small: one click can cost over 1e200 times as much.")
        return gain, cost

    def score(
        self,
        keywords: Indexes,
        gain: Floats,
        cost: Floats,
        scanned: int,
        eps: float,
        method: str,
        limit: WorkLimit,
    ) -> Scores:
        """Score the prefixes of `keywords` that leave out the last `scanned` or fewer."""
        if isinstance(self.distribution, tuple) and len(keywords):
            distributions = [self.distribution[keyword] for keyword in keywords]
            return scipy_tables.score(
                distributions, self.mean[keywords], gain, cost, scanned, eps, method, limit
            )
        if not (
            self.has_counts and method in ("auto", "laplace") and len(keywords) and len(self.day_factors)
        ):
            return self._by_day_factor(keywords, gain, cost, scanned, eps, method, limit)
        if (least := float(cost.min())) > 2:
            # Any click passes the budget, so the value is in proportion to it, and all of it is spent.
            gain, cost = gain / (least / 2), cost / (least / 2)
        laplace = self.laplace(keywords, gain, cost, scanned, eps)
        if method == "laplace":
            return laplace.score(limit, forced=True)
        work: float = LAPLACE_EACH * len(keywords)
        if work > QUICK / 4:
            work = (
                max(work, min(4 * work, 4 * QUICK))
                if laplace.is_narrow()
                else min(work, laplace.likely_work() / len(self.day_factors))
            )
        if work > QUICK:
            # Where many keywords make the cost's distribution smooth, a short Fourier series does.
            with suppress(OutOfReach):
                share = limit._replace(work=min(work / 2, limit.work))
                return self._by_day_factor(keywords, gain, cost, scanned, eps, "fourier", share)
        with suppress(OutOfReach):
            return laplace.score(limit)
        return self._by_day_factor(keywords, gain, cost, scanned, eps, method, limit)

    def laplace(self, keywords: Indexes, gain: Floats, cost: Floats, scanned: int, eps: float) -> Laplace:
        """Return the Laplace engine for some keywords with Poisson or negative binomial clicks."""
        terms = self.terms(keywords, gain, cost, 1.0)
        assert isinstance(terms, Counts)
        return Laplace(terms, self.day_factors, self.chances, scanned, eps)

    def _by_day_factor(
        self,
        keywords: Indexes,
        gain: Floats,
        cost: Floats,
        scanned: int,
        eps: float,
        method: str,
        limit: WorkLimit,
    ) -> Scores:
        sums, methods = np.zeros((4, scanned + 1)), set()
        for factor, chance in (
            zip(self.day_factors.tolist(), self.chances.tolist(), strict=True) if len(keywords) else ()
        ):
            limit.check_clock()
            scores = engines.score(self.terms(keywords, gain, cost, factor), scanned, eps, method, limit)
            sums += chance * np.array(scores[:4])
            methods.add(scores.method)
        ran = method if method != "auto" else "fourier" if "fourier" in methods else "buckets"
        return Scores(sums[0], sums[1], sums[2], sums[3], ran)

    def attempt(self, bids: Floats, budget: float, eps: float, method: str, limit: WorkLimit) -> Estimate:
        """Return the value of the bids, or raise OutOfReach."""
        keywords = np.flatnonzero(bids > 0)
        if budget == 0:
            value = self._free_value(keywords, bids[keywords])
            return Estimate(value, value, value, 0.0, "buckets" if method == "auto" else method)
        gain, cost = self.rates(keywords, bids[keywords], budget)
        return estimate_at(self.score(keywords, gain, cost, 0, eps, method, limit), 0, budget)

    def estimate(self, bids: Floats, budget: float, eps: float, method: str, limit: WorkLimit) -> Estimate:
        """Return the value of the bids, or raise PrecisionError with an eps that was seen to work."""
        try:
            return self.attempt(bids, budget, eps, method, limit)
        except OutOfReach as error:
            probe = limit._replace(work=PROBING + PROBING_EACH * np.count_nonzero(bids))
            reachable = math.inf
            for power in range(0, math.floor(math.log10(eps)), -1):
                try:
                    self.attempt(bids, budget, 10.0**power, method, probe if power else limit)
                except OutOfReach:
                    break
                reachable = 10.0**power
            reason = str(error) if method == "auto" else f'{error}, and method="auto" may do better'
            raise PrecisionError(eps, reachable, reason) from None

    def _free_value(self, keywords: Indexes, bids: Floats) -> float:
        """Return the value with no budget: that of the free clicks, on days when no other click comes."""
        paid = self.model.cpc[keywords] > 0
        value = float((bids * self.model.values[keywords] * self.mean[keywords])[~paid].sum())
        idle = np.array([self._idle(keywords[paid], factor) for factor in self.day_factors] if value else 0.0)
        return value * float((self.chances * self.day_factors * idle).sum())

    def _idle(self, keywords: Indexes, factor: float) -> float:
        """Return the chance that none of the keywords gets a click."""
        clicks = self.distribution
        if isinstance(clicks, tuple):
            return math.prod(float(clicks[keyword].cdf(0)) for keyword in keywords)
        if isinstance(clicks, Discrete):
            none = np.add.reduceat(clicks._probabilities * (clicks._support == 0), clicks._starts[:-1])
            return float(none[keywords].prod())
        mean = clicks.mean[keywords]
        if isinstance(clicks, Poisson):
            return math.exp(-factor * mean.sum())
        burst = np.maximum(factor * (clicks.variance[keywords] - mean) / np.maximum(mean, 5e-324), 1e-60)
        return math.exp(-factor * (mean * np.log1p(burst) / burst).sum())


def estimate_at(scores: Scores, mark: int, budget: float) -> Estimate:
    """Return the estimate for one of the scored prefixes."""
    lower, value, upper, spend = (
        float(column[mark]) for column in (scores.lower, scores.value, scores.upper, scores.spend)
    )
    return Estimate(min(max(value, lower), upper), lower, upper, min(spend, 1.0) * budget, scores.method)


def _roughly(distribution: Any, mean: float) -> Outcomes:
    """Return a few hundred outcomes that follow a SciPy distribution roughly."""
    low, high, mass = cut(distribution, 0.03, 1.0, mean, tail=1e-6)
    clicks = np.append((low[:-1] + high[:-1]) / 2, low[-1])
    return Outcomes(mass, clicks, clicks)
