"""`review_plan`: score a plan that the user edited."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.display import (
    Shown,
    account_facts,
    account_json,
    budget_fact,
    count_fact,
    fact_lines,
    forecast_json,
    gap_fact,
    today_fact,
)
from budgetopt.advice.grids import NO_CHANGE, Grid, forecast_grid
from budgetopt.advice.losses import loss_notes
from budgetopt.advice.notes import data_notes, plan_notes, reading_notes, warnings_first
from budgetopt.advice.table import Decisions, full_table
from budgetopt.advice.uploads import budgets_to_set, upload
from budgetopt.fitting.estimates import check_report
from budgetopt.fitting.panel import Mask
from budgetopt.models.results import Estimate
from budgetopt.planning.account import Account
from budgetopt.planning.inputs import Names, Progress, input_paths, no_progress, read_beside
from budgetopt.planning.opening import open_account
from budgetopt.planning.options import Choice
from budgetopt.planning.plans import AccountPlan, GroupPlan
from budgetopt.planning.review import edited_choice, score_edited
from budgetopt.planning.settings import PlanSettings, daily_money
from budgetopt.reports.readers.edited import read_plan
from budgetopt.reports.report import Day, Report
from budgetopt.reports.tables.loading import Source
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import Line, counted, figure, lines, note_lines, quoted

SHOWN_CAMPAIGNS = 6


@dataclass(frozen=True, eq=False)
class PlanReview(Shown):
    """What an edited plan is expected to bring in a day. `review_plan` builds one.

    Attributes:
        budget: The daily budget in all.
        budgets: Each campaign's daily budget, or nothing for one budget that all share.
        value: What the plan wins. The true value in the fitted model lies from `lower` to `upper`.
        lower: The lower end of that proven interval.
        upper: Its upper end.
        spend: What the plan spends.
        upper_bound: Proven: in the fitted model no plan wins more.
        gap: `1 - value / upper_bound`.
        notes: Sentences for the user.
    """

    budget: float
    budgets: dict[str, float]
    value: float
    lower: float
    upper: float
    spend: float
    upper_bound: float
    gap: float
    notes: tuple[str, ...]
    _yours: AccountPlan = field(repr=False)
    _best: AccountPlan = field(repr=False)
    _decisions: Decisions = field(repr=False)

    def upload(self, target: str, path: PathLike, *, set_budgets: bool = False) -> int:
        """Write what the edited plan changes, in the form that a platform imports.

        The arguments are those of `Advice.upload`.

        Returns:
            The number of changes.
        """
        account = self._yours.account
        budgets = budgets_to_set(account, self.budget, self.budgets, set_budgets)
        return upload(account, self._decisions, budgets, target, path)

    def _screen(self) -> list[Line]:
        yours, account, bids, table = (
            self._yours,
            self._yours.account,
            self._decisions.bids,
            self._decisions.table,
        )
        no_data = (account.report.keywords["clicks"].to_numpy() == 0) | account.pinned.stopped
        counts = count_fact(
            account, np.where(no_data & table["change"].is_null().to_numpy(), np.nan, bids), table
        )
        forecasts = {"Your plan": yours.planned, "Best found": self._best.planned, NO_CHANGE: yours.unchanged}
        return [
            *fact_lines([*account_facts(account), budget_fact(yours), counts]),
            *forecast_grid(account, forecasts).lines(),
            *lines(""),
            *fact_lines([today_fact(account), gap_fact(yours)]),
            *(_campaign_grid(yours, self._best).lines() if len(yours.groups) > 1 else []),
            *note_lines(self.notes),
        ]

    def _members(self) -> dict[str, Any]:
        totals = {"budget": self.budget, "upper_bound": self.upper_bound, "gap": self.gap}
        members = account_json(self._yours.account) | totals | _forecasts_json(self._yours, self._best)
        if self.budgets:
            members["campaigns"] = [
                {"campaign": one.group.name, "budget": one.budget, "upper_bound": one.upper_bound}
                | _forecasts_json(one, best)
                for one, best in zip(self._yours.groups, self._best.groups, strict=True)
            ]
        return members | {"lower": self.lower, "upper": self.upper, "notes": self.notes}


def review_plan(
    report: Report,
    plan: Source,
    budget: float | None = None,
    *,
    spend: float | None = None,
    budgets: "Mapping[str, float] | Source | None" = None,
    objective: str = "clicks",
    model: str = "auto",
    lost_to_budget: float | None = None,
    bid_history: "Source | None" = None,
    landscapes: "Source | None" = None,
    campaign: Names = (),
    since: Day = None,
    until: Day = None,
    include_paused: bool = False,
    eps: float | None = None,
    progress: Progress = no_progress,
) -> PlanReview:
    """Score a plan that was edited, beside the best plan found. This is `budgetopt evaluate`.

    The options after `budget` are those of `advise`.

    Args:
        report: What `read_report` returned.
        plan: A file or frame with a keyword column and `action` or `bid`, such as an `Advice.table`. A
            `new_max_cpc` is scored on a simulator's points, or else on the fitted response.
        budget: One daily budget that all keywords share. Without it, each campaign has its own.

    Returns:
        The plan's value in a proven interval, a bound on all plans, and its upload.

    Examples:
        >>> report = bo.example_report()
        >>> advice = bo.advise(report, 250, model="fixed")
        >>> bo.review_plan(report, advice.table, 250, model="fixed").gap < 2e-3
        True
    """
    settings = PlanSettings.among(locals())
    total = daily_money(budget, spend, settings)
    # The plan may cover more campaigns than were chosen.
    edited = read_beside(read_plan, plan, check_report(report))
    progress("Fitting", 0, 1)
    account = open_account(
        report, settings, own_budgets=total is None, wanted=edited.bids > 0, edited_bids=edited.max_cpc
    )
    account = replace(account, inputs=account.inputs + input_paths(report, plan))
    shares = edited.bids[account.covered]
    choice = edited_choice(account, shares, edited.max_cpc[account.covered])
    yours, best = score_edited(account, choice, total, progress)
    notes = warnings_first(
        *_misread(account, shares),
        *loss_notes(yours, None),
        *data_notes(account),
        *plan_notes(yours, choice.share),
        *reading_notes(account),
        *edited.notes,
    )
    scores = [one.score for one in yours.groups if isinstance(one.score, Estimate)]
    interval = sum(score.lower for score in scores), sum(score.upper for score in scores)
    figures = yours.value, *interval, yours.spend, yours.upper_bound, yours.gap
    decisions = _decisions(account.report, choice, edited.listed[account.covered])
    return PlanReview(yours.money, yours.budgets, *figures, notes, yours, best, decisions)


def _decisions(report: Report, choice: Choice, listed: Mask) -> Decisions:
    reasons = pl.repeat("your plan", len(report), eager=True)
    table = full_table(
        report, choice.share, reasons, new_max_cpc=np.where(choice.share > 0, choice.max_cpc, np.nan)
    )
    return Decisions(choice.share, table, listed & table["change"].is_not_null().to_numpy())


def _misread(account: Account, bids: Floats) -> list[str]:
    """Say where the plan may not mean what its author thinks."""
    notes, keywords = [], account.report.keywords["keyword"]
    if (parts := np.flatnonzero((bids > 0) & (bids < 1))).size:
        first, share = quoted([keywords[int(parts[0])]]), bids[parts[0]]
        more = f" So were {counted(len(parts) - 1, 'more bid')}." if len(parts) > 1 else ""
        notes.append(
            f"The bid of {share:.2f} for {first} was read as a share of its traffic, not as a max CPC.{more}"
        )
    if stuck := np.count_nonzero(account.pinned.unpausable & (bids < 1)):
        notes.append(
            f"Warning: the plan pauses {counted(stuck, 'row')} that cannot be paused; they count as running."
        )
    return notes


def _forecasts_json(yours: AccountPlan | GroupPlan, best: AccountPlan | GroupPlan) -> dict[str, Any]:
    others = {"best": best.planned, "no_change": yours.unchanged, "keep_everything": yours.everything}
    return forecast_json(yours.planned) | {name: forecast_json(one) for name, one in others.items()}


def _campaign_grid(yours: AccountPlan, best: AccountPlan) -> Grid:
    pairs = sorted(zip(yours.groups, best.groups, strict=True), key=lambda pair: -pair[0].budget)
    rows = [
        [
            one.group.name or "",
            *map(figure, (one.budget, one.score.value, other.score.value, one.unchanged.value)),
        ]
        for one, other in pairs[:SHOWN_CAMPAIGNS]
    ]
    title = "Campaign" if len(rows) == len(pairs) else f"Largest {len(rows)} of {len(pairs):,}"
    return Grid([title, "Budget", "Your plan", "Best found", NO_CHANGE], rows)
