"""What a click on each keyword is worth, from few conversions and from its price."""

import numpy as np
import polars as pl

from budgetopt.fitting.prices import EVIDENCE, FEWEST_ALIKE, LARGEST_DIFFERENCE, shrink
from budgetopt.utils.checks import Floats

# Variances are relative here. One conversion's value is taken to vary as much as an exponential law does.
ORDER_NOISE = 1.0
# Stands in for the conversion rate where a report has conversion value and no counts.
USUAL_CONVERSION_RATE = 0.03
# Advertisers bid more where clicks convert, so the rate is expected to rise as price ** elasticity.
# These two are the means and standard errors of the priors.
ELASTICITY, ELASTICITY_ERROR = 0.7, 0.3
# The variance between the rates of keywords of one price.
DIFFERENCE, DIFFERENCE_ERROR, LEAST_DIFFERENCE = 0.4, 0.4, 0.01
# However many conversions a keyword had, its next weeks differ from its last by this variance.
CHANGE = 0.02
# A price counts as at most e³ times the account's, or as so much less.
WIDEST_LOG_PRICE = 3.0
NO_CLICKS, ROUNDS = 1e-9, 8


def click_values(keywords: pl.DataFrame, cpc: Floats, objective: str) -> tuple[Floats, bool]:
    """Return the conversions or the value that a click brings, and whether keywords are alike in that.

    They are alike where chance explains the differences in what they won for their cost. Each then
    gets the account's return on its price, so that no plan gains by choosing among them.
    """
    # A keyword whose clicks are all too recent to count gets the prior.
    clicks, cost = np.maximum(keywords["clicks"].to_numpy(), NO_CLICKS), keywords["cost"].to_numpy()
    won = np.maximum(keywords[objective].to_numpy(), 0) * (clicks > NO_CLICKS)
    if not won.any():
        return won, False
    counts = np.maximum(keywords["conversions"].to_numpy(), 0) * (clicks > NO_CLICKS)
    if objective == "conversions":
        order = np.ones(len(won))
    elif counts.any():
        counts = np.where((counts == 0) & (won > 0), 1.0, counts)
        order = shrink(won, counts, ORDER_NOISE)
    else:
        order = np.full(len(won), (1 + ORDER_NOISE) * won.sum() / (USUAL_CONVERSION_RATE * clicks.sum()))
        counts = won / order
    usual = (cpc * clicks).sum() / clicks.sum()
    log_price = np.zeros(len(cpc))
    if usual > 0:
        log_price = np.log(np.clip(cpc / usual, *np.exp([-WIDEST_LOG_PRICE, WIDEST_LOG_PRICE])))
    alike = usual > 0 and len(won) >= FEWEST_ALIKE and _evidence(counts, cost / order, log_price) < EVIDENCE
    values = cpc if alike else order * _conversion_rates(counts, clicks, log_price)
    return values * (won.sum() / (values * clicks).sum()), bool(alike)


def _conversion_rates(counts: Floats, clicks: Floats, log_price: Floats) -> Floats:
    """Return the posterior means under a negative binomial regression on the price.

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
        step = np.clip(slope / ((weights * centred**2).sum() + ELASTICITY_ERROR**-2), -0.5, 0.5)
        precision, own = weights**2 / 2, (misses - shift) ** 2 - 1 / due - CHANGE
        measured = ((precision * own).sum() + DIFFERENCE / DIFFERENCE_ERROR**2) / (
            precision.sum() + DIFFERENCE_ERROR**-2
        )
        difference = float(np.clip(measured, LEAST_DIFFERENCE, LARGEST_DIFFERENCE))
        elasticity += step
        due *= (1 + shift) * np.exp(step * centred)
    lasting = difference / (1 + CHANGE * due)
    return np.asarray(due / clicks * (1 + lasting * counts) / (1 + lasting * due))


def _evidence(counts: Floats, exposure: Floats, log_price: Floats) -> float:
    """Return by how many standard errors the counts are not simply in proportion to `exposure`.

    It is the larger of two score tests: for scatter beyond Poisson, and for cheap keywords doing better.
    """
    due = exposure * (counts.sum() / exposure.sum())
    weights, misses = 1 / (1 + DIFFERENCE * due), counts - due
    # Fitting the total took this share of each count's variance.
    fitted = due / due.sum()
    scatter = (weights**2 * (misses**2 - counts * (1 - fitted))).sum()
    scatter_error = np.sqrt(2 * ((weights**2 * due) ** 2).sum())
    slopes = weights * log_price
    slopes -= (slopes * fitted).sum()
    trend_error = np.sqrt((slopes**2 * due).sum())
    trend = -(slopes * misses).sum() / trend_error if trend_error > 1e-9 else 0.0
    return float(max(scatter / scatter_error, trend))
