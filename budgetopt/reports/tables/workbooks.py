"""Read xlsx and xls."""

from collections.abc import Callable
from dataclasses import replace

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.tables import binary_parser, xlsx
from budgetopt.reports.tables.frames import find_header
from budgetopt.reports.tables.headers import Layout
from budgetopt.reports.tables.isolation import parse_apart, unreadable
from budgetopt.reports.tables.table import Options, Table
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

# What `binary_parser.sheets` gives for each sheet.
Loader = Callable[[str], tuple[bool, pl.DataFrame]]


def read_workbook(name: str, data: bytes, layout: Layout, options: Options) -> Table:
    """Return the table on the chosen sheet, or on the only sheet that has one of the kind wanted."""
    data, plain = xlsx.inspect(name, data) if data.startswith(b"PK") else (data, False)
    try:
        sheets = dict(binary_parser.sheets(data)) if plain else _parsed_apart(name, data)
        wanted = list(sheets) if options.sheet is None else [_chosen(name, list(sheets), options.sheet)]
        tables = {}
        for sheet in wanted:
            visible, text = sheets[sheet]("string")
            if not text.is_empty() and (visible or options.sheet is not None):
                label = name if len(sheets) == 1 else f'{name}, sheet "{sheet}"'
                tables[sheet] = find_header(label, text, layout)
        best = _best(name, tables, layout)
        table = _with_stored_numbers(tables.pop(best), sheets[best]("boolean")[1])
        return replace(table, other_sheets=tuple(tables.values()))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A Rust panic is not an Exception.
        raise unreadable(name, "a workbook", error) from error


def _parsed_apart(name: str, data: bytes) -> dict[str, Loader]:
    sheets: dict[str, dict[str, tuple[bool, pl.DataFrame]]] = {}
    for facts, cells in parse_apart(name, "a workbook", data):
        sheets.setdefault(facts["sheet"], {})[facts["kind"]] = facts["visible"], cells
    return {sheet: kinds.__getitem__ for sheet, kinds in sheets.items()}


def _best(name: str, tables: dict[str, Table], layout: Layout) -> str:
    """Return the one sheet that can be meant."""
    if not tables:
        raise InputError(f"{name} is empty.")
    usable = [sheet for sheet, table in tables.items() if layout.fits(table.headers) and len(table)]
    usable = [sheet for sheet in usable if layout.fits(tables[sheet].headers, layout.last_resort)] or usable
    if len(usable) <= 1:
        return usable[0] if usable else max(tables, key=lambda sheet: layout.score(tables[sheet].headers))
    if main := next((sheet for sheet in vocabulary.MAIN_SHEETS if sheet in usable), None):
        usable.remove(main)
        tables[main].notes.append(f'Only the sheet "{main}" was read. --sheet reads {quoted(usable)}.')
        return main
    raise InputError(
        f"{name} has several sheets that could be meant: {quoted(usable)}. Choose one, as in "
        f'sheet="{usable[0]}" (--sheet "{usable[0]}").'
    )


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
    return replace(table, cells=table.cells.with_columns(numbers))
