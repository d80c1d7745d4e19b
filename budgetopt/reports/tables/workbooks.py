"""Read xlsx and xls."""

import io
import zipfile

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.frames import find_header
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.isolation import parse_apart
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Za-z]+[0-9]+["'](?:[^>]*[^/>])?>"""
_BLOCK_BYTES = 2**24


def read_workbook(name: str, data: bytes, layout: Layout, options: Options) -> Table:
    """Return the table on the chosen sheet, or on the only sheet that has one of the kind wanted."""
    if data.startswith(b"PK"):
        _check_extents(name, zipfile.ZipFile(io.BytesIO(data)))
    parts = parse_apart(name, "a workbook", data)
    sheets = [facts["sheet"] for facts, _ in parts[::2]]
    chosen = None if options.sheet is None else _chosen(name, sheets, options.sheet)
    tables = {}
    for (facts, text), (_, numeric) in zip(parts[::2], parts[1::2], strict=True):
        sheet = facts["sheet"]
        if not text.is_empty() and (facts["visible"] if chosen is None else sheet == chosen):
            label = name if len(sheets) == 1 else f'{name}, sheet "{sheet}"'
            tables[sheet] = _with_stored_numbers(find_header(label, text, layout), numeric)
    if not tables:
        raise InputError(f"{name} is empty.")
    scores = {sheet: layout.score(table.headers) for sheet, table in tables.items()}
    usable = [sheet for sheet, table in tables.items() if layout.fits(table.headers) and len(table)]
    usable = [sheet for sheet in usable if layout.fits(tables[sheet].headers, layout.last_resort)] or usable
    if len(usable) > 1 and vocabulary.MAIN_SHEET in usable:
        usable.remove(vocabulary.MAIN_SHEET)
        table = tables[vocabulary.MAIN_SHEET]
        table.notes.append(
            f'Only the sheet "{vocabulary.MAIN_SHEET}" was read. --sheet reads {quoted(usable)}.'
        )
        return table
    if len(usable) > 1:
        raise InputError(
            f"{name} has several sheets that could be meant: {quoted(usable)}. Choose one, as in "
            f'sheet="{usable[0]}" (--sheet "{usable[0]}").'
        )
    return tables[usable[0] if usable else max(scores, key=scores.__getitem__)]


def _chosen(name: str, sheets: list[str], wanted: str | int) -> str:
    positions = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    names = positions | {sheet.strip().casefold(): sheet for sheet in sheets}
    if (key := str(wanted).strip().casefold()) not in names:
        raise InputError(f'{name} has no sheet "{wanted}" (sheet=, --sheet); it has {quoted(sheets)}.')
    return names[key]


def _with_stored_numbers(table: Table, numeric: pl.DataFrame) -> Table:
    """Mark the cells that are numbers, so that the number 1.091 is never taken for the text "1.091"."""
    numbers = [
        pl.when(column.tail(len(table)).is_not_null())
        .then(pl.col(str(position)).cast(pl.Float64, strict=False))
        .alias(f"{position}n")
        for position, column in enumerate(numeric)
    ]
    return Table(table.name, table.headers, table.cells.with_columns(numbers), table.titles)


def _check_extents(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a sheet with a far-flung cell, for which the whole rectangle would be allocated.

    The extent that a sheet declares is often wrong, so this goes by the cells themselves.
    """
    for member in archive.namelist():
        rows = columns = 0
        with archive.open(member) as file:
            carried = b""
            while block := file.read(_BLOCK_BYTES):
                text, carried = (carried + block).decode(errors="ignore"), block[-256:]
                cells = pl.Series([text]).str.extract_all(_FILLED_CELL)[0]
                places = cells.str.extract_groups(r"""\sr=["']([A-Za-z]+)([0-9]{1,18})""").struct.unnest()
                rows = max(rows, places[:, 1].cast(pl.Int64).max() or 0)
                columns = max([columns, *map(_column_number, places[:, 0].unique())])
        limits.require(name, rows * columns, limits.SHEET_CELLS, "cells up to a sheet's last row and column")
        limits.require_shape(name, rows, columns)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[:8][::-1]))
