"""`evaluate`, `frontier` and `backtest`, and the pictures."""

from pathlib import Path

import numpy as np
import pytest

import budgetopt as bo
from budgetopt.reports.readers.report import EXAMPLE


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_an_unedited_plan_scores_what_plan_said(budgetopt, shop, suffix):
    planned = budgetopt.json("plan", shop, "--budget", 32, "--out", f"plan.{suffix}")
    scored = budgetopt.json("evaluate", shop, f"plan.{suffix}", "--budget", 32)
    assert scored["value"] == pytest.approx(planned["value"], rel=2e-4)
    assert scored["lower"] <= scored["value"] <= scored["upper"]
    assert scored["risk"] == planned["risk"]


def test_an_edit_is_scored_even_on_a_paused_keyword(budgetopt, shop):
    edits = b"keyword,match_type,action\npoles,exact,pause\npegs,exact,pause\npoles,broad,keep\n"
    scored = budgetopt.json("evaluate", shop, "-", "--budget", 17.5, "--model", "fixed", stdin=edits)
    assert scored["value"] == pytest.approx(300 / 2, rel=0.01)
    assert scored["best"]["value"] == pytest.approx(200)
    one = ("--campaign", "Tents", "--model", "fixed")
    assert budgetopt.json("evaluate", shop, "-", "--budget", 9, *one, stdin=edits)["value"] == 100
    assert "Your plan" in budgetopt.text("evaluate", shop, "-", "--budget", 9, stdin=edits)


def test_the_frontier_and_its_inverses_match_the_closed_form(budgetopt, shop):
    fixed = ("frontier", shop, "--model", "fixed", "--fractional")
    answer = budgetopt.json(*fixed, "--at", 50, "--at", 20, "--target-value", 250, "--target-cost", 0.2)
    curve = [[point[name] for name in ("budget", "value", "marginal_value")] for point in answer["frontier"]]
    assert np.array(curve) == pytest.approx(np.array([[20, 150, 5], [50, 250, 2.5]]), rel=0.01)
    assert answer["target_value"]["budget"] == pytest.approx(50, rel=0.01)
    assert answer["target_cost"]["budget"] == pytest.approx(50, rel=0.01)
    assert budgetopt.json(*fixed)["frontier"][-1]["value"] == 400


def test_targets_out_of_reach_and_always_met_are_answers(budgetopt, shop):
    question = ("frontier", shop, "--model", "fixed", "--target-value", 401, "--target-cost", 5)
    answer = budgetopt.json(*question)
    assert (answer["target_value"]["budget"], answer["target_value"]["any_budget"]) == (None, False)
    assert (answer["target_cost"]["budget"], answer["target_cost"]["any_budget"]) == (None, True)
    screen = budgetopt.text(*question)
    assert "a day: none." in screen
    assert "no limit" in screen
    assert "cheapest keyword costs 0.10" in budgetopt.text("frontier", shop, "--at", 9, "--target-cost", 0.09)


def test_money_past_all_demand_buys_nothing(budgetopt, shop):
    row = next(
        line for line in budgetopt.text("frontier", shop, "--at", 300).splitlines() if "300.00" in line
    )
    assert row.split()[-1] == "0.00"


def test_backtest_gives_the_library_s_figures(budgetopt):
    options = (
        "--share",
        0.3,
        "--share",
        0.6,
        "--model",
        "proportional",
        "--fit-days",
        14,
        "--score-days",
        14,
    )
    answer = budgetopt.json("backtest", "--example", *options)
    expected = bo.backtest(
        bo.read_report(EXAMPLE),
        share=[0.3, 0.6],
        models="proportional",
        fit_days=14,
        score_days=14,
        integer=True,
    )
    assert answer["plans"] == expected.to_polars().to_dicts()
    assert (answer["windows"], len(answer["trials"])) == (3, 6)


@pytest.mark.parametrize(
    ("command", "title"), [("plan", "Daily spend"), ("frontier", "another budget"), ("backtest", "averages")]
)
def test_plot_draws_the_command_s_picture(budgetopt, command, title):
    budgetopt.text(command, "--example", "--model", "proportional", "--plot", "picture.svg")
    assert title in Path("picture.svg").read_text()
