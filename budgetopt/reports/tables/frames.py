"""Read tables whose cells have types: pandas and Polars frames, Parquet and JSON."""

import datetime as dt
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import Layout, best_row, title_lines
from budgetopt.reports.tables.isolation import parse_apart
from budgetopt.reports.tables.table import BLANKS, Table, blank_where, numbered
from budgetopt.utils.errors import InputError

FRAME = "the frame"


def find_header(name: str, grid: pl.DataFrame, layout: Layout) -> Table:
    """Return the table in a grid whose header is one of its rows."""
    rows = _first_rows(grid)
    header = best_row(rows, layout)[1]
    cells = grid.rename({old: str(position) for position, old in enumerate(grid.columns)}).slice(header + 1)
    return Table(name, tuple(rows[header]), numbered(cells, header + 2), title_lines(rows[:header]))


def _first_rows(grid: pl.DataFrame) -> list[list[str]]:
    top = grid.head(limits.TITLE_ROWS + 1).select(pl.all().cast(pl.String).str.strip_chars(BLANKS))
    return [[cell or "" for cell in row] for row in top.rows()]


def _table(name: str, headers: Sequence[object], columns: Sequence[pl.DataFrame], layout: Layout) -> Table:
    """Join columns into a table. A frame loaded from a file with title rows has its header among them."""
    if not columns:
        raise InputError(f"{name} is empty.")
    names = [str(header).strip(BLANKS).encode(errors="replace").decode() for header in headers]
    cells = pl.DataFrame(
        [part.alias(f"{at}{'n' * k}") for at, column in enumerate(columns) for k, part in enumerate(column)]
    )
    rows = [names] if layout.fits(names) else [names, *_first_rows(cells.select(pl.exclude("^.*n$")))]
    header = best_row(rows, layout)[1]
    titles = title_lines(rows[:header])
    return Table(name, tuple(rows[header]), numbered(cells.slice(header), header + 1), titles)


def from_polars(name: str, frame: pl.DataFrame, layout: Layout) -> Table:
    """Return the table in a Polars frame."""
    limits.require_shape(name, *frame.shape)
    return _table(name, frame.columns, [_plain(column) for column in frame], layout)


def _plain(column: pl.Series) -> pl.DataFrame:
    """Bring a column to numbers, dates or text."""
    kind = column.dtype
    if kind in (pl.Date, pl.Datetime):
        days = column.dt.date()
        # Polars panics on showing a day that lies far enough out.
        return blank_where(~days.is_between(dt.date.min, dt.date.max), days).to_frame()
    if kind == pl.Float32:
        # Through text, 0.1 stays 0.1.
        return column.cast(pl.String).cast(pl.Float64).to_frame()
    if kind.is_numeric() or kind == pl.String:
        return column.to_frame()
    if kind.is_nested():
        return pl.repeat("(a list)", len(column), eager=True).to_frame()
    if kind in (pl.Object, pl.Binary, pl.Duration):
        return _from_objects(column.to_list())
    return column.cast(pl.String).to_frame()


def from_pandas(frame: Any, layout: Layout) -> Table:
    """Return the table in a pandas frame, with a named index as columns. This needs no PyArrow."""
    limits.require_shape(FRAME, *frame.shape)
    named = [
        (name, frame.index.get_level_values(at).to_series()) for at, name in enumerate(frame.index.names)
    ]
    pairs = [*frame.items(), *(pair for pair in named if pair[0] is not None)]
    columns = []
    for _, column in pairs:
        if column.dtype.kind == "M":
            days = column.dt.tz_localize(None) if column.dt.tz else column
            columns.append(_plain(pl.Series(days.to_numpy("datetime64[us]"))))
        elif isinstance(column.dtype, np.dtype) and column.dtype in (np.int64, np.float64, np.float32):
            columns.append(_plain(pl.Series(column.to_numpy())))
        else:
            cells = np.array(column.astype(object), dtype=object)
            cells[np.asarray(column.isna())] = None
            columns.append(_from_objects(cells.tolist()))
    return _table(FRAME, [name for name, _ in pairs], columns, layout)


def _from_objects(cells: list[Any]) -> pl.DataFrame:
    """Return Python objects as text, and beside it those that are floats."""
    if set(map(type, cells)) <= {str, type(None)}:
        return pl.Series(cells, dtype=pl.String).to_frame()
    texts = [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells]
    text = pl.Series([None if cell is None else str(cell) for cell in texts], dtype=pl.String)
    # An integer's text is exact, however long it is, and has no mark to mistake.
    numeric = pl.Series([isinstance(cell, float | np.floating | Decimal) for cell in cells])
    return pl.select(
        text=pl.when(numeric).then(text.str.strip_suffix(".0")).otherwise(text),
        number=pl.when(numeric).then(text.cast(pl.Float64, strict=False).fill_nan(None)),
    )


def read_parquet(name: str, data: bytes, layout: Layout) -> Table:
    """Return the table in a Parquet file, whose size is checked before its rows are loaded."""
    ((facts, frame),) = parse_apart(name, "Parquet", data)
    limits.require_shape(name, *facts["shape"])
    return from_polars(name, frame, layout)


def read_json(name: str, data: bytes | str, layout: Layout) -> Table:
    """Return the table in JSON: a list of records, an object that holds one, or a record a line."""
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        document = [json.loads(line) for line in error.doc.split("\n") if line.strip()]
    if isinstance(document, dict) and isinstance(document.get("keywords"), list):
        document = document["keywords"]
    records = list(_records(document))
    headers = list(dict.fromkeys(key for record in records for key in record))
    limits.require_shape(name, len(records), len(headers))
    columns = [_from_objects([record.get(header) for record in records]) for header in headers]
    return _table(name, headers, columns, layout)


def _holds_records(node: object) -> bool:
    return isinstance(node, list) and bool(node) and all(isinstance(item, dict) for item in node)


def _records(node: Any) -> Iterator[dict[str, Any]]:
    """Flatten nested objects to dotted names. A list of objects gives a record for each."""
    if _holds_records(node):
        for item in node:
            yield from _records(item)
    elif isinstance(node, dict):
        flat = dict(_flatten(node, ""))
        nested = next((key for key, cell in flat.items() if _holds_records(cell)), None)
        for inner in [{}] if nested is None else _records(flat.pop(nested)):
            yield flat | inner


def _flatten(node: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, cell in node.items():
        if isinstance(cell, dict) and {name.lower() for name in cell} == {"year", "month", "day"}:
            parts = {name.lower(): part for name, part in cell.items()}
            yield f"{prefix}{key}", "{year}-{month}-{day}".format_map(parts)
        elif isinstance(cell, dict):
            yield from _flatten(cell, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", cell
