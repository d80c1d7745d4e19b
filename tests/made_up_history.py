"""Made-up accounts whose truth is known, as reports."""

import datetime as dt

import numpy as np
import polars as pl

import budgetopt as bo

FIRST_DAY = dt.date(2025, 3, 3)


def day(number):
    return FIRST_DAY + dt.timedelta(int(number))


def daily_frame(clicks, cpc=1.0, *, zeros=False, **per_day):
    """Return the rows for clicks of shape (days, keywords). `per_day` are more columns of that shape."""
    clicks = np.asarray(clicks)
    days, keywords = np.nonzero((clicks > 0) | zeros)
    columns = {"Clicks": clicks, "Cost": clicks * np.asarray(cpc, float), **per_day}
    return pl.DataFrame(
        {
            "Day": np.datetime64(FIRST_DAY) + days,
            "Keyword": [f"kw {keyword:04}" for keyword in keywords],
            **{name: np.broadcast_to(cells, clicks.shape)[days, keywords] for name, cells in columns.items()},
        }
    )


def daily_report(clicks, cpc=1.0, **options):
    return bo.read_report(daily_frame(clicks, cpc, **options))


def summary_report(days=30, **columns):
    count = len(columns["Clicks"])
    return bo.read_report(
        pl.DataFrame({"Keyword": [f"kw {i:04}" for i in range(count)], **columns}), days=days
    )


def draw(rng, days, mean, burstiness=0.0, level=1.0):
    """Return clicks of shape (days, keywords), negative binomial around mean * level."""
    rate = np.broadcast_to(mean, (days, np.shape(mean)[-1])) * np.reshape(level, (-1, 1))
    if np.any(burstiness):
        rate = rate * rng.gamma(1 / np.asarray(burstiness), burstiness, rate.shape)
    return rng.poisson(rate)
