"""How many threads a kernel may use."""

import math
import os
from functools import cache
from numbers import Integral
from pathlib import Path

from budgetopt._core.arrays import available_threads
from budgetopt.utils.errors import InputError

# Below about this many array elements, waking a second thread costs more than it saves.
WORTH_A_THREAD = 200_000

_forked = False


def _note_fork() -> None:
    global _forked
    _forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


@cache
def default_threads() -> int:
    """Return OpenMP's count, which follows OMP_NUM_THREADS and affinity, within the CPU quota."""
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return max(1, min(available_threads(), math.ceil(int(quota) / int(period))))
    except (OSError, ValueError):
        return available_threads()


def resolve_threads(threads: int | None) -> int:
    """Check the `threads` argument and return the most that kernels may start."""
    if threads is not None and (
        isinstance(threads, bool) or not isinstance(threads, Integral) or threads < 1
    ):
        raise InputError(f"threads is {threads!r}; it must be a whole number of at least 1, or None.")
    # GNU OpenMP waits for ever on its parent's threads in a forked child.
    if _forked:
        return 1
    return default_threads() if threads is None else min(int(threads), os.cpu_count() or 1)


def threads_for(work: float, threads: int) -> int:
    """Return how many of `threads` pay on a loop over `work` elements."""
    return threads if work >= WORTH_A_THREAD else 1
