"""Separate a table's data from its blank lines, row of units, remarks, repeated headers and totals."""

from dataclasses import replace

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.numbers import parsed
from budgetopt.reports.readers.titles import title_periods
from budgetopt.reports.tables.table import BLANKS, Table, blank_where, first_true
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

_START = rf"(?i)^\s*(?:{vocabulary.TOTAL})(?:\b|$)"
_LABEL = rf"(?i)^\s*(?:{vocabulary.TOTAL})\s*(?:$|[:：(]|\s[-–—]\s)"
_SUBTOTAL = rf"(?i)\s(?:{vocabulary.TOTAL})$"
_REMARK = r"(?i)^(?:©|@20[0-9]{2} |\(c\)|copyright\b|# |total rows: )"
# A row that fills in one of these describes one keyword, whatever its text. A subtotal may name its
# campaign, so the second kind serves only in a file without the first.
DETAILS = (
    ("match_type", "keyword_id", "status", "excluded", "action", "bid", "new_max_cpc"),
    ("campaign", "ad_group", "ad_group_id"),
)


def split_rows(table: Table, key: str, number: str, known: pl.Series | None = None) -> tuple[Table, Table]:
    """Return the data rows, and the total rows with their text in the column "label".

    `key` is the field that names each row, and `number` a parsed field that a data row fills in.
    A row with a `known` name is always data.
    """
    suspect = table.raw(key).cast(pl.String).str.contains(rf"{_START}|^[{BLANKS}-]*$").fill_null(True)
    positions = (suspect | ~parsed(table, number).is_finite().fill_null(False)).arg_true()
    if not len(positions) and len(table):
        return table, table.take(positions)
    odd = table.take(positions)
    cells = pl.DataFrame([odd.text(position) for position in range(len(table.headers))])
    cells = cells.select(pl.all().replace(["-", "--"], None))
    name = pl.col(str(table.position(key)))
    same = [pl.nth(at).eq_missing(header) for at, header in enumerate(table.headers) if header]
    has_digit = pl.any_horizontal(pl.all().str.contains("[0-9]")).fill_null(False)
    filled, is_header, units, is_known = cells.select(
        filled=pl.sum_horizontal(pl.all().is_not_null()),
        is_header=pl.all_horizontal(same),
        units=name.is_null() & ~has_digit & (positions == 0),
        is_known=name.is_in([] if known is None else known.drop_nulls().unique().to_list()).fill_null(False),
    )
    label = blank_where(is_known, _total_labels(table, odd, cells, key, number))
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
    used = {field: table.raw(field) for field in table.fields if field != key and table.raw(field).count()}
    kinds = [[pl.col(used[field].name) for field in fields if field in used] for fields in DETAILS]
    details = kinds[0] or kinds[1]
    undetailed = pl.all_horizontal(pl.lit(True), *(cell.is_null() for cell in details))
    candidate = name.is_null() | (undetailed & name.str.contains(_START if details else _LABEL))
    own = pl.lit(parsed(odd, number).fill_nan(None))
    rest = float(parsed(table, number).fill_nan(None).sum()) - own.filter(candidate).sum()
    adds_up = candidate & undetailed & (own > 0) & ((own - rest).abs() < 1e-6)
    labelled = name.str.contains(_LABEL)
    if not details:
        # Only the label can tell: a platform capitalises it, and a bare "Total" is as large as the rest.
        styled = labelled & ~name.str.contains(r"^\p{Ll}")
        labelled = styled & (name.str.contains("[:：(–—-]") | (own >= rest).fill_null(True))
        if key == "campaign" and number == "clicks":
            # Campaigns are often called "Total - Brand" or the like. A total of that form must add up.
            labelled &= name.str.contains("^[^(–—-]*([:：]|$)")
        if (kept := cells.select(styled & ~labelled & ~adds_up.fill_null(False)).to_series()).any():
            table.notes.append(
                f"{odd.cell(kept, key)}, but does not add up the other rows, so it was read as data."
            )
    # The campaign or the search term of a row with no keyword may look like a label.
    free_text = [used[field].name for field in (*DETAILS[1], "search_term") if field in used and kinds[0]]
    elsewhere = [
        pl.when(pl.col(column).str.contains(pattern), undetailed if column in free_text else True).then(
            column
        )
        for pattern in (_LABEL, _SUBTOTAL)
        for column in cells.columns
    ]
    # A row without a name is a total without a label if it adds up more than one other row.
    several = len(table) - candidate.sum() > 1
    nameless = pl.coalesce(*elsewhere, pl.when(adds_up & several).then(pl.lit("Total")))
    named = pl.when((candidate & labelled) | adds_up).then(name)
    return cells.select(pl.when(name.is_null()).then(nameless).otherwise(named)).to_series()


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
        if first_true(short) == len(table) - 1 > 0:
            raise InputError(
                f"{table.name}, row {first}, has fewer cells than the rest; was the file cut short?"
            )
        table.notes.append(
            f"Some rows have fewer cells than the header, from row {first}; the rest count as empty."
        )
