"""What a backtest returns."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from budgetopt.models.results import Tabular
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import signed

EVERYTHING, AVERAGES = "everything", "averages"
# A forecast that misses by more than this deserves a word.
POOR_FORECAST = 0.05


@dataclass(frozen=True, eq=False)
class Backtest(Tabular):
    """What each way of planning won on days that its fit had not seen.

    A trial is one window of days at one budget. Shares are fractions: 0.01 is 1%.

    Attributes:
        plans: The ways of planning: "everything" keeps every keyword, "averages" plans on plain mean
            clicks and prices, and the rest are the models. The next seven arrays follow this order.
        value: The mean value won on a scored day.
        spend: The mean spend on a scored day.
        forecast: The mean value that the plans promised. For "everything" it comes from plain averages.
        forecast_error: `forecast / value - 1`, which is positive where the plans promised too much.
        gain: `value` over that of "averages", less 1. It is NaN where "averages" won nothing.
        gain_low: The lower end of a 95% confidence interval for `gain`, or NaN with one scored day.
        gain_high: Its upper end.
        starts: The first scored day of each trial. It repeats where there are several budgets.
        budgets: The daily budget of each trial.
        trial_value: The mean value of a scored day, with shape (trials, plans).
        trial_forecast: The value that was promised, with the same shape.
        objective: What value counts: "clicks", "conversions" or "value".
        fit_days: The days that each fit saw.
        score_days: The days that followed, on which its plans were scored.
        notes: Sentences on what limits these figures.
    """

    plans: tuple[str, ...]
    value: Floats
    spend: Floats
    forecast: Floats
    forecast_error: Floats
    gain: Floats
    gain_low: Floats
    gain_high: Floats
    starts: tuple[dt.date, ...]
    budgets: Floats
    trial_value: Floats
    trial_forecast: Floats
    objective: str
    fit_days: int
    score_days: int
    notes: tuple[str, ...] = ()

    @property
    def windows(self) -> int:
        """The number of fits."""
        return len(set(self.starts))

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        lines = [
            f"{'plan':<13}{self.objective + ' a day':>18}{'gain':>9}{'95% interval':>21}{'forecast':>10}"
        ]
        for at, plan in enumerate(self.plans):
            gain, interval = (
                ("", "") if plan == AVERAGES else (signed(self.gain[at]), interval_text(self, at))
            )
            error = signed(self.forecast_error[at])
            lines.append(f"{plan:<13}{self.value[at]:>18,.2f}{gain:>9}{interval:>21}{error:>10}")
        return "\n".join([*lines, *self.notes])

    def verdict(self) -> str:
        """Put the default model's scores in words, or else those of the last model."""
        at = self.plans.index("mixed") if "mixed" in self.plans else -1
        name, error = self.plans[at].capitalize(), self.forecast_error[at]
        if self.gain_low[at] > 0:
            lines = [f"{name} won more than plain averages, beyond chance."]
        elif self.gain_high[at] < 0:
            lines = [f"{name} won less than plain averages, beyond chance."]
        else:
            lines = [f"These days cannot tell {name.lower()} from plain averages."]
        if abs(error) > POOR_FORECAST:
            lines.append(
                f"Its forecasts were {abs(error):.0%} too {'high' if error > 0 else 'low'}; allow for that."
            )
        return " ".join(lines)

    def _columns(self) -> dict[str, Any]:
        names = ("value", "spend", "forecast", "forecast_error", "gain", "gain_low", "gain_high")
        return {"plan": self.plans, **{name: getattr(self, name) for name in names}}


def interval_text(result: Backtest, at: int) -> str:
    """Write the confidence interval of one plan's gain."""
    low, high = result.gain_low[at], result.gain_high[at]
    return f"{signed(low)} to {signed(high)}" if np.isfinite(low) else "n/a"
