"""A journal and a run's other files are written together or not at all, whenever the run is killed."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from budgetopt import InputError
from budgetopt.planning.journal.commit import transaction

NAMES = ("journal.jsonl", "upload.csv", "page.html")
# Dies without any cleaning up, just before its nth call that changes a file.
KILLED_RUN = f"""
import os, sys
from budgetopt.planning.journal.commit import transaction

def run(calls):
    def count(event, arguments):
        if event in ("open", "os.rename", "os.remove", "os.chmod") and not next(calls):
            os._exit(9)

    sys.addaudithook(count)
    with transaction({NAMES[0]!r}) as files:
        for name in {NAMES!r}:
            files.draft(name).write_text("new")
    os._exit(0)

import fcntl, itertools
for nth in itertools.count():
    os.mkdir(str(nth))
    for name in {NAMES[:2]!r}:
        with open(f"{{nth}}/{{name}}", "w") as file:
            file.write("old")
    if not os.fork():
        os.chdir(str(nth))
        run(itertools.count(-nth))
    if not os.wait()[1]:
        break
"""


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_after_a_kill_at_any_step_the_next_run_finds_all_of_the_files_or_none(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED_RUN], cwd=tmp_path, check=True)
    outcomes = []
    for folder in tmp_path.iterdir():
        left = contents(folder)
        # Even before the next run, there is no upload that the journal does not know of.
        assert left["upload.csv"] == "old" or left["journal.jsonl"] == "new"
        with transaction(folder / NAMES[0]):
            pass
        assert contents(folder) in (dict.fromkeys(NAMES[:2], "old"), dict.fromkeys(NAMES, "new"))
        outcomes.append((left["journal.jsonl"], left["upload.csv"]))
    assert set(outcomes) == {("old", "old"), ("new", "old"), ("new", "new")}


def test_an_error_leaves_the_old_files_and_names_no_draft(tmp_path):
    def run():
        with transaction(tmp_path / NAMES[0]) as files:
            files.draft(files).write_text("new")
            raise InputError(f"Cannot write {files.draft(tmp_path / NAMES[1])}.")

    (tmp_path / NAMES[0]).write_text("old")
    with pytest.raises(InputError, match=r"upload\.csv"):
        run()
    assert contents(tmp_path) == {NAMES[0]: "old"}


def test_runs_at_once_take_turns(tmp_path):
    journal = tmp_path / NAMES[0]
    journal.write_text("")

    def add(letter):
        with transaction(journal) as files:
            before = Path(files).read_text()
            time.sleep(0.01)
            files.draft(files).write_text(before + letter)

    threads = [threading.Thread(target=add, args=letter) for letter in "abcdef"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (sorted(journal.read_text()), os.listdir(tmp_path)) == (list("abcdef"), [NAMES[0]])
