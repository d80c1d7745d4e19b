"""The parts that several screens and JSON documents share."""

import json
import math
from html import escape
from typing import Any

import numpy as np
import polars as pl

from budgetopt.planning.account import Account
from budgetopt.planning.forecast import BAD_DAY, Forecast
from budgetopt.planning.plans import AccountPlan, GroupPlan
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
# A last week whose cost is off the month's by this share is named, as it explains a forecast that is too.
WEEK_DIFFERS = 0.15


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
    today = account.recent
    return {
        "report": report_json(account.report),
        "model": account.kind,
        "objective": account.objective,
        "unpausable_cost": sum(account.unpausable_costs.values()),
        "today": {"days": today.days, **today.means},
    }


def forecast_json(forecast: Forecast) -> dict[str, Any]:
    """Return the members "value", "spend", "expected" and "risk"."""
    risk, days = None, forecast.days
    if days is not None:
        runs_out, bad_day = days.runs_out, days.value_quantile(BAD_DAY)
        risk = {
            "sampled_days": days.days,
            "runs_out": float(runs_out),
            "runs_out_error": runs_out.standard_error,
            "bad_day_value": float(bad_day),
            "bad_day_value_error": bad_day.standard_error,
        }
    return {"value": forecast.value, "spend": forecast.spend, "expected": forecast.measures, "risk": risk}


def old_budget(account: Account, one: GroupPlan) -> float:
    """Return the budget that a group has today, or NaN."""
    if account.budgets is None or one.group.number is None:
        return math.nan
    amounts = account.budgets.amounts if account.settings.split else account.budgets.reported
    return float(amounts[one.group.number])


def budget_fact(plan: AccountPlan) -> tuple[str, str]:
    """Say how much money there is, and whose it is."""
    account, text = plan.account, f"{money(plan.money, plan.account.report)} a day"
    known, settings = account.budgets, account.settings
    numbers = [one.group.number for one in plan.groups if one.group.number is not None]
    campaigns = 0 if known is None else sum(len(known.members[number]) for number in numbers)
    if settings.keep_budgets:
        kept = f"the budgets of {counted(campaigns, 'campaign')} stay" if campaigns else "no budget is set"
        return "Spend", f"at most {text} on average; {kept}"
    if known is None:
        return "Budget", text
    if campaigns > 1:
        text += f"{', split' if settings.split else ''} over {counted(campaigns, 'campaign')}"
    if len(numbers) < campaigns:
        text += f" in {counted(len(numbers), 'budget')}"
    if settings.budgets is None and not settings.split:
        text += ", as in the report"
    return "Budget", text


def count_fact(account: Account, bids: Floats, table: pl.DataFrame) -> tuple[str, str]:
    """Say how many keywords get each action, from the `table` of a plan."""
    enabled, terms = account.pinned.running, account.report.kind == "search terms"
    rebid = (table["change"] == "new max CPC").fill_null(False).to_numpy()
    moves = np.zeros(len(bids))
    if rebid.any():
        moves = np.where(rebid, (table["new_max_cpc"] - account.report.keywords["max_cpc"]).to_numpy(), 0)
    counts = [
        ("to keep", (bids == 1) & ~rebid, True),
        ("to raise", moves > 0, False),
        ("to lower", moves < 0, False),
        ("with a new bid", np.isnan(moves), False),
        ("in part", (bids > 0) & (bids < 1), False),
        ("to exclude" if terms else "to pause", (bids == 0) & enabled, True),
        ("excluded already" if terms else "paused already", (bids == 0) & ~enabled, False),
        ("that stopped", np.isnan(bids) & account.pinned.stopped, False),
        ("with no data", np.isnan(bids) & ~account.pinned.stopped, True),
    ]
    shown = (f"{mask.sum():,} {label}" for label, mask, always in counts if always or mask.any())
    return account.report.kind.split()[-1].capitalize(), ", ".join(shown)


def today_fact(account: Account) -> tuple[str, str]:
    """Say what the column "Today" holds."""
    report, today, week = account.report, account.recent, account.recent.last_weeks_cost
    text = (
        f"the mean of the report's {'last ' if today.days < report.days else ''}{counted(today.days, 'day')}"
    )
    if abs(week - today.means["cost"]) > WEEK_DIFFERS * today.means["cost"]:
        text += f"; its last week cost {figure(week)} a day"
    return "Today", text


def gap_fact(plan: AccountPlan) -> tuple[str, str]:
    """Say how far the plan can be from the best."""
    account, stopped = plan.account, "; time ran out" if plan.status == "time_limit" else ""
    bound = f"{figure(plan.upper_bound)} {UNITS[account.objective]}"
    rival = "split or plan" if account.settings.split else "plan"
    within = "within the fitted curves" if account.settings.rebid else "in this model"
    return "Gap", f"{plan.gap:.2%}: {within} no {rival} beats {bound}{stopped}"
