"""Tell from the platforms' words whether a keyword runs, and whether an upload could start it."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports import vocabulary
from budgetopt.reports.report import Kind
from budgetopt.reports.tables.table import Table
from budgetopt.utils.text import quoted

# From most to least alive.
STATUSES = ("enabled", "paused", "removed")
ENABLED, PAUSED, REMOVED = range(3)
SETTINGS = ("status", "campaign_status", "ad_group_status")
STATUS_FIELDS = (*SETTINGS, "serving_status", "status_reasons", "excluded")
# A row's state is one byte, the smaller the livelier: its status, then its own status, and then whether
# something else than that holds it back.
_STATUS, _OWN, STATES = 8, 2, 32

States = NDArray[np.uint8]


def read_states(table: Table, kind: Kind) -> States:
    """Return each row's state, from all its status columns."""
    parts = np.zeros((3, len(table)), np.uint8)
    for field in STATUS_FIELDS:
        for position in table.fields.get(field, ()):
            np.maximum(parts, _each(table, position, partial(_meaning, field, kind)).T, out=parts)
            if field in SETTINGS:
                _note_unknown_words(table, position)
    parts[::2] = np.maximum(parts[::2], _ineligible(table))
    states: States = parts[0] * _STATUS + parts[1] * _OWN + parts[2]
    return states


def state_columns(states: pl.Expr) -> dict[str, pl.Expr]:
    """Return the columns of `Report.keywords` that a state stands for."""
    status, own, held = states // _STATUS, states % _STATUS // _OWN, states % _OWN
    words = pl.lit(pl.Series(STATUSES))
    can_start = (status == ENABLED) | ((status == PAUSED) & (own == PAUSED) & (held == 0))
    return {"status": words.gather(status), "own_status": words.gather(own), "can_start": can_start}


def is_removed(states: States) -> NDArray[np.bool_]:
    """Mark the states of removed keywords."""
    return states >= REMOVED * _STATUS


def status_of(word: str) -> int:
    """Return the position in STATUSES that a word in lower case stands for."""
    word = re.sub(vocabulary.HARMLESS, "", word)
    if re.search(vocabulary.REMOVED, word):
        return REMOVED
    return PAUSED if re.search(vocabulary.PAUSED, word) or re.search(vocabulary.ENDED, word) else ENABLED


def _each(table: Table, column: str | int, meaning: Callable[[str], object]) -> NDArray[np.uint8]:
    """Apply `meaning` once to each different cell, in lower case."""
    cells = table.text(column).fill_null("")
    words = cells.unique()
    found = np.array([meaning(word.lower()) for word in words], np.uint8)
    return np.take(found, cells.cast(pl.Enum(words)).to_physical().to_numpy(), axis=0)


def _meaning(field: str, kind: Kind, word: str) -> tuple[int, int, bool]:
    """Return a cell's status, its part in the row's own status, and whether enabling would not help."""
    if field == "excluded":
        status = REMOVED if kind == "search terms" and re.search(vocabulary.EXCLUDED, word) else ENABLED
        return status, status, False
    if (status := status_of(word)) == ENABLED:
        return ENABLED, ENABLED, False
    word = re.sub(vocabulary.HARMLESS, "", word)
    if field == "status_reasons" and word.startswith("disapproved"):
        # This may concern one network or one country. `_ineligible` tells.
        return ENABLED, ENABLED, False
    of_campaign = field == "campaign_status" or bool(re.search(vocabulary.CAMPAIGN_WORDS, word))
    of_ad_group = field == "ad_group_status" or bool(re.search(vocabulary.AD_GROUP_WORDS, word))
    inherited = (of_ad_group and kind != "ad groups") or (of_campaign and kind != "campaigns")
    # A search term has no status of its own to set: the one shown is its keyword's.
    is_own = field in SETTINGS and not inherited and kind != "search terms"
    return status, status if is_own else ENABLED, inherited or bool(re.search(vocabulary.ENDED, word))


def _ineligible(table: Table) -> NDArray[np.uint8]:
    """Mark the rows that are "Not eligible" for a reason that will not pass by itself."""
    found = np.zeros(len(table), np.uint8)
    if "status_reasons" not in table:
        return found
    for position in {*table.fields.get("status", ()), *table.fields.get("serving_status", ())}:
        found |= _each(table, position, lambda word: bool(re.search(vocabulary.NOT_ELIGIBLE, word)))
    return found & _each(table, "status_reasons", _is_lasting)


def _is_lasting(reasons: str) -> bool:
    parts = (part for part in re.split("[;,]", reasons) if part.strip(" -"))
    return any(not re.search(vocabulary.PASSING, part) for part in parts)


def _note_unknown_words(table: Table, position: int) -> None:
    words = table.text(position).drop_nulls().unique(maintain_order=True).head(100)
    unknown = [
        word
        for word in words
        if word.strip("-") and not re.search(vocabulary.RUNNING, word.lower()) and not status_of(word.lower())
    ]
    if unknown:
        table.notes.append(
            f'Warning: column "{table.header(position)}" has {quoted(unknown, 4)}, which is no known status '
            'and was read as running. Write "paused" for whatever does not run.'
        )
