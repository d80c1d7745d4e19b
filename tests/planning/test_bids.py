import io

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up_bids import account

import budgetopt as bo
from budgetopt.planning.bids import stepped_bids
from budgetopt.planning.opening import open_account
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.money import BidLimits

CENTS = BidLimits(0.05, 10.0, 0.01)


def steps(bid, rebid, earlier=None):
    found = stepped_bids(np.array([bid]), rebid, CENTS, np.array([earlier or bid]))[0]
    return sorted(set(found[np.isfinite(found)].tolist()) - {bid})


def test_bids_go_down_and_up_in_even_steps():
    assert steps(1.0, 0.2) == [0.8, 0.85, 0.9, 0.95, 1.05, 1.1, 1.15, 1.2]


def test_a_bid_that_took_its_step_can_only_go_back():
    assert steps(1.2, 0.2, earlier=1.0) == [0.96, 1.02, 1.08, 1.14]


@given(st.floats(0.001, 20), st.floats(0, 0.99))
def test_every_step_can_be_uploaded_and_is_within_reach(bid, rebid):
    for step in steps(bid, rebid):
        assert step == round(step, 2)
        assert 0.05 <= step <= 10
        assert abs(step - bid) <= rebid * bid + 1e-9


@pytest.fixture(scope="module")
def steep():
    return account(3, keywords=30)


def opened(report, **options):
    return open_account(report, PlanSettings(**options))


def new_bids(advice):
    return advice.table.filter(pl.col("new_max_cpc").is_not_null())


@pytest.mark.parametrize(("budget", "sign"), [(60, -1), (2000, 1)])
def test_bids_follow_the_money_within_the_step(steep, budget, sign):
    report, history = steep
    table = bo.advise(report, budget, rebid=0.15, bid_history=history).table
    moves = table.drop_nulls("new_max_cpc")
    moves = (moves["new_max_cpc"] / moves["max_cpc"] - 1).to_numpy()
    assert sign * np.median(moves) > 0.05
    assert np.abs(moves).max() <= 0.15 + 1e-9


def test_history_is_read_at_todays_bid_without_rebid():
    moves = iter([1, 1, np.tile([1, 1.25], 100)])
    report, history = account(3, lambda *seen: next(moves), weeks=4, keywords=200)
    raised = report.keywords["keyword"].is_in(history["Keyword"].to_list()).to_numpy()
    ratios = []
    for options in ({}, {"bid_history": history}):
        found = opened(report, **options)
        numbers = report.keywords["keyword"].str.strip_prefix("keyword ").cast(int).to_numpy() + 1
        clicks, usual = found.today.means["clicks"], 30 / numbers**0.8
        ratios.append(
            clicks[raised].sum() / usual[raised].sum() * usual[~raised].sum() / clicks[~raised].sum()
        )
        assert found.options is None
    assert ratios[1] == pytest.approx(1.25**3, rel=0.1)
    assert ratios[0] < 0.9 * 1.25**3


def test_a_summary_is_read_at_todays_bid_too():
    text = 'Keyword report\n"March 1, 2025 - March 10, 2025"\nKeyword,Clicks,Cost\ntent,1000,1000\n'
    history = {"Day": ["2025-03-06"], "Keyword": ["tent"], "Old bid": [1.0], "New bid": [1.2]}
    found = opened(bo.read_report(io.StringIO(text)), bid_history=history)
    (clicks,), (cpc,) = found.response.factors(np.array([0]), 1 / 1.2)
    assert 5 * found.today.means["clicks"][0] * (1 + clicks) == pytest.approx(1000)
    assert 5 * found.today.means["cost"][0] * (1 + clicks * cpc) == pytest.approx(1000)


def test_a_limit_on_cost_applies_to_what_a_raise_adds(steep):
    report, history = steep
    found = opened(report, rebid=0.2, bid_history=history, max_cost=1.5)
    options, ruled_out = found.options, 0
    clicks, cost = (options.choices.means[name] for name in ("clicks", "cost"))
    for entry in np.flatnonzero(
        options.choices.max_cpc > report.keywords["max_cpc"].to_numpy()[options.rows]
    ):
        marginal = (cost[entry] - cost[entry - 1]) / (clicks[entry] - clicks[entry - 1])
        assert marginal <= 1.5 or not options.allowed[entry]
        ruled_out += cost[entry] / clicks[entry] < 1.5 < marginal
    assert ruled_out


def test_no_bid_is_set_where_it_is_automatic_or_not_known():
    rows = {
        "Keyword": ["a", "b", "c"],
        "Clicks": [300] * 3,
        "Cost": [100, 300, 600],
        "Max. CPC": [1, 1, None],
    }
    rows["Bid strategy type"] = ["Manual CPC", "Maximize clicks", "Manual CPC"]
    advice = bo.advise(bo.read_report(pl.DataFrame(rows), days=10), 1000, rebid=0.2)
    assert new_bids(advice).select("keyword", "new_max_cpc").rows() == [("a", 1.2)]
    notes = " ".join(advice.notes)
    assert "by itself: 1 keyword with 30% of the cost" in notes
    assert "1 keyword with 60% of the cost" in notes
    assert "wide prior" in notes


def test_a_simulators_bids_keep_to_the_step():
    rows = {"Keyword": ["a"], "Clicks": [300], "Cost": [150], "Max. CPC": [1.0]}
    points = pl.DataFrame({"Keyword": "a", "Max CPC": [1, 2], "Clicks": [30, 60], "Cost": [15, 60]})
    advice = bo.advise(bo.read_report(pl.DataFrame(rows), days=10), 1000, rebid=0.2, landscapes=points)
    assert new_bids(advice)["new_max_cpc"].to_list() == [1.2]
    assert advice.value == pytest.approx(36, rel=1e-3)


def test_an_edited_bid_is_scored_as_the_plan_scored_it(steep):
    report, history = steep
    advice = bo.advise(report, 150, rebid=0.2, bid_history=history)
    review = bo.review_plan(report, advice.table, 150, bid_history=history)
    assert review.value == pytest.approx(advice.value, rel=1e-3)
