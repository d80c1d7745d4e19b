"""Allocate large arrays, or refuse to."""

import math
import os
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from budgetopt.utils.container import memory_limit
from budgetopt.utils.errors import InputError

HUGE_PAGE = 1 << 21


def require_memory(size: float, work: str) -> None:
    """Refuse `work` if its `size` in bytes passes the memory of the machine, or of its container."""
    if size < 2**28:
        return
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, OSError, ValueError):
        memory = 2**36
    if size > (limit := min(memory, memory_limit())):
        owner = "machine" if limit == memory else "container"
        raise InputError(
            f"{work} needs {size / 2**30:,.1f} GiB; this {owner} has {limit / 2**30:,.1f} GiB.",
            code="too_large",
        )


def free_address_space() -> float:
    """Return the bytes that this process may still map under `ulimit -v`, as far as Linux says."""
    if sys.platform != "linux":
        return math.inf
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return math.inf
    with suppress(OSError), open("/proc/self/statm") as sizes:
        return limit - int(sizes.read().split()[0]) * resource.getpagesize()
    return limit


def empty(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an uninitialised array that, if it is large, lies wholly on huge pages.

    NumPy asks for those, but an array's unaligned ends get small ones, and on a million keywords
    their page faults take longer than the solver does.
    """
    if count < HUGE_PAGE // 8 or (size := count * np.dtype(dtype).itemsize) < HUGE_PAGE // 4:
        return np.empty(count, dtype)
    block = np.empty((-(-size // HUGE_PAGE) + 1) * HUGE_PAGE, np.uint8)
    start = -block.ctypes.data % HUGE_PAGE
    return block[start : start + size].view(dtype)
