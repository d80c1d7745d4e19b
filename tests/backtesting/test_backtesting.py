import dataclasses
import pickle

import numpy as np
import pytest
from made_up_history import daily_report, day, draw, summary_report
from scipy import stats

import budgetopt as bo


@pytest.fixture(scope="module")
def account():
    rng = np.random.default_rng(4)
    clicks = draw(rng, 56, rng.uniform(1, 12, 15), 0.3, rng.gamma(8, 1 / 8, 56))
    return clicks, rng.lognormal(0, 0.7, 15) * rng.uniform(0.8, 1.2, clicks.shape)


@pytest.fixture(scope="module")
def result(account):
    return bo.backtest(daily_report(*account), 50)


def test_scores_match_a_replay_by_hand(account, result):
    clicks, cpc = account
    cost = clicks * cpc
    assert result.plans == (
        "everything",
        "averages",
        "fixed",
        "proportional",
        "independent",
        "scenario",
        "mixed",
    )
    assert result.starts == tuple(day(first) for first in range(21, 50, 7))
    for trial, first in enumerate(range(21, 50, 7)):
        past = slice(first - 21, first)
        greedy, left = np.zeros(15), 50
        for keyword in np.argsort(cost[past].sum(axis=0) / clicks[past].sum(axis=0)):
            greedy[keyword] = min(1, left / cost[past, keyword].mean())
            left -= greedy[keyword] * cost[past, keyword].mean()
        mixed = bo.optimize(bo.fit(daily_report(clicks[past], cpc[past])), 50)
        for column, bids in ((0, np.ones(15)), (1, greedy), (6, mixed.bids)):
            won = [bids @ clicks[t] / max(1, bids @ cost[t] / 50) for t in range(first, first + 7)]
            assert result.trial_value[trial, column] == pytest.approx(np.mean(won))
        assert result.trial_forecast[trial, 1] == pytest.approx(greedy @ clicks[past].mean(axis=0))
        assert result.trial_forecast[trial, 6] == pytest.approx(mixed.value)
    assert result.gain == pytest.approx(result.value / result.value[1] - 1)
    assert result.forecast_error == pytest.approx(
        result.trial_forecast.sum(0) / result.trial_value.sum(0) - 1
    )


def test_the_interval_is_a_paired_t_interval_over_windows(result):
    ours, theirs = result.trial_value[:, 6], result.trial_value[:, 1]
    interval = stats.ttest_rel(ours, theirs * (1 + result.gain[6])).confidence_interval()
    assert result.gain_high[6] - result.gain[6] == pytest.approx(interval.high / theirs.mean())
    assert result.gain_low[6] - result.gain[6] == pytest.approx(interval.low / theirs.mean())


def test_the_gain_over_doing_nothing_has_its_own_interval_and_leads_the_verdict(result):
    ours, theirs = result.trial_value[:, 6], result.trial_value[:, 0]
    assert result.over_nothing[6] == pytest.approx(ours.sum() / theirs.sum() - 1)
    interval = stats.ttest_rel(ours, theirs * (1 + result.over_nothing[6])).confidence_interval()
    assert result.over_nothing_low[6] - result.over_nothing[6] == pytest.approx(interval.low / theirs.mean())
    assert result.verdict().startswith(f"Mixed won {result.over_nothing[6]:.1%} more than doing nothing")


def test_beating_averages_is_no_praise_where_doing_nothing_does_too():
    rng = np.random.default_rng(0)
    clicks = draw(rng, 98, np.full(8, 4.0), 1.0)
    report = daily_report(clicks, rng.uniform(0.7, 1.0, clicks.shape))
    result = bo.backtest(report, share=0.5, models="mixed", integer=True)
    assert result.gain_low[2] > 0
    assert result.verdict().startswith("Mixed did no better than doing nothing")
    assert "averages" not in result.verdict()


def test_a_keyword_that_the_fit_has_not_seen_runs_and_spends_the_budget():
    clicks = np.tile([10, 10, 0], (28, 1))
    clicks[21:, 2] = 5
    result = bo.backtest(daily_report(clicks, [1.0, 3.0, 2.0]), 10, models="fixed", integer=True)
    assert result.value == pytest.approx([25 / 5, 15 / 2, 15 / 2])


def test_integer_bids_are_the_advice_that_plan_gives():
    rng = np.random.default_rng(6)
    clicks, cpc = draw(rng, 28, rng.lognormal(-2, 2, 120), 0.3), rng.lognormal(0, 0.5, 120)
    report = daily_report(clicks, cpc, zeros=True)
    result = bo.backtest(report, share=0.5, models="proportional", integer=True)
    advice = bo.advise(report.window(until=day(20)), result.budgets[0], model="proportional")
    runs = (advice.table["action"] != "pause").to_numpy()
    won = clicks[21:] @ runs / np.maximum(1, clicks[21:] @ (cpc * runs) / advice.budget)
    assert (result.value[2], result.forecast[2]) == pytest.approx((won.mean(), advice.value))


def test_no_future_data_reaches_a_fit(account):
    clicks, cpc = (np.column_stack([part, np.zeros(56, int)])[:42] for part in account)
    other_clicks, other_cpc = clicks.copy(), cpc.copy()
    other_clicks[28:], other_cpc[28:] = clicks[28:, ::-1] * 9 + 1, 7 * cpc[28:] + 0.5
    status = np.full(clicks.shape, "Enabled")
    status[28:, :5] = "Paused"
    first, second = (
        bo.backtest(report, share=0.5, objective="conversions", integer=True)
        for report in (
            daily_report(clicks, cpc, Conversions=clicks // 4),
            daily_report(
                other_clicks, other_cpc, Conversions=other_clicks // 4, **{"Keyword status": status}
            ),
        )
    )
    # The first window ends before the change, and the second is fitted before it.
    assert np.array_equal(first.trial_value[0], second.trial_value[0])
    assert np.array_equal(first.trial_forecast[:2], second.trial_forecast[:2])
    assert np.array_equal(first.budgets[:2], second.budgets[:2])
    assert (first.trial_value[1] != second.trial_value[1]).all()
    assert (first.trial_forecast[2] != second.trial_forecast[2]).all()
    assert "Every plan ran the keywords with no click" in second.notes[-1]


@pytest.mark.parametrize("zeros", [False, True])
def test_shares_are_of_the_fitted_spend_and_no_window_spans_a_pause(zeros):
    clicks = np.full((100, 2), 10)
    clicks[30:65] = 0
    calls = []
    report = daily_report(clicks, [1.0, 3.0], zeros=zeros)
    result = bo.backtest(report, share=[0.25, 1], models="auto", progress=lambda *done: calls.append(done))
    assert result.starts == tuple(day(first) for first in (21, 21, 86, 86, 93, 93))
    assert result.budgets.tolist() == [10, 40] * 3
    assert result.trial_value[:2, :2].tolist() == [[5, 10], [20, 20]]
    assert result.plans[-1] == "mixed"
    assert calls == [(0, 3), (1, 3), (2, 3), (3, 3)]
    assert "too narrow" in result.summary()


def test_the_default_model_forecasts_a_noisy_account_better_than_averages():
    rng = np.random.default_rng(5)
    clicks = draw(rng, 21 + 28 * 10, rng.lognormal(0, 1, 80), 0.5, rng.gamma(6, 1 / 6, 301))
    report = daily_report(clicks, rng.lognormal(0, 0.6, 80))
    result = bo.backtest(report, share=0.5, models=["mixed"], score_days=28, integer=True)
    assert abs(result.forecast_error[2]) < 0.03 < result.forecast_error[1]
    assert result.gain_high[0] < 0


def test_the_result_is_frozen_and_converts(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.fit_days = 1
    assert not result.gain.flags.writeable
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.to_polars()["plan"].to_list() == list(result.plans)


def test_a_budget_of_nothing_has_no_gain_to_show(account):
    result = bo.backtest(daily_report(*account), 0, models=())
    assert not result.value.any()
    assert "n/a" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either budget"),
        ({"budget": 5, "share": 0.5}, "either budget"),
        ({"budget": -1}, "budget is -1"),
        ({"share": []}, "share is empty"),
        ({"budget": 5, "models": ["best"]}, "'best'"),
        ({"budget": 5, "score_days": 0}, "score_days is 0"),
        ({"budget": 5, "fit_days": 50}, "needs 57 days in a row"),
        ({"budget": 5, "objective": "value"}, "no column"),
    ],
)
def test_bad_options_name_their_cause(account, options, message):
    with pytest.raises(bo.InputError, match=message):
        bo.backtest(daily_report(*account), **options)


def test_a_summary_cannot_be_backtested():
    with pytest.raises(bo.InputError, match="segmented by day"):
        bo.backtest(summary_report(Clicks=[5], Cost=[1.0]), 5)
