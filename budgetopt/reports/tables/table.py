"""A table as its file had it: headers, cells not yet interpreted, and where each row came from."""

import codecs
from dataclasses import dataclass, field, replace
from typing import NoReturn, TypedDict

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import Layout
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import quoted

# White space, and the invisible marks that come along when text is pasted.
BLANKS = " \0\t\r\n\xa0\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


class OptionArguments(TypedDict, total=False):
    """The keyword arguments that make `Options`."""

    date_order: str | None
    decimal: str | None
    encoding: str | None
    separator: str | None
    sheet: str | int | None


@dataclass(frozen=True)
class Options:
    """What settles the things that a file leaves open. None lets the file decide."""

    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            self._refuse("date_order", '"dmy", "mdy" or "ymd"')
        if self.decimal not in (None, ".", ","):
            self._refuse("decimal", '"." or ","')
        if self.separator in ("tab", "\\t"):
            object.__setattr__(self, "separator", "\t")
        if self.separator not in (None, *"\t ,;|:^~\x01\x1f"):
            self._refuse("separator", '"tab" or one of the characters , ; | : ^ ~ and space')
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
                codecs.getincrementaldecoder(self.encoding)
            except (LookupError, TypeError, ValueError):
                self._refuse("encoding", 'the name of a text encoding, such as "cp1252"')

    def _refuse(self, option: str, rule: str) -> NoReturn:
        flag = option.replace("_", "-")
        raise InputError(f"{option}= (--{flag}) is {getattr(self, option)!r}; it must be {rule}.")


@dataclass(frozen=True)
class Table:
    """The rows below a header.

    `cells` has the column "3" for `headers[3]`, of any type, and "row" with each row's number as a
    spreadsheet shows it. A column that mixes text and numbers is text, with its numbers again in "3n".
    Where some lines of a text file are shorter than its header, "width" counts each line's cells.
    `fields` gives the positions of the columns that hold each field. `notes` grows as the table is read.
    `decimal` is the decimal mark, once it is known, and `micros` overrules what a header says of its unit.
    `other_sheets` are the rest of a workbook, as text.
    """

    name: str
    headers: tuple[str, ...]
    cells: pl.DataFrame
    titles: tuple[str, ...] = ()
    fields: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None
    micros: dict[int, bool] = field(default_factory=dict)
    other_sheets: tuple["Table", ...] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __len__(self) -> int:
        return self.cells.height

    def filter(self, mask: pl.Series) -> "Table":
        """Return the rows where `mask` is true."""
        return self if mask.all(ignore_nulls=False) else replace(self, cells=self.cells.filter(mask))

    def take(self, rows: pl.Series) -> "Table":
        """Return the rows at these positions."""
        return replace(self, cells=self.cells[rows] if len(rows) else self.cells.clear())

    def with_fields(self, columns: pl.DataFrame) -> "Table":
        """Return the table with these columns in place of the fields that they are named for."""
        places = {name: at for at, name in enumerate(columns.columns, len(self.headers))}
        headers = (*self.headers, *(self.header(name) if name in self else name for name in places))
        cells = self.cells.hstack(columns.rename({name: str(at) for name, at in places.items()}))
        fields = self.fields | {name: [at] for name, at in places.items()}
        return replace(self, headers=headers, cells=cells, fields=fields)

    def position(self, column: str | int) -> int:
        """Return the position of a column that is given by field or by position."""
        return self.fields[column][0] if isinstance(column, str) else column

    def unread(self) -> list[int]:
        """Return the positions of the named columns that hold no field."""
        read = {position for positions in self.fields.values() for position in positions}
        return [at for at, header in enumerate(self.headers) if header and at not in read]

    def header(self, column: str | int) -> str:
        """Return a column's header."""
        return self.headers[self.position(column)]

    def absent(self, name: str, kind: type[pl.DataType]) -> pl.Series:
        """Return a column of nulls, for a field that the file lacks."""
        return pl.Series(name, dtype=kind).clear(len(self))

    def raw(self, column: str | int) -> pl.Series:
        """Return a column in the type that the file gave it."""
        return self.cells[str(self.position(column))]

    def stored(self, column: str | int) -> pl.Series | None:
        """Return the cells that the file holds as numbers rather than as text, if there can be any."""
        raw = self.raw(column)
        if raw.dtype.is_numeric():
            return raw.cast(pl.Float64).fill_nan(None)
        return self.beside(column, "n")

    def beside(self, column: str | int, suffix: str) -> pl.Series | None:
        """Return what is kept beside a column under this suffix, if anything is."""
        name = f"{self.position(column)}{suffix}"
        return self.cells[name] if name in self.cells.columns else None

    def text(self, column: str | int) -> pl.Series:
        """Return a column as trimmed text, with null for an empty cell."""
        raw = self.raw(column)
        if raw.dtype.is_float():
            raw = raw.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        text = raw.cast(pl.String).str.strip_chars(BLANKS).str.normalize("NFC")
        return blank_where(empty, text) if (empty := text == "").any() else text

    def row(self, index: int) -> int:
        """Return the number that the user knows a row by."""
        return int(self.cells["row"][index])

    def refuse(self, bad: pl.Series, column: str | int, rule: str) -> None:
        """If `bad` is true anywhere, raise an error that names the first such cell and the rule."""
        if bad.any():
            cell = self.take(pl.Series([first_true(bad)])).text(column)
            if cell.str.contains(vocabulary.SPREADSHEET_ERROR).any():
                rule = (
                    "that is a formula's error cell, not a number or a name, so mend it or export the "
                    "file again"
                )
            raise InputError(f"{self.cell(bad, column)}; {rule}.")

    def cell(self, mask: pl.Series, column: str | int) -> str:
        """Describe the first cell where `mask` is true."""
        first = first_true(mask)
        text = self.take(pl.Series([first])).text(column)[0]
        content = "empty" if text is None else quoted([text])
        return f'{self.name}, row {self.row(first)}, column "{self.header(column)}" is {content}'

    def require(self, layout: Layout, advice: str) -> None:
        """Require the columns that `layout` needs."""
        if missing := layout.lacks(self.fields):
            headers = quoted(filter(None, self.headers), 40) or "not named"
            lacks = f"no {' column and no '.join(missing)} column"
            if not self.fields and len(self) >= limits.TITLE_ROWS:
                raise InputError(
                    f"No header was found in the first {limits.TITLE_ROWS} rows of {self.name}, so it has "
                    f"{lacks}. Take out the lines above the header, if it lies further down. The row that "
                    f"is most like one has {headers}. {advice}"
                )
            raise InputError(f"{self.name} has {lacks}; its columns are {headers}. {advice}")

    def refuse_conflict(self, name: str, other: int, differs: pl.Series) -> None:
        """Refuse the column at `other` if it differs from the first column of the same field."""
        if differs.any():
            first = self.position(name)
            alike = self.headers[first] == self.headers[other]
            choice = f"#{other + 1}" if alike else self.headers[other]
            raise InputError(
                f'{self.cell(differs, first)}, but column "{self.headers[other]}" disagrees, and both could '
                f'be the {name}. Remove one, or choose a report\'s with columns={{"{name}": "{choice}"}} '
                f'(--column "{name}={choice}").'
            )


def first_true(mask: pl.Series) -> int:
    """Return the first position where `mask` is true."""
    return int(mask.arg_true()[0])


def blank_where(mask: pl.Series, cells: pl.Series) -> pl.Series:
    """Return `cells` with null where `mask` is true."""
    return pl.select(pl.when(mask).then(None).otherwise(cells).alias(cells.name)).to_series()


def numbered(cells: pl.DataFrame, first: int) -> pl.DataFrame:
    """Add the "row" column to cells whose first row has the number `first`."""
    return cells.with_row_index("row", first)
