"""The keywords that are pinned, and how `keep` and `pause` name them."""

from dataclasses import dataclass, fields
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import polars as pl

from budgetopt.fitting.estimates import is_enabled
from budgetopt.fitting.names import DETAILS, SEPARATOR, unique_names
from budgetopt.fitting.panel import Mask
from budgetopt.planning.inputs import Names, listed
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Indexes
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

# How platforms write a match type around the text.
PUNCTUATION = {"[]": "exact", '""': "phrase"}
# Suggestions for a misspelt name are looked for among this many of the busiest keywords.
MOST_COMPARED = 20_000


@dataclass(frozen=True)
class Pinned:
    """Masks over a report's keywords, of those whose action is settled before the search."""

    running: Mask
    # Named by the user.
    keep: Mask
    pause: Mask
    # Left to run: those that no upload can pause, and those that have stopped getting clicks.
    unpausable: Mask
    stopped: Mask
    # Paused by a rule: those beyond `max_cost` or `min_roas`, and those whose campaign gets no money.
    expensive: Mask
    unfunded: Mask
    # Those whose bid of today breaks such a limit, while a lower one does not.
    overbid: Mask
    # Left as they are today, to spare changes; and left to run, at whichever bid is best.
    held: Mask
    spared: Mask
    # Changed back, in case advice that the report does not show yet was uploaded.
    undone: Mask

    @cached_property
    def off(self) -> Mask:
        """The keywords that are paused."""
        return self.pause | self.expensive | self.unfunded | (self.held & ~self.running)

    @cached_property
    def on(self) -> Mask:
        """The keywords that run at today's bid."""
        return (self.keep | self.unpausable | self.stopped | self.held) & ~self.off

    @cached_property
    def free(self) -> Mask:
        """The keywords that the search may change, and may as well leave."""
        return ~(self.on | self.off | self.overbid)

    def take(self, rows: Indexes) -> "Pinned":
        """Return the masks of some keywords."""
        return Pinned(*(getattr(self, mask.name)[rows] for mask in fields(self)))


def read_pinned(report: Report, keep: Names, pause: Names, include_paused: bool) -> Pinned:
    """Return what the options pin. A name stands for every keyword that it fits."""
    kept, paused, none = np.zeros((3, len(report)), np.bool_)
    unpausable = ~report.keywords["can_pause"].to_numpy() & is_enabled(report)
    for name in listed("pause", pause):
        found = _matches(report, "pause (--pause)", name)
        if not (found & ~unpausable).any():
            raise InputError(f"pause (--pause) names {quoted([name])}, which no upload can pause.")
        paused |= found & ~unpausable
    for name in listed("keep", keep):
        found = _matches(report, "keep (--keep)", name)
        # Keeping a keyword that runs must not wake its paused copies elsewhere.
        running = found & is_enabled(report)
        kept |= running if running.any() and not include_paused else found
    if (both := np.flatnonzero(kept & paused)).size:
        name = unique_names(report.keywords)[int(both[0])]
        raise InputError(f'"{name}" is in both keep and pause (--keep, --pause); choose one.')
    return Pinned(is_enabled(report), kept, paused, unpausable, *[none] * 7)


def _matches(report: Report, flag: str, name: str) -> Mask:
    """Try the text as given, then with details, as an ID, in any case, and in match-type punctuation."""
    text = pl.col("keyword")
    first, *details = name.split(SEPARATOR)
    has_details = (pl.any_horizontal(pl.col(*DETAILS) == detail) for detail in details)
    readings = [
        text == name,
        pl.all_horizontal(text == first, *has_details),
        pl.col("keyword_id") == name,
        text.str.to_lowercase() == name.lower().strip(),
    ]
    if match_type := PUNCTUATION.get(name[:1] + name[-1:]):
        readings.append(
            (text.str.to_lowercase() == name[1:-1].lower()) & (pl.col("match_type") == match_type)
        )
    for reading in readings:
        found = report.keywords.select(reading.fill_null(False)).to_series().to_numpy()
        if found.any():
            return found
    found = (unique_names(report.keywords) == name).to_numpy()
    if found.any():
        return found
    known = report.keywords.top_k(MOST_COMPARED, by="clicks")["keyword"].drop_nulls().unique().sort()
    near = get_close_matches(first, known.to_list())
    hint = f" The nearest: {quoted(near)}." if near else ""
    raise InputError(f"{flag} names {quoted([name])}, but the report has no such keyword.{hint}")
