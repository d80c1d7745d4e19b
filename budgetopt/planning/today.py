"""What the account has lately won and spent, to stand beside the forecasts."""

from dataclasses import dataclass

import polars as pl

from budgetopt.fitting.weekdays import serving_weekdays
from budgetopt.reports.report import MEASURES, Report

# Four whole weeks are long enough to even out weekdays and luck, and short enough to be the present.
RECENT_DAYS = 28


@dataclass(frozen=True)
class Today:
    """The mean of each measure over a report's last `days`, with the spend that is in none of its rows."""

    days: int
    means: dict[str, float]


def today_of(report: Report, last: int = RECENT_DAYS) -> Today:
    """Return the means of the serving days among a daily report's `last`, or of all the days of a summary."""
    rows, days = report.keywords, report.days
    if report.daily is not None and report.calendar is not None:
        weekdays, recent = serving_weekdays(report), report.calendar[-last:]
        recent = tuple(day for day in recent if day.weekday() in weekdays) or recent
        rows, days = report.daily.filter(pl.col("day").is_in(recent)), len(recent)
    means = {
        name: float(rows[name].sum()) / days + float(report.unlisted[name].sum()) / report.days
        for name in MEASURES
    }
    return Today(days, means)
