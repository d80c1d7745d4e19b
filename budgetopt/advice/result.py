"""What `advise` returns."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from budgetopt.advice.display import UNITS, Shown, account_json, forecast_json, old_budget
from budgetopt.advice.grids import NO_CHANGE
from budgetopt.advice.losses import loss_notes
from budgetopt.advice.notes import (
    budget_notes,
    data_notes,
    plan_notes,
    reading_notes,
    warnings_first,
)
from budgetopt.advice.reasons import why_unspent
from budgetopt.advice.screen import plan_screen
from budgetopt.advice.table import Decisions, decisions_of, full_table
from budgetopt.advice.uploads import budgets_to_set, upload
from budgetopt.advice.verdict import verdict_of
from budgetopt.fitting.response import Response
from budgetopt.models.results import Status
from budgetopt.planning.plans import AccountPlan, GroupPlan
from budgetopt.planning.ranges import ranges_of
from budgetopt.planning.separate_budgets import SeparateBudgets, under_separate_budgets
from budgetopt.planning.week import Points, WeekRanges
from budgetopt.reports.writers.output import PathLike, atomic_output, check_output
from budgetopt.reports.writers.plans import PLAN_SUFFIXES, write_plan
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import Line, note_lines

if TYPE_CHECKING:
    from budgetopt.advice.page.period import PeriodView

PAGE_SUFFIXES = (".html", ".htm")
SUFFIXES = (*PLAN_SUFFIXES, *PAGE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Advice(Shown):
    """What to do with each keyword of a report, and what that is expected to bring. `advise` builds one.

    Attributes:
        budget: The daily budget in all, or the limit on spend.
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
    _plan: AccountPlan = field(repr=False)
    _decisions: Decisions = field(repr=False)
    _separate: SeparateBudgets | None = field(repr=False)

    @cached_property
    def table(self) -> pl.DataFrame:
        """A row for each row of `report.keywords`. `action` is "keep", "pause" or "no data" (leave it)."""
        account = self._plan.account
        if account.covered.all():
            return self._planned_table()
        others = account.whole.window(account.settings.since, account.settings.until).select(~account.covered)
        reasons = pl.repeat("its campaign is not planned", len(others), eager=True)
        left = full_table(others, np.full(len(others), np.nan), reasons)
        order = np.argsort(~account.covered, kind="stable").argsort()
        return pl.concat([self._planned_table(), left], how="diagonal")[order]

    @property
    def week_value(self) -> Points:
        """The 10%, 50% and 90% points of the mean daily value over the next seven days.

        Unlike `value`, they allow for the error of the fit and for the luck of the week.
        """
        return self._week.value

    @property
    def week_gain(self) -> Points:
        """The same points of its gain over changing nothing, as shares: 0.05 is 5%."""
        return self._week.gain

    @property
    def response(self) -> Response | None:
        """With `rebid`, how the account's clicks and prices were found to answer to its bids."""
        account = self._plan.account
        return account.response.summary() if account.response and account.settings.rebid else None

    def verdict(self) -> str:
        """Say in a sentence or two whether to make the changes."""
        return verdict_of(self._plan, self._separate, self.week_gain)

    def write(self, path: PathLike) -> None:
        """Write the table of the planned campaigns for a person to edit, or one page to show a client.

        Args:
            path: A file whose name ends in .csv, .xlsx, .parquet or .json for the table, or in .html for
                the page. It may not be an input.
        """
        inputs = self._plan.account.inputs
        check_output(path, inputs, suffixes=SUFFIXES)
        if Path(path).suffix.lower() not in PAGE_SUFFIXES:
            write_plan(self._planned_table(), path, inputs=inputs)
            return
        from budgetopt.advice.page.layout import Judgement, plan_page

        said = Judgement(self.verdict(), self._week, self._separate, self.notes)
        page = plan_page(self._plan, self._decisions, said, self._period_view())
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
        account = self._plan.account
        budgets = budgets_to_set(account, self.budget, self.budgets, set_budgets)
        return upload(account, self._decisions, budgets, target, path)

    def plot(self, path: PathLike) -> None:
        """Draw value against the number of keywords kept, and the spread of a day's spend.

        Args:
            path: A file whose name ends in .png, .svg or .pdf. This needs Matplotlib.
        """
        from budgetopt import plot
        from budgetopt.plot.canvas import panels
        from budgetopt.plot.prefixes import plans_among_prefixes

        account, days, whole = self._plan.account, self._plan.planned.days, self._plan.groups[0]
        if days is None:
            how = (
                "give it with --budget"
                if account.settings.keep_budgets
                else "choose a campaign with --campaign"
            )
            raise InputError(f"--plot draws one budget; {how}, or use --out plan.html.")
        axes = panels(1 if whole.group.options else 2)
        if not whole.group.options:
            places = np.flatnonzero(~whole.group.pinned.stopped)
            choices = {
                "This plan": (whole.choice, whole.planned),
                NO_CHANGE: (whole.group.unchanged, whole.unchanged),
            }
            plans = {
                name: (int((one.share[places] > 0).sum()), won.value) for name, (one, won) in choices.items()
            }
            unit = UNITS[account.objective]
            plans_among_prefixes(
                whole.group.model, whole.budget, places, plans, self.upper_bound, unit, axes[0]
            )
        plot.spend_spread(days, currency=account.report.currency, ax=axes[-1])
        plot.save(axes[0], path, inputs=account.inputs)

    @cached_property
    def _week(self) -> WeekRanges:
        return ranges_of(self._plan)

    def _planned_table(self) -> pl.DataFrame:
        """Return the rows of the planned campaigns. After a split, each has its campaign's budgets."""
        table, account = self._decisions.table, self._plan.account
        if account.budgets is None or not account.settings.split:
            return table
        columns = account.budgets.columns(self.budgets)
        return table.select(pl.exclude("planned_action"), *columns, "planned_action")

    def _preface(self) -> list[Line]:
        """Return what a paced period shows above the plan on the screen."""
        return []

    def _period_view(self) -> "PeriodView | None":
        """Return what it shows on the page."""
        return None

    def _screen(self) -> list[Line]:
        verdict = [line._replace(style="bold") for line in note_lines([self.verdict()])[1:]]
        plan = plan_screen(self._plan, self._decisions, self._separate, self._week, self.notes)
        return [*verdict, Line(""), *self._preface(), *plan]

    def _members(self) -> dict[str, Any]:
        plan, account = self._plan, self._plan.account
        members = account_json(account) | {"verdict": self.verdict()} | _plan_json(plan)
        members |= {"week_value": self.week_value, "week_gain": self.week_gain}
        members["response"] = self.response and asdict(self.response)
        members["spend_limit"] = plan.money if account.settings.keep_budgets else None
        if account.budgets is None or account.settings.keep_budgets:
            members |= _reasons_json(plan)
            members["without_shared_budget"] = self._separate and {
                "campaigns": self._separate.campaigns,
                "value": self._separate.planned[account.objective],
                "keep_everything": self._separate.unchanged[account.objective],
            }
        if account.budgets is not None:
            members["campaigns"] = [_campaign_json(plan, one) for one in plan.groups]
        return members | {"notes": self.notes, "keywords": self._planned_table()}


def present(plan: AccountPlan) -> Advice:
    """Return a plan as advice: with a decision and a reason for each keyword, and with its notes."""
    account, decisions, separate = plan.account, decisions_of(plan), under_separate_budgets(plan)
    notes = warnings_first(
        *loss_notes(plan, separate),
        *budget_notes(account, plan.budgets, decisions.bids),
        *data_notes(account),
        *plan_notes(plan, decisions.bids),
        *reading_notes(account),
    )
    totals = plan.value, plan.spend, plan.upper_bound, plan.gap
    return Advice(plan.money, plan.budgets, *totals, plan.status, notes, plan, decisions, separate)


def _plan_json(plan: AccountPlan) -> dict[str, Any]:
    proof = {"budget": plan.money, "upper_bound": plan.upper_bound, "gap": plan.gap, "status": plan.status}
    others = {"no_change": forecast_json(plan.unchanged), "keep_everything": forecast_json(plan.everything)}
    return proof | forecast_json(plan.planned) | others


def _reasons_json(plan: AccountPlan) -> dict[str, Any]:
    return {
        "cutoff": plan.cutoff,
        "unspent": max(plan.money - plan.spend, 0.0),
        "unspent_reason": why_unspent(plan),
    }


def _campaign_json(plan: AccountPlan, one: GroupPlan) -> dict[str, Any]:
    account, group = plan.account, one.group
    assert account.budgets is not None
    members = None if group.number is None else account.budgets.members[group.number]
    names = {"campaign": group.name, "shared_by": None if members == (group.name,) else members}
    alone = AccountPlan(account, [one], one.budget, one.upper_bound)
    members_json = names | {"old_budget": old_budget(account, one)} | _plan_json(alone)
    if account.settings.keep_budgets or account.pinned.held.any():
        # The proof is of all campaigns together.
        return members_json | {"upper_bound": None, "gap": None, "status": plan.status}
    return members_json | _reasons_json(alone)
