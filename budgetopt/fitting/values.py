"""What a click on each keyword is worth, from few conversions and from its price."""

from typing import NamedTuple

import numpy as np
import polars as pl

from budgetopt.fitting.prices import LARGEST_DIFFERENCE, shrink
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# Variances are relative here. One conversion's value is first taken to vary as an exponential distribution
# does, with the weight of a few orders against what the days of a report show.
ORDER_NOISE, LEAST_ORDER_NOISE, ASSUMED_ORDERS = 1.0, 0.1, 10
# Stands in for the conversion rate where a report has conversion value and no counts.
USUAL_CONVERSION_RATE = 0.03
# Advertisers bid more where clicks convert, so the rate is expected to rise as price ** elasticity.
# These two are the means and standard errors of the priors.
ELASTICITY, ELASTICITY_ERROR = 0.7, 0.5
# The variance between the rates of keywords of one price.
DIFFERENCE, DIFFERENCE_ERROR, LEAST_DIFFERENCE = 0.4, 0.4, 0.01
# However many conversions a keyword had, its next weeks differ from its last by this variance.
CHANGE = 0.02
# A price counts as at most e³ times the account's, or as so much less.
WIDEST_LOG_PRICE = 3.0
NO_CLICKS, ROUNDS = 1e-9, 8


class ClickValues(NamedTuple):
    """What a click on each keyword brings, and how far off that may be."""

    values: Floats
    # The variance of each keyword's true figure next week around its estimate.
    variance: Floats
    # What one standard error in the elasticity adds to the logarithm of each estimate.
    tilt: Floats
    # The mean worth of each keyword's conversions, and the variance of one conversion's around it.
    order: Floats
    order_noise: float


def click_values(report: Report, chosen: Indexes, cpc: Floats, objective: str) -> ClickValues:
    """Estimate the conversions or the value that a click on each of the `chosen` keywords brings."""
    clicks, won, counts = (
        np.maximum(report.keywords[name].to_numpy()[chosen], 0)
        for name in ("clicks", objective, "conversions")
    )
    # A keyword whose clicks are all too recent to count gets the prior.
    clicks, won, counts = np.maximum(clicks, NO_CLICKS), won * (clicks > 0), counts * (clicks > 0)
    if not won.any():
        return ClickValues(won, won, won, won, 0.0)
    order, order_variance, noise = np.ones(len(won)), np.zeros(len(won)), 0.0
    if objective == "value" and counts.any():
        counts = np.where((counts == 0) & (won > 0), 1.0, counts)
        usual_order = float(won @ shrink(won, counts, ORDER_NOISE)[0] / won.sum())
        noise = max(_lumpiness(report, (1 + ORDER_NOISE) * usual_order) / usual_order - 1, LEAST_ORDER_NOISE)
        order, order_variance = shrink(won, counts, noise)
    elif objective == "value":
        assumed = (1 + ORDER_NOISE) * won.sum() / (USUAL_CONVERSION_RATE * clicks.sum())
        order *= _lumpiness(report, assumed) / (1 + ORDER_NOISE)
        counts, noise = won / order, ORDER_NOISE
    usual = (cpc * clicks).sum() / clicks.sum()
    log_price = np.zeros(len(cpc))
    if usual > 0:
        log_price = np.log(np.clip(cpc / usual, *np.exp([-WIDEST_LOG_PRICE, WIDEST_LOG_PRICE])))
    rates, variance, tilt = _conversion_rates(counts, clicks, log_price)
    values = order * rates
    values *= won.sum() / (values * clicks).sum()
    return ClickValues(values, variance + order_variance, tilt, order, noise)


def _lumpiness(report: Report, assumed: float) -> float:
    """Return the variance of a day's value over its mean, given the keyword and its clicks on that day.

    For a Poisson number of orders this is their mean square over their mean. A summary does not show it.
    """
    if report.daily is None:
        return assumed
    rows = report.daily.lazy().select("index", "clicks", "value").filter(pl.col("clicks") > 0)
    keyword, clicks, value = (column.to_numpy() for column in rows.collect())
    value, share = np.maximum(value, 0), clicks / np.bincount(keyword, clicks)[keyword]
    due = np.bincount(keyword, value)[keyword] * share
    # A row that has most of its keyword's clicks is bound to be near the keyword's own rate.
    free, evidence = float(due @ (1 - share)), float((value > 0) @ (1 - share))
    measured = float(((value - due) ** 2).sum()) / free if free > 0 else assumed
    return (evidence * measured + ASSUMED_ORDERS * assumed) / (evidence + ASSUMED_ORDERS)


def _conversion_rates(counts: Floats, clicks: Floats, log_price: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the posterior means under a negative binomial regression on the price, with variance and tilt.

    Counts are Poisson, since one click can bring several, around gamma rates. Each round is a scoring step
    for the regression and a moment estimate of the rates' variance, both pulled toward their priors.
    """
    elasticity, difference = ELASTICITY, DIFFERENCE
    due = clicks * np.exp(elasticity * log_price)
    due *= counts.sum() / due.sum()
    for _ in range(ROUNDS):
        weights, misses = due / (1 + (difference + CHANGE) * due), counts / due - 1
        shift, centred = (
            np.average(misses, weights=weights),
            log_price - np.average(log_price, weights=weights),
        )
        slope = (weights * centred * misses).sum() + (ELASTICITY - elasticity) / ELASTICITY_ERROR**2
        information = (weights * centred**2).sum() + ELASTICITY_ERROR**-2
        step = np.clip(slope / information, -0.5, 0.5)
        precision, own = weights**2 / 2, (misses - shift) ** 2 - 1 / due - CHANGE
        measured = ((precision * own).sum() + DIFFERENCE / DIFFERENCE_ERROR**2) / (
            precision.sum() + DIFFERENCE_ERROR**-2
        )
        difference = float(np.clip(measured, LEAST_DIFFERENCE, LARGEST_DIFFERENCE))
        elasticity += step
        due *= (1 + shift) * np.exp(step * centred)
    lasting = difference / (1 + CHANGE * due)
    # The elasticity matters only as far as an estimate rests on the prior.
    on_prior = 1 / (1 + lasting * due)
    rates = due / clicks * (1 + lasting * counts) * on_prior
    return rates, lasting / (1 + lasting * counts) + CHANGE, on_prior * centred / np.sqrt(information)
