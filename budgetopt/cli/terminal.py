"""Print for people and for programs. No text is ever read as markup or sent as a control code."""

import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

# Persian, Indic scripts and emoji need these two invisible characters.
JOINERS = "\u200c\u200d"
NAME_WIDTH, NAME_TAIL = 44, 16


def printable(text: str) -> str:
    """Spell out whatever a terminal would act on: control codes, line breaks and changes of direction."""
    return "".join(
        letter
        if letter.isprintable() or letter in JOINERS or unicodedata.category(letter) == "Zs"
        else ascii(letter)[1:-1]
        for letter in text
    )


def shortened(name: str) -> str:
    """Cut a user's text to the width of a column. Long names tend to differ at their ends."""
    name = printable(name)
    if cell_len(name) <= NAME_WIDTH:
        return name
    tail = "..." + name[-NAME_TAIL:]
    return set_cell_size(name, NAME_WIDTH - cell_len(tail)) + tail


def say(*lines: str, style: str = "") -> None:
    """Print each of `lines`. A terminal gets them folded between words."""
    console = Console(highlight=False)
    for line in lines:
        console.print(Text(printable(line), style), soft_wrap=not sys.stdout.isatty())


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print columns after a blank line, the first `left` of them set left. No cell is ever cut."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    console = Console(highlight=False)
    console.print()
    for number, line in enumerate(lines):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (cell + gaps[at] if at < left else gaps[at] + cell for at, cell in enumerate(line))
        console.print(Text("  ".join(cells).rstrip(), "" if number else "bold"), soft_wrap=True)


def show_notes(notes: Sequence[str]) -> None:
    """Print notes after a blank line, with warnings standing out."""
    if notes:
        say("")
    for note in notes:
        say(note, style="yellow" if note.startswith("Warning:") else "")


def show_json(content: dict[str, Any], **tables: str) -> None:
    """Print one object in plain ASCII, with null for what is not finite. `tables` are JSON already."""
    members = [f'"{key}": {json.dumps(_finite(value))}' for key, value in content.items()]
    members += [f'"{key}": {_ascii(table)}' for key, table in tables.items()]
    print("{", ", ".join(members), "}", sep="")


def _ascii(encoded: str) -> str:
    return encoded if encoded.isascii() else json.dumps(json.loads(encoded))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def figure(number: float) -> str:
    """Write an amount with two decimals, or with three digits where it is small or absurdly large."""
    if not math.isfinite(number):
        return "-"
    return f"{number:z,.2f}" if number == 0 or 0.1 <= abs(number) < 1e15 else f"{number:#.3g}"


def counted(count: float, noun: str) -> str:
    """Write "1 day" or "1,200 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ratio(top: float, bottom: float) -> float:
    """Divide, with NaN for a division by zero."""
    return top / bottom if bottom else math.nan


class Activity:
    """What a command is busy with. It shows on standard error, and only where that is a terminal."""

    def __init__(self, status: Any = None) -> None:
        self._status = status

    def __call__(self, doing: str, done: int = 0, total: int = 1) -> None:
        if self._status is not None:
            self._status.update(Text(doing if total == 1 else f"{doing}: {done:,} of {total:,} done"))


@contextmanager
def activity() -> Iterator[Activity]:
    """Show a spinner, and wipe it at the end."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield Activity()
        return
    with Console(stderr=True).status("Reading the report", spinner="line") as status:
        yield Activity(status)
