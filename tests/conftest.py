import io
import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
# `pytest --hypothesis-profile=long` draws new examples, and many more.
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=3000)
settings.load_profile("seeded")

# The oracles multiply small matrices, where BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests run in several processes, whose idle threads should not spin.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

TESTS = Path(__file__).parent


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that slow.txt lists."""
    slow, seen = set((TESTS / "slow.txt").read_text().splitlines()), set()
    for item in items:
        if item.path.is_relative_to(TESTS):
            name = f"{item.path.relative_to(TESTS).as_posix()}::{item.originalname}"
            if name in slow and (name in seen or item.name == item.originalname):
                item.add_marker("slow")
            seen.add(name)


class Run(NamedTuple):
    status: int
    out: str
    err: str


class Command:
    """Runs `budgetopt` in this process."""

    def __init__(self, capsys, monkeypatch):
        self.capsys, self.monkeypatch = capsys, monkeypatch

    def __call__(self, *arguments, stdin=b""):
        from budgetopt.cli import main

        self.monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code, *self.capsys.readouterr())

    def text(self, *arguments, **options):
        run = self(*arguments, **options)
        assert (run.status, run.err) == (0, "")
        return run.out

    def json(self, *arguments, **options):
        return json.loads(self.text(*arguments, "--json", **options), parse_constant=pytest.fail)

    def refusal(self, *arguments):
        run = self(*arguments)
        assert run.status == 2
        assert json.loads(run.out)["code"] if "--json" in arguments else run.out == ""
        assert len(run.err) < 500
        return run.err


@pytest.fixture
def budgetopt(capsys, monkeypatch, tmp_path):
    """The command, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return Command(capsys, monkeypatch)


@pytest.fixture
def shop(tmp_path):
    """A made-up summary of 10 days. A day of the running keywords costs 10 + 20 + 40 + 80."""
    path = tmp_path / "shop.csv"
    path.write_text(
        "Keyword report\n"
        '"March 1, 2025 - March 10, 2025"\n'
        "Keyword,Match type,Campaign,Ad group,Keyword status,Campaign status,Clicks,Cost,Conversions\n"
        "laces,Exact,Boots,A,Enabled,Enabled,1000,100,10\n"
        "wax,Exact,Boots,A,Enabled,Enabled,1000,200,10\n"
        "pegs,Exact,Tents,B,Enabled,Enabled,1000,400,10\n"
        "poles,Exact,Tents,B,Enabled,Enabled,1000,800,300\n"
        "poles,Broad,Tents,B,Paused,Enabled,1000,50,10\n"
        "skis,Exact,Winter,C,Enabled,Paused,1000,50,10\n"
        "spork,Exact,Tents,B,Enabled,Enabled,0,0,0\n"
    )
    return path
