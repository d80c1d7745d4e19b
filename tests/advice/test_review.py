"""An edited plan is scored under any budgets, and its upload does what it says."""

import csv
import os
from pathlib import Path

import pytest

EDITS = "keyword,match_type,action\npoles,exact,pause\npoles,broad,keep\nskis,exact,pause\nwax,exact,keep\n"


def test_an_edited_plan_is_scored_against_campaign_budgets(budgetopt, shop):
    Path("mine.csv").write_text(EDITS)
    Path("budgets.csv").write_text("Campaign,Budget\nBoots,15\nTents,500\n")
    answer = budgetopt.json("evaluate", shop, "mine.csv", "--budgets", "budgets.csv", "--model", "fixed")
    assert [one["value"] for one in answer["campaigns"]] == pytest.approx([100, 200], rel=0.01)
    assert (answer["budget"], answer["best"]["value"]) == (515, pytest.approx(400, rel=0.01))
    assert answer["lower"] <= answer["value"] <= answer["upper"] <= answer["upper_bound"]


def test_its_upload_has_only_what_it_changes(budgetopt, shop):
    Path("mine.csv").write_text(EDITS)
    assert "2 changes" in budgetopt.text("evaluate", shop, "mine.csv", "--budget", 50, "--upload", "editor")
    rows = csv.DictReader(Path("upload-editor.csv").read_text("utf-8-sig").splitlines())
    assert [(row["Criterion Type"], row["Status"]) for row in rows] == [
        ("Broad", "Enabled"),
        ("Exact", "Paused"),
    ]
    over = ("--upload", "editor", "--upload-file", "mine.csv")
    assert "replace the input" in budgetopt.refusal("evaluate", shop, "mine.csv", "--budget", 50, *over)


def test_an_unedited_split_gives_the_same_score_and_upload(budgetopt, shop):
    files = ("--out", "plan.xlsx", "--upload", "editor", "--upload-file", "a.csv")
    planned = budgetopt.json("plan", shop, "--budget", 40, "--split", *files)
    files = ("--budgets", "plan.xlsx", "--set-budgets", "--upload", "editor", "--upload-file", "b.csv")
    scored = budgetopt.json("evaluate", shop, "plan.xlsx", *files)
    assert scored["value"] == pytest.approx(planned["value"], rel=2e-4)
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_a_bid_that_may_be_a_max_cpc_is_named_and_has_no_upload(budgetopt, shop):
    Path("mine.csv").write_text("keyword,bid\npegs,0.80\n")
    command = ("evaluate", shop, "mine.csv", "--budget", 50)
    assert '0.80 for "pegs" was read as a share of its traffic' in budgetopt.text(*command)
    assert "share of a keyword" in budgetopt.refusal(*command, "--upload", "editor")
    assert sorted(os.listdir()) == ["mine.csv", "shop.csv"]
