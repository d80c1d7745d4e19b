"""The parts that several screens and JSON documents share."""

import json
import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.pools import Pool
from budgetopt.fitting.estimates import is_enabled
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import Line, counted, figure, lines

# Each is a label of up to nine letters, and what stands beside it.
Facts = list[tuple[str, str]]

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


def fact_lines(facts: Facts) -> list[Line]:
    """Return a line for each fact, with the labels in a column."""
    return lines(*(f"{label:<10}{text}" for label, text in facts))


def report_facts(report: Report) -> Facts:
    """Say what was read."""
    example = "made-up example, " if report._origin.is_example else ""
    period = f", {report.first_day} to {report.last_day}" if report.first_day and report.last_day else ""
    counts = (
        counted(report.rows, "row"),
        counted(len(report), report.kind[:-1]),
        counted(report.clicks, "click"),
    )
    return [
        ("Report", f"{example}{counted(report.days, 'day')}{period}"),
        ("Read", f"{', '.join(counts)}, cost {money(report.cost, report)}"),
    ]


def report_lines(report: Report) -> list[Line]:
    """Say what was read, as lines."""
    return fact_lines(report_facts(report))


def money(amount: float, report: Report) -> str:
    """Write an amount with the report's currency, if it has one."""
    return f"{figure(amount)} {report.currency}" if report.currency else figure(amount)


def report_json(report: Report) -> dict[str, Any]:
    """Return the "report" member of each command's JSON."""
    return {
        "platform": report.platform,
        "kind": report.kind,
        "rows": report.rows,
        "keywords": len(report),
        "days": report.days,
        "clicks": report.clicks,
        "cost": report.cost,
        "currency": report.currency,
        "first_day": report.first_day and report.first_day.isoformat(),
        "last_day": report.last_day and report.last_day.isoformat(),
    }


def account_facts(account: Account) -> Facts:
    """Say what was read and fitted."""
    poisson = account.kind == "independent" and account.estimates.history is None
    description = "each keyword's daily clicks are Poisson" if poisson else DESCRIPTIONS[account.kind]
    description = description.replace("keyword", account.report.kind[:-1])
    return [*report_facts(account.report), ("Model", f"{account.kind}: {description}")]


def account_json(account: Account) -> dict[str, Any]:
    """Return the members that open each command's JSON."""
    return {
        "report": report_json(account.report),
        "model": account.kind,
        "objective": account.objective,
        "unpausable_cost": sum(account.unpausable_costs.values()),
    }


def budget_fact(account: Account, budget: float, pools: Sequence[Pool]) -> tuple[str, str]:
    """Say how much money there is, and whose it is."""
    text = f"{money(budget, account.report)} a day"
    if account.budgets is None:
        return "Budget", text
    campaigns = sum(len(account.budgets.members[pool.number or 0]) for pool in pools)
    if campaigns > 1:
        text += f"{', split' if account.options.split else ''} over {counted(campaigns, 'campaign')}"
    if len(pools) < campaigns:
        text += f" in {counted(len(pools), 'budget')}"
    if account.options.budgets is None and not account.options.split:
        text += ", as in the report"
    return "Budget", text


def count_fact(report: Report, bids: Floats) -> tuple[str, str]:
    """Say how many keywords get each action."""
    enabled, terms = is_enabled(report), report.kind == "search terms"
    counts = [
        ("to keep", bids == 1, True),
        ("in part", (bids > 0) & (bids < 1), False),
        ("to exclude" if terms else "to pause", (bids == 0) & enabled, True),
        ("excluded already" if terms else "paused already", (bids == 0) & ~enabled, False),
        ("with no data", np.isnan(bids), True),
    ]
    shown = (f"{mask.sum():,} {label}" for label, mask, always in counts if always or mask.any())
    return report.kind.split()[-1].capitalize(), ", ".join(shown)


def gap_fact(account: Account, totals: dict[str, Any]) -> tuple[str, str]:
    """Say how far the plan can be from the best."""
    stopped = "; time ran out" if totals.get("status") == "time_limit" else ""
    bound = f"{figure(totals['upper_bound'])} {UNITS[account.objective]}"
    rival = "split or plan" if account.options.split else "plan"
    return "Gap", f"{totals['gap']:.2%}: in this model no {rival} beats {bound}{stopped}"
