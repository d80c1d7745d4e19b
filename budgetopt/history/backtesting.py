"""Fit on past days, and score the plans on the days that followed."""

import datetime as dt
from collections.abc import Callable, Iterable
from numbers import Integral

import numpy as np

from budgetopt.history.baselines import by_averages
from budgetopt.history.changes import worthwhile
from budgetopt.history.fitting import MODELS, Estimates, check_objective, check_report, estimate
from budgetopt.history.panel import daily_rows, day_numbers, running_days
from budgetopt.history.precision import within_reach
from budgetopt.history.scores import AVERAGES, EVERYTHING, Backtest
from budgetopt.history.trials import Window, replay, summarise
from budgetopt.models.fixed import Fixed
from budgetopt.reports.report import Report
from budgetopt.solvers.api import evaluate, optimize
from budgetopt.utils.checks import Floats, Indexes, amount, check_choice
from budgetopt.utils.errors import InputError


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
    if (budget is None) == (share is None):
        raise InputError(
            "Give either budget (--budget) or share (--share), a share of the spend such as 0.5."
        )
    sizes = _several("budget", budget) if share is None else _several("share", share)
    kinds = _kinds(models)
    periods = _periods(report, _days("fit_days", fit_days), _days("score_days", score_days))
    windows = []
    for done, period in enumerate(periods):
        if progress is not None:
            progress(done, len(periods))
        past = report.window(period[0], period[fit_days - 1])
        if (past.keywords.filter(past.keywords["clicks"] > 0)[objective] > 0).any():
            budgets = sizes if share is None else sizes * past.cost / past.days
            future = report.window(period[fit_days], period[-1])
            windows.append(_try_plans(past, future, budgets, kinds, objective, integer))
    if progress is not None:
        progress(len(periods), len(periods))
    if not windows:
        raise InputError(f"No stretch of {fit_days} days has any {objective} to fit a model to.")
    return summarise(
        windows, (EVERYTHING, AVERAGES, *kinds), objective, fit_days, len(periods) - len(windows)
    )


def _try_plans(
    past: Report, future: Report, budgets: Floats, kinds: tuple[str, ...], objective: str, integer: bool
) -> Window:
    """Plan from `past` alone, at each budget and in each way, and only then look at `future`."""
    chosen = np.flatnonzero(past.keywords["clicks"].to_numpy() > 0)
    clicks, cost, won = (
        past.keywords[name].to_numpy()[chosen] / past.days for name in ("clicks", "cost", objective)
    )
    averages = Fixed(cost / clicks, clicks, values=np.maximum(won, 0) / clicks)
    estimates = estimate(past, chosen, objective)
    models = [estimates.model(kind, background=estimates.unseen()) for kind in kinds]
    keep, everything = untouchable(past, estimates), np.ones(len(chosen))
    bids, forecast = [], []
    for budget in budgets:
        plain = [everything, by_averages(clicks, cost, won, budget, integer=integer)]
        plans = [within_reach(optimize, model, budget, integer=integer, keep=keep) for model in models]
        if integer:
            today = np.ones(len(chosen) + 1)
            plans = [worthwhile(*pair, today, keep=keep) for pair in zip(models, plans, strict=True)]
        bids.append([*plain, *(plan.bids[:-1] for plan in plans)])
        promised = [evaluate(averages, shares, budget).value for shares in plain]
        forecast.append([*promised, *(plan.value for plan in plans)])
    return replay(future, chosen, np.array(bids), budgets, np.array(forecast), objective)


def untouchable(report: Report, estimates: Estimates) -> Indexes:
    """Return the keywords to pin to 1: the dead, those that cannot be paused, and the background."""
    fixed = np.flatnonzero(~report.keywords["can_pause"].to_numpy()[estimates.chosen])
    return np.append(np.union1d(estimates.dead, fixed), len(estimates.chosen))


def _periods(report: Report, fit_days: int, score_days: int) -> list[tuple[dt.date, ...]]:
    """Return the days of each window, within the stretches in which the account ran without a pause."""
    daily, calendar = daily_rows(report)
    clicks = np.bincount(day_numbers(daily, calendar), daily["clicks"].to_numpy(), len(calendar))
    days = np.array(calendar, "datetime64[D]")[running_days(clicks.astype(np.float64))]
    runs = np.split(days, np.flatnonzero(np.diff(days).astype(np.int64) > 1) + 1)
    length = fit_days + score_days
    periods = [
        tuple(run[first : first + length].tolist())
        for run in runs
        for first in range(0, len(run) - length + 1, score_days)
    ]
    if not periods:
        raise InputError(
            f"A backtest needs {length} days in a row, {fit_days} to fit and {score_days} to score, and the "
            f"report's longest stretch has {max(map(len, runs))}. Take a longer report, or lower fit_days or "
            "score_days (--fit-days, --score-days)."
        )
    return periods


def _kinds(models: str | Iterable[str]) -> tuple[str, ...]:
    listed = list(models) if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    for model in listed:
        check_choice("models", model, ("auto", *MODELS))
    return tuple(dict.fromkeys("mixed" if model == "auto" else model for model in listed))


def _several(argument: str, given: object) -> Floats:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    if not listed:
        raise InputError(f"{argument} is empty; give at least one number.")
    return np.array([amount(argument, number) for number in listed])


def _days(argument: str, given: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or given < 1:
        raise InputError(f"{argument} is {given!r}; it must be a whole number of at least 1.")
    return int(given)
