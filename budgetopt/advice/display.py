"""The parts that several screens and JSON documents share."""

import json
import math
from html import escape
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.forecast import Forecast
from budgetopt.advice.risk import BAD_DAY
from budgetopt.history.fitting import is_enabled
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import Line, counted, figure, lines, ratio, signed, table_lines

# What each objective counts, and what its price is called.
UNITS = {"clicks": "clicks", "conversions": "conversions", "value": "conversion value"}
PRICES = {"clicks": "cost per click", "conversions": "cost per conversion", "value": "cost per unit of value"}
DESCRIPTIONS = {
    "fixed": "every day is the average day",
    "proportional": "all keywords rise and fall together",
    "independent": "each keyword's clicks vary alone",
    "scenario": "the coming day repeats a past one",
    "mixed": "busy and quiet days, and bursts in each keyword",
}


class Shown:
    """A result that a command prints, for people or as JSON."""

    def summary(self) -> str:
        """Return what the command shows on the screen."""
        return "\n".join(line.text for line in self._screen())

    def to_json(self) -> str:
        """Return what the command prints with --json: ASCII, with null for what is not finite."""
        members = (f'"{key}": {_encoded(value)}' for key, value in self._members().items())
        return "{" + ", ".join(members) + "}"

    def _screen(self) -> list[Line]:
        raise NotImplementedError

    def _members(self) -> dict[str, Any]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(self.summary())}</pre>'


def _encoded(value: Any) -> str:
    if not isinstance(value, pl.DataFrame):
        return json.dumps(_finite(value))
    rows = value.write_json()
    return rows if rows.isascii() else json.dumps(json.loads(rows))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report_lines(report: Report) -> list[Line]:
    """Say what was read."""
    example = "made-up example, " if report._origin.is_example else ""
    period = f", {report.first_day} to {report.last_day}" if report.first_day and report.last_day else ""
    return lines(
        f"Report    {example}{counted(report.days, 'day')}{period}",
        f"Read      {counted(report.rows, 'row')}, {counted(len(report), 'keyword')}, "
        f"{counted(report.clicks, 'click')}, cost {money(report.cost, report)}",
    )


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


def account_lines(account: Account) -> list[Line]:
    """Say what was read and fitted."""
    poisson = account.kind == "independent" and account.estimates.history is None
    description = "each keyword's daily clicks are Poisson" if poisson else DESCRIPTIONS[account.kind]
    return report_lines(account.report) + lines(f"Model     {account.kind}: {description}")


def account_json(account: Account) -> dict[str, Any]:
    """Return the members that open each command's JSON."""
    return {"report": report_json(account.report), "model": account.kind, "objective": account.objective}


def count_line(report: Report, bids: Floats) -> Line:
    """Say how many keywords get each action."""
    enabled = is_enabled(report)
    counts = {
        "to keep": bids == 1,
        "in part": (bids > 0) & (bids < 1),
        "to pause": (bids == 0) & enabled,
        "paused already": (bids == 0) & ~enabled,
        "with no data": np.isnan(bids),
    }
    shown = (
        f"{mask.sum():,} {label}"
        for label, mask in counts.items()
        if mask.any() or label not in ("in part", "paused already")
    )
    return Line(f"Keywords  {', '.join(shown)}", "bold")


def forecast_lines(account: Account, forecasts: dict[str, Forecast]) -> list[Line]:
    """Return a column for each forecast, and how the first differs from the last."""
    columns = list(forecasts.values())

    def row(label: str, numbers: list[float]) -> list[str]:
        change = ratio(numbers[0], numbers[-1]) - 1
        return [label, *map(figure, numbers), signed(change)]

    rows = [
        row(UNITS[account.objective], [column.value for column in columns]),
        row("spend", [column.spend for column in columns]),
        row(PRICES[account.objective], [ratio(column.spend, column.value) for column in columns]),
    ]
    samples = [column.days for column in columns if column.days is not None]
    # Under the fixed model all days are alike, so a sample says nothing.
    if len(samples) == len(columns) and account.kind != "fixed":
        bad_days: list[float] = [days.value_quantile(BAD_DAY) for days in samples]
        rows.append(row(f"bad day's {account.objective} (sampled)", bad_days))
        rows.append(["chance of running out (sampled)", *(f"{days.runs_out:.0%}" for days in samples), ""])
    return table_lines(["Expected a day", *forecasts, "Change"], rows)


def gap_lines(account: Account, totals: dict[str, Any]) -> list[Line]:
    """Say how far the plan can be from the best."""
    stopped = "; time ran out" if totals.get("status") == "time_limit" else ""
    bound = f"{figure(totals['upper_bound'])} {UNITS[account.objective]}"
    return lines("", f"Gap       {totals['gap']:.2%}: in this model no plan beats {bound}{stopped}")
