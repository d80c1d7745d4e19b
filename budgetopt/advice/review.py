"""`review_plan`: score a plan that the user edited."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from budgetopt.advice.account import Account
from budgetopt.advice.cautions import data_notes, plan_notes
from budgetopt.advice.decisions import Decisions, full_table
from budgetopt.advice.display import (
    Shown,
    account_facts,
    account_json,
    budget_fact,
    count_fact,
    fact_lines,
    gap_fact,
)
from budgetopt.advice.forecast import Forecast, added_up
from budgetopt.advice.inputs import Day, Names, Progress, input_paths, no_progress, read_beside
from budgetopt.advice.opening import open_account
from budgetopt.advice.options import Options, one_budget
from budgetopt.advice.pools import Pool, amounts_of, pools_of
from budgetopt.advice.selection import best_plans
from budgetopt.advice.tables import Grid, forecast_grid
from budgetopt.advice.uploading import budgets_to_set, upload
from budgetopt.fitting.estimates import check_report
from budgetopt.fitting.panel import Mask
from budgetopt.models.results import Estimate, relative_gap
from budgetopt.reports.readers.edited import read_plan
from budgetopt.reports.report import Report
from budgetopt.reports.tables.loading import Source
from budgetopt.reports.writers.output import PathLike
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import Line, counted, figure, is_warning, lines, note_lines, quoted

SHOWN_CAMPAIGNS = 6


@dataclass(frozen=True)
class _Scored:
    """One budget's score, a bound on all its plans, and forecasts of yours, the best and keeping all."""

    pool: Pool
    budget: float
    score: Estimate
    bound: float
    forecasts: tuple[Forecast, Forecast, Forecast]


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
    _account: Account = field(repr=False)
    _decisions: Decisions = field(repr=False)
    _scored: list[_Scored] = field(repr=False)

    def upload(self, target: str, path: PathLike, *, set_budgets: bool = False) -> int:
        """Write what the edited plan changes, in the form that a platform imports.

        The arguments are those of `Advice.upload`.

        Returns:
            The number of changes.
        """
        budgets = budgets_to_set(self._account, self.budget, self.budgets, set_budgets)
        return upload(self._account, self._decisions, budgets, target, path)

    def _screen(self) -> list[Line]:
        account, bids = self._account, self._decisions.bids
        no_data = (account.report.keywords["clicks"].to_numpy() == 0) | (account.overrides.idle & (bids == 1))
        changes = self._decisions.table["change"].is_not_null().to_numpy()
        budget = budget_fact(account, self.budget, [one.pool for one in self._scored])
        counts = count_fact(account.report, np.where(no_data & ~changes, np.nan, bids))
        forecasts = dict(zip(("Your plan", "Best found", "Keep all"), _forecasts(self._scored), strict=True))
        return [
            *fact_lines([*account_facts(account), budget, counts]),
            *forecast_grid(account, forecasts).lines(),
            *lines(""),
            *fact_lines([gap_fact(account, self._totals())]),
            *(_campaign_grid(self._scored).lines() if len(self._scored) > 1 else []),
            *note_lines(self.notes),
        ]

    def _members(self) -> dict[str, Any]:
        members = account_json(self._account) | self._totals() | _forecasts_json(self._scored)
        if self.budgets:
            members["campaigns"] = [
                {"campaign": one.pool.name, "budget": one.budget, "upper_bound": one.bound}
                | _forecasts_json([one])
                for one in self._scored
            ]
        return members | {"lower": self.lower, "upper": self.upper, "notes": self.notes}

    def _totals(self) -> dict[str, Any]:
        return {"budget": self.budget, "upper_bound": self.upper_bound, "gap": self.gap}


def review_plan(
    report: Report,
    plan: Source,
    budget: float | None = None,
    *,
    budgets: "Mapping[str, float] | Source | None" = None,
    objective: str = "clicks",
    model: str = "auto",
    lost_to_budget: float | None = None,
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
        plan: A file or frame with a keyword column and `action` or `bid`, such as an `Advice.table`.
        budget: One daily budget that all keywords share. Without it, each campaign has its own.

    Returns:
        The plan's value in a proven interval, a bound on all plans, and its upload.

    Examples:
        >>> report = bo.example_report()
        >>> advice = bo.advise(report, 250, model="fixed")
        >>> bo.review_plan(report, advice.table, 250, model="fixed").gap < 2e-3
        True
    """
    options = Options.among(locals())
    total = one_budget(budget, options)
    # The plan may cover more campaigns than were chosen.
    edited = read_beside(read_plan, plan, check_report(report))
    progress("Fitting", 0, 1)
    account = open_account(report, options, own_budgets=total is None, wanted=edited.bids > 0)
    asked = edited.bids[account.covered]
    bids = np.where(account.overrides.unpausable, 1.0, asked)
    fractional = not np.isin(bids, (0, 1)).all()
    account = replace(
        account,
        options=replace(account.options, fractional=fractional),
        inputs=account.inputs + input_paths(report, plan),
    )
    scored = _score(account, bids, total, progress)
    yours, _, everything = _forecasts(scored)
    notes = [
        *_misread(account, asked),
        *data_notes(account),
        *plan_notes(account, bids, yours, everything),
        *account.notes,
        *edited.notes,
    ]
    bound = sum(one.bound for one in scored)
    return PlanReview(
        sum(one.budget for one in scored),
        {one.pool.name: one.budget for one in scored if one.pool.name is not None},
        yours.value,
        sum(one.score.lower for one in scored),
        sum(one.score.upper for one in scored),
        yours.spend,
        bound,
        relative_gap(yours.value, bound),
        tuple(sorted(notes, key=is_warning, reverse=True)),
        account,
        _decisions(account, bids, edited.listed[account.covered]),
        scored,
    )


def _score(account: Account, bids: Floats, total: float | None, progress: Progress) -> list[_Scored]:
    budgeted = pools_of(account)
    # Your plan may pause a keyword that has stopped, so the bound must cover that too.
    account = replace(account, overrides=replace(account.overrides, idle=np.zeros(len(bids), np.bool_)))
    pools = [replace(pool, account=account) for pool in budgeted]
    budgets, scored = amounts_of(pools, total), []
    for pool, budget, best in zip(pools, budgets, best_plans(pools, budgets, progress), strict=True):
        yours = pool.bids(bids[pool.rows])
        score = account.precisely(evaluate, pool.model, yours, budget)
        forecasts = (
            pool.forecast(yours, budget, score, len(pools)),
            pool.forecast(best.bids, budget, best, len(pools)),
            pool.forecast(pool.bids(1.0), budget, among=len(pools)),
        )
        scored.append(_Scored(pool, budget, score, max(best.upper_bound, score.value), forecasts))
    return scored


def _decisions(account: Account, bids: Floats, listed: Mask) -> Decisions:
    table = full_table(account.report, bids, pl.repeat("your plan", len(bids), eager=True))
    return Decisions(bids, table, listed & table["change"].is_not_null().to_numpy())


def _misread(account: Account, bids: Floats) -> list[str]:
    """Say where the plan may not mean what its author thinks."""
    notes, keywords = [], account.report.keywords["keyword"]
    if (parts := np.flatnonzero((bids > 0) & (bids < 1))).size:
        first, share = quoted([keywords[int(parts[0])]]), bids[parts[0]]
        more = f" So were {counted(len(parts) - 1, 'more bid')}." if len(parts) > 1 else ""
        notes.append(
            f"The bid of {share:.2f} for {first} was read as a share of its traffic, not as a max CPC.{more}"
        )
    if stuck := np.count_nonzero(account.overrides.unpausable & (bids < 1)):
        notes.append(
            f"Warning: the plan pauses {counted(stuck, 'row')} that cannot be paused; they count as running."
        )
    return notes


def _forecasts(scored: list[_Scored]) -> list[Forecast]:
    return [added_up(list(column)) for column in zip(*(one.forecasts for one in scored), strict=True)]


def _forecasts_json(scored: list[_Scored]) -> dict[str, Any]:
    yours, best, everything = (forecast.json() for forecast in _forecasts(scored))
    return yours | {"best": best, "keep_everything": everything}


def _campaign_grid(scored: list[_Scored]) -> Grid:
    largest = sorted(scored, key=lambda one: -one.budget)[:SHOWN_CAMPAIGNS]
    rows = [
        [one.pool.name or "", figure(one.budget), *(figure(forecast.value) for forecast in one.forecasts)]
        for one in largest
    ]
    title = "Campaign" if len(largest) == len(scored) else f"Largest {len(largest)} of {len(scored):,}"
    return Grid([title, "Budget", "Your plan", "Best found", "Keep all"], rows)
