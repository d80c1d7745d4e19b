"""Run independent steps at once. Polars and NumPy release the GIL, but work on one column with one thread."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from budgetopt.utils.threads import resolve_threads, threads_for

Result = TypeVar("Result")


def in_parallel(steps: Iterable[Callable[[], Result]], rows: int) -> list[Result]:
    """Return each step's result, or raise the error of the first in order that fails."""
    threads = threads_for(rows, resolve_threads(None))
    if threads == 1:
        return [step() for step in steps]
    with ThreadPoolExecutor(threads, "budgetopt") as pool:
        return list(pool.map(lambda step: step(), steps))
