"""Load a table from any source, by its content and never by its suffix."""

import os
import re
import sys
from dataclasses import replace
from functools import partial
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import polars as pl

from budgetopt.reports.tables import frames, limits
from budgetopt.reports.tables.delimited import read_delimited, require_header
from budgetopt.reports.tables.forks import require_working_polars
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.isolation import unreadable
from budgetopt.reports.tables.source import is_packed, read_bytes, unpack
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | pl.DataFrame | pl.LazyFrame | pd.DataFrame"

_WORKBOOK, _PARQUET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"), b"PAR1"
_JSON = re.compile(r'\ufeff?\s*(\[\s*[{\]]|\{\s*["}])')


def load(source: Source, layout: Layout, options: Options) -> Table:
    """Return the table in `source`, with its columns matched to the fields of `layout`."""
    require_working_polars()
    name = frames.FRAME
    try:
        if isinstance(source, pl.LazyFrame):
            source = source.head(limits.ROWS + 1).collect()
        if isinstance(source, pl.DataFrame):
            table = frames.from_polars(name, source, layout)
        elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
            table = frames.from_pandas(source, layout)
        else:
            name, data = read_bytes(source, partial(_check_start, layout, options))
            table = _parse(name, data, layout, options)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # The libraries report what they cannot take through many types of error.
        raise unreadable(name, "a table", error) from error
    return replace(table, fields=layout.match(table.name, table.headers))


def _check_start(layout: Layout, options: Options, name: str, start: bytes | str) -> None:
    """Refuse a stream of text that has no header, without waiting for an end that may never come."""
    is_binary = isinstance(start, bytes) and (is_packed(start) or start.startswith((*_WORKBOOK, _PARQUET)))
    if not is_binary and not _is_json(start):
        require_header(name, start, layout, options)


def _is_json(data: bytes | str) -> bool:
    start = data[:64] if isinstance(data, str) else data[:64].decode(errors="ignore")
    return bool(_JSON.match(start.replace("\0", "")))


def _parse(name: str, data: bytes | str, layout: Layout, options: Options) -> Table:
    if isinstance(data, bytes):
        name, data = unpack(name, data)
        if data.startswith(_WORKBOOK):
            from budgetopt.reports.tables.workbooks import read_workbook

            return read_workbook(name, data, layout, options)
        if data.startswith(_PARQUET):
            return frames.read_parquet(name, data, layout)
    if _is_json(data):
        return frames.read_json(name, data, layout)
    return read_delimited(name, data, layout, options)
