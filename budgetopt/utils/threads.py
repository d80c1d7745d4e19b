"""How many threads a kernel may use."""

import math
import os
from functools import cache
from numbers import Integral
from pathlib import Path

from budgetopt._core.arrays import available_threads, has_openmp, vector_instructions
from budgetopt.utils.container import cpu_limit
from budgetopt.utils.errors import InputError

# Below about this many array elements, waking a second thread costs more than it saves.
WORTH_A_THREAD = 200_000
# A loop that only streams through memory needs this many times more. On fewer, a second thread saves a
# millisecond at best, and loses several whenever it has to wait for a core.
MEMORY_BOUND = 10

# Linux's flag on a process that was forked, and has not started another program since.
FORKED_WITHOUT_EXEC = 0x40


def _born_of_fork() -> bool:
    """Whether this process was forked before it imported budgetopt, when no handler could see it."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
        return bool(int(flags) & FORKED_WITHOUT_EXEC)
    except (OSError, IndexError, ValueError):
        return False


_forked = _born_of_fork()


def _note_fork() -> None:
    global _forked
    _forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


@cache
def _cores() -> tuple[int, int]:
    """Return the machine's cores, and how many of them the CPU quota keeps busy."""
    cores = os.cpu_count() or 1
    return cores, math.ceil(min(cores, cpu_limit()))


def default_threads() -> int:
    """Return OpenMP's count, which follows OMP_NUM_THREADS, affinity and threadpoolctl, within the quota."""
    threads = available_threads()
    return threads if threads <= _cores()[1] else _cores()[1]


def resolve_threads(threads: int | None) -> int:
    """Check the `threads` argument and return the most that kernels may start."""
    if threads is not None and (
        isinstance(threads, bool) or not isinstance(threads, (int, Integral)) or threads < 1
    ):
        raise InputError(f"threads is {threads!r}; it must be a whole number of at least 1, or None.")
    # GNU OpenMP waits for ever on its parent's threads in a forked child.
    if _forked:
        return 1
    return default_threads() if threads is None else min(int(threads), _cores()[0])


def threads_for(work: float, threads: int) -> int:
    """Return how many of `threads` pay on a loop over `work` elements."""
    return threads if work >= WORTH_A_THREAD else 1


def describe_kernels() -> str:
    """Say which threads and vector instructions the kernels use here."""
    count = resolve_threads(None)
    threads = f"OpenMP, {count} thread{'s' * (count > 1)}" if has_openmp() else "no OpenMP, 1 thread"
    return f"{threads}; {vector_instructions()}"
