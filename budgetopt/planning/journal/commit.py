"""Lock a journal for one run, and write it together with the run's other files: all of them or none.

Every file is first written as a draft beside its place, and the lock file lists those places. The drafts are
then renamed, the journal's first, and that one rename decides the run. If the process is killed, the next run
to take the lock reads the list: it deletes the drafts if the journal's is among them, and otherwise finishes
renaming them. So no upload can exist whose changes the journal lacks.
"""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from budgetopt.reports.writers.output import PathLike, check_output
from budgetopt.utils.errors import InputError


@dataclass
class Transaction:
    """The files of one run. It stands for the path of its `journal`, so it can be passed as `journal=`."""

    journal: PathLike | None
    _lock: BinaryIO | None = None
    _token: str = field(default_factory=lambda: os.urandom(8).hex())
    # Each file's place, and its name as the user gave it.
    _names: dict[Path, str] = field(default_factory=dict)

    def __fspath__(self) -> str:
        return os.fspath(self.journal or "")

    __str__ = __fspath__

    def draft(self, path: PathLike) -> Path:
        """Return where to write what is to become `path`. The journal's draft must be asked for first."""
        target = check_output(path)
        self._names[target] = os.fspath(path)
        if self._lock is not None:
            self._lock.write(json.dumps([self._token, str(target)]).encode() + b"\n")
            os.fsync(self._lock.fileno())
        draft = _draft_of(target, self._token, list(self._names).index(target))
        draft.touch()
        if target.exists():
            # The writers keep the permissions of the file that they replace.
            draft.chmod(target.stat().st_mode)
        return draft

    def _drafts(self) -> dict[Path, Path]:
        return {_draft_of(target, self._token, number): target for number, target in enumerate(self._names)}


@contextmanager
def transaction(journal: PathLike | None) -> Iterator[Transaction]:
    """Wait until no other run holds the `journal`, if any, and commit the drafts when the block ends.

    Given a transaction that is already open, join it.
    """
    if isinstance(journal, Transaction):
        yield journal
        return
    with _locked(journal) as lock:
        files = Transaction(journal, lock)
        try:
            yield files
        except BaseException as error:
            _discard(files._drafts())
            if type(error) is not InputError:
                raise
            message = str(error)
            for draft, target in files._drafts().items():
                message = message.replace(str(draft), files._names[target])
            error.args = (message,)
            raise
        try:
            for draft, target in files._drafts().items():
                os.replace(draft, target)
        finally:
            _settle(files._drafts())


def _draft_of(target: Path, token: str, number: int) -> Path:
    """Keep the ending, from which the writers take the format."""
    return target.with_name(f".budgetopt-{token}-{number}{target.suffix}")


def _settle(drafts: dict[Path, Path]) -> None:
    """End a commit that was cut short: finish it if its first file is in place, and otherwise undo it."""
    if drafts and not next(iter(drafts)).exists():
        for draft, target in drafts.items():
            with suppress(OSError):
                # A file that someone has written since is newer than our draft, and stays.
                if not target.exists() or target.stat().st_mtime_ns <= draft.stat().st_mtime_ns:
                    os.replace(draft, target)
    _discard(drafts)


def _discard(drafts: dict[Path, Path]) -> None:
    """Delete the first draft last, since its absence would mean that the others are to be put in place."""
    for draft in reversed(drafts):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _locked(journal: PathLike | None) -> Iterator[BinaryIO | None]:
    """Hold the journal's lock file, having settled what a killed run left in it."""
    if journal is None:
        yield None
        return
    if not isinstance(journal, str | os.PathLike) or journal == "-":
        raise InputError(f"journal (--journal) is {journal!r}; it must be the path of a file.")
    target = check_output(journal)
    path = target.with_name(f".{target.name}.lock")
    try:
        lock = _acquire(path)
    except OSError as error:
        raise InputError(f"Cannot lock the journal {journal}: {error.strerror}.") from error
    with lock:
        lock.seek(0)
        drafts: dict[Path, Path] = {}
        # A last line that was cut short names a draft that was never begun.
        with suppress(ValueError, TypeError):
            for token, place in map(json.loads, lock.read().splitlines()):
                drafts[_draft_of(Path(place), token, len(drafts))] = Path(place)
        _settle(drafts)
        lock.truncate(0)
        try:
            yield lock
        finally:
            # Windows cannot delete an open file, and there the empty lock file stays.
            lock.truncate(0)
            with suppress(OSError):
                path.unlink()


def _acquire(path: Path) -> BinaryIO:
    """Open and lock the file at `path`. The system lifts the lock when the process ends, however it ends."""
    while True:
        lock = open(path, "a+b", buffering=0)  # noqa: SIM115
        try:
            if sys.platform == "win32":
                import msvcrt

                lock.seek(0)
                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The run before us may have deleted the file after we opened it.
            if os.path.samestat(os.fstat(lock.fileno()), path.stat()):
                return lock
        except (BlockingIOError, PermissionError, FileNotFoundError):
            pass
        lock.close()
        # Polling, unlike waiting inside the system, can always be ended by Ctrl-C.
        time.sleep(0.05)
