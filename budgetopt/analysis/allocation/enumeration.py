"""Campaigns with so few integer plans that scoring all of them is quicker than one solve."""

import math
from typing import NamedTuple

import numpy as np

from budgetopt._core.enumeration import score_plans
from budgetopt.models.base import Model
from budgetopt.models.distributions import NegativeBinomial, Poisson
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.pins import KEEP, PAUSE
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.expectation.enclosures import enclosures
from budgetopt.solvers.expectation.terms import Counts
from budgetopt.utils.checks import Floats, Indexes

# A step is one plan at one day factor, and so many take about a millisecond. An option counts as several.
MOST_STEPS, OPTION_STEPS = 8000, 10
# The Laplace engine's allowance for rounding, as a share of the sum of the terms' sizes.
ROUNDING = 1e-10
# Up to a mean cost of so many budgets, that allowance is far below the enclosure's width.
MOST_COST = 1e4


class AllPlans(NamedTuple):
    """Keyword k takes one of the options starts[k]:starts[k + 1]. An option's `bid` is what selects it."""

    terms: Counts
    bid: Floats
    starts: Indexes
    day_factors: Floats
    chances: Floats
    # The number of options of each keyword.
    shape: tuple[int, ...]

    def steps(self) -> int:
        """Return the work of one budget."""
        return (math.prod(self.shape) + OPTION_STEPS * len(self.bid)) * len(self.day_factors)

    def least_budget(self) -> float:
        """Return the least budget at which the scores are accurate."""
        return float((self.terms.cost * self.terms.mean).sum() * self.day_factors.max()) / MOST_COST

    def best(self, budgets: Floats, *, closely: bool = False) -> tuple[Indexes, Floats, Floats]:
        """Return, for each budget, the best plan's number, about its value, and a bound on all plans."""
        enclosure = enclosures()[-1 if closely else 1]
        scores = np.zeros((len(budgets), math.prod(self.shape), 2))
        score_plans(self.terms, self.starts, self.day_factors, self.chances, enclosure, budgets, scores)
        value, bound = scores.max(axis=1).T * budgets
        # No ψ is larger than the mean value of all options together.
        largest = float((self.terms.gain * self.terms.mean).sum() * (self.day_factors * self.chances).sum())
        rounding = ROUNDING * largest * float(abs(enclosure.upper).sum())
        return scores[:, :, 0].argmax(axis=1), value, bound + rounding

    def options(self, number: int) -> Indexes:
        """Return each keyword's option in a plan."""
        chosen = self.starts[:-1].copy()
        for keyword in reversed(range(len(chosen))):
            number, choice = divmod(number, self.shape[keyword])
            chosen[keyword] += choice
        return chosen


def all_plans(model: Model, request: Request) -> AllPlans | None:
    """Return the plans that the request allows, if they are few and the clicks are counts."""
    if not (request.integer and isinstance(model, Independent | Mixed)):
        return None
    if not isinstance(model.clicks, Poisson | NegativeBinomial) or len(model) * OPTION_STEPS > MOST_STEPS:
        return None
    mean, variance = model.clicks.mean, model.clicks.variance
    burst = (variance - mean) / np.maximum(mean, 5e-324)
    keyword, bid = np.arange(len(model)).repeat(2), np.tile([0.0, 1.0], len(model))
    # A keyword that wins nothing is off, unless it is kept.
    pins = np.where(mean * model.values > 0, 0, PAUSE)
    if request.pins is not None:
        pins = np.where(request.pins != 0, request.pins, pins)
    allowed = pins[keyword] != np.where(bid > 0, PAUSE, KEEP)
    keyword, bid = keyword[allowed], bid[allowed]
    terms = Counts(model.values[keyword], model.cpc[keyword], mean[keyword] * bid, burst[keyword])
    one, starts = np.ones(1), keyword.searchsorted(np.arange(len(model) + 1))
    factors, chances = (
        (model.level.support, model.level.probabilities) if isinstance(model, Mixed) else (one, one)
    )
    plans = AllPlans(terms, bid, starts, factors, chances, tuple(np.diff(starts).tolist()))
    return plans if plans.steps() <= MOST_STEPS else None
