"""One morning of `pace`, beside `advise` on the same report."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import budgetopt as bo

FIRST_DAY, DAYS, PACED_DAYS = dt.date(2026, 1, 1), 70, 11


@pytest.mark.parametrize("keywords", [500, pytest.param(20_000, marks=pytest.mark.slow)])
def test_one_morning(race, keywords, tmp_path):
    rng, journal = np.random.default_rng(0), tmp_path / "journal.jsonl"
    clicks = rng.poisson(np.outer(rng.gamma(25, 1 / 25, DAYS), rng.lognormal(-1, 1.5, keywords)))
    cpc = rng.lognormal(0, 0.5, keywords)
    budget, first = (clicks @ cpc).mean() / 2, FIRST_DAY + dt.timedelta(DAYS - PACED_DAYS)

    def report_of(days):
        day, keyword = np.nonzero(clicks[:days])
        columns = {"Day": np.datetime64(FIRST_DAY) + day, "Keyword": np.char.zfill(keyword.astype(str), 6)}
        columns |= {"Clicks": clicks[day, keyword], "Cost": clicks[day, keyword] * cpc[keyword]}
        return bo.read_report(pl.DataFrame(columns))

    def morning(report):
        advice = bo.pace(report, 31 * budget, first, journal=journal)
        advice.summary()
        return advice

    # The journal has the first morning's pauses, and the account followed them.
    paused = morning(report_of(DAYS - PACED_DAYS)).table.filter(action="pause")["keyword"].cast(int)
    clicks[-PACED_DAYS:, paused] = 0
    report = report_of(DAYS)
    race(
        f"pace with a journal, {keywords:,} keywords",
        lambda: morning(report),
        "advise",
        lambda: bo.advise(report, budget).summary(),
        quality=lambda advice: f"gap {advice.gap:.2%}",
        target=0.5,
    )
