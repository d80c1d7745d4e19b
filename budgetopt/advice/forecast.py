"""What some bids are expected to bring in a day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from budgetopt.advice.risk import BAD_DAY, DAYS, sample_days
from budgetopt.analysis.simulation import Simulation
from budgetopt.models.base import Model
from budgetopt.utils.checks import Floats


class Bidding(NamedTuple):
    """Bids on a model's keywords, under one budget."""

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
    sampled_days: int = DAYS

    @cached_property
    def days(self) -> Simulation | None:
        """Sampled days, for one budget. Those of several would be drawn apart, and would not add up."""
        return sample_days(*self.parts[0], self.sampled_days) if len(self.parts) == 1 else None

    def json(self) -> dict[str, Any]:
        """Return the members "value", "spend", "expected" and "risk"."""
        risk = None
        if self.days is not None:
            runs_out, bad_day = self.days.runs_out, self.days.value_quantile(BAD_DAY)
            risk = {
                "sampled_days": self.days.days,
                "runs_out": float(runs_out),
                "runs_out_error": runs_out.standard_error,
                "bad_day_value": float(bad_day),
                "bad_day_value_error": bad_day.standard_error,
            }
        return {"value": self.value, "spend": self.spend, "expected": self.measures, "risk": risk}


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
