"""Know whether Polars can work across a fork. It cannot once it has started its threads.

A fork copies only the thread that calls it, so in the child Polars waits for ever on the others.
"""

import os
import threading
from contextlib import suppress
from pathlib import Path

import polars as pl

# Linux sets this flag on a process that was forked and has not started another program.
_FORKED_FLAG = 0x40
_PROBE_SECONDS = 2
# Threads that a library starts on import, and that a forked child does not miss.
_IDLE_THREADS = ("jemalloc_bg_thd", "polars-ooc-clea")

_pool_before_fork = False
# By process ID, whether Polars works. A process is listed once that is known.
_works: dict[int, bool] = {}
_imported_by = os.getpid()


def _thread_names() -> list[str]:
    """Return the names of this process's threads, or nothing where the system does not tell."""
    names = []
    for path in Path("/proc/self/task").glob("*/comm"):
        with suppress(OSError):
            names.append(path.read_text(errors="replace").strip())
    return names


def _has_pool() -> bool:
    return "polars-0" in _thread_names()


def _before_fork() -> None:
    global _pool_before_fork
    _pool_before_fork = _has_pool() or _works.get(os.getpid()) is False


def _in_child() -> None:
    if _pool_before_fork:
        _works[os.getpid()] = False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def can_fork() -> bool:
    """Tell whether a child that is forked now could use Polars."""
    with suppress(OSError):
        own = Path("/proc/self/comm").read_text(errors="replace").strip()
        return threading.active_count() == 1 and {own} <= set(_thread_names()) <= {own, *_IDLE_THREADS}
    return False


def require_working_polars() -> None:
    """Fail with the remedy, in a forked child in which Polars would hang."""
    if os.getpid() not in _works:
        _works[os.getpid()] = not _was_forked() or _probe()
    if not _works[os.getpid()]:
        raise RuntimeError(
            "This process was forked from one that had used Polars, which would hang here. Start it with "
            'multiprocessing.get_context("spawn") or "forkserver", or read no report before the fork.'
        )


def _was_forked() -> bool:
    with suppress(OSError, ValueError, IndexError):
        return bool(int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]) & _FORKED_FLAG)
    return os.getpid() != _imported_by


def _probe() -> bool:
    """Give Polars a small job on a thread that may be left waiting."""
    job = threading.Thread(target=lambda: pl.DataFrame({"a": [2, 1]}).sort("a"), daemon=True)
    job.start()
    job.join(_PROBE_SECONDS)
    return not job.is_alive() or _has_pool()
