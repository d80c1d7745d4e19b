"""Each campaign's own budget: from the report, shared with others, or chosen by a split."""

import csv
import itertools
import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import budgetopt as bo

# A day of each keyword has 100 clicks, and costs 10, 40, 20 and 80.
ROWS = (
    "Campaign,Ad group,Keyword,Match type,Budget,Clicks,Cost",
    "Boots,A,laces,Exact,5,3000,300",
    "Boots,A,wax,Exact,5,3000,1200",
    "Tents,B,pegs,Exact,65,3000,600",
    "Tents,B,poles,Exact,65,3000,2400",
)
CAMPAIGNS = ("Campaign,Budget,Clicks,Cost", "Kites,20,3000,900", "Reels,20,3000,9000")


def uploaded(advice, **options):
    advice.upload("editor", "changes.csv", **options)
    return list(csv.DictReader(Path("changes.csv").read_text("utf-8-sig").splitlines()))


def budgets_in(rows):
    return {row["Campaign"]: float(row["Budget"]) for row in rows if row.get("Budget")}


def test_the_report_s_own_budgets_are_used_when_none_is_given(read):
    advice = bo.advise(read(*ROWS), model="fixed")
    assert (advice.budget, advice.budgets) == (70, {"Boots": 5, "Tents": 65})
    assert advice.value == bo.advise(read(*ROWS), budgets={"Boots": 5, "Tents": 65}, model="fixed").value
    assert "as in the report" in advice.summary()


@pytest.mark.parametrize("model", ["fixed", "independent"])
def test_a_split_is_as_good_as_the_best_on_a_grid(read, model):
    report = read(*ROWS)
    advice = bo.advise(report, 45, split=True, model=model)
    cpc = advice.table["expected_cpc"].to_numpy()

    def best(prices, budget):
        laws = (
            bo.Fixed(prices, [100, 100])
            if model == "fixed"
            else bo.Independent(prices, bo.Poisson([100, 100]))
        )
        return max(bo.evaluate(laws, bids, budget).value for bids in itertools.product([0, 1], repeat=2))

    grid = max(best(cpc[:2], part) + best(cpc[2:], 45 - part) for part in np.linspace(0, 45, 16))
    assert advice.upper_bound >= grid * (1 - 1e-4)
    assert advice.value >= grid * (1 - 3e-3)
    assert advice.value == pytest.approx(
        bo.advise(report, budgets=advice.budgets, model=model).value, rel=2e-3
    )
    assert sum(advice.budgets.values()) == pytest.approx(45, abs=1e-9)
    assert all(size == round(size, 2) for size in advice.budgets.values())


def test_least_and_most_hold(budgetopt):
    Path("report.csv").write_text("\n".join(ROWS))
    command = ("plan", "report.csv", "--days", 30, "--model", "fixed", "--split")
    answer = budgetopt.json(*command, "--least", 25, "--most", "Boots=$30")
    assert [(one["old_budget"], one["budget"]) for one in answer["campaigns"]] == [(5, 30), (65, 40)]
    floored = budgetopt.json(*command, "--least", "Tents=60")
    assert [one["budget"] for one in floored["campaigns"]] == [10, 60]
    assert "add up to 80.00" in budgetopt.refusal(*command, "--least", 40)
    assert 'The nearest: "Boots"' in budgetopt.refusal(*command, "--most", "Boot=4")
    assert "above its most" in budgetopt.refusal(*command, "--least", 9, "--most", "Boots=4")
    assert "CAMPAIGN=AMOUNT" in budgetopt.refusal(*command, "--least", "Boots")


def test_new_budgets_are_shown_and_uploaded(budgetopt, read):
    advice = bo.advise(read(*ROWS), split=True, model="fixed")
    assert advice.budgets == pytest.approx({"Boots": 50, "Tents": 20}, abs=0.05)
    assert budgets_in(uploaded(advice)) == advice.budgets
    assert advice.table["old_budget"].to_list() == [5, 5, 65, 65]
    assert "Old budget  New budget" in advice.summary()


def test_budgets_stay_where_a_new_split_wins_a_trifle(budgetopt, read):
    advice = bo.advise(read(CAMPAIGNS[0], "Kites,100,3000,900", "Reels,900,3000,9000"), split=True)
    assert (advice.budgets, uploaded(advice)) == ({"Kites": 100, "Reels": 900}, [])


def test_a_campaign_that_gets_nothing_is_paused_and_keeps_its_budget(budgetopt, read):
    advice = bo.advise(read(*CAMPAIGNS), 20, split=True, model="fixed")
    assert advice.budgets == {"Kites": 20, "Reels": 0}
    assert advice.table["change"].to_list() == [None, "pause"]
    assert [(row["Campaign"], row.get("Budget") or None) for row in uploaded(advice)] == [("Reels", None)]
    assert any(note.startswith('Warning: the split stops 1 campaign: "Reels"') for note in advice.notes)
    kept = bo.advise(read(*CAMPAIGNS), 20, split=True, model="fixed", keep="Reels")
    assert kept.budgets == {"Kites": 17, "Reels": 3}
    with pytest.raises(bo.InputError, match='"Reels" must run'):
        bo.advise(read(*CAMPAIGNS), 20, split=True, keep="Reels", most={"Reels": 0})
    given = bo.advise(read(*CAMPAIGNS), budgets={"Kites": 20, "Reels": 0}, model="fixed")
    assert any('pause "Reels" yourself' in note for note in given.notes)


def test_no_budget_is_below_amazon_s_smallest(read):
    rows = [f"C{at},G,word {at},EXACT,{300 + at},{3 * (at + 1)},1" for at in range(12)]
    report = read(
        "Campaign Name,Ad Group Name,Targeting,Match Type,Clicks,Spend,7 Day Total Orders (#)", *rows
    )
    budgets = np.array(list(bo.advise(report, 5, split=True, model="fixed").budgets.values()))
    assert ((budgets == 0) | (budgets >= 1)).all()
    assert budgets.sum() == pytest.approx(5)


def test_campaigns_that_share_a_budget_are_one_pool(budgetopt, read):
    Path("shared.csv").write_text("Campaign,Budget,Budget name\nBoots,30,Both\nTents,30,Both\n")
    advice = bo.advise(read(*ROWS), budgets="shared.csv", model="fixed")
    assert (advice.budget, advice.budgets) == (30, {"Both": 30})
    assert advice.value == bo.advise(read(*ROWS), 30, model="fixed").value


def test_given_budgets_are_uploaded_only_on_request_or_where_the_report_differs(budgetopt, read, shop):
    unknown = bo.advise(bo.read_report(shop), budgets={"Boots": 12, "Tents": 45}, model="fixed")
    assert budgets_in(uploaded(unknown)) == {}
    assert budgets_in(uploaded(unknown, set_budgets=True)) == {"Boots": 12, "Tents": 45}
    known = bo.advise(read(*ROWS), budgets={"Boots": 12, "Tents": 65}, model="fixed")
    assert budgets_in(uploaded(known)) == {"Boots": 12}


def test_one_budget_over_several_campaigns_says_what_it_wins_without_sharing(budgetopt):
    Path("report.csv").write_text("\n".join(ROWS))
    answer = budgetopt.json("plan", "report.csv", "--days", 30, "--budget", 30, "--model", "fixed")
    # Boots gets a third and buys all of "laces"; Tents gets the rest and buys all of "pegs".
    expected = {"campaigns": 2, "value": 200, "keep_everything": 80}
    assert answer["without_shared_budget"] == pytest.approx(expected, rel=0.01)
    assert any("shared budget" in note and "--split" in note for note in answer["notes"])
    alone = budgetopt.json("plan", "report.csv", "--days", 30, "--budget", 30, "--campaign", "Boots")
    assert alone["without_shared_budget"] is None


def test_a_campaign_too_small_to_matter_is_not_paused(read):
    advice = bo.advise(
        read(*CAMPAIGNS[:1], "Kites,900,90000,45000", "Gold,5,1,3"), 1000, split=True, model="fixed"
    )
    assert advice.table["change"].null_count() == 2
    assert advice.budgets["Gold"] == 3, "the cost of its one click"


def test_two_accounts_campaigns_of_one_name_get_a_budget_each(budgetopt, read):
    rows = ("UK,111-222-3333,Kites,A,kite,Exact,3000,300", "US,444-555-6666,Kites,A,kite,Exact,3000,900")
    report = read("Account name,Customer ID,Campaign,Ad group,Keyword,Match type,Clicks,Cost", *rows)
    advice = bo.advise(report, 25, split=True, model="fixed")
    assert advice.budgets == pytest.approx({"Kites | UK": 10, "Kites | US": 15}, abs=0.05)
    assert advice.upload("google", "changes.csv") == 2
    assert bo.advise(report, budgets=advice.budgets, model="fixed").value == advice.value


def test_a_sample_of_many_campaigns_gives_about_what_all_do(read):
    rng = np.random.default_rng(0)
    clicks = rng.integers(100, 3000, 600)
    rows = [
        f"C{at // 6},word {at},{count},{count * rng.lognormal(0, 0.5):.2f}" for at, count in enumerate(clicks)
    ]
    report = read("Campaign,Keyword,Clicks,Cost", *rows)
    advice = bo.advise(report, report.cost / 60, model="fixed")
    daily = advice.table.select(
        "campaign", "bid", won="expected_clicks", cost=pl.col("expected_clicks") * pl.col("expected_cpc")
    )
    kept = daily.group_by("campaign").agg(
        (pl.col("won", "cost") * pl.col("bid")).sum(), budget=pl.sum("cost") / 2
    )
    value = (kept["won"] / (kept["cost"] / kept["budget"]).clip(1)).sum()
    assert json.loads(advice.to_json())["without_shared_budget"]["value"] == pytest.approx(value, rel=0.1)


def test_a_campaign_that_began_lately_shows_what_it_costs_now(read):
    days = np.datetime64("2026-01-01") + np.arange(120)
    rows = [f"{day},Boots,laces,50,20" for day in days] + [f"{day},Tents,pegs,50,80" for day in days[-15:]]
    report = read("Day,Campaign,Keyword,Clicks,Cost", *rows, days=None)
    lines = bo.advise(report, 60, split=True).summary().splitlines()
    costs = {line.split()[0]: float(line.split()[1]) for line in lines if line.startswith(("Boots", "Tents"))}
    assert costs == pytest.approx({"Boots": 20, "Tents": 80}, rel=0.02)
