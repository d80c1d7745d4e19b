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
    last_weeks_cost: float


def today_of(report: Report) -> Today:
    """Return the means of the last serving days of a daily report, or of all the days of a summary."""

    def means(rows: pl.DataFrame, days: int) -> dict[str, float]:
        return {
            name: float(rows[name].sum()) / days + float(report.unlisted[name].sum()) / report.days
            for name in MEASURES
        }

    if report.daily is None or report.calendar is None:
        whole = means(report.keywords, report.days)
        return Today(report.days, whole, whole["cost"])
    weekdays, recent = serving_weekdays(report), report.calendar[-RECENT_DAYS:]
    recent = tuple(day for day in recent if day.weekday() in weekdays) or recent
    rows, week = report.daily.filter(pl.col("day").is_in(recent)), recent[-len(weekdays) :]
    last_week = means(rows.filter(pl.col("day") >= week[0]), len(week))
    return Today(len(recent), means(rows, len(recent)), last_week["cost"])
