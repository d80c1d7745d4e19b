"""What `advise` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.display import UNITS, Shown, account_json
from budgetopt.advice.pools import KeywordPlan, totals_of
from budgetopt.advice.reasons import reasons_of
from budgetopt.advice.screens import plan_screen
from budgetopt.history.panel import Mask
from budgetopt.models.results import Status
from budgetopt.reports.report import Report
from budgetopt.reports.writers.output import PathLike
from budgetopt.reports.writers.plans import plan_table, write_plan
from budgetopt.reports.writers.uploads import write_upload
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import Line, note_lines


@dataclass(frozen=True, eq=False)
class Advice(Shown):
    """What to do with each keyword of a report, and what that is expected to bring. `advise` builds one.

    Attributes:
        budget: The daily budget in all.
        budgets: Each campaign's daily budget, or nothing for one shared budget.
        value: What the plan is expected to win a day, in the objective's unit.
        spend: What it is expected to spend a day.
        upper_bound: Proven: in the fitted model no plan wins more.
        gap: `1 - value / upper_bound`.
        status: "optimal", "feasible" or "time_limit", as for a `Plan`.
        notes: Sentences for the user, warnings among them.

    Examples:
        >>> advice = bo.advise(bo.example_report(), 250, model="fixed")
        >>> advice.table.filter(action="keep").height
        23
    """

    budget: float
    budgets: dict[str, float]
    value: float
    spend: float
    upper_bound: float
    gap: float
    status: Status
    notes: tuple[str, ...]
    # The report as it was given, and which of its keywords are in the campaigns that were planned.
    _report: Report = field(repr=False)
    _covered: Mask = field(repr=False)
    _found: KeywordPlan | BidPlan = field(repr=False)
    _inputs: tuple[str, ...] = field(repr=False)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each row of `report.keywords`. `action` is "keep", "pause" or "no data" (leave it)."""
        planned, covered = self._found.decisions.table, self._covered
        if covered.all():
            return planned
        others = self._report.select(~covered)
        left = plan_table(others, ["no data"] * len(others), np.full(len(others), np.nan))
        order = np.argsort(~covered, kind="stable").argsort()
        return pl.concat([planned, left], how="diagonal")[order]

    def write(self, path: PathLike) -> None:
        """Write the table of the planned campaigns, for a person to read and edit.

        Args:
            path: A file whose name ends in .csv, .xlsx, .parquet or .json. It may not be an input.
        """
        write_plan(self._found.decisions.table, path, inputs=self._inputs)

    def upload(self, target: str, path: PathLike) -> int:
        """Write only the changes, in the form that a platform imports.

        Args:
            target: "editor" for Google Ads Editor, "google" for Google's site, or "microsoft".
            path: A file whose name ends in .csv or .txt. It may not be an input.

        Returns:
            The number of changes.
        """
        decisions = self._found.decisions
        if ((decisions.bids > 0) & (decisions.bids < 1)).any():
            raise InputError("No platform takes a share of a keyword, so a fractional plan has no upload.")
        action = pl.when(pl.Series(decisions.decided)).then("action").otherwise(pl.lit("no data"))
        table = decisions.table.with_columns(action=action)
        return write_upload(table, self._found.account.report, target, path, inputs=self._inputs)

    def plot(self, path: PathLike) -> None:
        """Draw value against the number of keywords kept, and the spread of a day's spend.

        Args:
            path: A file whose name ends in .png, .svg or .pdf. This needs Matplotlib.
        """
        from budgetopt import plot
        from budgetopt.plot.canvas import panels

        found, account = self._found, self._found.account
        if found.planned.days is None:
            raise InputError("--plot draws one budget; choose a campaign with --campaign.")
        axes = panels(1 if isinstance(found, BidPlan) else 2)
        if isinstance(found, KeywordPlan):
            pool = found.pools[0]
            plot.prefix_values(
                pool.model, self.budget, plan=pool.plan, unit=UNITS[account.objective], ax=axes[0]
            )
        plot.spend_spread(found.planned.days, currency=account.report.currency, ax=axes[-1])
        plot.save(axes[0], path, inputs=self._inputs)

    def _screen(self) -> list[Line]:
        return plan_screen(self._found) + note_lines(self.notes)

    def _members(self) -> dict[str, Any]:
        found, account = self._found, self._found.account
        members = account_json(account) | totals_of(found.plans) | found.planned.json()
        members["keep_everything"] = found.today.json()
        if isinstance(found, KeywordPlan) and not self.budgets:
            members |= reasons_of(account, found.pools[0])
        elif isinstance(found, KeywordPlan):
            members["campaigns"] = [
                {"campaign": pool.campaign}
                | totals_of([pool.plan])
                | pool.planned.json()
                | {"keep_everything": pool.everything.json()}
                | reasons_of(account, pool)
                for pool in found.pools
            ]
        return members | {"notes": self.notes, "keywords": found.decisions.table}
