"""Choose the part of a report that counts, and read the files that go with it."""

import datetime as dt
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from budgetopt.fitting.estimates import check_objective, check_report
from budgetopt.fitting.panel import Mask
from budgetopt.reports.report import Report, in_campaigns
from budgetopt.utils.errors import InputError

Day = dt.date | str | None
Names = str | Iterable[str] | None
Content = TypeVar("Content")
# Is told what is being done, and how many of how many steps are done.
Progress = Callable[[str, int, int], object]


def no_progress(doing: str, done: int, total: int) -> None:
    """Show nothing."""


def listed(argument: str, given: Names) -> list[str]:
    """Return one name, or several, as a list."""
    names = (
        []
        if given is None
        else list(given)
        if isinstance(given, Iterable) and not isinstance(given, str)
        else [given]
    )
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"{argument} holds {name!r}; each name must be a string.")
        if name.encode(errors="ignore").decode() != name:
            raise InputError(f'"{name}" is not valid UTF-8 text.')
    return names


def narrowed(report: Report, objective: str, campaign: Names, since: Day, until: Day) -> tuple[Report, Mask]:
    """Return the chosen days and campaigns, and which of the report's keywords are in them."""
    check_objective(check_report(report), objective)
    part, names = report.window(since, until), listed("campaign", campaign)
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
    given = (source for source in (report._origin.path, *others) if isinstance(source, str | os.PathLike))
    return tuple("-" if source == "-" else os.path.abspath(os.path.expanduser(source)) for source in given)
