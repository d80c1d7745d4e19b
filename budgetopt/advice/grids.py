"""The tables that the screen and the page both show, as text."""

from typing import NamedTuple

import numpy as np

from budgetopt.advice.display import PRICES, UNITS, old_budget
from budgetopt.advice.table import Decisions
from budgetopt.planning.account import Account
from budgetopt.planning.forecast import BAD_DAY, Forecast
from budgetopt.planning.plans import AccountPlan, GroupPlan
from budgetopt.planning.separate_budgets import SeparateBudgets
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.text import Line, figure, ratio, signed, table_lines

NO_CHANGE = "No change"


class Grid(NamedTuple):
    """A header and rows, whose first `left` columns are words and the rest figures."""

    header: list[str]
    rows: list[list[str]]
    left: int = 1

    def lines(self) -> list[Line]:
        """Return it for the screen."""
        return table_lines(self.header, self.rows, left=self.left) if self.rows else []


def baseline_of(plan: AccountPlan) -> str:
    """Name what the plan is compared with."""
    return "Today's split" if plan.account.settings.split else NO_CHANGE


def forecast_grid(
    account: Account, forecasts: dict[str, Forecast], separate: SeparateBudgets | None = None
) -> Grid:
    """Return a column for each forecast, how the first differs from the last, and what the account does."""
    columns, objective, today = list(forecasts.values()), account.objective, account.recent.means

    def row(label: str, numbers: list[float], actual: float | None = None) -> list[str]:
        change = signed(ratio(numbers[0], numbers[-1]) - 1)
        return [label, *map(figure, numbers), change, "" if actual is None else figure(actual)]

    measures = [objective, *(name for name in account.rates if name != objective)]
    rows = [row(UNITS[name], [one.measures[name] for one in columns], today[name]) for name in measures]
    if separate is not None:
        rows.insert(
            1, row("  with separate budgets", [separate.planned[objective], separate.unchanged[objective]])
        )
    rows.append(row("spend", [one.spend for one in columns], today["cost"]))
    prices = [ratio(one.spend, one.value) for one in columns]
    rows.append(row(PRICES[objective], prices, ratio(today["cost"], today[objective])))
    # Under the fixed model all days are alike, so a sample says nothing.
    if account.kind != "fixed" and (samples := [one.days for one in columns if one.days is not None]):
        rows.append(
            row(f"bad day's {objective} (sampled)", [days.value_quantile(BAD_DAY) for days in samples])
        )
        rows.append(
            ["chance of running out (sampled)", *(f"{days.runs_out:.0%}" for days in samples), "", ""]
        )
    return Grid(["Expected a day", *forecasts, "Change", "Today"], rows)


def campaign_grid(plan: AccountPlan, most: int, wide: bool = False) -> Grid:
    """Return a row for each of the `most` largest budgets, old or new. A `wide` one has room for more."""
    account, settings, count = plan.account, plan.account.settings, len(plan.groups)
    size = (lambda one: one.score.spend) if settings.keep_budgets else lambda one: max(one.budget, one.before)
    plans = sorted(plan.groups, key=size, reverse=True)[:most]
    title = "Campaign" if len(plans) == count else f"Largest {most:,} of {count:,}"
    columns = {
        "Budget": [figure(one.budget) for one in plans],
        "Spend": [figure(one.score.spend) for one in plans],
        account.objective.capitalize(): [figure(one.score.value) for one in plans],
    }
    if not settings.keep_budgets and (wide or not settings.split):
        columns["Cut-off"] = list(map(_cutoff_text, plans))
    if not settings.split:
        if risks := [f"{one.planned.days.runs_out:.0%}" for one in plans if one.planned.days]:
            columns["Runs out (sampled)"] = risks
    else:
        if all(np.isnan(old_budget(account, one)) for one in plan.groups):
            old = {"Cost a day": [figure(one.group.demand) for one in plans]}
        else:
            old = {"Old budget": [figure(old_budget(account, one)) for one in plans]}
        columns = old | {"New budget": columns.pop("Budget")} | columns
    names = [one.group.name or "(those with no known budget)" for one in plans]
    return Grid([title, *columns], [list(row) for row in zip(names, *columns.values(), strict=True)])


def _cutoff_text(one: GroupPlan) -> str:
    return "-" if not one.budget else "none" if one.cutoff is None else figure(one.cutoff)


class Changes(NamedTuple):
    """The `rows` of the report that a plan changes, those that move the most money first.

    For each row of the report there is a full day's cost, today and under the plan.
    """

    rows: Indexes
    cost_before: Floats
    cost_after: Floats


def changes_of(plan: AccountPlan, decisions: Decisions) -> Changes:
    """Return what the plan changes."""
    before = plan.account.today.means["cost"] * plan.account.pinned.running
    after = np.where(np.isnan(plan.choice.share), before, plan.choice.expected("cost"))
    rows = np.flatnonzero(decisions.table["change"].is_not_null().to_numpy())
    return Changes(rows[np.argsort(-abs(after - before)[rows], kind="stable")], before, after)


def change_figures(report: Report, changes: Changes, rows: Indexes) -> dict[str, list[str]]:
    """Return what these `rows` cost a day, before and after, and what they won in the report's period."""
    sums = report.keywords.select("clicks", "cost", "conversions", "value")[rows]
    columns = {"Cost a day": list(map(figure, changes.cost_before[rows]))}
    if changes.cost_after[rows].any():
        columns["Becomes"] = list(map(figure, changes.cost_after[rows]))
    if "value" not in report.columns:
        columns["Clicks"] = [f"{clicks:,.0f}" for clicks in sums["clicks"]]
    if "conversions" in report.columns:
        columns["Conv."] = [f"{count:,.1f}".removesuffix(".0") for count in sums["conversions"]]
    if "value" in report.columns:
        columns["ROAS"] = [figure(ratio(*pair)) for pair in sums.select("value", "cost").iter_rows()]
    return columns


def verb(report: Report, decisions: Decisions, row: int) -> str:
    """Say in a word or three what to do with the keyword at this `row` of the report."""
    cells, old = decisions.table.row(row, named=True), report.keywords["max_cpc"][row]
    action = None if cells.get("new_max_cpc") is None else f"bid {figure(cells['new_max_cpc'])}"
    if lower := cells.get("lower_share"):
        return f"{action} on {1 - lower:.0%}, else {figure(cells['lower_max_cpc'])}"
    if 0 < cells["bid"] < 1:
        return f"{action} on {cells['bid']:.0%}" if action else f"take {cells['bid']:.0%}"
    if action and old is not None and cells["change"] == "new max CPC":
        return f"{figure(old)} to {figure(cells['new_max_cpc'])}"
    return action or str(cells["change"])
