"""Advice that a person would act on: all the money, conversions, limits, and no idle changes."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from made_up_history import daily_frame

import budgetopt as bo

CONVERTER = (
    "Keyword,Clicks,Cost,Conversions,Conv. value",
    "free boots wallpaper,3000,1500,0,0",
    "buy hiking boots,600,1500,90,13500",
)
TERMS = (
    "Search term,Match type,Campaign,Ad group,Clicks,Cost",
    "cheap kite,Broad match,Kites,Main,3000,150",
    "kite shop,Phrase match,Kites,Main,1200,270",
    "Total: Search terms,,,,4200,420",
    "Total: Other search terms,,,,5700,480",
)


def warnings(advice):
    return " ".join(note for note in advice.notes if note.startswith("Warning:"))


def actions(advice):
    return dict(advice.table.select("keyword", "action").iter_rows())


def test_a_plan_for_clicks_shows_the_conversions_that_it_loses(read):
    advice = bo.advise(read(*CONVERTER), 60, model="fixed")
    answer = json.loads(advice.to_json())
    assert answer["expected"] == pytest.approx({"clicks": 100, "conversions": 0, "value": 0})
    before = {"clicks": 72, "conversions": 1.8, "value": 270}
    assert answer["keep_everything"]["expected"] == pytest.approx(before, rel=2e-3)
    assert "loses 100% of the conversions" in warnings(advice)
    assert not warnings(bo.advise(read(*CONVERTER), 60, objective="conversions"))


def test_other_measures_match_a_simulation(read):
    advice = bo.advise(read(*CONVERTER), 90, keep=["buy hiking boots", "free boots wallpaper"])
    clicks = np.random.default_rng(0).poisson(advice.table["expected_clicks"], (200_000, 2))
    served = np.minimum(1, 90 / (clicks @ advice.table["expected_cpc"].to_numpy()))
    expected = (clicks @ (advice.table["conversions"] / advice.table["clicks"]).to_numpy() * served).mean()
    assert json.loads(advice.to_json())["expected"]["conversions"] == pytest.approx(expected, rel=3e-3)


def test_a_plan_for_value_warns_of_keywords_that_lose_money_and_min_roas_pauses_them(read):
    report = read(*CONVERTER)
    assert "keeps 1 keyword that returns less" in warnings(bo.advise(report, 500, objective="value"))
    for objective in ("value", "clicks"):
        advice = bo.advise(report, 500, objective=objective, min_roas=1)
        assert actions(advice) == {"buy hiking boots": "keep", "free boots wallpaper": "pause"}
        assert advice.table["reason"][1] == "return on spend below 1.00"
        assert "returns less" not in warnings(advice)


def test_max_cost_pauses_what_costs_more_though_money_is_left(read):
    report = read(*CONVERTER)
    advice = bo.advise(report, 500, max_cost=2)
    assert actions(advice) == {"buy hiking boots": "pause", "free boots wallpaper": "keep"}
    assert advice.upper_bound == pytest.approx(100, rel=1e-3)
    assert set(actions(bo.advise(report, 500, max_cost=2, keep="buy hiking boots")).values()) == {"keep"}
    assert actions(bo.advise(report, 500, max_cost=20, objective="conversions"))["buy hiking boots"] == "keep"
    assert bo.advise(report, 500, max_cost=0.1).spend == 0
    assert bo.compare_budgets(report, [500], max_cost=2).frontier.value == pytest.approx([100], rel=2e-3)


def test_hidden_search_terms_spend_the_budget_and_terms_are_excluded(budgetopt, read):
    advice = bo.advise(read(*TERMS), 21, model="fixed")
    assert advice.table["change"].to_list() == [None, "exclude"]
    assert (advice.value, advice.spend) == pytest.approx((100 + 190, 5 + 16), rel=2e-3)
    assert "1 to exclude" in advice.summary()
    assert bo.advise(read(*TERMS), budgets={"Kites": 21}, model="fixed").value == advice.value
    advice.upload("editor", "changes.csv")
    (row,) = csv.DictReader(Path("changes.csv").read_text("utf-8-sig").splitlines())
    assert (row["Keyword"], row["Criterion Type"]) == ("kite shop", "Negative Exact")


def test_a_row_without_a_keyword_spends_and_is_never_paused(read):
    report = read("Campaign Name,Keyword,Taps,Spend", "A,kite,3000,300", "A,,300,900")
    advice = bo.advise(report, 10, model="fixed")
    assert set(advice.table["action"]) == {"keep"}
    assert advice.value == pytest.approx(110 / 4, rel=0.01)


def test_demand_is_raised_by_the_share_lost_to_budget(budgetopt, read):
    Path("budgets.csv").write_text("Campaign,Budget,Search lost IS (budget)\nA,900,20%\nB,900,--\n")
    report = read("Campaign,Keyword,Clicks,Cost", "A,kite,3000,300", "B,reel,3000,300")
    advice = bo.advise(report, budgets="budgets.csv", model="fixed")
    assert advice.table["expected_clicks"].to_list() == pytest.approx([125, 100])
    assert any("20% was lost to budget" in note for note in advice.notes)
    assert bo.advise(report, budgets="budgets.csv", model="fixed", lost_to_budget=0).value == 200
    assert bo.advise(report, 900, model="fixed", lost_to_budget=0.5).value == 400
    own = read("Campaign,Budget,Clicks,Cost,Search lost IS (budget)", "A,900,3000,300,50%")
    assert bo.advise(own, model="fixed").value == 200


def test_a_keyword_that_no_upload_can_start_is_not_counted_on(read):
    report = read(
        "Keyword,Campaign,Keyword status,Campaign status,Clicks,Cost",
        "boots,Live,Enabled,Enabled,600,1500",
        "old boots,Old,Enabled,Paused,3000,1500",
    )
    for options in ({"include_paused": True}, {"keep": "old boots"}):
        advice = bo.advise(report, 50, model="fixed", **options)
        assert (actions(advice)["boots"], advice.value) == ("keep", pytest.approx(20))
        assert advice.table["change"].to_list() == [None, None]
    assert "start yourself" in warnings(bo.advise(report, 50, campaign="Old", include_paused=True))


def test_a_trifle_is_no_change_and_the_bound_still_covers_it(read):
    report = read("Keyword,Clicks,Cost", "boots,300000,30000", "tents,3000,9000", "gold boots,30,20")
    advice, exact = (bo.advise(report, 900, model="fixed", method=method) for method in ("auto", "exact"))
    assert (actions(advice)["gold boots"], actions(exact)["gold boots"]) == ("keep", "pause")
    assert "too little" in advice.table.filter(keyword="gold boots")["reason"].item()
    assert 0.999 * exact.value <= advice.value < exact.value <= advice.upper_bound


def test_a_campaign_that_ended_gets_no_change_and_no_money():
    clicks = np.full((90, 2), 20)
    clicks[20:, 1] = 0
    report = bo.read_report(daily_frame(clicks, [1.0, 9.0]).with_columns(Campaign="Keyword"))
    advice = bo.advise(report, 15, split=True, model="proportional")
    assert advice.table["action"].to_list() == ["keep", "no data"]
    assert list(advice.budgets.values()) == [15]
    assert any("for want of recent clicks: 1 campaign" in note for note in advice.notes)


@pytest.mark.parametrize(
    ("clicks", "days", "warning"),
    [(14, 30, "too little data"), (900, 1, "too little data"), (900, 528, "say little of today")],
)
def test_thin_or_old_data_is_warned_of(read, clicks, days, warning):
    assert warning in warnings(bo.advise(read("Keyword,Clicks,Cost", f"kite,{clicks},90", days=days), 30))


def test_the_table_tells_a_new_pause_from_an_old_one(shop):
    table = bo.advise(bo.read_report(shop), 32).table
    assert table.select("keyword", "status", "action", "change", "reason").rows()[2:] == [
        ("pegs", "enabled", "pause", "pause", "cost per click above the cut-off"),
        ("poles", "paused", "pause", None, "paused already"),
        ("poles", "enabled", "pause", "pause", "cost per click above the cut-off"),
        ("spork", "enabled", "no data", None, "no clicks in the period"),
        ("skis", "paused", "pause", None, "not running, and no upload can start it"),
    ]
    assert table.select("clicks", "cost", "conversions").row(4) == (1000, 800, 300)
