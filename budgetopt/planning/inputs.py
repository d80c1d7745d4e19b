"""Choose the part of a report that counts, and read the files that go with it."""

import os
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from budgetopt.fitting.estimates import check_report
from budgetopt.fitting.panel import Mask
from budgetopt.reports.report import Day, Report, in_campaigns
from budgetopt.utils.errors import InputError

Names = str | Iterable[str] | None
Content = TypeVar("Content")
# Is told what is being done, and how many of how many steps are done.
Progress = Callable[[str, int, int], object]


def no_progress(doing: str, done: int, total: int) -> None:
    """Show nothing."""


def several(given: Any) -> list[Any]:
    """Return nothing, one item or several as a list."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [] if given is None else [given]


def whole_number(argument: str, given: object, least: int = 1) -> int:
    """Require a count, such as a number of days."""
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{argument} is {given!r}; it must be a whole number of at least {least}.")
    return int(given)


def listed(argument: str, given: Names) -> list[str]:
    """Return one name, or several, as a list."""
    names = several(given)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"{argument} holds {name!r}; each name must be a string.")
        if name.encode(errors="ignore").decode() != name:
            raise InputError(f'"{name}" is not valid UTF-8 text.')
    return names


def narrowed(report: Report, campaign: Names, since: Day, until: Day) -> tuple[Report, Mask]:
    """Return the chosen days and campaigns, and which of the report's keywords are in them."""
    part, names = check_report(report).window(since, until), listed("campaign", campaign)
    if not names:
        return part, np.ones(len(report), np.bool_)
    return part.campaigns(names), in_campaigns(report, names)


def read_beside(reader: Callable[..., Content], source: Any, report: Report) -> Content:
    """Read a second file. It may be written unlike the report, so the report's options come second."""
    layout = dict(report._origin.layout)
    once = not isinstance(source, str | os.PathLike) or source == "-"
    try:
        return reader(source, report, **(layout if isinstance(source, str) and once else {}))
    except InputError:
        if once or not layout:
            raise
        return reader(source, report, **layout)


def input_paths(report: Report, *others: object) -> tuple[str, ...]:
    """Return the files that were read, which no output may replace."""
    given = (source for source in (*report._origin.paths, *others) if isinstance(source, str | os.PathLike))
    return tuple("-" if source == "-" else os.path.abspath(os.path.expanduser(source)) for source in given)
