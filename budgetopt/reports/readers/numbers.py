"""Read numbers as people write them, with one decimal mark for the whole file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import CURRENCY, header_currency, in_millionths
from budgetopt.reports.tables.table import BLANKS, Options, Table, blank_where
from budgetopt.utils.errors import InputError
from budgetopt.utils.parallel import in_parallel

# One mark before three digits, as in 1.091, may be either a decimal mark or a grouping.
_OPEN = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_MARKS = {".": ",", ",": "."}
_SAMPLE = 1_000
_ADVICE = 'Say which the decimal mark is: decimal="." or decimal="," (--decimal).'


def _form(mark: str) -> str:
    """Return the pattern of a number with this decimal mark. India groups by twos, then by three."""
    group, point = f"[{_MARKS[mark]} '’]", re.escape(mark)
    grouped = f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    return f"^[+-]?(?:(?:{grouped}|[0-9]+)(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?$"


def _bare(cells: pl.Series) -> pl.Series:
    """Take padding, a spreadsheet's quoting and the currency off each cell."""
    cells = cells.str.normalize("NFKC").str.strip_chars(BLANKS).str.replace("−", "-", literal=True)
    cells = cells.str.replace(r"""^'|^="(.*)"$""", "${1}").str.replace(r"^\((.+)\)$", "-${1}")
    cells = cells.str.replace(f"^([+-]?){CURRENCY} *| *{CURRENCY}$", "${1}")
    return cells.str.replace(r"^([0-9][0-9.,' ]*)[.,][-–]$", "${1}")


def _values(cells: pl.Series, mark: str) -> pl.Series:
    """Return each cell's number: null where it is missing, and NaN where it is no number."""
    bare = _bare(cells)
    digits = bare.str.replace_all(f"[{_MARKS[mark]} '’]", "").str.replace(mark, ".", literal=True)
    values = blank_where(~bare.str.contains(_form(mark)), digits.cast(pl.Float64, strict=False))
    return blank_where(
        bare.str.to_lowercase().is_in(vocabulary.MISSING_NUMBER), values.fill_null(float("nan"))
    )


class _Column:
    """A column of text, split into the cells that are plain floats and the spellings of the others."""

    def __init__(self, table: Table, position: int, field: str) -> None:
        self.position, self.field = position, field
        self.stored = table.stored(position)
        self.text = table.raw(position).cast(pl.String)
        if self.stored is not None:
            self.text = blank_where(self.stored.is_not_null(), self.text)
        if field == "max_cpc":
            # As in "auto: 1.20" and "1.20 (enhanced)".
            self.text = self.text.str.replace(r"^\s*\p{L}+:|\s\(\D*\)\s*$", "")
        self.plain = self.text.cast(pl.Float64, strict=False).rechunk()
        self.is_odd = ~self.plain.is_finite().fill_null(False)
        self.odd = self.text.filter(self.is_odd).drop_nulls().unique(maintain_order=True)

    def spellings(self, rows: int) -> pl.Series:
        """Return the different cells that may show the decimal mark: the odd ones, and those in `rows`."""
        top = self.text.head(rows)
        parts = [self.odd, top.head(_SAMPLE), top.filter(top.str.contains(".", literal=True))]
        if self.field == "clicks":
            parts.append(self.text.filter(self.plain != self.plain.floor()))
        return pl.concat(parts).drop_nulls().unique(maintain_order=True)

    def values(self, mark: str) -> pl.Series:
        """Return the whole column's numbers."""
        values, is_odd, odd = self.plain, self.is_odd, self.odd
        if mark == ",":
            is_odd = is_odd | self.text.str.contains(".", literal=True).fill_null(False)
            odd = self.text.filter(is_odd).drop_nulls().unique()
        if len(odd):
            mended = self.text.filter(is_odd).replace_strict(odd, _values(odd, mark), default=None)
            values = values.clone().scatter(is_odd.arg_true(), mended.cast(pl.Float64))
        return values if self.stored is None else self.stored.fill_null(values)


def parse_numbers(table: Table, fields: Iterable[str], options: Options) -> Table:
    """Return the table with the numbers of these fields worked out. `amounts` then checks them.

    Beside column "3" they go in "3v", and any currency signs in "3c".
    """
    positions = {position: field for field in fields for position in table.fields.get(field, ())}
    unparsed = [at for at in positions if not table.raw(at).dtype.is_numeric()]
    texts = in_parallel((partial(_Column, table, at, positions[at]) for at in unparsed), len(table))
    mark = options.decimal or table.decimal or _decimal_mark(table, texts, _SAMPLE)
    values = {position: table.stored(position) for position in positions}
    values |= {column.position: column.values(mark or ".") for column in texts}
    added = {f"{position}v": column for position, column in values.items()}
    for column in texts:
        if column.field != "cost" or not len(column.odd):
            continue
        if (signs := column.odd.str.normalize("NFKC").str.extract(f"({CURRENCY})")).count():
            added[f"{column.position}c"] = column.text.replace_strict(column.odd, signs, default=None)
    return replace(table, cells=table.cells.with_columns(**added), decimal=mark)


def _decimal_mark(table: Table, columns: list[_Column], rows: int) -> str | None:
    """Decide by the cells that allow one reading only, or failing those by what can only be whole."""
    proofs: dict[str, tuple[_Column, str]] = {}
    hints: set[str] = set()
    unsettled = None
    for column in columns:
        cells = column.spellings(rows)
        bare = _bare(cells) if len(column.odd) else cells
        is_open = bare.str.contains(_OPEN)
        if not len(column.odd) and not is_open.any():
            # Plain floats need no closer look.
            if len(pointed := cells.filter(cells.str.contains(".", literal=True))):
                proofs.setdefault(".", (column, pointed[0]))
            continue
        if unsettled is None and is_open.any():
            unsettled = column, cells.filter(is_open)[0]
        for mark, other in _MARKS.items():
            proof = bare.str.contains(_form(mark)) & ~bare.str.contains(_form(other))
            grouped = is_open & bare.str.contains(other, literal=True)
            if column.field == "clicks":
                proof = proof | (grouped & ~bare.str.ends_with("000"))
            if proof.any():
                proofs.setdefault(mark, (column, cells.filter(proof)[0]))
            if grouped.any() and _is_whole(table, column, bare):
                hints.add(mark)
    if len(proofs) > 1:
        point, comma = (_place(table, *proofs[mark]) for mark in ".,")
        comma = comma.removeprefix(f"{table.name}, ")
        raise InputError(f"{point}, as with a decimal point, but {comma}, as with a decimal comma. {_ADVICE}")
    if "." not in proofs and rows < len(table):
        return _decimal_mark(table, columns, len(table))
    if proofs or unsettled is None:
        return next(iter(proofs), None)
    if len(hints) != 1:
        raise InputError(
            f"{_place(table, *unsettled)}, whose mark may be a decimal mark or may group thousands. {_ADVICE}"
        )
    return hints.pop()


def _place(table: Table, column: _Column, cell: str) -> str:
    return table.cell(column.text == cell, column.position)


def _is_whole(table: Table, column: _Column, bare: pl.Series) -> bool:
    """Tell whether a column shows no decimals: clicks beside unmarked ones, or money without cents."""
    if column.field == "clicks":
        return bool(bare.str.contains("^[0-9]+$").any())
    header = table.header(column.position)
    if in_millionths(header) or header == "費用":
        return True
    shown = {
        header_currency(header),
        *column.odd.head(_SAMPLE).str.normalize("NFKC").str.extract(f"({CURRENCY})"),
    }
    shown |= set(table.text("currency").unique()) if "currency" in table else set()
    return column.field == "cost" and not shown.isdisjoint(vocabulary.WHOLE_CURRENCIES)


def parsed(table: Table, column: str | int) -> pl.Series:
    """Return a column's unchecked numbers, in whole units of money. NaN marks a cell that is no number."""
    if isinstance(column, str) and column not in table:
        return table.absent(column, pl.Float64)
    values = table.cells[f"{table.position(column)}v"]
    # NumPy divides exactly, where Polars would multiply by a rounded reciprocal.
    if table.micros.get(table.position(column), in_millionths(table.header(column))):
        return blank_where(values.is_null(), pl.Series(values.to_numpy() / 1e6))
    return values


def amounts(table: Table, field: str) -> pl.Series:
    """Return a field's numbers, null where missing. Refuse a bad cell, and columns that disagree."""
    if field not in table:
        return parsed(table, field)
    columns = {position: parsed(table, position) for position in table.fields[field]}
    values = columns[table.position(field)]
    for position, column in columns.items():
        if not column.is_between(0, limits.AMOUNT).all():
            table.refuse(column.is_nan(), position, "it must be a number, written like the file's others")
            table.refuse(column < 0, position, "it must not be negative")
            table.refuse(column > limits.AMOUNT, position, f"it must be at most {limits.AMOUNT:g}")
        if column is not values:
            # One of the two may be rounded to cents.
            table.refuse_conflict(
                field, position, (column.fill_null(0) - values.fill_null(0)).abs() > 0.00501
            )
    return values.alias(field)


def currencies(table: Table) -> pl.Series | None:
    """Return each row's currency, from its own column or from the signs in the cost."""
    if "currency" in table:
        codes = table.raw("currency").cast(pl.String)
        spellings = codes.drop_nulls().unique()
        tidy = spellings.str.normalize("NFKC").str.strip_chars(BLANKS + "-.").str.to_uppercase()
        if (tidy != "").any():
            same = (tidy == spellings).all() and (tidy != "").all()
            return (
                codes
                if same
                else codes.replace_strict(spellings, blank_where(tidy == "", tidy), default=None)
            )
    return table.beside("cost", "c") if "cost" in table else None


def require_currency(table: Table, currency: str | None) -> None:
    """Refuse a row whose currency code is not the report's."""
    if "currency" in table and currency and currency.isalpha() and (codes := currencies(table)) is not None:
        table.refuse(codes != currency, "currency", f"it must be the report's currency, {currency}")
