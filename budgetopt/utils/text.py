"""Write names, numbers and tables for people. No text is ever read as markup or sent as a control code."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple, SupportsFloat

# Persian, Indic scripts and emoji need these two invisible characters.
JOINERS = "\u200c\u200d"
SCREEN_WIDTH, NAME_WIDTH, NARROWEST_NAME = 80, 44, 24
GUTTER = "  "
# The space after a full stop, outside quotes.
SENTENCE_END = re.compile(r'(?<=\.) (?=[A-Z][^"]*(?:"[^"]*"[^"]*)*$)')


def printable(text: str) -> str:
    """Spell out whatever a terminal would act on: control codes, line breaks and changes of direction."""
    return "".join(
        letter
        if letter.isprintable() or letter in JOINERS or unicodedata.category(letter) == "Zs"
        else ascii(letter)[1:-1]
        for letter in text
    )


def shortened(name: str, width: int = NAME_WIDTH) -> str:
    """Cut a user's text to the width of a column. Long names tend to differ at their ends."""
    name = printable(name)
    if width_of(name) <= width:
        return name
    tail = name[-(width // 3) :]
    while width_of(tail) > width // 3:
        tail = tail[1:]
    room = width - width_of(tail) - len("...")
    head = name[:room]
    while width_of(head) > room:
        head = head[:-1]
    return f"{head}...{tail}"


def width_of(text: str) -> int:
    """Return how many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


class Line(NamedTuple):
    """A line of a screen. A terminal may fold it between words, unless it is a table's."""

    text: str
    style: str = ""
    folds: bool = True


def lines(*texts: str, style: str = "") -> list[Line]:
    """Return a line for each text."""
    return [Line(printable(text), style) for text in texts]


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> list[Line]:
    """Return a blank line and then columns within SCREEN_WIDTH, the first `left` of them set left.

    To fit, the widest of those is shortened. No figure is ever cut: the last columns go below instead.
    """
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    excess = sum(widths) + len(GUTTER) * (len(widths) - 1) - SCREEN_WIDTH
    if excess > 0 and left:
        widest = widths.index(max(widths[:left]))
        if widths[widest] - excess >= NARROWEST_NAME or len(widths) <= left + 1:
            widths[widest], excess = max(widths[widest] - excess, NARROWEST_NAME), 0
            names = _without_common_start([row[widest] for row in cells[1:]], widths[widest])
            for row, name in zip(cells, [cells[0][widest], *names], strict=True):
                row[widest] = shortened(name, widths[widest])
    labels = max(left, 1)
    if excess > 0 and len(widths) > labels + 1:
        middle = (labels + len(widths) + 1) // 2
        halves = [row[:middle] for row in cells], [row[:labels] + row[middle:] for row in cells]
        return [line for half in halves for line in table_lines(half[0], half[1:], left=left)]
    found = [Line("")]
    for number, row in enumerate(cells):
        gaps = [" " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)]
        padded = (cell + gaps[at] if at < left else gaps[at] + cell for at, cell in enumerate(row))
        found.append(Line(GUTTER.join(padded).rstrip(), "" if number else "bold", folds=False))
    return found


def _without_common_start(names: list[str], width: int) -> list[str]:
    """Drop words that all names start with, as those of a naming scheme do, until the names fit."""
    excess = max(map(width_of, names), default=0) - width
    if len(set(names)) < 2 or excess <= 0:
        return names
    first, last = min(names), max(names)
    shared = next(at for at in range(len(last)) if first[at : at + 1] != last[at])
    starts = [word.start() for word in re.finditer(r"[^\W_]+", last) if 8 < word.start() <= shared]
    cut = next((at for at in starts if width_of(last[:at]) >= excess + len("...")), max(starts, default=0))
    return [f"...{name[cut:]}" for name in names] if cut else names


def note_lines(notes: Sequence[str]) -> list[Line]:
    """Return a blank line and then the notes, warnings standing out. A long note has a line a sentence."""
    found = []
    for note in map(printable, notes):
        parts = SENTENCE_END.sub("\n  ", note).split("\n") if len(note) > SCREEN_WIDTH else [note]
        found += [Line(part, "yellow" if is_warning(note) else "") for part in parts]
    return [Line(""), *found] if found else []


def is_warning(note: str) -> bool:
    """Tell a warning from a plain note."""
    return note.startswith("Warning:")


def figure(number: float) -> str:
    """Write an amount with two decimals, or with three digits where it is small or absurdly large."""
    if not math.isfinite(number):
        return "-"
    in_cents = abs(number) >= 0.1 or round(number, 2) == number
    return f"{number:z,.2f}" if in_cents and abs(number) < 1e15 else f"{number:#.3g}"


def counted(count: SupportsFloat, noun: str) -> str:
    """Write "1 day" or "1,200 days"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def ratio(top: float, bottom: float) -> float:
    """Divide, with NaN for a division by zero."""
    return top / bottom if bottom else math.nan


def quoted(names: Iterable[object], most: int = 12) -> str:
    """List names for a message, cutting long ones and long lists short."""
    texts = [str(name) for name in names]
    shown = ", ".join(f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."' for text in texts[:most])
    return shown if len(texts) <= most else f"{shown} and {len(texts) - most:,} more"


def signed(share: float) -> str:
    """Write a share as a percentage with its sign."""
    if not math.isfinite(share):
        return "n/a"
    return f"{share:+z.1%}" if share < 100 else ">+9,999%"
