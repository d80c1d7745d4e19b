"""Carry the randomness of a fitted model over to the same keywords at other bids."""

from dataclasses import dataclass

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.utils.checks import Floats, Indexes

STEADY_DAY = Discrete([1.0], [1.0])


@dataclass(frozen=True)
class Randomness:
    """How the clicks of a `fitted` model vary. The methods take mean days' clicks, cost and value."""

    fitted: Model
    day_factor: Discrete
    # Each keyword's variance beyond Poisson over its squared mean, or None where clicks are not counted.
    dispersion: Floats | None = None
    # The model of a mean day counts the clicks of so many days, each at that part of its cost and value.
    days: float = 1.0

    def ordinary(self, clicks: Floats, cost: Floats, won: Floats) -> Model:
        """Return the model in which each keyword has one bid."""
        mean, cpc, values = self._per_click(clicks, cost, won)
        if isinstance(self.fitted, Fixed):
            return Fixed(cpc, mean, values=values)
        if self.dispersion is None:
            return Proportional(cpc, mean, self.day_factor, values=values)
        counts = NegativeBinomial(mean, mean + self.dispersion * mean**2)
        return Mixed(cpc, counts, self.day_factor, values=values)

    def with_options(self, keyword: Indexes, clicks: Floats, cost: Floats, won: Floats) -> Model:
        """Return the model in which each `keyword`, a rising number, has these options, numbered from 1."""
        mean, _, values = self._per_click(clicks, cost, won)
        numbers = 1.0 + np.arange(len(keyword)) - np.searchsorted(keyword, keyword)
        landscapes = Landscapes(keyword, numbers, mean, cost, values)
        if isinstance(self.fitted, Fixed):
            return Fixed.from_landscapes(landscapes)
        if self.dispersion is None:
            return Proportional.from_landscapes(landscapes, self.day_factor)
        return Mixed.from_landscapes(landscapes, self.day_factor, dispersion=self.dispersion)

    def valued(self, values: Floats) -> Model:
        """Return the fitted model with other values of a day's click."""
        return self.fitted._changed(_values=values / self.days)

    def _per_click(self, clicks: Floats, cost: Floats, won: Floats) -> tuple[Floats, Floats, Floats]:
        mean = clicks * self.days
        cpc, values = (np.divide(part, mean, out=np.zeros(len(mean)), where=mean > 0) for part in (cost, won))
        return mean, cpc, values


def randomness_of(fitted: Model, clicks: float, place: int, newcomers: int) -> Randomness:
    """Read a model whose mean day has so many `clicks`. So many `newcomers` join it at this `place`."""
    if isinstance(fitted, Fixed | Scenario):
        return Randomness(fitted, STEADY_DAY)
    if isinstance(fitted, Proportional):
        assert isinstance(fitted.total, Discrete)
        return Randomness(fitted, fitted.total)
    assert isinstance(fitted, Independent | Mixed)
    assert isinstance(fitted.clicks, Poisson | NegativeBinomial)
    mean, extra = fitted.clicks.mean, fitted.clicks.variance - fitted.clicks.mean
    dispersion = np.divide(extra, mean**2, out=np.zeros(len(mean)), where=mean**2 > 0)
    dispersion = np.insert(dispersion, place, [np.median(dispersion)] * newcomers)
    day_factor = fitted.level if isinstance(fitted, Mixed) else STEADY_DAY
    return Randomness(fitted, day_factor, dispersion, round(float(mean.sum()) / clicks) if clicks else 1)
