"""Amounts as people type them, and failures outside our control."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click import BadParameter

from budgetopt.cli.amounts import read_amount


@pytest.mark.parametrize(
    ("text", "amount"),
    [
        ("1,500", 1500),
        ("1.500", 1.5),
        ("1e3", 1000),
        ("$250", 250),
        ("US$1,234,567.50", 1234567.5),
        ("1.500,50 €", 1500.5),
        ("12,5", 12.5),
        ("0,500", 0.5),
        ("1\u00a0500", 1500),
        ("CHF 1'500.25", 1500.25),
        ("₹1,50,000", 150000),
        ("1.500.000", 1500000),
        ("-1,500", -1500),
    ],
)
def test_an_amount_is_read_as_it_is_meant(text, amount):
    assert read_amount(text) == amount


@pytest.mark.parametrize("text", ["", "$", "5k", "1,5000", "1,50,0", "1.2.3", "$5€", "20%", "1 5", "5/day"])
def test_an_unclear_amount_is_refused(text):
    with pytest.raises(BadParameter):
        read_amount(text)


def test_amount_flags_take_them_in_the_report_s_currency_only(budgetopt):
    fixed = ("--example", "--model", "fixed")
    assert budgetopt.json("plan", *fixed, "--budget", "$1,500")["budget"] == 1500
    curve = budgetopt.json("frontier", *fixed, "--at", "1,000", "--budget", "$250", "--target-cost", "$1")
    assert [point["budget"] for point in curve["frontier"]] == [250, 1000]
    assert "the report is in USD" in budgetopt.refusal("plan", *fixed, "--budget", "250€")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("arguments", [["--help"], ["plan", "--example", "--model", "fixed"]])
def test_a_full_standard_output_is_one_line(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "budgetopt", *arguments], stdout=full, stderr=subprocess.PIPE, text=True
        )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("module", ["numpy", "click", "polars"])
def test_ctrl_c_while_a_library_loads_prints_nothing(module):
    program = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
        f"sys.addaudithook(lambda event, on: event == 'import' and on[0] == '{module}' "
        f"and signal.raise_signal({signal.SIGINT:d})); "
        "from budgetopt.cli import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", program, "plan", "--example"], capture_output=True)
    assert (done.returncode, done.stderr.strip()) == (130, b"")


def test_a_refusal_after_one_file_is_written_leaves_none(budgetopt):
    Path("changes.csv").write_text("yesterday's")
    Path("budgets.csv").write_text("Campaign,Budget\nBrand,20\nBoots,120\n")
    files = ("--upload", "editor", "--upload-file", "changes.csv", "--plot", "plan.svg")
    assert "one budget" in budgetopt.refusal(
        "plan", "--example", "--model", "fixed", "--budgets", "budgets.csv", *files
    )
    assert sorted(os.listdir()) == ["budgets.csv", "changes.csv"]
    assert Path("changes.csv").read_text() == "yesterday's"


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.parquet", "plan.json", "plan.html"])
def test_a_disk_that_fills_up_is_named_and_leaves_no_file(budgetopt, name):
    resource = pytest.importorskip("resource")
    budgetopt.text("plan", "--example", "--model", "fixed")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, limits[1]))
    try:
        run = budgetopt("plan", "--example", "--model", "fixed", "--out", name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (run.status, os.listdir()) == (2, [])
    assert run.err.startswith(f"Error: Cannot write {name}: ")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_file_too_large_for_the_address_space_is_refused_and_not_aborted(tmp_path):
    path = tmp_path / "large.csv"
    path.write_bytes(b"Day,Keyword,Clicks,Cost,A,B,C,D,E,F\n" + b"2026-01-01,kite,1,1,,,,,,1\n" * 4_000_000)
    line = f'ulimit -v 2000000; "{sys.executable}" -m budgetopt plan "{path}" --budget 9'
    threads = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS"), "2")
    done = subprocess.run(line, shell=True, capture_output=True, text=True, env=os.environ | threads)
    assert done.returncode == 2
    assert "ulimit -v" in done.stderr
