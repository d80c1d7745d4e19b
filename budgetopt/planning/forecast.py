"""What some bids are expected to bring in a day, and sampled days that show the risk."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from budgetopt.analysis.simulation import Simulation, simulate
from budgetopt.models.base import Model
from budgetopt.models.distributions import NegativeBinomial, Poisson
from budgetopt.models.independent import Independent, Mixed
from budgetopt.utils.checks import Floats, Indexes

DAYS = 4_000
SEED = 0
# A bad day is the worst in 20.
BAD_DAY = 0.05
# The keywords that vary most are drawn one by one, and the rest in bands of price and of value.
SINGLY, PRICE_BANDS, VALUE_BANDS = 150, 10, 5


class Bidding(NamedTuple):
    """Shares of the traffic of a model's keywords, under one budget."""

    model: Model
    bids: Floats
    budget: float


@dataclass(frozen=True)
class Forecast:
    """A day's expected value and spend under one or more budgets, and what it wins of each objective."""

    value: float
    spend: float
    measures: dict[str, float]
    parts: tuple[Bidding, ...]
    sampled_days: int = 0

    @cached_property
    def days(self) -> Simulation | None:
        """Sampled days, for one budget. Those of several would be drawn apart, and would not add up."""
        return sample_days(*self.parts[0], self.sampled_days) if self.sampled_days else None


def added_up(forecasts: list[Forecast]) -> Forecast:
    """Add up the forecasts of several budgets."""
    if len(forecasts) == 1:
        return forecasts[0]
    return Forecast(
        sum(forecast.value for forecast in forecasts),
        sum(forecast.spend for forecast in forecasts),
        {name: sum(forecast.measures[name] for forecast in forecasts) for name in forecasts[0].measures},
        tuple(part for forecast in forecasts for part in forecast.parts),
    )


def sample_days(model: Model, bids: Floats, budget: float, days: int = DAYS) -> Simulation:
    """Simulate a fitted model, with the same days on every run and at a cost that does not grow."""
    if isinstance(model, Independent | Mixed) and np.count_nonzero(bids) > SINGLY + PRICE_BANDS * VALUE_BANDS:
        model = merged(model, bids)
        bids = np.ones(len(model))
    return simulate(model, bids, budget, days, SEED)


def merged(model: Independent | Mixed, bids: Floats) -> Independent | Mixed:
    """Return a small model whose full bids give a day much like that of `bids`.

    A band keeps its keywords' mean cost and mean value, and the variance of their cost on every kind of day.
    """
    assert isinstance(model.clicks, Poisson | NegativeBinomial)
    live = np.flatnonzero(bids)
    mean, variance = model.clicks.mean[live], model.clicks.variance[live]
    cpc, values = (bids * model.cpc)[live], (bids * model.values)[live]
    group = _bands(cpc, PRICE_BANDS) * VALUE_BANDS + _bands(values, VALUE_BANDS)
    sway = sum(weight**2 * variance / ((weight**2 * variance).sum() or 1) for weight in (cpc, values))
    group[np.argpartition(sway, -SINGLY)[-SINGLY:]] = PRICE_BANDS * VALUE_BANDS + np.arange(SINGLY)
    used = np.bincount(group, mean) > 0

    def total(column: Floats) -> Floats:
        return np.bincount(group, column)[used].astype(np.float64)

    # A band of free clicks has no cost to match, so it matches its clicks.
    weight = np.where(np.bincount(group, cpc * mean)[group] > 0, cpc, 1.0)
    size = total(weight**2 * mean) / total(weight * mean)
    count = total(weight * mean) / size
    clicks = NegativeBinomial(count, count + total(weight**2 * (variance - mean)) / size**2)
    cpc, values = total(cpc * mean) / count, total(values * mean) / count
    if isinstance(model, Mixed):
        return Mixed(cpc, clicks, model.level, values=values)
    return Independent(cpc, clicks, values=values)


def _bands(numbers: Floats, count: int) -> Indexes:
    return np.searchsorted(np.quantile(numbers, np.arange(1, count) / count), numbers)
