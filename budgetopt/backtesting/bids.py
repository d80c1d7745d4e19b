"""Score the fitted response: forecast later days at the bids that they really had, and without those."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from budgetopt.fitting.bid_changes import bids_before, daily_log_bids, merged_changes, with_todays_bids
from budgetopt.fitting.censoring import Censoring
from budgetopt.fitting.estimates import estimate
from budgetopt.fitting.panel import daily_rows
from budgetopt.fitting.response import learn_response
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import Line, figure, signed, table_lines


@dataclass(frozen=True)
class ForecastError:
    """How far forecasts were from the scored days, for the keywords that had a click in the fitted ones.

    Attributes:
        deviance: The Poisson deviance of each keyword's clicks in each window, added up. Less is better.
        clicks: The forecast of all clicks over the real ones, less 1.
        cost: The same for cost.
    """

    deviance: float
    clicks: float
    cost: float


def forecast_errors(
    report: Report, history: pl.DataFrame, starts: list[dt.date], fit_days: int, score_days: int
) -> dict[str, ForecastError]:
    """Return the errors of the fit that knows the bids, and of the one that ignores them.

    Scored days begin at each of the `starts`.
    """
    from scipy.special import xlogy

    changes = merged_changes(report, history)
    report = with_todays_bids(report, changes)
    _, calendar = daily_rows(report)
    windows = [calendar[at - fit_days : at + score_days] for at in map(calendar.index, starts)]
    real, *forecasts = np.concatenate([_window(report, changes, days, fit_days) for days in windows], axis=2)
    errors = {}
    for name, forecast in zip(("with_bids", "without_bids"), forecasts, strict=True):
        deviance = 2 * (xlogy(real[0], real[0] / forecast[0]) - real[0] + forecast[0]).sum()
        totals = real.sum(axis=1)
        clicks, cost = np.divide(forecast.sum(axis=1), totals, out=np.full(2, np.nan), where=totals > 0) - 1
        errors[name] = ForecastError(float(deviance), float(clicks), float(cost))
    return errors


def _window(report: Report, changes: pl.DataFrame, days: tuple[dt.date, ...], fit_days: int) -> Floats:
    """Return the scored days' real clicks and cost by keyword, and both forecasts of them."""
    past, future = report.window(days[0], days[fit_days - 1]), report.window(days[fit_days], days[-1])
    chosen = np.flatnonzero(past.keywords["clicks"].to_numpy() > 0)
    if not len(chosen):
        return np.zeros((3, 2, 0))
    scored, today = (
        np.array([day.toordinal() for day in days[fit_days:]]),
        report.keywords["max_cpc"].to_numpy(),
    )
    # The fit is that of the first scored morning. Later changes would tell it how those days went.
    then = bids_before(changes, scored[0], today)
    past = replace(past, keywords=past.keywords.with_columns(max_cpc=pl.Series(then, nan_to_null=True)))
    response = learn_response(past, chosen, changes.filter(pl.col("time") < scored[0]))
    ratio = (
        np.exp(daily_log_bids(changes, chosen, scored, today))
        * np.nan_to_num(today / then, nan=1)[chosen, None]
    )
    clicks, cpc = response.factors(chosen[:, None], ratio)
    knowing = estimate(past, chosen, "clicks", Censoring(bids=response.past_bids()))
    ignoring = estimate(past, chosen, "clicks")
    return np.array(
        [
            future.keywords.select("clicks", "cost")[chosen].to_numpy().T,
            [knowing.mean * clicks.sum(axis=1), knowing.mean * knowing.cpc * (clicks * cpc).sum(axis=1)],
            [ignoring.mean * len(scored), ignoring.mean * ignoring.cpc * len(scored)],
        ]
    )


def error_lines(errors: dict[str, ForecastError]) -> list[Line]:
    """Return the table of the errors."""
    labels = {"with_bids": "at the real bids", "without_bids": "ignoring bids"}
    rows = [
        [labels[name], figure(one.deviance), signed(one.clicks), signed(one.cost)]
        for name, one in errors.items()
    ]
    return table_lines(["Forecast's error", "Deviance by keyword", "All clicks", "All cost"], rows)
