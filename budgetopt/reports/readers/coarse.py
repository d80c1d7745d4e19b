"""Read rows that each cover a week, a month or a range of days."""

import datetime as dt
import re
from typing import NamedTuple

import polars as pl

from budgetopt.reports import vocabulary
from budgetopt.reports.readers.dates import Period, holds_dates, month_start, read_days
from budgetopt.reports.readers.titles import title_periods
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.table import Table

_STEPS = {"week": "1w", "month": "1mo", "year": "1y"}


class Stretches(NamedTuple):
    """Each row's first and last day. `unit` is "week", "month", "year", or None for ranges of any length."""

    start: pl.Series
    end: pl.Series
    unit: str | None

    @property
    def period(self) -> Period:
        """From the first start to the last end."""
        return self.start.unique().sort()[0], self.end.unique().sort()[-1]


def stated_unit(table: Table) -> str | None:
    """Return what the title says that a row covers, unless that is a day."""
    found = (re.search(vocabulary.NOT_DAILY, line) for line in table.titles)
    return next((match[1].lower() for match in found if match), None)


def whole_units(start: pl.Series, unit: str) -> Stretches:
    """Return the weeks, months or years that begin on these days."""
    if unit != "week":
        start = start.dt.truncate(_STEPS[unit])
    return Stretches(start, start.dt.offset_by(_STEPS[unit]) - dt.timedelta(1), unit)


def apparent_unit(day: pl.Series) -> str | None:
    """Return "week" or "month" if two or more dates only mark those."""
    days = day.unique().sort()
    if len(days) < 2:
        return None
    if (days.dt.day() == 1).all() or (days == days.dt.month_end()).all():
        return "month"
    gaps = days.diff().drop_nulls().dt.total_days()
    return "week" if (gaps % 7 == 0).all() and (gaps == 7).any() else None


def read_stretches(
    table: Table, field: str, unit: str | None, order: str | None, periods: dict[str, Period]
) -> Stretches | None:
    """Read a column of ranges, or of the starts of a `unit`. Return None if it holds neither."""
    if unit in _STEPS and holds_dates(table, table.position(field)):
        return whole_units(read_days(table, (field,), order, periods)[0], unit)
    cells = table.raw(field).cast(pl.String)
    spellings = cells.unique().to_list()
    if None in spellings or len(spellings) > 10 * limits.DAYS:
        return None
    if unit == "month" and all(starts := [month_start(text) for text in spellings]):
        return whole_units(cells.replace_strict(spellings, starts), unit)
    readings = [title_periods([text], order) for text in spellings]
    orders = set.intersection(*(set(reading) for reading in readings))
    meanings = {tuple(reading[fitting] for reading in readings) for fitting in orders}
    if len(meanings) != 1:
        return None
    start, end = (cells.replace_strict(spellings, list(days)) for days in zip(*meanings.pop(), strict=True))
    return Stretches(start, end, None)


def widened(table: Table, period: Period, rows: Stretches) -> Period:
    """Return a title's period as Microsoft takes it: in whole weeks, months or years, as far as they ran."""
    assert rows.unit is not None
    if rows.unit == "week":
        ends = [day - dt.timedelta((day - rows.period[0]).days % 7) for day in period]
    else:
        ends = list(period)
    first, last = whole_units(pl.Series(ends), rows.unit).period
    for line in table.titles:
        if done := re.match(r"(?i)last completed available day: *(\S+)", line):
            last = min([last, *(max(end, period[1]) for _, end in title_periods([done[1]], "mdy").values())])
    return first, last
