"""The journal file: a line of JSON that says whose it is, and then one for each day's advice."""

import datetime as dt
import json
import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from budgetopt.reports.report import IDENTITY, MEASURES
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.utils.errors import InputError

FORMAT, VERSION = "budgetopt journal", 1
# What a day does to a keyword: we pause it, we let it run again, or the user takes its pause over.
EVENTS = ("pause", "enable", "release")
# The columns that name a keyword. One that we pause also has what a day of it was expected to bring.
Keyword = dict[str, Any]


@dataclass(frozen=True)
class Entry:
    """One day's advice, which holds until the next. A day can be billed at most `cap`."""

    day: dt.date
    budget: float
    cap: float
    events: dict[str, list[Keyword]]


@dataclass(frozen=True)
class Journal:
    """The entries by rising day. A few of the account's `keywords`, and its currency, tell whose it is."""

    path: Path
    currency: str | None = None
    keywords: tuple[Keyword, ...] = ()
    entries: tuple[Entry, ...] = ()

    def before(self, day: dt.date) -> "Journal":
        """Return the journal as it stood before that `day`."""
        return replace(self, entries=tuple(entry for entry in self.entries if entry.day < day))

    def cap_on(self, day: dt.date) -> float | None:
        """Return the most that could be billed on a `day`, if any advice held then."""
        return next((entry.cap for entry in reversed(self.entries) if entry.day <= day), None)

    def write(self) -> None:
        """Replace the file, all at once, unless it holds just this."""
        head = {"format": FORMAT, "version": VERSION, "currency": self.currency, "keywords": self.keywords}
        days = (
            {"day": entry.day.isoformat(), "budget": entry.budget, "cap": entry.cap, **entry.events}
            for entry in self.entries
        )
        data = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in (head, *days)).encode()
        if not self.path.exists() or self.path.read_bytes() != data:
            with atomic_output(self.path) as file:
                file.write(data)


def read_journal(path: PathLike, inputs: tuple[str, ...] = ()) -> Journal:
    """Read a journal, or begin one where there is no file or an empty one. It may not be among `inputs`."""
    if not isinstance(path, str | os.PathLike) or path == "-":
        raise InputError(f"journal (--journal) is {path!r}; it must be the path of a file.")
    target = check_output(path, inputs)
    try:
        lines = target.read_bytes().splitlines() if target.exists() else []
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    if not numbered:
        return Journal(target)
    head = _head(path, numbered[0][1])
    number, entries = 1, list[Entry]()
    try:
        currency, keywords = head["currency"], _keywords(head["keywords"])
        if not isinstance(currency, str | None):
            raise ValueError(currency)
        for number, line in numbered[1:]:  # noqa: B007
            entries.append(_entry(json.loads(line)))
            if len(entries) > 1 and entries[-2].day >= entries[-1].day:
                raise ValueError(entries[-1].day)
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"The journal {path} is damaged at line {number}, and was left as it is. Mend that line or "
            "restore a copy. A new journal would not know which keywords were paused on our advice."
        ) from error
    return Journal(target, currency, tuple(keywords), tuple(entries))


def _head(path: PathLike, line: bytes) -> dict[str, Any]:
    try:
        head = json.loads(line)
    except (ValueError, RecursionError):
        head = None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise InputError(
            f"{path} is not a budgetopt journal, or its first line is damaged. It was left as it is."
        )
    if head.get("version") != VERSION:
        raise InputError(
            f"The journal {path} has version {head.get('version')!r}, and this budgetopt reads version "
            f"{VERSION}. It was left as it is."
        )
    return head


def _entry(line: dict[str, Any]) -> Entry:
    events = {name: _keywords(line[name]) for name in EVENTS}
    return Entry(dt.date.fromisoformat(line["day"]), _amount(line["budget"]), _amount(line["cap"]), events)


def _keywords(given: object) -> list[Keyword]:
    if not isinstance(given, list):
        raise TypeError(given)
    for keyword in given:
        if not isinstance(keyword, dict) or not keyword.keys() & set(IDENTITY):
            raise TypeError(keyword)
        for name, cell in keyword.items():
            if name in MEASURES:
                keyword[name] = _amount(cell)
            elif name not in IDENTITY or not isinstance(cell, str) or cell.encode().decode() != cell:
                raise TypeError(cell)
    return given


def _amount(given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < math.inf:
        raise ValueError(given)
    return float(given)
