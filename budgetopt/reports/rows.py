"""Separate a table's data from its blank lines, row of units, remarks, repeated headers and totals."""

from dataclasses import replace

import polars as pl

from budgetopt.errors import InputError
from budgetopt.reports import vocabulary
from budgetopt.reports.numbers import parsed
from budgetopt.reports.report import quoted
from budgetopt.reports.table import BLANKS, Table, blank_where, first_true
from budgetopt.reports.titles import title_periods

_LABEL = rf"(?i)^\s*(?:{vocabulary.TOTAL})\s*(?:$|[:：(]|\s[-–—]\s)"
_SUBTOTAL = rf"(?i)\s(?:{vocabulary.TOTAL})$"
_REMARK = r"(?i)^(?:©|\(c\)|copyright\b|# )"
# A row that has any of these describes one keyword, whatever its text.
_DETAILS = ("match_type", "campaign", "ad_group", "keyword_id", "ad_group_id", "status", "action", "bid")


def split_rows(table: Table, key: str, number: str, known: pl.Series | None = None) -> tuple[Table, Table]:
    """Return the data rows, and the total rows with their text in the column "label".

    `key` is the field that names each row, and `number` a parsed field that a data row fills in.
    A row with a `known` name is always data.
    """
    text = table.raw(key).cast(pl.String)
    suspect = text.str.contains(rf"{_LABEL}|^[{BLANKS}-]*$").fill_null(True)
    counts = parsed(table, number)
    positions = (suspect | ~counts.is_finite().fill_null(False)).arg_true()
    odd = table.take(positions)
    cells = pl.DataFrame([odd.text(position) for position in range(len(table.headers))])
    cells = pl.DataFrame([blank_where(column == "--", column) for column in cells])
    filled = cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    same = [cells[:, at].eq_missing(header) for at, header in enumerate(table.headers) if header]
    is_header = pl.select(pl.all_horizontal(same)).to_series()
    label = _total_labels(table, odd, cells, key, number)
    is_known = cells[:, table.position(key)].is_in(
        [] if known is None else known.drop_nulls().unique().to_list()
    )
    is_known = is_known.fill_null(False)
    label = blank_where(is_known, label)
    has_digit = cells.select(pl.any_horizontal(pl.all().str.contains("[0-9]"))).to_series().fill_null(False)
    units = cells[:, table.position(key)].is_null() & ~has_digit & (positions == 0)
    aside = units | (filled == 0) | is_header | label.is_not_null()
    is_data = pl.repeat(True, len(table), eager=True).scatter(positions, ~aside & (filled > 1))
    last_data = table.row(int(is_data.arg_true()[-1])) if is_data.any() else 0
    remark = _remarks(odd, cells, key, ~(aside | is_known) & (filled == 1), is_header, last_data)
    data = table.filter(is_data.scatter(positions, ~(aside | remark)))
    if not len(data):
        raise InputError(f"{table.name} has a header but no rows of data.")
    return data, replace(odd, cells=odd.cells.with_columns(label=label).drop_nulls("label"))


def _total_labels(table: Table, odd: Table, cells: pl.DataFrame, key: str, number: str) -> pl.Series:
    """Return each odd row's label if it is a total. A keyword or a campaign may begin with "total" too."""
    name = pl.col(str(table.position(key)))
    labels = [pl.when(pl.col(column).str.contains(_LABEL)).then(column) for column in cells.columns]
    subtotals = [pl.when(pl.col(column).str.contains(_SUBTOTAL)).then(column) for column in cells.columns]
    details = [pl.col(str(table.position(field))) for field in _DETAILS if field in table and field != key]
    undetailed = pl.all_horizontal(name.is_not_null(), *(cell.is_null() | (cell == name) for cell in details))
    if not details:
        # Only the label can tell: a platform capitalises it, and a bare "Total" is as large as the rest.
        own = pl.lit(parsed(odd, number).fill_nan(None))
        rest = parsed(table, number).fill_nan(None).sum() - own.sum()
        styled = ~name.str.contains("^[a-z]") & (name.str.contains("[:：(–—-]") | (own >= rest))
        undetailed = undetailed & (styled | ((own > 0) & ((own - rest).abs() < 1e-6)))
    named = pl.when(undetailed & name.str.contains(_LABEL)).then(name)
    return cells.select(pl.when(name.is_null()).then(pl.coalesce(*labels, *subtotals)).otherwise(named))[:, 0]


def _remarks(
    odd: Table, cells: pl.DataFrame, key: str, lone: pl.Series, is_header: pl.Series, last_data: int
) -> pl.Series:
    """Tell which rows of one cell are a footer or a repeated title, and not a keyword without numbers."""
    text, row = cells.select(pl.coalesce(pl.all())).to_series(), odd.cells["row"].cast(pl.Int64)
    # Odd rows that follow one another make a run. A title's run holds a header.
    run = (row.diff().fill_null(1) != 1).cum_sum()
    title = lone & run.is_in(run.filter(is_header).to_list())
    if "day" not in odd and title_periods(text.filter(title).head(100), None) not in (
        {},
        title_periods(odd.titles, None),
    ):
        raise InputError(
            f"{odd.name}, row {odd.row(first_true(title))}, starts a report of another period. Join them "
            "under one header without titles, and give days= (--days)."
        )
    footer = (~lone & (row > last_data)).cum_max()
    signed = text.str.contains(_REMARK).fill_null(False)
    remark = lone & (signed | title | footer | cells[:, odd.position(key)].is_null())
    if (unknown := remark & ~signed & ~title).any():
        odd.notes.append(
            f"Rows with one cell were left out as remarks: {quoted(text.filter(unknown), 3)}, "
            f"from row {odd.row(first_true(unknown))}."
        )
    return remark


def refuse_short_rows(table: Table, fields: tuple[str, ...]) -> None:
    """Refuse a line that ends before one of these fields, as its cells may have slipped."""
    if "width" not in table.cells.columns:
        return
    width = table.cells["width"]
    for field in fields:
        if field in table:
            rule = "the row has fewer cells than the header, so the file may be cut short"
            table.refuse(width <= table.position(field), field, rule)
    if (short := width <= max(at for at, header in enumerate(table.headers) if header)).any():
        first = table.row(first_true(short))
        table.notes.append(
            f"Some rows have fewer cells than the header, from row {first}; the rest count as empty."
        )
