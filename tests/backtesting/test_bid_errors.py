import numpy as np
import polars as pl
import pytest
from made_up_bids import account

import budgetopt as bo


def rising(rng, last_week, usual):
    return rng.choice([0.9, 1.2], len(usual))


def test_knowing_the_bids_improves_the_forecast():
    report, history = account(4, rising)
    result = bo.backtest(report, share=1, models="fixed", bid_history=history)
    knowing, ignoring = result.bid_errors["with_bids"], result.bid_errors["without_bids"]
    assert knowing.deviance < ignoring.deviance / 2
    assert abs(knowing.cost) < abs(ignoring.cost) / 2
    assert "ignoring bids" in result.summary()


def test_the_errors_are_those_of_a_steady_account_that_doubles():
    days = np.datetime64("2025-03-03") + np.arange(28)
    clicks = np.repeat([10, 20], [21, 7])
    report = bo.read_report(pl.DataFrame({"Day": days, "Keyword": "tent", "Clicks": clicks, "Cost": clicks}))
    history = {"Day": ["2025-03-24"], "Keyword": ["tent"], "Old bid": [1], "New bid": [1.1]}
    errors = bo.backtest(report, 100, models="fixed", bid_history=history).bid_errors
    assert errors["without_bids"].clicks == pytest.approx(-0.5)
    assert errors["without_bids"].deviance == pytest.approx(2 * (140 * np.log(2) - 70))
    # The fit has not seen the change, so the prior must stop well short of the doubling.
    assert -0.5 < errors["with_bids"].clicks < -0.3
