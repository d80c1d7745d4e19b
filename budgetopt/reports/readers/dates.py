"""Read dates in any ordinary spelling, with one order of day and month for the whole file."""

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.headers import fold
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

Period = tuple[dt.date, dt.date]
# What one written date means under each order of day, month and year that makes it a real day.
Readings = dict[str, dt.date]

ORDERS = ("dmy", "mdy", "ymd")
ADVICE = 'Say which comes first: date_order="dmy" or date_order="mdy" (--date-order).'
_RULE = "it must be a date from 1970 on, such as 2026-01-31"
_SAMPLE = 100
_YEARS = range(1970, 2200)
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_CLOCK = "[T ,]+[0-9]{1,2}:[0-9]{2}[0-9:.]*(?: ?[AP]M)? ?(?:Z|UTC|GMT)?(?:[+-][0-9:]+)?"
# Microsoft's hourly reports put the hour after a bar.
_TIME = rf"(?i)(?:{_CLOCK})?(?:\|[0-9]+)?$"
# `spell_out` has turned each month's name into "§" and its number.
_DAY, _MONTH, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?", r"§(?P<m>\d\d)", r"(?P<y>\d{4}|\d\d)"
_FORMS = (
    r"(?P<y>\d{4}) ?[-/.年년] ?§?(?P<m>\d\d?) ?[-/.月월] ?(?P<d>\d\d?)[日일]?",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    r"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?" + _YEAR,
    rf"{_DAY}(?:\.? ?|[-/]| de ){_MONTH}(?:\.?,? ?|[-/]|\.? del? ){_YEAR}",
    rf"{_MONTH}(?:\.? ?|[-/]){_DAY}(?:, ?|[-/ ]){_YEAR}",
)
_PATTERNS = [re.compile(rf"(?<![\d§]){form}(?![\d:])", re.ASCII) for form in _FORMS]
_MONTH_NAMES = [[fold(name) for name in names.split()] for names in vocabulary.MONTHS]


@lru_cache(maxsize=1024)
def _month(word: str) -> str:
    months = [at for at, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names)]
    return f"§{months[0]:02}" if len(months) == 1 else word


def spell_out(text: str) -> str:
    """Lower the case, drop accents, and write each month's name as its number."""
    letters = unicodedata.normalize("NFKD", text[:400]).casefold()
    text = " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())
    # Korean needs its syllables put together again, and Russian writes an abbreviation after each year.
    text = re.sub(r"(?<=\d) ?г\b\.?", "", unicodedata.normalize("NFC", text))
    return re.sub("[a-zа-я]{3,}", lambda word: _month(word[0]), text)


def find_dates(text: str) -> tuple[list[Readings], list[str]]:
    """Return the dates in a text that `spell_out` made, and the pieces of text around them."""
    dates, pieces, at = [], [], 0
    while found := [match for pattern in _PATTERNS if (match := pattern.search(text, at))]:
        match = min(found, key=lambda match: match.start())
        dates.append(_readings(match.groupdict()))
        pieces.append(text[at : match.start()])
        at = match.end()
    return dates, [*pieces, text[at:]]


def _readings(parts: Mapping[str, str]) -> Readings:
    year = parts["y"]
    if "a" in parts:
        first, second = parts["a"], parts["b"]
        written = {"dmy": (year, second, first), "mdy": (year, first, second)}
        if len(year) == len(first) == 2:
            written["ymd"] = (first, second, year)
    else:
        written = dict.fromkeys(ORDERS, (year, parts["m"], parts["d"]))
    return {order: day for order, numbers in written.items() if (day := _date(*numbers))}


def _date(year: str, month: str, day: str) -> dt.date | None:
    try:
        date = dt.date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None
    return date if date.year in _YEARS else None


def _cell(text: str) -> Readings:
    if re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        return _readings({"y": text[:4], "m": text[5:7], "d": text[8:]})
    if re.fullmatch(r"[3-6][0-9]{4}([.,][0-9]+)?", text):
        return dict.fromkeys(ORDERS, _SPREADSHEET_EPOCH + dt.timedelta(int(text[:5])))
    dates, pieces = find_dates(spell_out(text))
    # The name of a weekday may stand beside the date, and may look like a month.
    alone = len(dates) == 1 and not re.search(r"\d", re.sub(r"§\d\d", "", "".join(pieces)))
    return dates[0] if alone else {}


def month_start(text: str) -> dt.date | None:
    """Return the first day of a month that is written without a day, as "March 2026" or "2026-03"."""
    text = spell_out(text)
    forms = (
        r"(?P<y>\d{4}) ?[-/.年년]? ?§?(?P<m>\d\d?)[.月월]?",
        r"§(?P<m>\d\d)(?:\.?,? ?|[-/]|\.? del? )(?P<y>\d{4}|\d\d)",
        r"(?P<m>\d\d?)[-/.](?P<y>\d{4})",
    )
    found = next((match for form in forms if (match := re.fullmatch(form, text))), None)
    return None if found is None else _date(found["y"], found["m"], "1")


def likely_orders(orders: list[str], text: str) -> list[str]:
    """Of the orders that fit, keep those that people use for a date written like `text`."""
    usual = ["dmy"] if re.search(r"\d\.\s?\d+\.", text) else ["dmy", "mdy"] if "/" in text else ORDERS
    return [order for order in orders if order in usual] or orders


def _without_times(cells: pl.Series) -> pl.Series:
    return cells.cast(pl.String).str.replace_all(r"\s+", " ").str.strip_chars(" '").str.replace(_TIME, "")


def holds_dates(table: Table, position: int) -> bool:
    """Tell whether any of a column's first cells is a date."""
    return any(map(_cell, _without_times(table.raw(position).head(_SAMPLE).drop_nulls())))


class _Column:
    """A column of dates, and the readings of each different text in it."""

    def __init__(self, table: Table, field: str | int) -> None:
        self.table, self.field, self.raw = table, field, table.raw(field)
        table.refuse(self.raw.is_null(), field, _RULE)
        if self.raw.dtype != pl.Date:
            self.raw = self.raw.cast(pl.String)
        self.spellings = self.raw.unique(maintain_order=True)
        self.texts = _without_times(self.spellings)
        different = self.texts.unique(maintain_order=True)
        limits.require(
            table.name, len(different), 3 * limits.DAYS, f'different cells under "{table.header(field)}"'
        )
        self.readings = {text: _cell(text) for text in different}

    def place(self, text: str) -> str:
        """Describe the first cell that holds `text`."""
        return self.table.cell(self.raw == self.spellings.filter(self.texts == text)[0], self.field)

    def days(self, order: str) -> pl.Series:
        """Return each row's day."""
        if self.raw.dtype == pl.Date:
            return self.raw
        days = self.texts.replace_strict({text: reading[order] for text, reading in self.readings.items()})
        return days.gather(self.raw.cast(pl.Enum(self.spellings)).to_physical())


def read_days(
    table: Table, fields: Sequence[str | int], order: str | None, periods: Mapping[str, Period]
) -> list[pl.Series]:
    """Return the days in each field. `periods`, the title's under each order, may settle the order."""
    columns = [_Column(table, field) for field in fields]
    cells = [(column, text, reading) for column in columns for text, reading in column.readings.items()]
    misfits = {o: [cell for cell in cells if o not in cell[2]] for o in ([order] if order else ORDERS)}
    orders = [o for o in misfits if not misfits[o]]
    if not orders:
        column, text, reading = min(misfits.values(), key=len)[0]
        unlike = "its day and month must come in the file's order (date_order=, --date-order)"
        raise InputError(f"{column.place(text)}; {unlike if reading else _RULE}.")
    orders = [
        o
        for o in orders
        if o in periods and all(periods[o][0] <= cell[2][o] <= periods[o][1] for cell in cells)
    ] or orders
    for column, text, reading in cells:
        if len({reading[o] for o in orders}) > 1:
            orders = likely_orders(orders, text)
        if len(meanings := sorted({str(reading[o]) for o in orders})) > 1:
            raise InputError(f"{column.place(text)}, which may be {' or '.join(meanings)}. {ADVICE}")
    return [column.days(orders[0]) for column in columns]
