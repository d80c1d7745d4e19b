"""The stretches of a report on which a backtest fits and scores."""

import datetime as dt
from collections.abc import Callable, Iterator

import numpy as np

from budgetopt.backtesting.replay import Period
from budgetopt.fitting.panel import daily_rows, day_numbers, running_days
from budgetopt.planning.inputs import several
from budgetopt.reports.report import MEASURES, Report
from budgetopt.utils.checks import Floats, amount
from budgetopt.utils.errors import InputError


def fitted_windows(
    report: Report,
    budget: object,
    share: object,
    objective: str,
    lengths: tuple[int, int, int],
    day_cap: float,
    progress: Callable[[int, int], object] | None,
    notes: list[str],
) -> Iterator[tuple[Period, Floats]]:
    """Yield each window's days and its daily budgets.

    `lengths` has the days to fit, to score and to step. Windows with nothing to fit are left out, and
    `notes` gets a sentence on those.
    """
    if (budget is None) == (share is None):
        raise InputError(
            "Give either budget (--budget) or share (--share), a share of the spend such as 0.5."
        )
    sizes = _amounts("budget", budget) if share is None else _amounts("share", share)
    periods, fit_days, skipped = _periods(report, *lengths), lengths[0], 0
    for done, period in enumerate(periods):
        if progress is not None:
            progress(done, len(periods))
        past = report.window(period[0], period[fit_days - 1])
        if (past.keywords.filter(past.keywords["clicks"] > 0)[objective] > 0).any():
            budgets = sizes if share is None else sizes * past.cost / past.days
            whole = report.window(period[0], period[-1])
            whole = whole.select(np.asarray(whole.keywords.select(MEASURES).to_numpy().any(axis=1)))
            yield Period(whole, fit_days, objective, day_cap), budgets
        else:
            skipped += 1
    if progress is not None:
        progress(len(periods), len(periods))
    if skipped == len(periods):
        raise InputError(f"No stretch of {fit_days} days has any {objective} to fit a model to.")
    if skipped:
        notes.append(f"Windows left out because their fitted days had no {objective}: {skipped:,}.")


def _periods(report: Report, fit_days: int, score_days: int, step: int) -> list[tuple[dt.date, ...]]:
    """Return the days of each window, within the stretches in which the account ran without a pause."""
    daily, calendar = daily_rows(report)
    clicks = np.bincount(day_numbers(daily, calendar), daily["clicks"].to_numpy(), len(calendar))
    days = np.array(calendar, "datetime64[D]")[running_days(clicks.astype(np.float64))]
    runs = np.split(days, np.flatnonzero(np.diff(days).astype(np.int64) > 1) + 1)
    length = fit_days + score_days
    periods = [
        tuple(run[first : first + length].tolist())
        for run in runs
        for first in range(0, len(run) - length + 1, step)
    ]
    if not periods:
        raise InputError(
            f"A backtest needs {length} days in a row, {fit_days} to fit and {score_days} to score, and the "
            f"report's longest stretch has {max(map(len, runs))}. Take a longer report, or fewer days "
            "(--fit-days, and --score-days or --period-days)."
        )
    return periods


def _amounts(argument: str, given: object) -> Floats:
    listed = several(given)
    if not listed:
        raise InputError(f"{argument} is empty; give at least one number.")
    return np.array([amount(argument, number) for number in listed])
