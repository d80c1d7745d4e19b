import pickle

import numpy as np
import pytest
from made_up_history import daily_report, day, draw

import budgetopt as bo
from budgetopt.backtesting.policies import doing_nothing
from budgetopt.backtesting.replay import Period, run_period
from budgetopt.fitting.estimates import MODELS, estimate
from budgetopt.fitting.outlook import forecast_traffic


def test_the_baselines_match_a_replay_by_hand():
    rng = np.random.default_rng(0)
    clicks, cpc = draw(rng, 29, np.full(6, 9.0), 0.4), np.arange(1.0, 7)
    result = bo.backtest_pace(daily_report(clicks, cpc), 60, period_days=8)

    def greedy(seen, ran, budget):
        cost = seen.sum(axis=0) * cpc / ran
        return np.cumsum(cost) - cost < budget

    for at, plan in enumerate(result.plans[:3]):
        seen, ran, left, bids, changes = clicks[:21] * 1.0, np.full(6, 21), 480, np.ones(6, bool), 0
        for today in range(21, 29):
            budget = 60 if plan == "one plan" else left / (29 - today)
            if left > 1e-9 and (plan == "averages" or (plan == "one plan" and today == 21)):
                bids, before = greedy(seen, ran, budget), bids
                changes += (bids != before).sum()
            share = min(1, min(2 * budget, left) / (clicks[today] * bids @ cpc))
            seen, ran = np.vstack([seen, clicks[today] * bids * share]), ran + bids
            left -= seen[-1] @ cpc
        assert (result.value[at], result.spend[at]) == pytest.approx((seen[21:].sum(), 480 - left))
        assert result.changes[at] == changes
    assert result.gain == pytest.approx(result.value[-1] / result.value - 1)
    assert result.gain[0] > 0.3
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_policy_sees_nothing_of_a_paused_keyword_and_only_the_billed_share():
    reports = []

    def policy(morning):
        reports.append(morning.report())
        return np.array([1.0, 0.0]), doing_nothing(morning)[1] / 4

    run_period(Period(daily_report(np.full((4, 2), 10)), 2, "clicks", 2.0), 16, policy)
    assert [report.keywords["clicks"].to_list() for report in reports] == [[20, 20], [24, 20]]
    assert [report.daily["day"].max() for report in reports] == [day(1), day(2)]


def test_a_busy_spell_is_expected_to_last_where_spells_have_lasted():
    rng, ahead = np.random.default_rng(1), day(56).toordinal() + np.arange(28)
    lasting = np.repeat([1.0, 0.7, 1.3, 1.0, 0.7, 1.2, 0.8, 1.0], 7)
    forecasts = []
    for level in (lasting, rng.permutation(lasting)):
        level[-3:] = 1.4
        report = daily_report(draw(rng, 56, np.full(5, 500.0), level=level))
        estimates = estimate(report, np.arange(5), "clicks")
        forecasts.append(forecast_traffic(estimates.history, ahead).mean * estimates.mean.sum() / 2500)
    assert forecasts[0][0] > 1.25 > forecasts[0][-1]
    assert forecasts[1][0] < forecasts[0][0] - 0.1


@pytest.mark.parametrize("seed", range(10))
def test_any_small_history_can_be_paced(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 9)
    clicks = draw(rng, 20, 10 ** rng.uniform(-1, 3, count), 2.0) * (rng.random((20, count)) < 0.7)
    clicks[::3, 0] += 1
    cpc, won = (
        rng.choice([0, 0.01, 50], count),
        rng.poisson(0.1 * clicks) + (clicks > 0) * (np.arange(count) == 0),
    )
    result = bo.backtest_pace(
        daily_report(clicks, cpc, Conversions=won, zeros=True),
        share=rng.choice([0.01, 0.5, 3]),
        model=MODELS[seed % 5],
        objective=("clicks", "conversions")[seed % 2],
        fit_days=12,
        period_days=8,
    )
    assert np.isfinite(result.value).all()
    assert (result.spend <= result.totals * (1 + 1e-12)).all()
