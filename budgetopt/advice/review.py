"""`review_plan`: score a plan that the user edited."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from budgetopt.advice.account import Account, FitOptions, fit_account
from budgetopt.advice.display import (
    Shown,
    account_json,
    account_lines,
    count_line,
    forecast_lines,
    gap_lines,
    money,
)
from budgetopt.advice.forecast import Forecast, forecast_of
from budgetopt.advice.inputs import Day, Names, Progress, narrowed, no_progress, read_beside
from budgetopt.advice.overrides import read_overrides
from budgetopt.advice.risk import sample_days
from budgetopt.models.results import relative_gap
from budgetopt.reports.readers.edited import read_plan
from budgetopt.reports.report import Report
from budgetopt.reports.tables.loading import Source
from budgetopt.solvers.api import evaluate, optimize
from budgetopt.utils.checks import Floats, amount
from budgetopt.utils.text import Line, lines, note_lines


@dataclass(frozen=True, eq=False)
class PlanReview(Shown):
    """What an edited plan is expected to bring in a day. `review_plan` builds one.

    Attributes:
        budget: The daily budget.
        value: What the plan wins. The true value in the fitted model lies from `lower` to `upper`.
        lower: The lower end of that proven interval.
        upper: Its upper end.
        spend: What the plan spends.
        upper_bound: Proven: in the fitted model no plan wins more.
        gap: `1 - value / upper_bound`.
        notes: Sentences for the user.
    """

    budget: float
    value: float
    lower: float
    upper: float
    spend: float
    upper_bound: float
    gap: float
    notes: tuple[str, ...]
    _account: Account = field(repr=False)
    _bids: Floats = field(repr=False)
    # Of this plan, of the best one found, and of keeping everything.
    _forecasts: tuple[Forecast, Forecast, Forecast] = field(repr=False)

    def _screen(self) -> list[Line]:
        account, report = self._account, self._account.report
        no_data = (report.keywords["clicks"].to_numpy() == 0) | (account.overrides.idle & (self._bids == 1))
        return [
            *account_lines(account),
            *lines(f"Budget    {money(self.budget, report)} a day"),
            count_line(report, np.where(no_data, np.nan, self._bids)),
            *forecast_lines(
                account, dict(zip(("Your plan", "Best found", "Keep all"), self._forecasts, strict=True))
            ),
            *gap_lines(account, self._totals()),
            *note_lines(self.notes),
        ]

    def _members(self) -> dict[str, Any]:
        yours, best, everything = (forecast.json() for forecast in self._forecasts)
        others = {"lower": self.lower, "upper": self.upper, "best": best, "keep_everything": everything}
        return account_json(self._account) | self._totals() | yours | others | {"notes": self.notes}

    def _totals(self) -> dict[str, Any]:
        return {"budget": self.budget, "upper_bound": self.upper_bound, "gap": self.gap}


def review_plan(
    report: Report,
    plan: Source,
    budget: float,
    *,
    objective: str = "clicks",
    model: str = "auto",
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
        budget: The daily budget that all keywords share.

    Returns:
        The plan's value in a proven interval, and a bound on all plans.

    Examples:
        >>> report = bo.example_report()
        >>> advice = bo.advise(report, 250, model="fixed")
        >>> bo.review_plan(report, advice.table, 250, model="fixed").gap < 1e-3
        True
    """
    options, limit = FitOptions(objective, model, bool(include_paused), eps), amount("budget", budget)
    part, covered = narrowed(report, objective, campaign, since, until)
    # The plan may cover more campaigns than were chosen.
    edited = read_beside(read_plan, plan, report)
    bids = edited.bids[covered]
    progress("Fitting", 0, 1)
    account = fit_account(part, options, read_overrides(part, (), (), False), bids > 0)
    fitted, shares = account.estimates.model(account.kind), bids[account.chosen]
    progress("Scoring", 0, 1)
    score = account.precisely(evaluate, fitted, shares, limit)
    best = account.precisely(optimize, fitted, limit, integer=bool(np.isin(shares, (0, 1)).all()))
    forecasts = (
        Forecast(score.value, score.spend, sample_days(fitted, shares, limit)),
        Forecast(best.value, best.spend, sample_days(fitted, best.bids, limit)),
        forecast_of(account, fitted, np.ones(len(fitted)), limit),
    )
    bound, notes = max(best.upper_bound, score.value), (*account.notes(), *edited.notes)
    figures = score.value, score.lower, score.upper, score.spend, bound, relative_gap(score.value, bound)
    return PlanReview(limit, *figures, notes, account, bids, forecasts)
