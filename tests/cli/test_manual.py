"""The manual's console blocks show what the commands print. `python tools/screens.py` refreshes them."""

import re

import pytest
import screens

FIGURE = re.compile(r"[-+]?\d+(?:,\d{3})*(?:\.\d+)?")
# A search may settle a little otherwise on another processor.
TOLERANCE = 0.01


def differences(printed, shown):
    """Return the words that differ. A figure may be off by the tolerance, or by 1 in its last decimal."""
    found = []
    for ours, theirs in zip([*printed.split(), "(end)"], [*shown.split(), "(end)"], strict=False):
        same = FIGURE.sub("0", ours) == FIGURE.sub("0", theirs)
        for new, old in zip(FIGURE.findall(ours), FIGURE.findall(theirs), strict=False):
            last_decimal = 1.001 * 10 ** -len(old.partition(".")[2]) if "." in old else 0
            new, old = (float(text.replace(",", "")) for text in (new, old))
            same &= new == pytest.approx(old, rel=TOLERANCE, abs=last_decimal)
        if not same:
            found.append((ours, theirs))
    return found


@pytest.mark.parametrize(
    ("printed", "agrees"),
    [
        ("1,251.10   clicks, +0.3% from 3 pauses", True),
        ("1,290.00 clicks, +0.2% from 3 pauses", False),
        ("1,250.00 clicks, -0.2% from 3 pauses", False),
        ("1,250.00 clicks, +0.2% from 4 pauses", False),
        ("1,250.00 orders, +0.2% from 3 pauses", False),
        ("1,250.00 clicks, +0.2% from 3", False),
    ],
)
def test_a_wrong_figure_or_word_is_noticed(printed, agrees):
    assert (not differences(printed, "1,250.00 clicks, +0.2% from 3 pauses")) == agrees


@pytest.mark.parametrize("page", screens.pages(), ids=lambda page: page.name)
def test_the_commands_run_and_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    screens.prepare(tmp_path)
    entries = screens.entries(page.read_text("utf-8"))
    assert entries
    for command, shown in entries:
        assert differences(screens.output(command, shown), shown)[:5] == [], command


def test_a_page_is_refreshed_only_where_it_shows_output(tmp_path):
    page, block = (
        tmp_path / "page.md",
        "Text\n```console\n$ echo a\n$ echo b\n{}\n$ budgetopt \\\n -h\n{}\n...\n```\n",
    )
    page.write_text(block.format("stale", "stale"))
    screens.refresh(page)
    assert re.fullmatch(
        re.escape(block.format("b", "@")).replace("@", "Usage: budgetopt .*"), page.read_text()
    )


@pytest.mark.parametrize("command", ["plan", "pace", "evaluate", "frontier", "backtest"])
def test_every_option_is_in_the_manual(budgetopt, command):
    page = (screens.ROOT / "docs/reference/command-line.md").read_text("utf-8")
    flags = set(re.findall(r"--[a-z][a-z-]+", budgetopt.text(command, "--help"))) - {"--help"}
    assert {flag for flag in flags if f"`{flag}" not in page} == set()
