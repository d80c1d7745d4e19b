"""What a backtest returns."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from budgetopt.backtesting.bids import ForecastError, error_lines
from budgetopt.models.results import Tabular
from budgetopt.utils.checks import Floats, restore
from budgetopt.utils.text import Line, figure, signed, table_lines

EVERYTHING, AVERAGES = "everything", "averages"
# A forecast that misses by more than this deserves a word.
POOR_FORECAST = 0.05
# A gain below this is none.
SLIGHT = 0.005
LABELS = {EVERYTHING: "do nothing", AVERAGES: "plain averages", "mixed": "mixed (default)"}
# A gain, and the ends of its interval.
Gain = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Backtest(Tabular):
    """What each way of planning won on days that its fit had not seen.

    A trial is one window of days at one budget. Shares are fractions: 0.01 is 1%.

    Attributes:
        plans: The ways of planning: "everything" does nothing and keeps every keyword, "averages" plans on
            plain mean clicks and prices, and the rest are the models. The next ten arrays follow this order.
        value: The mean value won on a scored day.
        spend: The mean spend on a scored day.
        forecast: The mean value that the plans promised. For "everything" it comes from plain averages.
        forecast_error: `forecast / value - 1`, which is positive where the plans promised too much.
        over_nothing: `value` over that of "everything", less 1. It is NaN where that won nothing.
        over_nothing_low: The lower end of its 95% confidence interval, or NaN with one scored day.
        over_nothing_high: The upper end.
        gain: The same gain over "averages".
        gain_low: The lower end of its interval.
        gain_high: Its upper end.
        starts: The first scored day of each trial. It repeats where there are several budgets.
        budgets: The daily budget of each trial.
        trial_value: The mean value of a scored day, with shape (trials, plans).
        trial_forecast: The value that was promised, with the same shape.
        objective: What value counts: "clicks", "conversions" or "value".
        fit_days: The days that each fit saw.
        score_days: The days that followed, on which its plans were scored.
        notes: Sentences on what limits these figures.
        coverage: The share of the trials in which the mixed model's plan won an amount within its
            `week_value`, which should be about 0.8. It is None unless that model was scored on seven days.
        bid_errors: With a bid history, the errors of the forecast at the real bids, under "with_bids", and
            of one that ignores bids, under "without_bids". Each has `deviance`, `clicks` and `cost`.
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
    over_nothing: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    over_nothing_low: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    over_nothing_high: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)
    coverage: float | None = field(default=None, kw_only=True)
    bid_errors: dict[str, ForecastError] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        # A result that was built or pickled without these still has the gain, but no interval.
        if not len(vars(self).get("over_nothing", ())):
            nothing = self.value[self.plans.index(EVERYTHING)] if EVERYTHING in self.plans else 0.0
            unknown = np.full(len(self.plans), np.nan)
            gain = np.asarray(self.value) / nothing - 1 if nothing > 0 else unknown
            restore(self, {"over_nothing": gain, "over_nothing_low": unknown, "over_nothing_high": unknown})

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(state)
        self.__post_init__()

    @property
    def windows(self) -> int:
        """The number of fits."""
        return len(set(self.starts))

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        table = [line.text for line in score_lines(self) if line.text]
        return "\n".join([*table, self.verdict(), *self.notes])

    def verdict(self) -> str:
        """Put the default model's scores in words, or else those of the last model."""
        at = self.plans.index("mixed") if "mixed" in self.plans else -1
        name, error = self.plans[at].capitalize(), self.forecast_error[at]
        nothing = self.over_nothing[at], self.over_nothing_low[at], self.over_nothing_high[at]
        words = verdict_of(
            name, nothing, (self.gain[at], self.gain_low[at], self.gain_high[at]), "plain averages"
        )
        if abs(error) > POOR_FORECAST:
            words += (
                f" Its forecasts were {abs(error):.0%} too {'high' if error > 0 else 'low'}; allow for that."
            )
        if self.coverage is not None:
            words += f" Its range for the week, meant to hold in 80% of trials, held in {self.coverage:.0%}."
        return words

    def _columns(self) -> dict[str, Any]:
        names = ["value", "spend", "forecast", "forecast_error", "gain", "gain_low", "gain_high"]
        names += ["over_nothing", "over_nothing_low", "over_nothing_high"]
        return {"plan": self.plans, **{name: getattr(self, name) for name in names}}


def paired_gains(samples: Floats, baseline: int, overlap: float = 1.0) -> tuple[Floats, Floats]:
    """Return each column's gain over the baseline's, and the half-width of its paired 95% interval.

    Where so many rows in a row `overlap`, they count as one.
    """
    from scipy.special import stdtrit

    count, mean = 1 + (len(samples) - 1) / overlap, samples.mean(axis=0)
    unknown = np.full(len(mean), np.nan)
    if mean[baseline] <= 0:
        return unknown, unknown
    ratio = mean / mean[baseline]
    if count < 2:
        return ratio - 1, unknown
    misses = (samples - ratio * samples[:, [baseline]]) / mean[baseline]
    return ratio - 1, stdtrit(count - 1, 0.975) * misses.std(axis=0, ddof=1) / np.sqrt(count)


def verdict_of(name: str, over_nothing: Gain, over_other: Gain, other: str) -> str:
    """Judge a way of planning against doing nothing, and only if it beat that against the `other` way."""
    gain, low, high = over_nothing
    if not (low > 0 and gain >= SLIGHT):
        if not np.isfinite(gain):
            return "Doing nothing won nothing on these days, so there is no gain to measure."
        figures = signed(gain) + (f", 95% interval {interval_text(low, high)}" if low < high else "")
        if high < 0 and gain <= -SLIGHT:
            return f"{name} did worse than doing nothing ({figures}). Do not act on its plans."
        if gain < SLIGHT:
            return f"{name} did no better than doing nothing ({figures})."
        if np.isnan(low):
            return f"{name} won {gain:.1%} more than doing nothing, on too few days to rule out chance."
        return f"{name} did no better than doing nothing beyond what chance explains ({figures})."
    _, low, high = over_other
    lead = f"{name} won {gain:.1%} more than doing nothing, beyond chance."
    if low > 0:
        return f"{lead} It won more than {other} too."
    if high < 0:
        return f"{lead} But it won less than {other}."
    return f"{lead} These days cannot tell it from {other}."


def interval_text(low: float, high: float) -> str:
    """Write the confidence interval of a gain."""
    return f"{signed(low)} to {signed(high)}" if np.isfinite(low) else "n/a"


def score_lines(result: Backtest) -> list[Line]:
    """Return the table of a backtest."""
    rows = []
    for at, plan in enumerate(result.plans):
        interval = interval_text(result.over_nothing_low[at], result.over_nothing_high[at])
        gain = ["", ""] if plan == EVERYTHING else [signed(result.over_nothing[at]), interval]
        over_averages = "" if plan == AVERAGES else signed(result.gain[at])
        amounts = figure(result.value[at]), figure(result.spend[at])
        rows.append(
            [LABELS.get(plan, plan), *amounts, *gain, over_averages, signed(result.forecast_error[at])]
        )
    header = ["Plan", result.objective.capitalize(), "Spend", "Gain", "95% interval", "vs avg", "Forecast"]
    return table_lines(header, rows) + (error_lines(result.bid_errors) if result.bid_errors else [])
