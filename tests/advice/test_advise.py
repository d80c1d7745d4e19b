"""`advise` is `budgetopt plan`."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import budgetopt as bo


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--budget 35", {"budget": 35}),
        ("--budget 35 --keep poles --pause [wax]", {"budget": 35, "keep": "poles", "pause": ["[wax]"]}),
        ("--budget 35 --fractional --model fixed", {"budget": 35, "fractional": True, "model": "fixed"}),
        ("--budget 90 --objective conversions", {"budget": 90, "objective": "conversions"}),
        (
            "--budget 50 --campaign Tents --include-paused",
            {"budget": 50, "campaign": "Tents", "include_paused": True},
        ),
        ("--budgets budgets.csv", {"budgets": {"Boots": 12, "Tents": 45}}),
        (
            "--budget 60 --split --least 15 --most Tents=40 --max-cost 0.5 --lost-to-budget 10%",
            {
                "budget": 60,
                "split": True,
                "least": 15,
                "most": {"Tents": 40},
                "max_cost": 0.5,
                "lost_to_budget": 0.1,
            },
        ),
        ("--budgets budgets.csv", {"budgets": Path("budgets.csv")}),
    ],
)
def test_python_gets_what_the_command_prints(budgetopt, shop, flags, options):
    Path("budgets.csv").write_text("Campaign,Budget\nBoots,12\nTents,45\n")
    advice = bo.advise(bo.read_report(shop), **options)
    assert advice.summary() + "\n" == budgetopt.text("plan", shop, *flags.split())
    assert json.loads(advice.to_json()) == budgetopt.json("plan", shop, *flags.split())


def test_the_table_lines_up_with_the_report_whatever_is_planned(shop):
    report = bo.read_report(shop)
    advice = bo.advise(report, budgets={"Tents": 80}, model="fixed", pause="poles")
    assert advice.table["keyword"].equals(report.keywords["keyword"])
    assert advice.table.filter(action="keep")["keyword"].to_list() == ["pegs"]
    assert set(advice.table.filter(campaign="Boots")["action"]) == {"no data"}
    assert (advice.budget, advice.budgets, advice.value) == (80, {"Tents": 80}, 100)
    assert advice.spend == pytest.approx(100 * advice.table.filter(action="keep")["expected_cpc"].item())
    assert pickle.loads(pickle.dumps(advice)).summary() == advice.summary()


def test_files_are_those_of_the_command_and_spare_the_report(budgetopt, shop):
    advice = bo.advise(bo.read_report(shop), 30, model="fixed")
    advice.write("table.csv")
    assert advice.upload("editor", "changes.csv") == 2
    flags = ["--model", "fixed", "--out", "a.csv", "--upload", "editor", "--upload-file", "b.csv"]
    budgetopt.text("plan", shop, "--budget", 30, *flags)
    assert Path("table.csv").read_bytes() == Path("a.csv").read_bytes()
    assert Path("changes.csv").read_bytes() == Path("b.csv").read_bytes()
    with pytest.raises(bo.InputError, match="would replace the input"):
        advice.write(shop)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "one shared budget"),
        ({"budget": 1, "budgets": {"Boots": 1}}, "not both"),
        ({"budgets": {"Boot": 1}}, 'no campaign "Boot"'),
        ({"budgets": {"Boots": -1}}, r'budgets\["Boots"\] is -1'),
        ({"budget": 1, "keep": [3]}, "must be a string"),
        ({"budget": 1, "keep": "lace"}, 'The nearest: "laces"'),
        ({"budget": 1, "model": "best"}, "model is 'best'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(shop, options, cause):
    with pytest.raises(bo.InputError, match=cause):
        bo.advise(bo.read_report(shop), **options)


@pytest.mark.parametrize(
    ("line", "heavy"),
    [("plan --help", {"polars"}), ("plan --example", set()), ("frontier --example", set())],
)
def test_a_command_loads_only_what_it_needs(line, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "budgetopt", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {word.partition(".")[0] for word in done.stderr.split()}
    assert "click" in loaded
    assert not (heavy | {"scipy", "matplotlib", "rich"}) & loaded
