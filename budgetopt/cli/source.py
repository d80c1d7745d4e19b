"""Read the files that a command was given, and say what was read."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from budgetopt.cli.options import Reading
from budgetopt.cli.terminal import counted, figure
from budgetopt.errors import InputError
from budgetopt.history.fitting import check_objective
from budgetopt.history.panel import Mask
from budgetopt.reports import Report, read_report

EXAMPLE = Path(__file__).with_name("example.csv")
# What each objective counts, and what its price is called.
UNITS = {"clicks": "clicks", "conversions": "conversions", "value": "conversion value"}
PRICES = {"clicks": "cost per click", "conversions": "cost per conversion", "value": "cost per unit of value"}

Content = TypeVar("Content")


def input_paths(report: str | None, reading: Reading, *others: str | None) -> list[str]:
    """Return the files that the command reads, which it must never replace."""
    if report is None and not reading.example:
        raise InputError("Name a keyword report, or try the made-up one with --example.")
    if report is not None and reading.example:
        raise InputError("Name a report or use --example, but not both.")
    given = [str(EXAMPLE) if report is None else report, *others]
    if given.count("-") > 1:
        raise InputError("Only one file can come from standard input.")
    return [name for name in given if name is not None]


def read_whole(report: str | None, reading: Reading) -> Report:
    """Read the report, or the example, with all its campaigns and days."""
    whole = read_report(
        EXAMPLE if report is None else report,
        columns=reading.columns() or None,
        days=reading.days,
        sheet=reading.sheet,
        currency=reading.currency,
        **reading.layout(),
    )
    check_objective(whole, reading.objective.value)
    return whole


def narrowed(report: Report, reading: Reading) -> Report:
    """Return the days and campaigns that the options choose."""
    report = report.window(reading.since, reading.until)
    return report.campaigns(reading.campaign) if reading.campaign else report


def in_campaigns(report: Report, names: list[str]) -> Mask:
    """Mark the keywords of the campaigns with these names or IDs."""
    keywords = report.keywords
    return (
        (keywords["campaign"].is_in(names) | keywords["campaign_id"].is_in(names)).fill_null(False).to_numpy()
    )


def read_beside(reader: Callable[..., Content], source: str, report: Report, reading: Reading) -> Content:
    """Read a second file. It may be written unlike the report, so the report's options come second."""
    try:
        return reader(source, report, **(reading.layout() if source == "-" else {}))
    except InputError:
        if source == "-" or not reading.layout():
            raise
        return reader(source, report, **reading.layout())


def report_lines(report: Report, reading: Reading) -> list[str]:
    """Say what was read."""
    period = f", {report.first_day} to {report.last_day}" if report.first_day and report.last_day else ""
    return [
        f"Report    {'made-up example, ' if reading.example else ''}{counted(report.days, 'day')}{period}",
        f"Read      {counted(report.rows, 'row')}, {counted(len(report), 'keyword')}, "
        f"{counted(report.clicks, 'click')}, cost {money(report.cost, report)}",
    ]


def money(amount: float, report: Report) -> str:
    """Write an amount with the report's currency, if it has one."""
    return f"{figure(amount)} {report.currency}" if report.currency else figure(amount)


def report_json(report: Report) -> dict[str, Any]:
    """Return the "report" member of each command's JSON."""
    return {
        "rows": report.rows,
        "keywords": len(report),
        "days": report.days,
        "clicks": report.clicks,
        "cost": report.cost,
        "currency": report.currency,
        "first_day": report.first_day and report.first_day.isoformat(),
        "last_day": report.last_day and report.last_day.isoformat(),
    }
