"""Build the full plan table, and write it for a person to read and edit."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl
import polars.selectors as cs

from budgetopt.reports import vocabulary
from budgetopt.reports.guards import guard
from budgetopt.reports.report import IDENTITY, Report
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.utils.errors import InputError

_ALWAYS = ("keyword", "match_type", "campaign", "ad_group")
_SHEET_ROWS, _CELL_CHARACTERS = 1_048_575, 32_767
_WIDEST_COLUMN = 50


def plan_table(report: Report, action: Any, bid: Any, **more: Any) -> pl.DataFrame:
    """Return a row for each of the report's keywords: its names, `action`, `bid`, and then `more`.

    `advise` builds this table itself; this is for decisions made in another way.

    Args:
        report: The report.
        action: For each keyword "keep", "pause" or "no data".
        bid: For each keyword a share of its traffic, or NaN.
        more: Further columns. A recommended bid belongs in `new_max_cpc`.

    Returns:
        The table. Its last column, `planned_action`, lets `read_plan` tell what was edited.

    Examples:
        >>> bo.reports.plan_table(bo.example_report(), ["keep"] * 30, [1.0] * 30).height
        30
    """
    columns = [
        pl.Series(name, cells, strict=False) for name, cells in {"action": action, "bid": bid, **more}.items()
    ]
    for column in columns:
        if len(column) != len(report):
            raise InputError(
                f"{column.name} has length {len(column):,}; the report has {len(report):,} keywords."
            )
    actions = columns[0].cast(pl.String)
    if not actions.is_in(list(vocabulary.ACTIONS)).fill_null(False).all():
        raise InputError('Each action must be "keep", "pause" or "no data".')
    names = [*_ALWAYS, *(name for name in IDENTITY if name not in _ALWAYS and report.keywords[name].count())]
    table = report.keywords.select(names).with_columns(actions, columns[1].cast(pl.Float64), *columns[2:])
    return table.with_columns(cs.float().fill_nan(None), planned_action=actions)


def write_plan(table: pl.DataFrame, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write a plan table as CSV, xlsx, Parquet or JSON, by the suffix of `path`, and never over `inputs`.

    Args:
        table: What `plan_table` returned.
        path: The file to write.
        inputs: Files that must not be replaced.

    Examples:
        >>> table = bo.reports.plan_table(bo.example_report(), ["keep"] * 30, [1.0] * 30)
        >>> bo.reports.write_plan(table, "plan.xlsx")
    """
    check_output(path, suffixes=PLAN_SUFFIXES)
    with atomic_output(path, inputs) as file:
        _WRITERS[Path(path).suffix.lower()](
            table.with_columns(cs.by_dtype(pl.Categorical, pl.Enum).cast(pl.String)), file
        )


def _write_parquet(table: pl.DataFrame, file: BinaryIO) -> None:
    # Polars would report a full disk as an error of its own.
    table.write_parquet(packed := io.BytesIO())
    file.write(packed.getbuffer())


def write_csv(table: pl.DataFrame, file: BinaryIO, **options: Any) -> None:
    """Write CSV through memory. Given the file, an older Polars would cut it short on a full disk, unsaid."""
    table.write_csv(packed := io.BytesIO(), **options)
    file.write(packed.getbuffer())


def _write_guarded(table: pl.DataFrame, file: BinaryIO) -> None:
    guarded = table.with_columns(guard(pl.col(name)) for name in table.select(cs.string()).columns)
    # Without the byte-order mark, Excel would read the file in the local code page.
    write_csv(guarded, file, include_bom=True)


def write_sheet(table: pl.DataFrame, file: BinaryIO, name: str = "Plan") -> None:
    """Write a workbook of one sheet, in which text stays text."""
    import xlsxwriter

    lengths = table.select(pl.all().cast(pl.String).str.len_chars().max().fill_null(0)).row(0)
    if table.height > _SHEET_ROWS or max(lengths) > _CELL_CHARACTERS:
        raise InputError(
            f"A sheet holds {_SHEET_ROWS:,} rows and {_CELL_CHARACTERS:,} characters a cell, which is too "
            "few for this plan. Write CSV or Parquet."
        )
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet, as_text = book.add_worksheet(name), book.add_format({"num_format": "@"})
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, table.height, table.width - 1)
        bold = book.add_format({"bold": True})
        for at, column in enumerate(table):
            is_number = column.dtype.is_numeric()
            width = min(max(0 if is_number else lengths[at], len(column.name)) + 4, _WIDEST_COLUMN)
            sheet.set_column(at, at, width, None if is_number else as_text)
            sheet.write_string(0, at, column.name, bold)
            for row, cell in enumerate(column if is_number else column.cast(pl.String), 1):
                if cell is None:
                    continue
                if is_number:
                    sheet.write_number(row, at, cell)
                elif cell.startswith("<r>") and cell.endswith("</r>"):
                    # XlsxWriter would take this text for its own markup, and write it unescaped.
                    sheet.write_rich_string(row, at, cell[0], cell[1], cell[2:], as_text)
                else:
                    sheet.write_string(row, at, cell, as_text)
    file.write(packed.getbuffer())


_WRITERS: dict[str, Callable[[pl.DataFrame, BinaryIO], object]] = {
    ".csv": _write_guarded,
    ".xlsx": write_sheet,
    ".parquet": _write_parquet,
    ".json": lambda table, file: file.write(table.write_json().encode()),
}
PLAN_SUFFIXES = tuple(_WRITERS)
