"""Fit on past days, and score the plans on the days that followed."""

import datetime as dt
from collections.abc import Callable, Iterable

import numpy as np

from budgetopt.backtesting.baselines import by_averages
from budgetopt.backtesting.scores import AVERAGES, EVERYTHING, Backtest
from budgetopt.backtesting.trials import Window, replay, summarise
from budgetopt.backtesting.windows import fitted_windows, whole_days
from budgetopt.fitting.estimates import MODELS, check_objective, check_report, estimate
from budgetopt.models.fixed import Fixed
from budgetopt.planning.choice import advised
from budgetopt.reports.report import Report
from budgetopt.solvers.api import evaluate
from budgetopt.utils.checks import Floats, check_choice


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
    kinds, notes = _kinds(models), list[str]()
    fit_days, score_days = whole_days("fit_days", fit_days), whole_days("score_days", score_days)
    windows = fitted_windows(
        report, budget, share, objective, (fit_days, score_days, score_days), progress, notes
    )
    scored = [_try_plans(*window, kinds, objective, integer) for window in windows]
    return summarise(scored, (EVERYTHING, AVERAGES, *kinds), objective, fit_days, notes)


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
    everything = np.ones(len(chosen))
    bids, forecast = [], []
    for budget in budgets:
        plain = [everything, by_averages(clicks, cost, won, budget, integer=integer)]
        plans = [advised(past, estimates, kind, budget, everything, integer=integer) for kind in kinds]
        bids.append([*plain, *(plan.bids[: len(chosen)] for plan in plans)])
        promised = [evaluate(averages, shares, budget).value for shares in plain]
        forecast.append([*promised, *(plan.value for plan in plans)])
    return replay(future, chosen, np.array(bids), budgets, np.array(forecast), objective)


def _kinds(models: str | Iterable[str]) -> tuple[str, ...]:
    listed = list(models) if isinstance(models, Iterable) and not isinstance(models, str) else [models]
    for model in listed:
        check_choice("models", model, ("auto", *MODELS))
    return tuple(dict.fromkeys("mixed" if model == "auto" else model for model in listed))
