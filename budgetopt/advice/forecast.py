"""What some bids are expected to bring in a day."""

from dataclasses import dataclass
from typing import Any

from budgetopt.advice.account import Account
from budgetopt.advice.risk import BAD_DAY, DAYS, sample_days
from budgetopt.analysis.simulation import Simulation
from budgetopt.models.base import Model
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats


@dataclass(frozen=True)
class Forecast:
    """A day's expected value and spend, with sampled `days` where there are any."""

    value: float
    spend: float
    days: Simulation | None = None

    def json(self) -> dict[str, Any]:
        """Return the members "value", "spend" and "risk"."""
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
        return {"value": self.value, "spend": self.spend, "risk": risk}


def forecast_of(account: Account, model: Model, bids: Floats, budget: float, days: int = DAYS) -> Forecast:
    """Evaluate and sample some bids."""
    estimate = account.precisely(evaluate, model, bids, budget)
    return Forecast(estimate.value, estimate.spend, sample_days(model, bids, budget, days))


def added_up(forecasts: list[Forecast]) -> Forecast:
    """Add up several budgets. Their days were sampled apart, so those do not add up."""
    if len(forecasts) == 1:
        return forecasts[0]
    return Forecast(
        sum(forecast.value for forecast in forecasts), sum(forecast.spend for forecast in forecasts)
    )
