"""Prices per click, pulled toward the account's where they rest on few clicks."""

from typing import NamedTuple

import numpy as np
import polars as pl

from budgetopt.fitting.drift import busiest, decay_class, measure_drift, weight_table
from budgetopt.fitting.panel import Panel
from budgetopt.utils.checks import Floats

# Variances are relative here: they are divided by the square of the mean.
# One click's price, where the report cannot show it: it varies by about half.
PRICE_NOISE = 0.25
# How keywords differ is first assumed, with the weight of a few keywords, and never taken as above the cap.
USUAL_DIFFERENCE, LARGEST_DIFFERENCE, ASSUMED_KEYWORDS = 0.25, 1.0, 4
# Even where no drift shows, a keyword's price moves by about a tenth from one week to the next.
LEAST_STEP = 0.01


class Prices(NamedTuple):
    """Each keyword's cost per click, and how far off it may be."""

    cpc: Floats
    # The variance of each keyword's true price next week around `cpc`, and that of one click's around that.
    variance: Floats
    noise: float


def shrink(total: Floats, count: Floats, noise: float) -> tuple[Floats, Floats]:
    """Return Bühlmann and Straub's empirical Bayes estimate of each `total / count`, and its variance.

    `noise` is the variance of one unit of `count`, which scales with the keyword's own mean.
    The estimates times `count` still add up to the sum of `total`.
    """
    known = count > 0
    if not total.any() or not known.any():
        return np.zeros(len(total)), np.zeros(len(total))
    counts, whole = count[known], count.sum()
    ratios = total[known] / counts
    relative = ratios / (total.sum() / whole)
    freedom, room = len(counts) - 1, whole - (counts**2).sum() / whole
    excess = (counts * (relative - 1) ** 2).sum() - freedom * noise
    measured = excess / (room + freedom * noise) if room > 0 else 0.0
    difference = (
        freedom * np.clip(measured, 0, LARGEST_DIFFERENCE) + ASSUMED_KEYWORDS * USUAL_DIFFERENCE
    ) / (freedom + ASSUMED_KEYWORDS)
    # The account's figure counts as this many units of each keyword's own.
    prior = noise * (1 / difference + 1)
    centre = np.average(ratios, weights=counts / (counts + prior))
    return (total + prior * centre) / (count + prior), noise / (count + prior)


def summary_prices(keywords: pl.DataFrame) -> Prices:
    """Return each keyword's cost per click from its totals."""
    cpc, variance = shrink(keywords["cost"].to_numpy(), keywords["clicks"].to_numpy(), PRICE_NOISE)
    return Prices(cpc, variance + LEAST_STEP, PRICE_NOISE)


def daily_prices(panel: Panel) -> Prices:
    """Return each keyword's cost per click, from recent weeks where prices drift."""
    clicks, cost = panel.clicks, panel.cost
    total = panel.by_keyword(clicks)
    sample = busiest(total)
    sample_cost, sample_clicks = panel.dense(cost, sample), panel.dense(clicks, sample)
    noise = _price_noise(sample_cost, sample_clicks)
    step, _ = measure_drift(sample_cost, sample_clicks, panel.week)
    if step:
        first, last = panel.day[panel.bounds[:-1]], panel.day[panel.bounds[1:] - 1]
        weeks = np.maximum((last - first + 1) / panel.week, 1)
        classes = decay_class(step, noise * weeks / total)
        # Weeks are counted back from the keyword's own last day, so an old price is still a price.
        table = weight_table(np.arange(panel.days) // panel.week)
        weights = table.ravel()[panel.spread(classes * panel.days + last) - panel.day]
        clicks, cost = clicks * weights, cost * weights
    cpc, variance = shrink(panel.by_keyword(cost), panel.by_keyword(clicks), noise)
    return Prices(cpc, variance + max(step, LEAST_STEP), noise)


def _price_noise(cost: Floats, clicks: Floats) -> float:
    """Return the variance of one click's price, from how each keyword's price moves between its days."""
    line, day = np.nonzero((clicks > 0) & (cost > 0))
    count = clicks[line, day]
    price = cost[line, day] / count
    moves = (2 * np.diff(price) / (price[1:] + price[:-1])) ** 2 / (1 / count[1:] + 1 / count[:-1])
    moves = moves[np.diff(line) == 0]
    return float((moves.sum() + ASSUMED_KEYWORDS * PRICE_NOISE) / (len(moves) + ASSUMED_KEYWORDS))
