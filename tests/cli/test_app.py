"""What every command promises: short refusals, plain text, and progress on a terminal alone."""

import contextlib
import inspect
import os
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest

import budgetopt as bo

PLAN = ["plan", "shop.csv", "--budget", "32"]
AWKWARD = ["a [bold red]x[/] b", "[/oops] x", "\x1b[2Jwipe", "a\x9b31m\u202eb", ":smile: 靴"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plan"], "--example"),
        (["plan", "shop.csv"], "--budget"),
        (["plan", "shop.csv", "--example"], "not both"),
        (["plan", "missing.csv", "--budget", "1"], "missing.csv"),
        (["plan", ".", "--budget", "1"], "Cannot read"),
        (["plan", "-", "--budget", "1"], "empty"),
        (["plan", "-", "--budgets", "-"], "standard input"),
        (["plan", "shop.csv", "--budget", "-1"], "--budget is -1"),
        (["plan", "shop.csv", "--budget", "nan"], "--budget is nan"),
        (["plan", "shop.csv", "--budget", "lots"], "--budget"),
        ([*PLAN, "--budgets", "shop.csv"], "not both"),
        ([*PLAN, "--days", "0"], "--days"),
        ([*PLAN, "--column", "cost"], "FIELD=HEADER"),
        ([*PLAN, "--column", "cost=A", "--column", "cost=B"], "two headers"),
        ([*PLAN, "--model", "scenario"], "segmented by day"),
        ([*PLAN, "--objective", "value"], "conversion value"),
        ([*PLAN, "--campaign", "Boot"], '"Boots"'),
        ([*PLAN, "--campaign", "Winter"], "--include-paused"),
        ([*PLAN, "--keep", "lace"], '"laces"'),
        ([*PLAN, "--keep", "\x1b[2J\udcff"], "\\x1b[2J"),
        ([*PLAN, "--campaign", "\udcff"], "UTF-8"),
        ([*PLAN, "--keep", "wax", "--pause", "wax"], "both"),
        ([*PLAN, "--eps", "1e-30"], "out of reach"),
        ([*PLAN, "--time-limit", "-1"], "negative"),
        ([*PLAN, "--out", "shop.csv"], "replace the input"),
        ([*PLAN, "--out", "plan.doc"], ".xlsx"),
        ([*PLAN, "--out", "nowhere/plan.csv"], "no folder"),
        ([*PLAN, "--upload", "microsoft"], "Google Ads"),
        ([*PLAN, "--upload", "editor", "--fractional"], "--fractional"),
        ([*PLAN, "--upload", "editor", "--out", "plan.xlsx"], "--upload-file"),
        ([*PLAN, "--upload", "editor", "--out", "a.csv", "--upload-file", "./a.csv"], "same file"),
        ([*PLAN, "--least", "5"], "--split"),
        ([*PLAN, "--lost-to-budget", "20"], "below 1"),
        ([*PLAN, "--min-roas", "300%"], "conversion value"),
        ([*PLAN, "--upload", "editor", "--set-budgets"], "share one budget"),
        ([*PLAN, "--upload-file", "a.csv"], "needs --upload"),
        ([*PLAN, "--plot", "picture.doc"], ".png"),
        ([*PLAN, "--landscapes", "shop.csv"], "max CPC"),
        (["plan", "--example", "--since", "yesterday"], "--since"),
        (["evaluate", "shop.csv", "--budget", "1"], "then the plan"),
        (["frontier", "shop.csv", "--at", "inf"], "--at is inf"),
        (["frontier", "shop.csv", "--target-cost", "-2"], "--target-cost is -2"),
        (["backtest", "shop.csv"], "--share"),
        (["backtest", "shop.csv", "--budget", "1"], "segmented by day"),
        (["backtest", "--example", "--fit-days", "60"], "67 days"),
    ],
)
def test_bad_input_is_refused_with_its_cause_and_writes_nothing(budgetopt, shop, arguments, cause):
    before = shop.read_bytes()
    assert cause in budgetopt.refusal(*arguments)
    assert (os.listdir(), shop.read_bytes()) == (["shop.csv"], before)


@pytest.mark.parametrize("command", ["plan", "evaluate", "frontier", "backtest"])
def test_every_option_of_the_reader_is_a_flag(budgetopt, command):
    usage = budgetopt.text(command, "--help")
    for name in list(inspect.signature(bo.read_report).parameters)[1:]:
        assert f"--{name.replace('_', '-').replace('columns', 'column')} " in usage


@pytest.mark.parametrize("budget", [0, 1e-20, 1e90])
def test_extreme_budgets_give_a_plan(budgetopt, shop, budget):
    answer = budgetopt.json("plan", shop, "--budget", budget)
    assert answer["value"] == pytest.approx(400 if budget > 1 else 0, rel=1e-4)
    assert "nan" not in budgetopt.text("plan", shop, "--budget", budget)


@pytest.fixture
def awkward(budgetopt):
    frame = pl.DataFrame({"Keyword": ["cheap", *AWKWARD], "Match type": "Broad", "Clicks": 1000})
    frame.with_columns(Cost=pl.Series([10, *[900] * len(AWKWARD)])).write_csv("awkward.csv")
    return ["plan", "awkward.csv", "--days", "1", "--budget", "11"]


def test_keywords_are_printed_as_text(budgetopt, awkward):
    screen = budgetopt.text(*awkward)
    assert all(
        text in screen
        for text in ("a [bold red]x[/] b", "[/oops]", "\\x1b[2Jwipe", "\\x9b31m\\u202e", ":smile: 靴")
    )
    assert screen.replace("\n", "").isprintable()
    assert budgetopt.text(*awkward, "--json").isascii()
    assert {row["keyword"] for row in budgetopt.json(*awkward)["keywords"]} == {"cheap", *AWKWARD}


def test_a_missing_matplotlib_is_named(budgetopt, monkeypatch):
    for name in [name for name in sys.modules if name.startswith(("budgetopt.plot", "matplotlib"))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "budgetopt[plot]" in budgetopt.refusal("plan", "--example", "--plot", "picture.png")
    assert not Path("picture.png").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_goes_to_a_terminal_and_output_survives_a_narrow_encoding(awkward):
    ours, theirs = os.openpty()
    settings = {**os.environ, "PYTHONIOENCODING": "ascii", "TERM": "xterm"}
    command = [sys.executable, "-m", "budgetopt", *awkward]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=settings) as process:
        os.close(theirs)
        shown = b""
        # Linux ends a terminal's output with an error.
        with open(ours, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
            while chunk := terminal.read(4096):
                shown += chunk
        screen = process.stdout.read()
    assert process.returncode == 0
    # Earlier steps may pass between two frames, but the last is always drawn.
    assert b"Writing" in shown
    assert b"\\u9774" in screen
    assert b"\x1b" not in screen


def test_the_version_is_the_package_s(budgetopt):
    assert budgetopt.text("--version").startswith(f"budgetopt {bo.__version__} (")
    assert "OpenMP, " in budgetopt.text("--version")
