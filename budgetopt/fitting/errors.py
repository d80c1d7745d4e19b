"""How far next week may be from the estimates: for each keyword, and for the account as a whole.

Variances are relative here: they are divided by the square of the mean.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from budgetopt.fitting.history import History
from budgetopt.fitting.prices import Prices
from budgetopt.fitting.values import ClickValues
from budgetopt.fitting.weekdays import WEEK
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# The variances with which an account's traffic, cost per click and value per click are first assumed to move
# in a week. They count as so many weeks of evidence, and a calm history brings them down to a share at most.
TRAFFIC_SHIFT, PRICE_SHIFT, VALUE_SHIFT = 0.2**2, 0.1**2, 0.15**2
ASSUMED_WEEKS, LEAST_SHARE = 2.0, 0.1
# A variance that rests on few weeks is itself unsure. Dividing by so many fewer weeks gives a normal
# distribution about the 80% range of Student's t.
STUDENT = 1.2
# What a week counts against the one after it: in a forecast, and as evidence of how far forecasts miss.
FORECAST_DECAY, EVIDENCE_DECAY = 0.7, 0.85
# The variance of a keyword's change in traffic where a summary cannot show it, and that of a change too slow
# for a few weeks of days to show.
KEYWORD_SHIFT, HIDDEN_SHIFT = 0.1, 0.03


@dataclass(frozen=True)
class Errors:
    """The errors of the estimates of some keywords."""

    # The variance of each keyword's mean clicks.
    clicks: Floats
    prices: Prices
    # The variances of shifts that all keywords share.
    traffic_shift: float = TRAFFIC_SHIFT
    price_shift: float = PRICE_SHIFT
    value_shift: float = VALUE_SHIFT
    # None where clicks are the objective.
    values: ClickValues | None = None

    def valuing(self, report: Report, objective: str, values: ClickValues, mean: Floats) -> "Errors":
        """Return these errors with those of some `values`, for keywords with so many `mean` clicks."""
        won = mean * values.values
        if report.daily is None or not won.any():
            return replace(self, values=values)
        days = report.daily.group_by("day").agg(pl.col("clicks", objective).sum()).sort("day")
        day, clicks, amount = (column.to_physical().to_numpy() for column in days)
        noise = (1 + values.order_noise) * (won @ values.order) * mean.sum() / won.sum() ** 2
        age, fitted = (day[-1] - day) // WEEK, won.sum() / mean.sum()
        shift = _shift(np.maximum(amount, 0), clicks, age, fitted, noise, VALUE_SHIFT)
        return replace(self, values=values, value_shift=shift)


def summary_errors(clicks: Floats, prices: Prices) -> Errors:
    """Return the errors for keywords of which only the total `clicks` are known."""
    return Errors(1 / np.maximum(clicks, 1) + KEYWORD_SHIFT, prices)


def daily_errors(history: History, prices: Prices) -> Errors:
    """Return the errors, with shifts as large as those that the account's own weeks have shown."""
    panel, demand = history.panel, history.demand
    shares = demand.mean / demand.mean.sum()
    day_noise = 1 / demand.mean.sum() + demand.dispersion @ shares**2
    traffic = _shift(demand.factor, np.sign(demand.chance), panel.age, 1.0, day_noise, TRAFFIC_SHIFT)
    cost = float(shares @ prices.cpc)
    noise = (1 + prices.noise) * (shares @ prices.cpc**2) / cost**2 - 1 if cost else 0.0
    price = _shift(panel.by_day(panel.cost), panel.by_day(panel.clicks), panel.age, cost, noise, PRICE_SHIFT)
    return Errors(demand.posterior_variance + HIDDEN_SHIFT, prices, traffic, price)


def _shift(amount: Floats, count: Floats, age: Indexes, fitted: float, noise: float, assumed: float) -> float:
    """Return the variance by which next week's `amount / count` will miss the `fitted` one.

    That is how far past weeks missed a forecast from the weeks before them, and how far the fit is from
    that forecast now. Each entry is a day, of this `age` in weeks. Chance alone gives one unit of `count` the
    variance `noise`, and that part of the misses is left out.
    """
    amounts, counts = (np.bincount(age, column)[::-1] for column in (amount, count))
    squares, evidence = 0.0, 0.0
    past_amount, past_count = 0.0, 0.0
    for week_amount, week_count in zip(amounts.tolist(), counts.tolist(), strict=True):
        if week_count > 0 and past_amount > 0 and past_count > 0:
            miss = _apart(week_amount / week_count, past_amount / past_count)
            chance = noise * (1 / week_count + 1 / past_count / (1 + FORECAST_DECAY))
            weight = (assumed / (assumed + chance)) ** 2
            squares = EVIDENCE_DECAY * squares + weight * (miss**2 - chance)
            evidence = EVIDENCE_DECAY * evidence + weight
        past_amount = FORECAST_DECAY * past_amount + week_amount
        past_count = FORECAST_DECAY * past_count + week_count
    weeks = evidence + ASSUMED_WEEKS - STUDENT
    usual = max((squares + ASSUMED_WEEKS * assumed) / weeks, LEAST_SHARE * assumed)
    return float(
        usual + (_apart(fitted, past_amount / past_count) ** 2 if min(past_amount, past_count) > 0 else 0)
    )


def _apart(one: float, other: float) -> float:
    """Return nearly the logarithm of their ratio, which here stays finite for a week with nothing."""
    return 2 * (one - other) / (one + other)
