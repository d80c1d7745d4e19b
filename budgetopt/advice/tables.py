"""The tables that the screen and the page both show, as text."""

from typing import NamedTuple

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.decisions import Decisions
from budgetopt.advice.display import PRICES, UNITS
from budgetopt.advice.forecast import Forecast
from budgetopt.advice.reasons import cutoff
from budgetopt.advice.risk import BAD_DAY
from budgetopt.advice.selection import KeywordPlan, PoolPlan
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.text import Line, figure, ratio, signed, table_lines


class Grid(NamedTuple):
    """A header and rows, whose first `left` columns are words and the rest figures."""

    header: list[str]
    rows: list[list[str]]
    left: int = 1

    def lines(self) -> list[Line]:
        """Return it for the screen."""
        return table_lines(self.header, self.rows, left=self.left) if self.rows else []


def baseline_of(found: KeywordPlan | BidPlan) -> str:
    """Name what the plan is compared with."""
    if isinstance(found, BidPlan):
        return "Today's bids"
    return "Today's split" if found.account.options.split else "Keep everything"


def forecast_grid(account: Account, forecasts: dict[str, Forecast]) -> Grid:
    """Return a column for each forecast, and how the first differs from the last."""
    columns, objective = list(forecasts.values()), account.objective

    def row(label: str, numbers: list[float]) -> list[str]:
        return [label, *map(figure, numbers), signed(ratio(numbers[0], numbers[-1]) - 1)]

    measures = [objective, *(name for name in account.rates if name != objective)]
    rows = [row(UNITS[name], [column.measures[name] for column in columns]) for name in measures]
    rows.append(row("spend", [column.spend for column in columns]))
    rows.append(row(PRICES[objective], [ratio(column.spend, column.value) for column in columns]))
    # Under the fixed model all days are alike, so a sample says nothing.
    if account.kind != "fixed" and (samples := [one.days for one in columns if one.days is not None]):
        rows.append(
            row(f"bad day's {objective} (sampled)", [days.value_quantile(BAD_DAY) for days in samples])
        )
        rows.append(["chance of running out (sampled)", *(f"{days.runs_out:.0%}" for days in samples), ""])
    return Grid(["Expected a day", *forecasts, "Change"], rows)


def old_budget(one: PoolPlan) -> float:
    """Return the budget that the pool has today, or NaN."""
    budgets = one.pool.account.budgets
    assert budgets is not None
    return float((budgets.amounts if one.pool.account.options.split else budgets.reported)[one.pool.number])


def campaign_grid(found: KeywordPlan, most: int, wide: bool = False) -> Grid:
    """Return a row for each of the `most` largest budgets, old or new. A `wide` one has room for more."""
    account = found.account
    plans = sorted(found.pools, key=lambda one: -max(one.plan.budget, one.everything.parts[0].budget))[:most]
    title = "Campaign" if len(plans) == len(found.pools) else f"Largest {most:,} of {len(found.pools):,}"
    columns = {
        "Budget": [figure(one.plan.budget) for one in plans],
        "Spend": [figure(one.plan.spend) for one in plans],
        account.objective.capitalize(): [figure(one.plan.value) for one in plans],
    }
    if wide or not account.options.split:
        columns["Cut-off"] = list(map(_cutoff_text, plans))
    if not account.options.split:
        if risks := [f"{one.planned.days.runs_out:.0%}" for one in plans if one.planned.days]:
            columns["Runs out (sampled)"] = risks
    else:
        if all(np.isnan(old_budget(one)) for one in found.pools):
            old = {"Cost a day": [figure(one.pool.demand) for one in plans]}
        else:
            old = {"Old budget": [figure(old_budget(one)) for one in plans]}
        columns = old | {"New budget": columns.pop("Budget")} | columns
    names = [one.pool.name or "" for one in plans]
    return Grid([title, *columns], [list(row) for row in zip(names, *columns.values(), strict=True)])


def _cutoff_text(one: PoolPlan) -> str:
    edge = cutoff(one)
    return "-" if not one.plan.budget else "none" if edge is None else figure(edge)


class Changes(NamedTuple):
    """The `rows` of the report that a plan changes, those that move the most money first.

    For each row of the report: a full day's cost today and under the plan, and its value at today's bid.
    """

    rows: Indexes
    cost_before: Floats
    cost_after: Floats
    value: Floats


def changes_of(found: KeywordPlan | BidPlan, decisions: Decisions) -> Changes:
    """Return what the plan changes."""
    account = found.account
    cost, value = np.zeros((2, len(account.report)))
    cost[account.chosen], value[account.chosen] = account.daily_cost, account.daily_value
    before = cost * account.running
    after = np.where(np.isnan(decisions.bids), before, cost * decisions.bids)
    if isinstance(found, BidPlan):
        after[found.rows] = found.column("cost")
    rows = np.flatnonzero(decisions.table["change"].is_not_null().to_numpy())
    return Changes(rows[np.argsort(-abs(after - before)[rows], kind="stable")], before, after, value)


def verb(decisions: Decisions, row: int) -> str:
    """Say in a word or three what to do with the keyword at this `row` of the report."""
    cells = decisions.table.row(row, named=True)
    action = f"bid {figure(cells['new_max_cpc'])}" if cells.get("new_max_cpc") is not None else None
    if lower := cells.get("lower_share"):
        return f"{action} on {1 - lower:.0%}, else {figure(cells['lower_max_cpc'])}"
    if 0 < cells["bid"] < 1:
        return f"{action} on {cells['bid']:.0%}" if action else f"take {cells['bid']:.0%}"
    return action or str(cells["change"])
