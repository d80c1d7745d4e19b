"""`pace`, `plan --journal` and `backtest --pace`."""

from pathlib import Path

import pytest

import budgetopt as bo

PERIOD = ["--total", "7,500", "--from", "2025-04-21", "--to", "2025-05-20"]


def test_pace_gives_the_library_s_advice_and_writes_its_files(budgetopt):
    files = ["--journal", "j.jsonl", "--plot", "pace.svg", "--upload", "editor", "--upload-file", "up.csv"]
    answer = budgetopt.json("pace", "--example", *PERIOD, "--split", *files, "--out", "page.html")
    expected = bo.pace(bo.example_report(), 7500, "2025-04-21", "2025-05-20", split=True)
    assert (answer["budget"], answer["value"]) == pytest.approx((expected.budget, expected.value))
    assert {one["campaign"]: one["budget"] for one in answer["campaigns"]} == expected.budgets
    assert list(answer["period"]["projected_spend"].values()) == pytest.approx(expected.projected_spend)
    assert "even pace" in Path("pace.svg").read_text()
    assert "Daily budget to set" in Path("page.html").read_text()
    assert len(Path("j.jsonl").read_text().splitlines()) == 2


def test_it_says_when_the_budget_must_be_set_by_hand(budgetopt):
    assert "by hand" in budgetopt.text("pace", "--example", *PERIOD, "--upload", "editor")
    assert "by hand" not in budgetopt.text(
        "pace", "--example", *PERIOD, "--upload", "editor", "--campaign", "Boots"
    )


def test_plan_keeps_a_journal(budgetopt):
    answer = budgetopt.json("plan", "--example", "--model", "fixed", "--journal", "j.jsonl")
    entry = Path("j.jsonl").read_text().splitlines()[1]
    assert entry.count('"keyword"') == sum(row["change"] == "pause" for row in answer["keywords"]) > 0


def test_the_replay_gives_the_library_s_figures(budgetopt):
    options = ["--pace", "--share", "0.5", "--period-days", "3", "--score-days", "28"]
    answer = budgetopt.json("backtest", "--example", *options, "--plot", "gains.svg")
    expected = bo.backtest_pace(bo.example_report(), share=0.5, period_days=3, step_days=28)
    assert [plan["value"] for plan in answer["plans"]] == pytest.approx(expected.value)
    assert "daily averages" in Path("gains.svg").read_text()
    assert expected.verdict() in budgetopt.text("backtest", "--example", *options).replace("\n", " ")
