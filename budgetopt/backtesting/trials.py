"""Score bids on real days, and add the scores up with their uncertainty."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from budgetopt.backtesting.scores import AVERAGES, EVERYTHING, Backtest
from budgetopt.fitting.panel import daily_rows, day_numbers, keyword_numbers
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes

# With fewer windows than this, their scatter is too poor a guide, and single days are compared.
ENOUGH_WINDOWS = 4


@dataclass(frozen=True)
class Window:
    """What the plans of one fit won."""

    start: dt.date
    budgets: Floats
    # By budget and plan.
    forecast: Floats
    # By budget, plan and day.
    value: Floats
    spend: Floats
    # The scored days' cost: of all keywords, and of those that the fit had not seen.
    cost: float
    unseen_cost: float


def replay(
    future: Report, chosen: Indexes, bids: Floats, budgets: Floats, forecast: Floats, objective: str
) -> Window:
    """Run `bids`, by budget, plan and chosen keyword, through each day of `future`. Other keywords run."""
    daily, calendar = daily_rows(future)
    keyword = keyword_numbers(daily, chosen, len(future))
    unseen_cost = float(daily["cost"].to_numpy()[keyword < 0].sum())
    # The other keywords have the number -1, and so the last bid.
    bids = np.pad(bids, ((0, 0), (0, 0), (0, 1)), constant_values=1.0)
    day = day_numbers(daily, calendar)

    def by_day(measure: str) -> Floats:
        amounts = daily[measure].to_numpy()
        return np.array(
            [[np.bincount(day, plan[keyword] * amounts, len(calendar)) for plan in plans] for plans in bids],
            np.float64,
        )

    cost, limit = by_day("cost"), budgets[:, None, None]
    lasts = np.divide(limit, cost, out=np.ones_like(cost), where=cost > limit)
    value = by_day(objective) * lasts
    return Window(calendar[0], budgets, forecast, value, np.minimum(cost, limit), future.cost, unseen_cost)


def summarise(
    windows: list[Window], plans: tuple[str, ...], objective: str, fit_days: int, notes: list[str]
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
    return Backtest(
        plans=plans,
        starts=tuple(window.start for window in windows for _ in window.budgets),
        objective=objective,
        fit_days=int(fit_days),
        score_days=won.shape[3],
        notes=(*notes, *_notes(windows)),
        **arrays,
    )


def paired_gains(samples: Floats, baseline: int, overlap: float = 1.0) -> tuple[Floats, Floats]:
    """Return each column's gain over the baseline's, and the half-width of its paired 95% interval.

    Where so many rows in a row `overlap`, they count as one.
    """
    from scipy.special import stdtrit

    count, mean = 1 + (len(samples) - 1) / overlap, samples.mean(axis=0)
    unknown = np.full(len(mean), np.nan)
    if mean[baseline] <= 0:
        return unknown, unknown
    ratio = mean / mean[baseline]
    if count < 2:
        return ratio - 1, unknown
    misses = (samples - ratio * samples[:, [baseline]]) / mean[baseline]
    return ratio - 1, stdtrit(count - 1, 0.975) * misses.std(axis=0, ddof=1) / np.sqrt(count)


def _notes(windows: list[Window]) -> tuple[str, ...]:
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
