"""Fit on past days, and score the plans on the days that followed."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from budgetopt.backtesting.bids import forecast_errors
from budgetopt.backtesting.policies import daily_averages, keeping_to, shares_of
from budgetopt.backtesting.replay import Period, run_period
from budgetopt.backtesting.scores import AVERAGES, EVERYTHING, Backtest, paired_gains
from budgetopt.backtesting.windows import fitted_windows
from budgetopt.fitting.estimates import MODELS, check_objective, check_report
from budgetopt.fitting.weekdays import WEEK
from budgetopt.models.fixed import Fixed
from budgetopt.planning.inputs import read_beside, several, whole_number
from budgetopt.planning.planner import best_plan, plan_account
from budgetopt.planning.ranges import ranges_of
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.readers.bid_history import read_bid_history
from budgetopt.reports.report import Report
from budgetopt.reports.tables.loading import Source
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats, check_choice

# With fewer windows than this, their scatter is too poor a guide, and single days are compared.
ENOUGH_WINDOWS = 4


@dataclass(frozen=True)
class _Week:
    """What the plans of one fit won on the days that followed it."""

    start: dt.date
    budgets: Floats
    # By budget and plan.
    forecast: Floats
    # By budget, plan and day.
    value: Floats
    spend: Floats
    # By budget, whether the default model's range held what its plan won. Only a week has a range.
    held: list[bool]
    # The scored days' cost: of all keywords, and of those that the fit had not seen.
    cost: float
    unseen_cost: float


def backtest(
    report: Report,
    budget: float | Iterable[float] | None = None,
    *,
    share: float | Iterable[float] | None = None,
    models: str | Iterable[str] = MODELS,
    objective: str = "clicks",
    fit_days: int = 21,
    score_days: int = 7,
    integer: bool = False,
    bid_history: "Source | None" = None,
    since: dt.date | str | None = None,
    until: dt.date | str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Backtest:
    """Fit each model on `fit_days`, score its plan on the next `score_days`, and move on by that many days.

    Plans are scored at the real clicks and costs, and a keyword without a decision runs and spends
    the budget. With `integer`, they are the plans of `advise`. No window spans a pause. A keyword's status
    is not used, since it dates from the report's last day.

    Args:
        report: A daily report.
        budget: A daily budget, or several.
        share: In its place, a share of the fitted days' mean spend such as 0.5, or several.
        models: The models to test, by the names that `fit` takes.
        objective: "clicks", "conversions" or "value".
        fit_days: The days that each fit sees.
        score_days: The days on which it is then scored.
        integer: Allow only bids of 0 and 1.
        bid_history: A file or frame of past bid changes. It adds `bid_errors`, and changes no plan.
        since: The first day to use.
        until: The last day to use.
        progress: Is called with the number of windows done and the number in all.

    Returns:
        What each way of planning won, with intervals.

    Examples:
        >>> bo.backtest(bo.example_report(), share=0.5, models="fixed").windows
        5
    """
    report = check_report(report).window(since, until)
    check_objective(report, objective)
    kinds, notes = _kinds(models), list[str]()
    fit_days, score_days = whole_number("fit_days", fit_days), whole_number("score_days", score_days)
    history = None if bid_history is None else read_beside(read_bid_history, bid_history, report)
    lengths = fit_days, score_days, score_days
    windows = fitted_windows(report, budget, share, objective, lengths, 1.0, progress, notes)
    scored = [_try_plans(period, budgets, kinds, integer) for period, budgets in windows]
    result = _summarise(scored, (EVERYTHING, AVERAGES, *kinds), objective, fit_days, notes)
    if history is None:
        return result
    errors = forecast_errors(report, history.changes, [week.start for week in scored], fit_days, score_days)
    return replace(result, bid_errors=errors, notes=(*result.notes, *history.notes))


def _try_plans(period: Period, budgets: Floats, kinds: tuple[str, ...], integer: bool) -> _Week:
    """Plan on the first morning, at each budget and in each way, and keep to each plan through the days."""
    morning, settings = (
        period.first_morning(0.0),
        PlanSettings(objective=period.objective, fractional=not integer),
    )
    clicks, cost, won = (
        morning.sums(name) / period.fit_days for name in ("clicks", "cost", period.objective)
    )
    account, seen = morning.account(settings), clicks > 0
    averages = Fixed(cost[seen] / clicks[seen], clicks[seen], values=np.maximum(won[seen], 0) / clicks[seen])
    # Fractional plans have no upload, so there are no changes to spare anyone.
    planner, forecast, outcomes, held = plan_account if integer else best_plan, [], [], []
    for budget in budgets.tolist():
        total = budget * period.days
        plain = [morning.running, daily_averages(period.first_morning(total), integer=integer)[0]]
        plans = [
            planner(replace(account, settings=replace(account.settings, model=kind)), budget)
            for kind in kinds
        ]
        promised = [evaluate(averages, shares[seen], budget).value for shares in plain]
        forecast.append([*promised, *(plan.value for plan in plans)])
        policies = (keeping_to(shares, budget) for shares in (*plain, *map(shares_of, plans)))
        outcomes.append([run_period(period, total, policy)[:2] for policy in policies])
        if period.days == WEEK and "mixed" in kinds:
            at = kinds.index("mixed")
            low, _, high = ranges_of(plans[at]).value
            held.append(bool(low <= outcomes[-1][len(plain) + at][0].sum() / account.estimates.week <= high))
    value, spend = np.moveaxis(np.array(outcomes), 2, 0)
    later = np.bincount(period.places[0], period.amounts["cost"] * (1 - morning.bought), len(seen))
    costs = later.sum(), later[~seen].sum()
    return _Week(period.start, budgets, np.array(forecast), value, spend, held, *costs)


def _summarise(
    windows: list[_Week], plans: tuple[str, ...], objective: str, fit_days: int, notes: list[str]
) -> Backtest:
    """Add up the windows."""
    # By window, budget, plan and day.
    won = np.array([window.value for window in windows])
    trial_forecast = np.concatenate([window.forecast for window in windows])
    value, forecast = won.mean(axis=(0, 1, 3)), trial_forecast.mean(axis=0)
    # The days of one window share a fit, and its budgets share their days, so neither are independent.
    by_window = len(windows) >= ENOUGH_WINDOWS
    samples = won.mean(axis=(1, 3)) if by_window else np.concatenate(won.mean(axis=1), axis=1).T
    gain, margin = paired_gains(samples, plans.index(AVERAGES))
    lead, lead_margin = paired_gains(samples, plans.index(EVERYTHING))
    arrays: dict[str, Any] = {
        "value": value,
        "spend": np.mean([window.spend for window in windows], axis=(0, 1, 3)),
        "forecast": forecast,
        "forecast_error": np.divide(forecast, value, out=np.full(len(plans), np.nan), where=value > 0) - 1,
        "gain": gain,
        "gain_low": gain - margin,
        "gain_high": gain + margin,
        "over_nothing": lead,
        "over_nothing_low": lead - lead_margin,
        "over_nothing_high": lead + lead_margin,
        "budgets": np.concatenate([window.budgets for window in windows]),
        "trial_value": np.concatenate(won.mean(axis=3)),
        "trial_forecast": trial_forecast,
    }
    for array in arrays.values():
        array.setflags(write=False)
    held = [one for window in windows for one in window.held]
    return Backtest(
        plans=plans,
        starts=tuple(window.start for window in windows for _ in window.budgets),
        objective=objective,
        fit_days=int(fit_days),
        score_days=won.shape[3],
        notes=(*notes, *_notes(windows)),
        coverage=float(np.mean(held)) if held else None,
        **arrays,
    )


def _notes(windows: list[_Week]) -> tuple[str, ...]:
    notes = []
    if len(windows) < ENOUGH_WINDOWS:
        notes.append(
            f"With under {ENOUGH_WINDOWS} windows the intervals compare single days. They leave out how much "
            "one fit differs from the next, so they are too narrow."
        )
    cost, unseen = sum(window.cost for window in windows), sum(window.unseen_cost for window in windows)
    if unseen > 0.0005 * cost:
        notes.append(
            f"Every plan ran the keywords with no click in its fit: {unseen / cost:.1%} of the cost."
        )
    return tuple(notes)


def _kinds(models: str | Iterable[str]) -> tuple[str, ...]:
    listed = several(models)
    for model in listed:
        check_choice("models", model, ("auto", *MODELS))
    return tuple(dict.fromkeys("mixed" if model == "auto" else model for model in listed))
