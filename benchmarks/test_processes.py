"""Whole processes, against one that only loads what we depend on."""

import os
import subprocess
import sys

import pytest


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Run Python with its bytecode cached, as an installed package has it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = str(tmp_path_factory.mktemp("bytecode"))
    return lambda *arguments: subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, env=environment
    )


def test_import(race, python):
    race(
        "import budgetopt",
        lambda: python("-c", "import budgetopt; budgetopt.optimize"),
        "import numpy",
        lambda: python("-c", "import numpy"),
        quality=lambda done: "",
        target=0.5,
        threads=1,
    )


@pytest.mark.parametrize(
    ("command", "own", "slowest"), [("plan", False, 2.5), ("plan", True, 4), ("frontier", True, 6)]
)
def test_command(race, python, request, command, own, slowest):
    """The aims are 1.5, 2 and 3 times as long."""
    report = request.config.getoption("--report")
    if own and report is None:
        pytest.skip("needs --report")
    source = [report, "--budget", "300"] if own else ["--example"]
    race(
        f"budgetopt {command} {os.path.basename(source[0])}",
        lambda: python("-m", "budgetopt", command, *source),
        "import numpy, polars",
        lambda: python("-c", "import numpy, polars"),
        quality=lambda done: "",
        target=1 / slowest,
    )
