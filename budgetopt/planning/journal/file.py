"""The journal file: a line of JSON that says whose it is, and then one for each run's advice."""

import datetime as dt
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from budgetopt.planning.journal.commit import Transaction
from budgetopt.reports.report import IDENTITY, MEASURES
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.utils.errors import InputError

# Version 1 has one entry a day, each with a cap and without bids, so it is read as a case of version 2.
FORMAT, VERSION, VERSIONS = "budgetopt journal", 2, (1, 2)
# What advice does to a keyword's status: we pause it, we let it run again, or the user takes its pause over.
EVENTS = ("pause", "enable", "release")
BID, BIDS = "bid", ("old_max_cpc", "new_max_cpc")
# The columns that name a keyword. One that we pause also has what a day of it was expected to bring, and
# one whose bid we change has BIDS.
Keyword = dict[str, Any]


@dataclass(frozen=True)
class Entry:
    """One run's advice, which holds until the next. A day can be billed at most `cap`, if it set one."""

    day: dt.date
    budget: float
    cap: float | None
    events: dict[str, list[Keyword]]

    def repeats(self, other: "Entry") -> bool:
        """Tell whether the `other` entry says all that this one does."""
        return (self.day, self.budget, self.cap) == (other.day, other.budget, other.cap) and all(
            set(map(repr, keywords)) <= set(map(repr, other.events[name]))
            for name, keywords in self.events.items()
        )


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
        """Return the most that could be billed on a `day`, whichever of the latest runs was uploaded."""
        latest = max((entry.day for entry in self.entries if entry.day <= day), default=None)
        caps = [entry.cap for entry in self.entries if entry.day == latest]
        return None if None in caps else max((cap or 0.0 for cap in caps), default=None)

    def write(self, files: Transaction) -> None:
        """Write the journal as the first of a run's `files`."""
        head = {"format": FORMAT, "version": VERSION, "currency": self.currency, "keywords": self.keywords}
        days = (
            {"day": entry.day.isoformat(), "budget": entry.budget, "cap": entry.cap, **entry.events}
            for entry in self.entries
        )
        data = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in (head, *days)).encode()
        with atomic_output(files.draft(files)) as file:
            file.write(data)


def read_journal(path: PathLike, inputs: tuple[str, ...] = ()) -> Journal:
    """Read a journal, or begin one where there is no file or an empty one. It may not be among `inputs`."""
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
            entries.append(_entry(json.loads(line), head["version"]))
            if len(entries) > 1 and entries[-2].day > entries[-1].day:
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
    if head.get("version") not in VERSIONS:
        raise InputError(
            f"The journal {path} has version {head.get('version')!r}, and this budgetopt reads those up to "
            f"{VERSION}. It was left as it is."
        )
    return head


def _entry(line: dict[str, Any], version: int) -> Entry:
    events = {name: _keywords(line[name]) for name in EVENTS}
    events[BID] = _keywords(line[BID]) if version > 1 else []
    if not all(keyword[name] > 0 for keyword in events[BID] for name in BIDS):
        raise ValueError(events[BID])
    cap = None if line["cap"] is None else _amount(line["cap"])
    return Entry(dt.date.fromisoformat(line["day"]), _amount(line["budget"]), cap, events)


def _keywords(given: object) -> list[Keyword]:
    if not isinstance(given, list):
        raise TypeError(given)
    for keyword in given:
        if not isinstance(keyword, dict) or not keyword.keys() & set(IDENTITY):
            raise TypeError(keyword)
        for name, cell in keyword.items():
            if name in MEASURES or name in BIDS:
                keyword[name] = _amount(cell)
            elif name not in IDENTITY or not isinstance(cell, str) or cell.encode().decode() != cell:
                raise TypeError(cell)
    return given


def _amount(given: object) -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0 <= given < math.inf:
        raise ValueError(given)
    return float(given)
