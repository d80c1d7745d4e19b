import datetime as dt
import json
from dataclasses import replace

import numpy as np
import pytest
from advice.mornings import PRICES, Shop
from made_up_history import daily_report, day, summary_report

import budgetopt as bo
from budgetopt.fitting.estimates import MODELS

PERIOD = day(21), day(48)


def kept(advice):
    return (advice.table["action"] == "keep").to_list()


@pytest.mark.parametrize(("day_cap", "surge"), [(2.0, 1), (2.0, 30), (1.25, 30), (3.0, 30)])
def test_the_budget_never_overspends_even_if_every_day_is_billed_to_its_cap(day_cap, surge, tmp_path):
    shop, spent = Shop(), 0.0
    shop.demand = shop.demand * surge
    for days_left in range(6, 0, -1):
        advice = bo.pace(shop.report(), 500, day(21), day(26), day_cap=day_cap, journal=tmp_path / "j")
        assert (advice.spent, advice.days_left) == (pytest.approx(spent), days_left)
        assert advice.budget * max(days_left, day_cap) <= advice.left
        shop.follow(advice)
        spent += shop.run(cap=day_cap * advice.budget)
    assert 450 < spent <= 500 + 1e-9


def test_the_replay_runs_the_policy_of_pace(tmp_path):
    shop = Shop(status=False)
    shop.demand[24:26] *= 4
    replay = bo.backtest_pace(daily_report(shop.demand[:31], PRICES), 70, period_days=10)
    for _ in range(10):
        advice = bo.pace(shop.report(), 700, day(21), day(30), today=shop.today, journal=tmp_path / "j")
        shop.follow(advice)
        shop.run(cap=2 * advice.budget)
    # Only the rounding of budgets to cents differs.
    assert np.sum(shop.clicks[21:]) == pytest.approx(replay.value[-1], rel=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_a_steady_account_buys_the_cheapest_clicks_that_its_pace_pays_for(model):
    advice = bo.pace(Shop(steady=True).report(), 28 * 54, *PERIOD, model=model)
    assert kept(advice) == [True] * 5 + [False] * 3
    assert (advice.budget, advice.today) == (54, day(21))
    assert 90 < advice.value <= advice.upper_bound < 100


def test_the_period_is_the_calendar_month_and_only_days_before_today_count():
    report = Shop(steady=True).report()
    advice = bo.pace(report.window(since=day(0)), 5000, day(0), today=day(10))
    assert (advice.spent, advice.days_left) == (1860, 19)
    period = json.loads(bo.pace(report, 5000, spent=4200).to_json())["period"]
    assert (period["first_day"], period["today"], period["last_day"]) == (
        "2025-03-01",
        "2025-03-24",
        "2025-03-31",
    )
    ahead = bo.pace(report, 3000, "2025-04-01")
    assert (ahead.today, ahead.budget) == (dt.date(2025, 4, 1), 100)
    assert "stale" not in ahead.summary()


def test_a_total_already_spent_pauses_everything_until_the_next_period(tmp_path):
    shop, journal = Shop(), tmp_path / "j"
    advice = bo.pace(shop.report(), 100, day(14), day(22), journal=journal)
    assert (advice.budget, advice.spend, kept(advice)) == (0, 0, [False] * 8)
    assert "already spent" in advice.notes[0]
    assert advice.projected_spend == pytest.approx([advice.spent] * 3)
    assert advice.upload("editor", tmp_path / "changes.csv") == 8
    shop.follow(advice)
    shop.run(2)
    assert kept(bo.pace(shop.report(), 9000, day(23), day(50), journal=journal)) == [True] * 8


def test_days_that_a_report_lacks_count_as_billed_to_their_cap():
    report = Shop().report()
    advice = bo.pace(report, 2800, *PERIOD, today=day(22))
    assert advice.spent == 200
    assert "stale" in advice.notes[0]
    with pytest.raises(bo.InputError, match="stale"):
        bo.pace(report, 2800, *PERIOD, today=day(30))
    assert bo.pace(report, 2800, *PERIOD, today=day(30), spent=900).budget == 100


def test_the_days_left_are_known_by_their_weekdays():
    clicks = np.tile([30] * 5 + [6] * 2, 4)[:26, None] * np.ones(8)
    weekend = bo.pace(daily_report(clicks, PRICES), 2 * 80, day(26), day(27))
    weekdays = bo.pace(daily_report(clicks[:21], PRICES), 2 * 80, day(21), day(22))
    assert (sum(kept(weekend)), sum(kept(weekdays))) == (8, 5)


def test_late_conversions_are_left_out():
    clicks = np.full((28, 2), 100)
    conversions = np.full((28, 2), 10) * (np.arange(28) < 21)[:, None]
    report, options = daily_report(clicks, Conversions=conversions), {"objective": "conversions"}
    rates = [
        bo.pace(report, 9000, day(28), day(55), conversion_lag=lag, **options).table["value_per_click"][0]
        for lag in (0, 7)
    ]
    assert rates == pytest.approx([0.075, 0.1])


def test_the_projected_range_holds_what_pacing_goes_on_to_win():
    inside = 0
    for seed in range(6):
        shop = Shop(seed=seed)
        advice = bo.pace(shop.report(), 7 * 70, day(21), day(27))
        won = bo.backtest_pace(daily_report(shop.demand[:28], PRICES), 70, period_days=7).value[-1]
        low, middle, high = advice.projected_value
        assert 0.75 * middle < low < high < 1.25 * middle
        assert advice.projected_spend[2] <= 490
        inside += low < won < high
    assert inside >= 4


def test_split_budgets_keep_within_the_day_s_and_are_uploaded(tmp_path):
    report = bo.example_report()
    advice = bo.pace(report, 1000, "2025-04-28", "2025-04-28", split=True)
    assert advice.budget == pytest.approx(sum(advice.budgets.values()))
    assert 499.9 < advice.budget <= 500
    advice.upload("editor", tmp_path / "changes.csv")
    assert f"{advice.budgets['Boots']:.2f}" in (tmp_path / "changes.csv").read_text()
    assert "Boots" in bo.pace(report, 900, "2025-04-28", budgets={"Boots": 2, "Camping": 1}).summary()


def test_a_summary_is_paced_from_what_was_spent():
    report = summary_report(Clicks=[600, 600], Cost=[600.0, 1800])
    advice = bo.pace(report, 500, *PERIOD, today=day(39), spent=320)
    assert (advice.budget, kept(advice)) == (18, [True, False])
    assert "sampled" in advice.summary()
    with pytest.raises(bo.InputError, match="--spent"):
        bo.pace(report, 500, *PERIOD, today=day(39))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"last_day": day(20)}, "period ended"),
        ({"first_day": day(30), "last_day": day(25)}, "no earlier"),
        ({"first_day": "2025-03-01"}, "begins on 2025-03-03"),
        ({"first_day": "March"}, "--from"),
        ({"first_day": day(0), "today": day(0)}, "no day before"),
        ({"spent": -1}, "spent"),
        ({"day_cap": 0.5}, "at least 1"),
        ({"conversion_lag": 21}, "more days"),
        ({"budget": 5}, "no option 'budget'"),
        ({"journal": 3}, "path of a file"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(bo.InputError, match=message):
        bo.pace(Shop().report(), 1000, **{"first_day": day(14)} | options)


def test_the_total_is_that_of_the_campaigns_that_are_planned():
    report = bo.example_report()
    spent = report.campaigns("Boots").window("2025-04-01").cost
    for options in ({"campaign": "Boots"}, {"budgets": {"Boots": 1}}):
        assert bo.pace(report, 20_000, **options).spent == pytest.approx(spent)


def test_days_outside_the_ad_schedule_get_no_money_and_are_not_missing():
    clicks = np.tile([20] * 5 + [0] * 2, 4)[:26, None] * np.ones(8)
    advice = bo.pace(daily_report(clicks, PRICES), 2000, day(21), day(41), today=day(28))
    assert (advice.spent, advice.days_left) == (5 * 186, 14)
    assert advice.budget == (2000 - 5 * 186) / 10
    assert not any("stale" in note or "as pauses" in note for note in advice.notes)
    assert json.loads(advice.to_json())["today"]["cost"] == pytest.approx(186)


def test_google_bills_the_last_day_of_a_month_only_once():
    report = replace(bo.example_report(), platform="google")
    advice = bo.pace(report, 13_000, "2025-04-01", today="2025-04-30", spent=12_900)
    assert advice.budget == 100
    assert advice.projected_spend[2] <= 13_000
    assert bo.pace(report, 13_000, "2025-04-01", "2025-04-29", today="2025-04-29", spent=12_900).budget == 50


def test_with_budgets_kept_the_keywords_alone_keep_to_the_pace(tmp_path):
    advice = bo.pace(Shop(steady=True).report(), 28 * 60, *PERIOD, keep_budgets=True, journal=tmp_path / "j")
    assert kept(advice) == [True] * 5 + [False] * 3
    assert (advice.budget, advice.budgets, advice.spend) == (60, {}, pytest.approx(56, rel=0.01))
    assert advice.upload("editor", tmp_path / "changes.csv") == 3
    assert "no budget is set" in advice.summary()
    assert advice.projected_spend[1] == pytest.approx(28 * 60, rel=0.05)
