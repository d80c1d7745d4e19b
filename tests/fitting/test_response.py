import datetime as dt

import numpy as np
import polars as pl
import pytest
from made_up_bids import account, at_random, chases_a_target, cuts_after_luck, never

import budgetopt as bo
from budgetopt.fitting.bid_changes import merged_changes
from budgetopt.fitting.response import learn_response
from budgetopt.reports import read_bid_history


def learned(report, history):
    changes = merged_changes(report, read_bid_history(history, report).changes)
    return learn_response(report, np.arange(len(report)), changes)


@pytest.mark.parametrize("elasticity", [0.8, 4])
def test_the_elasticities_are_recovered(elasticity):
    response = learned(*account(elasticity, keywords=300, weeks=8))
    assert response.clicks[1] == pytest.approx(elasticity, abs=0.4)
    assert response.cpc[1] == pytest.approx(0.8, abs=0.08)


def test_the_range_holds_the_truth_in_about_four_accounts_of_five():
    held = []
    for seed, truth in enumerate(np.geomspace(0.5, 5, 50)):
        response = learned(*account(truth, seed=seed, weeks=5, keywords=50, luck=0.15))
        held.append(
            [response.clicks[0] < truth < response.clicks[2], response.cpc[0] < 0.8 < response.cpc[2]]
        )
    # Two standard errors of a share of 50.
    assert np.mean(held, axis=0) == pytest.approx(0.8, abs=0.12)


@pytest.mark.parametrize("manager", [at_random, cuts_after_luck, chases_a_target])
@pytest.mark.parametrize("luck", [0, 0.3])
def test_no_clear_response_is_found_where_bids_do_nothing(manager, luck):
    found = [learned(*account(0, manager, seed=seed, luck=luck)).clicks for seed in range(4)]
    low, middle, _ = np.mean(found, axis=0)
    assert low < 0.15
    assert middle < 0.4


def test_without_changes_the_prior_is_wide():
    response = learned(*account(2, never))
    assert response.changes == 0
    assert response.clicks[0] < 0.5 < 5 < response.clicks[2]


def learned_under_a_budget(report, history):
    rows = report.daily.with_columns(Keyword=report.keywords["keyword"].gather(report.daily["index"]))
    served = (0.9 * rows.filter(pl.col("day") < dt.date(2025, 3, 10))["cost"].sum() / 7) / pl.col(
        "cost"
    ).sum()
    rows = rows.with_columns(served=served.over("day").clip(0, 1))
    clicks = np.random.default_rng(0).binomial(rows["clicks"].cast(int), rows["served"])
    capped = rows.select(
        "Keyword", "day", clicks=clicks, cost=pl.col("cost") * pl.col("served") * (clicks > 0)
    )
    capped = bo.read_report(capped)
    return bo.advise(capped, 1000, rebid=0.1, bid_history=history, model="fixed").response


def test_the_elasticity_is_recovered_from_days_that_a_budget_cut_short():
    assert learned_under_a_budget(*account(3, keywords=200)).clicks[1] == pytest.approx(3, abs=0.4)


def test_days_that_a_budget_cut_short_do_not_hide_the_response():
    report, history = account(3, lambda rng, week, usual: rng.choice([1, 1.15], len(usual)), keywords=200)
    response = learned_under_a_budget(report, history)
    # The account's clicks fall while its bids rise, so a fit that took the days for demand would find none.
    assert response.clicks[1] == pytest.approx(learned(report, history).clicks[1], rel=0.25)


def test_the_drawn_errors_grow_with_the_move_and_shrink_with_data():
    rows, rng = np.arange(3), np.random.default_rng(0)
    spreads = [
        np.log(learned(*account(2, manager)).errors(rows, np.array([1, 0.95, 0.8]), rng, 500)[0]).std(axis=0)
        for manager in (never, at_random)
    ]
    assert spreads[0][0] == pytest.approx(0, abs=1e-12)
    assert spreads[1][1] < spreads[1][2] < spreads[0][2]
