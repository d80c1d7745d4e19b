"""Run the commands in the manual's console blocks, in order, in one empty folder a page."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [
    "guides/report-to-upload.md",
    "guides/choosing-a-model.md",
    "guides/pacing.md",
    "reference/command-line.md",
]


def commands(page):
    """Return each command with the output shown below it."""
    blocks = re.findall(r"^```console\n(.*?)^```$", (DOCS / page).read_text("utf-8"), re.M | re.S)
    return [entry.split("\n", 1) for block in blocks for entry in re.split(r"^\$ ", block, flags=re.M)[1:]]


def wording(screen):
    """Drop what a search may settle otherwise on another processor: figures, and marginal keywords."""
    lines = [line for line in screen.splitlines() if not line.startswith(("pause ", "Do "))]
    return re.sub(r"[-+]?\d[\d,.]*", "0", "\n".join(lines)).split()


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_run_and_print_what_is_shown(budgetopt, page):
    assert commands(page)
    for line, shown in commands(page):
        if line.startswith("budgetopt "):
            printed = budgetopt.text(*shlex.split(line)[1:])
        else:
            printed = subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
        assert not shown or wording(printed) == wording(shown), line


@pytest.mark.parametrize("command", ["plan", "pace", "evaluate", "frontier", "backtest"])
def test_every_option_is_in_the_manual(budgetopt, command):
    page = (DOCS / "reference/command-line.md").read_text("utf-8")
    flags = set(re.findall(r"--[a-z-]+", budgetopt.text(command, "--help"))) - {"--help"}
    assert {flag for flag in flags if f"`{flag}" not in page} == set()
