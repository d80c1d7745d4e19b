"""Parse a workbook or a Parquet file. `isolation` runs this as a program, so it imports nothing of ours.

The file comes on standard input. Standard output gets GREETING, and then for each part a line of JSON
followed by as many bytes of Arrow as it announces.
"""

import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import polars as pl

GREETING = b"budgetopt parts\n"
_BASE_MEMORY = 2**31
_MEMORY_PER_BYTE, _MEMORY_PER_CELL = 500, 200

Parts = Iterator[tuple[dict[str, Any], pl.DataFrame]]


def sheets(data: bytes) -> Iterator[tuple[str, Callable[[str], tuple[bool, pl.DataFrame]]]]:
    """Give each sheet's name, and a function that returns whether it is visible and its cells.

    With "string" the cells are text. With "boolean" each number is a boolean, and all else is null.
    """
    import fastexcel

    book = fastexcel.read_excel(data)

    def load(name: str, kind: Any) -> tuple[bool, pl.DataFrame]:
        sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
        return sheet.visible == "visible", sheet.to_polars()

    return ((name, partial(load, name)) for name in book.sheet_names)


def _sheets(data: bytes) -> Parts:
    for name, load in sheets(data):
        for kind in ("string", "boolean"):
            visible, cells = load(kind)
            yield {"sheet": name, "visible": visible, "kind": kind}, cells


def _parquet(data: bytes, most_rows: int, most_cells: int, allow: Callable[[int], object]) -> Parts:
    """Give the table, or only its shape if that is too large."""
    scan = pl.scan_parquet(io.BytesIO(data))
    rows, columns = scan.select(pl.len()).collect().item(), len(scan.collect_schema())
    fits = rows <= most_rows and rows * columns <= most_cells
    allow(_MEMORY_PER_CELL * rows * columns)
    yield {"shape": [rows, columns]}, scan.collect() if fits else pl.DataFrame()


def parse(data: bytes, out: IO[bytes], most_rows: int, most_cells: int, *, alone: bool) -> None:
    """Write the parts of `data`, or an error. A process that is `alone` with this job caps its memory."""

    def allow(more: int) -> None:
        if alone and sys.platform != "win32":
            import resource

            size = _BASE_MEMORY + _MEMORY_PER_BYTE * len(data) + more
            with suppress(OSError, OverflowError, ValueError):
                resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
                resource.setrlimit(resource.RLIMIT_DATA, (size, resource.getrlimit(resource.RLIMIT_DATA)[1]))

    out.write(GREETING)
    out.flush()
    allow(0)
    try:
        parts = _parquet(data, most_rows, most_cells, allow) if data.startswith(b"PAR1") else _sheets(data)
        for facts, frame in parts:
            frame.write_ipc(packed := io.BytesIO())
            out.write(json.dumps({**facts, "bytes": packed.getbuffer().nbytes}).encode() + b"\n")
            out.write(packed.getbuffer())
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A Rust panic is not an Exception.
        out.write(json.dumps({"error": str(error)}).encode() + b"\n")


if __name__ == "__main__":
    parse(sys.stdin.buffer.read(), sys.stdout.buffer, *map(int, sys.argv[1:3]), alone=True)
