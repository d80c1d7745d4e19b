"""Reading in, and by way of, a forked process."""

import subprocess
import sys

import polars as pl
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not fork by default")
PROGRAM = """
import os, signal, subprocess, sys
import polars as pl

def read():
    from budgetopt.reports import read_report
    try:
        print(read_report(sys.argv[1]).clicks, flush=True)
    except RuntimeError as error:
        print("spawn" in str(error), flush=True)

def in_child():
    if not os.fork():
        signal.alarm(60)
        read()
        os._exit(0)
    os.wait()

"""


@pytest.mark.parametrize(
    ("steps", "output"),
    [
        ("subprocess.run = None; read(); in_child()", "2230 True"),
        ("in_child(); pl.DataFrame({'a': [2, 1]}).sort('a'); in_child()", "2230 True"),
    ],
    ids=["a fresh process needs no second interpreter", "the child is the first to import budgetopt"],
)
def test_a_child_reads_or_gives_the_remedy(tmp_path, daily_text, steps, output):
    pl.read_csv(daily_text.encode()).write_parquet(path := tmp_path / "report.parquet")
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM + steps, path], text=True)
    assert printed.split() == output.split()
