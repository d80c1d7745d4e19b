"""Load a table from any source, by its content and never by its suffix."""

import os
import re
import sys
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import polars as pl

from budgetopt.reports.tables import frames, limits
from budgetopt.reports.tables.delimited import read_delimited
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.isolation import unreadable
from budgetopt.reports.tables.source import read_bytes, unpack
from budgetopt.reports.tables.table import Options, Table
from budgetopt.reports.tables.workbooks import read_workbook
from budgetopt.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | pl.DataFrame | pl.LazyFrame | pd.DataFrame"

_JSON = re.compile(r'\ufeff?\s*(\[\s*[{\]]|\{\s*["}])')


def load(source: Source, layout: Layout, options: Options) -> Table:
    """Return the table in `source`, with its columns matched to the fields of `layout`."""
    name = frames.FRAME
    try:
        if isinstance(source, pl.LazyFrame):
            source = source.head(limits.ROWS + 1).collect()
        if isinstance(source, pl.DataFrame):
            table = frames.from_polars(name, source, layout)
        elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
            table = frames.from_pandas(source, layout)
        else:
            name, data = read_bytes(source)
            table = _parse(name, data, layout, options)
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        # The libraries report what they cannot take through many types of error.
        raise unreadable(name, "a table", error) from error
    return replace(table, fields=layout.match(table.name, table.headers))


def _parse(name: str, data: bytes | str, layout: Layout, options: Options) -> Table:
    if isinstance(data, bytes):
        name, data = unpack(name, data)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return read_workbook(name, data, layout, options)
        if data.startswith(b"PAR1"):
            return frames.read_parquet(name, data, layout)
    start = data[:64] if isinstance(data, str) else data[:64].decode(errors="ignore")
    if _JSON.match(start.replace("\0", "")):
        return frames.read_json(name, data, layout)
    return read_delimited(name, data, layout, options)
