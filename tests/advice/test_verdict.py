"""The first lines of the advice, on made-up accounts whose right answer is plain."""

import datetime as dt

import numpy as np
import polars as pl
import pytest

import budgetopt as bo


def report_of(prices, rates=0.1, *, clicks=40, days=42):
    """Each keyword has Poisson clicks at its price, and a share of them is worth 20."""
    rng, count = np.random.default_rng(0), len(prices)
    counts = rng.poisson(clicks, (days, count))
    orders = rng.binomial(counts, rates).ravel()
    columns = {
        "Day": np.datetime64(dt.date(2026, 3, 2)) + np.arange(days).repeat(count),
        "Keyword": [f"keyword {number}" for number in range(count)] * days,
        "Clicks": counts.ravel(),
        "Cost": (counts * prices).ravel(),
    }
    return bo.read_report(pl.DataFrame(columns | {"Conversions": orders, "Conv. value": 20.0 * orders}))


def test_a_clear_gain_is_advised():
    advice = bo.advise(report_of([0.5, 0.5, 0.5, 6]), 50)
    assert advice.verdict().startswith("Make this change.")
    # The budget buys 100 clicks at 0.5, and 26.7 at the mean price of all.
    assert advice.week_gain[0] < 100 / (50 / 1.875) - 1 < advice.week_gain[2] * 1.01


def test_a_slight_gain_is_not_advised():
    advice = bo.advise(report_of([1, 1, 1, 1.02]), 60)
    assert advice.table["change"].count() == 1
    assert advice.verdict().startswith("Change nothing")


def test_too_little_data_is_said():
    assert "too little data" in bo.advise(report_of([0.5, 6], clicks=2, days=10), 1).verdict()


def test_clicks_are_not_bought_with_a_larger_loss_of_value():
    report = report_of([1, 1, 1, 1.6], [0.01, 0.01, 0.01, 0.4])
    advice = bo.advise(report, 100)
    assert advice.verdict().startswith("Change nothing: the plan gains")
    assert any("best seller" in note and '"keyword 3"' in note for note in advice.notes)
    assert bo.advise(report, 100, objective="auto").table["action"][3] == "keep"


@pytest.mark.parametrize(("rate", "objective"), [(0.1, "conversion value"), (0.001, "clicks")])
def test_auto_says_what_it_plans_for(rate, objective):
    notes = bo.advise(report_of([1, 2], rate), 60, objective="auto").notes
    assert any(note.startswith(f"The objective is {objective},") for note in notes)


def test_a_last_week_unlike_the_month_is_named():
    prices = np.ones((42, 2))
    assert "last week" not in bo.advise(report_of(prices[0]), 60).summary()
    rows = report_of(prices[0]).daily.with_columns(Keyword=pl.col("index").cast(pl.String) + "th")
    late = pl.col("day") >= dt.date(2026, 4, 6)
    rows = rows.select("day", "Keyword", pl.col("clicks", "cost") * (1 + late))
    week = rows.filter(late)["cost"].sum() / 7
    assert f"its last week cost {week:.2f} a day" in bo.advise(bo.read_report(rows), 60).summary()
