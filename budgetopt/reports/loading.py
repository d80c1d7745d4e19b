"""Load a table from any source, by its content and never by its suffix."""

import os
import re
import sys
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import polars as pl

from budgetopt.errors import InputError
from budgetopt.reports import frames, limits
from budgetopt.reports.delimited import read_delimited
from budgetopt.reports.headers import Layout
from budgetopt.reports.source import read_bytes, unpack
from budgetopt.reports.table import Options, Table
from budgetopt.reports.workbooks import read_workbook

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | pl.DataFrame | pl.LazyFrame | pd.DataFrame"

_JSON = re.compile(r'\ufeff?\s*(\[\s*[{\]]|\{\s*["}])')


def load(source: Source, layout: Layout, options: Options) -> Table:
    """Return the table in `source`, with its columns matched to the fields of `layout`."""
    name, kind = frames.FRAME, "a table"
    try:
        if isinstance(source, pl.LazyFrame):
            source = source.head(limits.ROWS + 1).collect()
        if isinstance(source, pl.DataFrame):
            table = frames.from_polars(name, source, layout)
        elif "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame):
            table = frames.from_pandas(source, layout)
        else:
            name, data = read_bytes(source)
            if isinstance(data, bytes):
                name, data = unpack(name, data)
            start = data[:64] if isinstance(data, str) else data[:64].decode(errors="ignore")
            if isinstance(data, bytes) and data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
                kind = "a workbook"
                table = read_workbook(name, data, layout, options)
            elif isinstance(data, bytes) and data.startswith(b"PAR1"):
                kind = "Parquet"
                table = frames.read_parquet(name, data, layout)
            elif _JSON.match(start.replace("\0", "")):
                kind = "JSON"
                table = frames.read_json(name, data, layout)
            else:
                table = read_delimited(name, data, layout, options)
    except InputError:
        raise
    except BaseException as error:
        # Parsers report damage through many types. A Rust panic is not even an Exception, and each
        # extension has a class of its own for it.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reason = str(error).strip().partition("\n")[0][:200]
        raise InputError(
            f"{name} cannot be read as {kind}; it may be damaged or locked ({reason})."
        ) from error
    return replace(table, fields=layout.match(table.name, table.headers))
