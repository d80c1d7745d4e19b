"""The limits that Linux's control groups, of either version, put on this process."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """Return the most bytes that this process may use, or infinity."""
    limits = [math.inf]
    for folder in _folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limits)


def cpu_limit() -> float:
    """Return how many cores' time this process may use, or infinity."""
    limits = [math.inf]
    for folder in _folders("cpu"):
        quota = _numbers(folder / "cpu.max")
        quota = quota or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        if len(quota) == 2:
            limits.append(quota[0] / quota[1])
    return min(limits)


def _folders(controller: str) -> Iterator[Path]:
    """Yield the process's groups and all above them. A container may show its own as the topmost."""
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                top = GROUPS / controller if controllers else GROUPS
                yield from (top / part for part in (group, *group.parents))


def _numbers(file: Path) -> list[int]:
    """Return the file's numbers, or none where it is missing or says "max" or -1, for no limit."""
    try:
        numbers = [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if min(numbers, default=0) > 0 else []
