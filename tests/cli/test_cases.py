"""Made-up files in the forms of real ones, each of a kind that is easy to misread or to misjudge."""

import csv
from pathlib import Path

import polars as pl
import pytest

import budgetopt as bo

CASES = Path(__file__).with_name("cases")


def plan(budgetopt, line):
    name, *flags = line.split()
    return budgetopt.json("plan", CASES / name, *flags)


def actions(answer):
    return {row["keyword"]: row["action"] for row in answer["keywords"]}


def uploaded(target):
    with open(f"upload-{target}.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def says(answer, words):
    return any(words in note for note in answer["notes"])


@pytest.mark.parametrize(
    ("line", "kind", "count", "clicks", "cost"),
    [
        ("amazon-bulk-search-terms.csv --days 30", "keywords", 4, 1650, 1770),
        ("empty-keyword.csv --days 30", "keywords", 5, 1500, 2050),
        ("amazon-console-chinese.csv --days 30", "keywords", 3, 1350, 1650),
        ("amazon-bulk-chinese.csv --days 30", "keywords", 3, 1350, 1650),
        ("ad-groups-by-month.csv --days 31", "ad groups", 3, 2700, 3300),
        ("renamed-campaign.csv", "keywords", 3, 1237, 1511),
        ("yandex-goals.tsv --objective conversions", "keywords", 3, 618, 21540),
    ],
)
def test_the_totals_are_the_files(budgetopt, line, kind, count, clicks, cost):
    report = plan(budgetopt, f"{line} --budget 25")["report"]
    assert [report[name] for name in ("kind", "keywords", "clicks", "cost")] == [kind, count, clicks, cost]


def test_a_product_target_keeps_its_name(budgetopt):
    found = actions(plan(budgetopt, "amazon-bulk-search-terms.csv --days 30 --budget 30"))
    assert [name for name, action in found.items() if action == "pause"] == ["loose-match"]


@pytest.mark.parametrize(("name", "days"), [("amazon-bulk-chinese.csv", 30), ("api-enum-numbers.csv", None)])
def test_statuses_and_match_types_in_other_words(name, days):
    keywords = bo.read_report(CASES / name, days=days).keywords
    assert sorted(keywords["status"]) == ["enabled", "enabled", "paused"]
    assert set(keywords["match_type"]) <= {"exact", "phrase", "broad"}


@pytest.mark.parametrize(
    "line",
    [
        "blank-criteria.csv --days 30 --budget 30",
        "api-enum-numbers.csv --budget 25",
        "negative-symbols.csv --budget 10",
    ],
)
def test_a_row_that_no_upload_can_name_is_left_out_of_it(budgetopt, line):
    answer = plan(budgetopt, f"{line} --upload editor")
    assert [row["Keyword"] for row in uploaded("editor")] == ["garden urns"]
    assert [row["keyword"] for row in answer["keywords"] if row["change"]] == ["garden urns"]


def test_an_unknown_code_page_is_asked_for(budgetopt):
    assert "--encoding" in budgetopt.refusal(
        "plan", CASES / "japanese-cp932.csv", "--days", 30, "--budget", 25
    )
    names = actions(plan(budgetopt, "japanese-cp932.csv --days 30 --budget 25 --encoding cp932"))
    assert all(name in (CASES / "japanese-cp932.csv").read_text("cp932") for name in names)


def test_the_least_budget_is_the_currencys(budgetopt):
    rupees = "amazon-bulk-rupees.csv --days 30 --budget 800 --split"
    assert says(plan(budgetopt, rupees), "--currency")
    for line, least in (
        (f"{rupees} --currency INR", 50),
        ("microsoft-cny.csv --days 30 --budget 200 --split", 30),
    ):
        answer = plan(budgetopt, line)
        assert min(one["budget"] for one in answer["campaigns"] if one["budget"]) >= least
        assert not says(answer, "--currency")


def test_separate_budgets_lead_the_verdict_with_the_larger_loss(budgetopt):
    answer = plan(budgetopt, "own-budgets.csv --budget 20 --upload editor")
    # Each campaign has half of the money, and the one that is paused wins its half no more.
    assert answer["verdict"].startswith("Change nothing: the campaigns have separate budgets")
    assert "29.9% of the clicks and 40.7% of the conversion value" in answer["verdict"]
    assert "--spend 20" in answer["verdict"]
    assert says(answer, "advises against importing")


def test_spend_in_a_campaigns_total_alone_is_counted(budgetopt):
    answer = plan(budgetopt, "total-campaign.csv --budget 60")
    assert says(answer, "1,500.00 more")
    assert answer["no_change"]["spend"] == pytest.approx(60, rel=1e-3)


def test_a_portfolios_cap_is_named_only_where_it_would_be_passed(budgetopt):
    assert says(plan(budgetopt, "amazon-portfolio-cap.xlsx --days 30"), "cap of 750.00 a month")
    assert not says(plan(budgetopt, "amazon-portfolio-cap.xlsx --days 30 --spend 24"), "cap of")


def test_no_bid_is_uploaded_where_the_platform_ignores_it(budgetopt):
    points = CASES / "smart-bidding-points.csv"
    line = ("plan", CASES / "smart-bidding.csv", "--budget", 28, "--landscapes", points, "--upload", "editor")
    assert says(budgetopt.json(*line), "the platform bids by itself")
    assert [row["Max CPC"] for row in uploaded("editor")] == [""]


def test_a_simulators_traffic_at_todays_bid_is_no_gain():
    rows = {"Keyword": ["a", "b"], "Max. CPC": [1.0, 2.0], "Clicks": [300, 600], "Cost": [150.0, 900.0]}
    points = pl.DataFrame(rows).with_columns(pl.col("Clicks", "Cost") * 1.3 / 30)
    advice = bo.advise(bo.read_report(pl.DataFrame(rows), days=30), 500, landscapes=points)
    assert advice.table["change"].count() == 0
    assert advice.week_gain == (0, 0, 0)
    assert advice.value == pytest.approx(39) == advice._plan.unchanged.value
