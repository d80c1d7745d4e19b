"""Work out which days a file covers, and how many of them count."""

import datetime as dt
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from budgetopt.reports.readers import coarse
from budgetopt.reports.readers.dates import ADVICE, Period, holds_dates, read_days
from budgetopt.reports.readers.titles import name_periods, title_periods
from budgetopt.reports.tables import limits
from budgetopt.reports.tables.table import Table
from budgetopt.utils.errors import InputError

# A stretch without rows is a pause if it is this long, and if clicks that fell on days at random would
# all miss it less often than this.
_SHORTEST_PAUSE = 4
_CHANCE = 1e-4
DAYS_ADVICE = "Give the number of days that it covers, as in days=30 (--days 30)."


class Span(NamedTuple):
    """The days of a report. `calendar` is None for a summary, and `day` where rows have no dates."""

    days: int
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    calendar: tuple[dt.date, ...] | None = None
    day: pl.Series | None = None


def check_days(days: object) -> int | None:
    """Return the `days` option as an int."""
    if days is None:
        return None
    if (
        isinstance(days, bool)
        or not isinstance(days, int | float | np.number)
        or days not in range(1, limits.DAYS + 1)
    ):
        raise InputError(f"days= (--days) is {days!r}; it must be a whole number from 1 to {limits.DAYS:,}.")
    return int(days)


def length(period: Period) -> int:
    """Count the days of a period, with both ends."""
    return (period[1] - period[0]).days + 1


def row_periods(table: Table, order: str | None, periods: dict[str, Period]) -> tuple[pl.Series, pl.Series]:
    """Return each row's start date and end date."""
    start, end = read_days(table, ("start_date", "end_date"), order, periods)
    table.refuse(end < start, "end_date", "it must not come before the start date")
    return start, end


def read_span(table: Table, clicks: float, days: int | None, order: str | None, platform: str | None) -> Span:
    """Return the days of a report with `clicks` in all. `days` and `order` are the user's, if any."""
    periods, unit = title_periods(table.titles, order), coarse.stated_unit(table)
    if "day" in table and unit is None:
        day = _day_column(table, order, periods)
        unit = coarse.apparent_unit(day)
        if unit is None or day.n_unique() == 2:
            if unit is not None:
                table.notes.append(
                    f"The two dates were read as single days. If each stands for a {unit}, say so with "
                    f'--column "{unit}={table.header("day")}".'
                )
            return _daily(table, day, periods or name_periods(table.name), clicks, days)
        rows: coarse.Stretches | None = coarse.whole_units(day, unit)
    else:
        rows = _stretches(table, unit, order, periods)
    if rows is None:
        if not periods and (periods := name_periods(table.name)):
            table.notes.append("The period was taken from the file's name.")
        return summary_span(table, set(periods.values()), days, _dated_column_advice(table))
    if not periods and (rows.start == rows.end).all() and rows.start.n_unique() > 1:
        return _daily(table, rows.start, periods, clicks, days)
    stated = set(periods.values())
    if rows.unit is not None:
        whole = "" if stated and platform != "microsoft" else "whole "
        table.notes.append(f"Each row covers a {rows.unit}, so this is a summary of {whole}{rows.unit}s.")
        if platform == "microsoft":
            stated = {coarse.widened(table, period, rows) for period in stated}
    return summary_span(table, stated or {rows.period}, days)._replace(day=rows.end)


def _stretches(
    table: Table, unit: str | None, order: str | None, periods: dict[str, Period]
) -> coarse.Stretches | None:
    """Return the days that each row covers, from the first column that says."""
    for field, covers in (("day", unit), ("week", "week"), ("month", "month"), ("date_range", None)):
        if field not in table or covers not in ("week", "month", "year", None):
            continue
        if rows := coarse.read_stretches(table, field, covers, order, periods):
            return rows
    if periods or "start_date" not in table or "end_date" not in table:
        return None
    ends = table.raw("end_date").cast(pl.String)
    if ends.has_nulls() or ends.str.contains(r"^\s*--|\b2037\b").any():
        # No report's period is open, as a campaign's is. Google marks "no end" with the year 2037.
        del table.fields["start_date"], table.fields["end_date"]
        return None
    return coarse.Stretches(*row_periods(table, order, periods), None)


def _dated_column_advice(table: Table) -> str:
    """Name an unread column that may hold the days."""
    for position in table.unread():
        if not table.raw(position).cast(pl.String).head(100).str.contains("^[0-9.,]*$").all() and holds_dates(
            table, position
        ):
            header = table.header(position)
            return f' If "{header}" holds each row\'s day, week or month, name it: --column "day={header}".'
    return ""


def _day_column(table: Table, order: str | None, periods: dict[str, Period]) -> pl.Series:
    """Return each row's day. Beside a "Date", a "Day" may hold the weekday, and is then passed over."""
    dated = [position for position in table.fields["day"] if holds_dates(table, position)]
    if not dated:
        rule = 'if it holds no days, leave it unread with columns={"day": ""} (--column day=)'
        table.refuse(table.cells["row"] > 0, "day", f"it must be a date such as 2026-01-31, or {rule}")
    table.fields["day"] = dated
    day, *others = read_days(table, dated, order, periods)
    for position, other in zip(dated[1:], others, strict=True):
        table.refuse_conflict("day", position, other != day)
    return day


def summary_span(table: Table, periods: set[Period], days: int | None, advice: str = "") -> Span:
    """Return the days of a file that gives only sums, from the periods that it may mean."""
    lengths = set(map(length, periods))
    if days is None:
        if not periods:
            raise InputError(
                f"{table.name} has no dates and does not state its period. {DAYS_ADVICE}{advice}"
            )
        if len(lengths) > 1:
            either = " or ".join(f"{start} to {end}" for start, end in sorted(periods))
            raise InputError(f"The period of {table.name} may be {either}. {ADVICE} Or set days= (--days).")
        days = min(lengths)
        limits.require(table.name, days, limits.DAYS, "days")
    elif periods and days not in lengths:
        table.notes.append(
            f"The file states {min(lengths):,} days, but the {days:,} that you gave were used."
        )
        return Span(days)
    return Span(days, *periods.pop()) if len(periods) == 1 else Span(days)


def _daily(table: Table, day: pl.Series, periods: dict[str, Period], clicks: float, days: int | None) -> Span:
    seen = day.unique().sort()
    first, last = seen[0], seen[-1]
    if length((first, last)) > limits.DAYS:
        raise InputError(
            f"{table.name} runs from {first} to {last}; the limit is {limits.DAYS:,} days. Is a date wrong?"
        )
    stated = [period for period in periods.values() if period[0] <= first and last <= period[1]]
    if stated and length(narrowest := min(stated, key=length)) <= limits.DAYS:
        first, last = narrowest
    offsets = (seen - first).dt.total_days().to_numpy()
    counted = outside_pauses(offsets, length((first, last)), clicks)
    if days is not None and days != counted.sum():
        if days < length((seen[0], seen[-1])):
            raise InputError(
                f"days= (--days) is {days}, but {table.name} has rows from {seen[0]} to {seen[-1]}. Leave it "
                "out, and choose a part of a daily report with since and until (--since, --until)."
            )
        first = min(seen[0], last - dt.timedelta(days - 1))
        last, counted = first + dt.timedelta(days - 1), np.ones(days, np.bool_)
    elif np.isin(np.flatnonzero(~counted) % 7, offsets % 7).any():
        # Weekdays that never have a row are outside the ad schedule, and no pause.
        table.notes.append(f"{(~counted).sum():,} days in stretches without any row were left out as pauses.")
    calendar = tuple(first + dt.timedelta(offset) for offset in np.flatnonzero(counted).tolist())
    return Span(len(calendar), first, last, calendar, day)


def outside_pauses(offsets: NDArray[np.int64], span: int, clicks: float) -> NDArray[np.bool_]:
    """Return which of `span` days count, given the rising offsets of those that have rows."""
    counted = np.ones(span, np.bool_)
    for before, after in pairwise([-1, *offsets.tolist(), span]):
        silent = after - before - 1
        if silent >= _SHORTEST_PAUSE and (1 - silent / span) ** clicks < _CHANCE:
            counted[before + 1 : after] = False
    return counted
