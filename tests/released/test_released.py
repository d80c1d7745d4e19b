"""Programs written against a release keep working, and what they saved keeps opening."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from released import record

import budgetopt as bo
from budgetopt.reports import read_plan

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
KEYWORDS = ("KEYWORD_ONLY", "VAR_KEYWORD")


def releases_with(name):
    """Run a test on each release that saved this file."""
    folders = [folder for folder in RELEASES if (folder / name).exists()]
    return pytest.mark.parametrize("release", folders, ids=lambda folder: folder.name)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def test_every_public_name_takes_the_arguments_that_it_took(release):
    now = record.interface()
    for name, before in recorded(release, "interface").items():
        assert name in now
        if before is None:
            continue
        before = [parameter for parameter in before if not parameter[0].startswith("_")]
        positional = [parameter for parameter in before if parameter[1] not in KEYWORDS]
        for old, new in zip(positional, now[name], strict=False):
            assert new[:2] == old[:2], name
        new = {parameter[0]: parameter for parameter in now[name]}
        for label, _, default in before:
            assert default is None or new[label][2] == default, name
            del new[label]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in new.values()), name


def test_every_flag_keeps_its_default_and_its_choices(release):
    now = record.flags()
    for flag, before in recorded(release, "flags").items():
        assert (now[flag]["default"], now[flag]["repeats"]) == (before["default"], before["repeats"]), flag
        assert set(before["choices"]) <= set(now[flag]["choices"]), flag


@pytest.mark.slow
def test_every_json_member_is_still_there(release, budgetopt):
    for table in release.glob("*.csv"):
        shutil.copy(table, table.name)
    for line, before in recorded(release, "members").items():
        assert set(before) <= record.members(budgetopt.json(*line.split())), line


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "json"])
def test_a_saved_plan_table_gives_its_bids(release, suffix):
    rows = json.loads((release / "plan.json").read_text())
    report = bo.read_report(next(Path(bo.__path__[0]).rglob("example.csv")))
    edited = read_plan(release / f"plan.{suffix}", report)
    assert report.keywords["keyword"].to_list() == [row["keyword"] for row in rows]
    assert edited.listed.tolist() == [row["action"] != "no data" for row in rows]
    assert edited.bids[edited.listed] == pytest.approx([row["bid"] for row in rows if row["bid"] is not None])


@releases_with("split.csv")
def test_a_saved_split_gives_its_budgets_and_its_actions(release):
    table = pl.read_csv(release / "split.csv")
    review = bo.review_plan(bo.example_report(), table, budgets=release / "split.csv", model="fixed")
    campaigns = json.loads(review.to_json())["campaigns"]
    assert {one["campaign"]: one["budget"] for one in campaigns} == dict(table["campaign", "budget"].rows())
    edited = read_plan(release / "split.csv", bo.example_report())
    decided = table.filter(pl.col("action") != "no data")
    assert edited.bids[edited.listed].tolist() == (decided["action"] == "keep").to_list()


@releases_with("bids.csv")
def test_a_saved_table_with_new_bids_gives_its_actions(release):
    decided = pl.read_csv(release / "bids.csv").filter(pl.col("action") != "no data")
    edited = read_plan(release / "bids.csv", bo.example_report())
    assert edited.bids[edited.listed].tolist() == (decided["action"] == "keep").to_list()


@releases_with("journal.jsonl")
def test_a_saved_journal_brings_back_our_pauses_and_not_the_user_s(release, tmp_path):
    journal = shutil.copy(release / "journal.jsonl", tmp_path)
    assert record.morning(journal, 24, 500, {"poles": 22, "tents": 22}) == {"poles": "enable"}


def holds(now, before):
    """Whether `now` has all of `before`. It may have more fields."""
    if isinstance(before, dict):
        return all(name in now and holds(now[name], value) for name, value in before.items())
    if isinstance(before, list):
        return len(now) == len(before) and all(map(holds, now, before))
    return now == before


def test_pickles_open_whole_and_can_be_used(release):
    import scipy

    stored, expected = pickle.loads((release / "objects.pickle").read_bytes()), recorded(release, "objects")
    for name, data in stored.items():
        # SciPy and Polars do not promise that an older version opens what a newer one pickled.
        if any(
            library.__name__.encode() in data and version(library.__version__) < version(written)
            for library, written in ((scipy, "1.17"), (pl, "2.0"))
        ):
            continue
        item = pickle.loads(data)
        assert holds(record.contents(item), expected[name]), name
        assert holds(record.contents(pickle.loads(pickle.dumps(item))), expected[name]), name
        if isinstance(item, bo.Model):
            plan = pickle.loads(stored[f"plan for {name}"])
            assert bo.evaluate(item, plan.bids, 2, eps=1e-2).value == pytest.approx(plan.value, rel=2e-2)
            assert bo.optimize(item, 2, eps=1e-2).upper_bound >= plan.value * (1 - 1e-2)
        if isinstance(item, bo.Report):
            assert np.isfinite(bo.optimize(bo.fit(item), 10).value)


def version(text):
    return [int(part) for part in text.split(".")[:2]]


def test_a_pickle_opens_before_budgetopt_is_imported(release):
    program = (
        "import pickle, sys; stored = pickle.load(open(sys.argv[1], 'rb')); "
        "print(pickle.loads(stored['landscapes fixed']))"
    )
    done = subprocess.run([sys.executable, "-c", program, release / "objects.pickle"], capture_output=True)
    assert done.stdout.startswith(b"Fixed.from_landscapes(Landscapes(4 keywords, 6 options))"), done.stderr


def test_advice_and_pacing_pickle_between_processes(tmp_path):
    report, journal = bo.example_report(), tmp_path / "journal.jsonl"
    sent = [
        bo.advise(report, 250, model="fixed"),
        bo.pace(report, 7500, "2025-04-21", "2025-05-20", journal=journal),
    ]
    program = (
        "import json, pickle, sys; "
        "print(json.dumps([[one.to_json(), one.upload('editor', 'there.csv')] "
        "for one in pickle.load(sys.stdin.buffer)]))"
    )
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, input=pickle.dumps(sent), cwd=tmp_path, capture_output=True, check=True)
    here = [[one.to_json(), one.upload("editor", tmp_path / "here.csv")] for one in sent]
    assert json.loads(done.stdout) == here
