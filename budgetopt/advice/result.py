"""What `advise` returns."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.decisions import Decisions, full_table
from budgetopt.advice.display import UNITS, Shown, account_json
from budgetopt.advice.reasons import reasons_of
from budgetopt.advice.screens import plan_screen
from budgetopt.advice.selection import KeywordPlan, PoolPlan, totals_of
from budgetopt.advice.tables import old_budget
from budgetopt.advice.unshared import Unshared
from budgetopt.advice.uploading import budgets_to_set, upload
from budgetopt.models.results import Status
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.reports.writers.plans import PLAN_SUFFIXES, write_plan
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import Line, note_lines

PAGE_SUFFIXES = (".html", ".htm")
SUFFIXES = (*PLAN_SUFFIXES, *PAGE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Advice(Shown):
    """What to do with each keyword of a report, and what that is expected to bring. `advise` builds one.

    Attributes:
        budget: The daily budget in all.
        budgets: Each campaign's daily budget, or nothing for one budget that all share. One that only some
            share stands once, under its own name.
        value: What the plan is expected to win a day, in the objective's unit. Like `spend`, it counts the
            traffic that cannot be paused.
        spend: What it is expected to spend a day.
        upper_bound: Proven: in the fitted model no plan wins more.
        gap: `1 - value / upper_bound`.
        status: "optimal", "feasible" or "time_limit", as for a `Plan`.
        notes: Sentences for the user. Those that start with "Warning:" come first.

    Examples:
        >>> advice = bo.advise(bo.example_report(), 250)
        >>> advice.table.filter(keyword="tent").select("action", "reason").row(0)
        ('pause', 'cost per click above the cut-off')
    """

    budget: float
    budgets: dict[str, float]
    value: float
    spend: float
    upper_bound: float
    gap: float
    status: Status
    notes: tuple[str, ...]
    _found: KeywordPlan | BidPlan = field(repr=False)
    _decisions: Decisions = field(repr=False)
    _unshared: Unshared | None = field(repr=False)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each row of `report.keywords`. `action` is "keep", "pause" or "no data" (leave it)."""
        account = self._found.account
        if account.covered.all():
            return self._planned_table()
        others = account.whole.window(account.options.since, account.options.until).select(~account.covered)
        reasons = pl.repeat("its campaign is not planned", len(others), eager=True)
        left = full_table(others, np.full(len(others), np.nan), reasons)
        order = np.argsort(~account.covered, kind="stable").argsort()
        return pl.concat([self._planned_table(), left], how="diagonal")[order]

    def write(self, path: PathLike) -> None:
        """Write the table of the planned campaigns for a person to edit, or one page to show a client.

        Args:
            path: A file whose name ends in .csv, .xlsx, .parquet or .json for the table, or in .html for
                the page. It may not be an input.
        """
        inputs = self._found.account.inputs
        check_output(path, inputs, suffixes=SUFFIXES)
        if Path(path).suffix.lower() not in PAGE_SUFFIXES:
            write_plan(self._planned_table(), path, inputs=inputs)
            return
        from budgetopt.advice.page.layout import plan_page

        page = plan_page(self._found, self._decisions, self.notes, self._preface())
        with atomic_output(path, inputs) as file:
            file.write(page.encode())

    def upload(self, target: str, path: PathLike, *, set_budgets: bool = False) -> int:
        """Write only the changes, in the form that a platform imports.

        Budgets are among them where `split` chose them, or where the report shows other amounts.

        Args:
            target: "editor" for Google Ads Editor, "google" for Google's site, "microsoft" or "amazon".
            path: The file to write. It may not be an input.
            set_budgets: Also set the budgets that were given, where the report does not show today's.

        Returns:
            The number of changes.
        """
        account = self._found.account
        budgets = budgets_to_set(account, self.budget, self.budgets, set_budgets)
        return upload(account, self._decisions, budgets, target, path)

    def plot(self, path: PathLike) -> None:
        """Draw value against the number of keywords kept, and the spread of a day's spend.

        Args:
            path: A file whose name ends in .png, .svg or .pdf. This needs Matplotlib.
        """
        from budgetopt import plot
        from budgetopt.plot.canvas import panels

        found, account = self._found, self._found.account
        if found.planned.days is None:
            raise InputError(
                "--plot draws one budget; choose a campaign with --campaign, or use --out plan.html."
            )
        axes = panels(1 if isinstance(found, BidPlan) else 2)
        if isinstance(found, KeywordPlan):
            plan, unit = found.pools[0].plan, UNITS[account.objective]
            plot.prefix_values(found.pools[0].pool.model, plan.budget, plan=plan, unit=unit, ax=axes[0])
        plot.spend_spread(found.planned.days, currency=account.report.currency, ax=axes[-1])
        plot.save(axes[0], path, inputs=account.inputs)

    def _planned_table(self) -> pl.DataFrame:
        """Return the rows of the planned campaigns. After a split, each has its campaign's budgets."""
        table, account = self._decisions.table, self._found.account
        if account.budgets is None or not account.options.split:
            return table
        columns = account.budgets.columns(self.budgets)
        return table.select(pl.exclude("planned_action"), *columns, "planned_action")

    def _preface(self) -> list[Line]:
        """Return what a subclass shows above the plan, on the screen and on the page."""
        return []

    def _screen(self) -> list[Line]:
        return self._preface() + plan_screen(self._found, self._decisions) + note_lines(self.notes)

    def _members(self) -> dict[str, Any]:
        found, account = self._found, self._found.account
        members = account_json(account) | found.totals | found.planned.json()
        members["keep_everything"] = found.today.json()
        if isinstance(found, KeywordPlan) and not self.budgets:
            members |= reasons_of(found.pools[0])
            members["without_shared_budget"] = self._unshared and asdict(self._unshared)
        elif isinstance(found, KeywordPlan):
            members["campaigns"] = [_campaign_json(one) for one in found.pools]
        return members | {"notes": self.notes, "keywords": self._planned_table()}


def _campaign_json(one: PoolPlan) -> dict[str, Any]:
    budgets = one.pool.account.budgets
    assert budgets is not None
    members = budgets.members[one.pool.number or 0]
    return (
        {"campaign": one.pool.name, "shared_by": None if members == (one.pool.name,) else members}
        | {"old_budget": old_budget(one)}
        | totals_of([one.plan])
        | one.planned.json()
        | {"keep_everything": one.everything.json()}
        | reasons_of(one)
    )
