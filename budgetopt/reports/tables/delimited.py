"""Read CSV and TSV: find the header and the separator, and split the rows below."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from budgetopt.reports.tables import limits
from budgetopt.reports.tables.decoding import ENCODINGS, HEAD_BYTES, to_utf8
from budgetopt.reports.tables.headers import Layout, best_row, title_lines
from budgetopt.reports.tables.table import BLANKS, Options, Table, numbered
from budgetopt.utils.errors import InputError

_SEPARATORS = ",\t;|"
_BLOCK_BYTES = 2**20
_BLOCK_ROWS = 2**16


class _Head(NamedTuple):
    """The rows down to the header, which is the last of them, and the lines above the header."""

    score: int
    separator: str
    rows: list[list[str]]
    lines_above: int


def read_delimited(name: str, content: bytes | str, layout: Layout, options: Options) -> Table:
    """Return the table in a text file, every cell as text."""
    notes: list[str] = []
    separators = options.separator or _SEPARATORS
    if isinstance(content, str):
        content, encoding = content.encode(errors="surrogatepass"), None
    else:
        encoding = options.encoding
    data = to_utf8(name, content, encoding, lambda text: _head(text, separators, layout).score, notes)
    data = data.rstrip(b"\x1a\0")
    start = data[:HEAD_BYTES]
    if start.count(b"\r") > start.count(b"\n") + 1 or b"\n" not in start:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    head = _head(data[:HEAD_BYTES].decode("utf-8-sig", "ignore"), separators, layout)
    if not head.score and b"\0" in start:
        raise InputError(f"{name} is not a table: give CSV, TSV, xlsx, xls, Parquet or JSON.")
    if not head.score and start.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] == b"<":
        raise InputError(f"{name} holds HTML or XML; download or save the report as CSV or xlsx.")
    if not head.rows or not any(head.rows[-1]):
        raise InputError(f"{name} is empty, or has no header in its first {limits.TITLE_ROWS} rows.")
    headers = tuple(cell.strip(BLANKS) for cell in head.rows[-1])
    limits.require_shape(name, _count(data, b"\n"), len(headers), len(data))
    cells = _split_quickly(data, head)
    if cells is None:
        try:
            cells = pl.concat(_split_carefully(name, data, head))
        except InputError:
            if head.score or layout.fits(headers) or _count(data, b"\n") <= limits.TITLE_ROWS:
                raise
            raise _no_header(name) from None
    return Table(name, headers, numbered(cells, len(head.rows) + 1), title_lines(head.rows[:-1]), notes=notes)


def require_header(name: str, start: bytes | str, layout: Layout, options: Options) -> None:
    """Refuse a text, from its start alone, if no row there can be its header."""
    if any(header.startswith("#") for header in layout.chosen.values()):
        return
    start = start[:HEAD_BYTES]
    encodings = (options.encoding or "utf-8", *ENCODINGS)
    texts = [start] if isinstance(start, str) else (start.decode(each, "ignore") for each in encodings)
    separators = options.separator or _SEPARATORS
    if not any(_head(re.sub("\r\n?", "\n", text), separators, layout).score for text in texts):
        raise _no_header(name)


def _no_header(name: str) -> InputError:
    return InputError(
        f"No header was found in the first {limits.TITLE_ROWS} rows of {name}. Take out the lines above it, "
        "or name its columns with columns= (--column)."
    )


def _head(text: str, separators: str, layout: Layout) -> _Head:
    """Try each separator on the start of a file, and return the reading with the best header."""
    heads = []
    for separator in [each for each in separators if each in text] or separators[:1]:
        reader = csv.reader(io.StringIO(text, newline="\n"), delimiter=separator, skipinitialspace=True)
        rows, lines = [], [0]
        with suppress(csv.Error):
            for row in islice(reader, limits.TITLE_ROWS + 1):
                rows.append(row[: limits.COLUMNS + 1])
                lines.append(reader.line_num)
        score, header = best_row(rows, layout)
        heads.append(_Head(score, separator, rows[: header + 1], lines[header]))
    return max(heads, key=lambda head: (head.score, len(head.rows[-1]) if head.rows else 0))


def _count(data: bytes, byte: bytes) -> int:
    array = np.frombuffer(data, np.uint8)
    blocks = range(0, len(array), _BLOCK_BYTES)
    return sum(int(np.count_nonzero(array[at : at + _BLOCK_BYTES] == byte[0])) for at in blocks)


def _schema(head: _Head) -> dict[str, type[pl.String]]:
    return {str(position): pl.String for position in range(len(head.rows[-1]))}


def _split_quickly(data: bytes, head: _Head) -> pl.DataFrame | None:
    """Split well-formed rows with Polars. Return None where a line needs a closer look."""
    if head.separator.encode() + b' "' in data[:HEAD_BYTES]:
        return None
    # Polars would unpack text that happens to begin as zlib or zstd does.
    padding = int(data[:1] in b"x(")
    try:
        cells = pl.read_csv(
            b"\n" + data if padding else data,
            has_header=False,
            separator=head.separator,
            skip_lines=head.lines_above + padding,
            schema=_schema(head),
        ).slice(1)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return None
    return None if _has_short_lines(data, head, cells) else cells


def _has_short_lines(data: bytes, head: _Head, cells: pl.DataFrame) -> bool:
    """Polars fills a short line up with nulls. A whole line whose last cell is empty ends in a separator."""
    if cells.width == 1 or not cells[:, -1].has_nulls():
        return False
    filled = pl.any_horizontal(pl.exclude("0").is_not_null())
    open_ended = int(cells.select((pl.last().is_null() & filled).sum()).item())
    separator, start = head.separator.encode(), _after_lines(data, head.lines_above + 1)
    whole = int(data.endswith(separator))
    for line_end in (b"\r", b"\n"):
        if whole < open_ended:
            whole += data.count(separator + line_end, start)
    return whole < open_ended


def _after_lines(data: bytes, lines: int) -> int:
    position = 0
    for _ in range(lines):
        position = data.find(b"\n", position) + 1
    return position


def _split_carefully(name: str, data: bytes, head: _Head) -> Iterator[pl.DataFrame]:
    """Split rows one at a time, which allows for stray quotes and padding, and names a broken row."""
    stream = io.BytesIO(data)
    stream.seek(_after_lines(data, head.lines_above))
    lines = io.TextIOWrapper(stream, "utf-8-sig", newline="")
    reader = csv.reader(lines, delimiter=head.separator, skipinitialspace=True, strict=True)
    schema, width, number = _schema(head), len(head.rows[-1]), len(head.rows)
    block: list[list[str | int | None]] = []
    try:
        next(reader, None)
        for number, row in enumerate(reader, len(head.rows) + 1):
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{name}, row {number}, has {len(row)} cells where the header has {width}. A cell that "
                    f"holds {head.separator!r} needs quotes around it."
                )
            block.append([*(cell or None for cell in row[:width]), *[None] * (width - len(row)), len(row)])
            if len(block) == _BLOCK_ROWS:
                yield pl.DataFrame(block, {**schema, "width": pl.UInt32}, orient="row")
                block = []
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number + 1}, cannot be split into cells ({error}). Look for a stray quote, or a "
            "file that was cut short."
        ) from error
    yield pl.DataFrame(block, {**schema, "width": pl.UInt32}, orient="row")
