"""Replay pacing on past periods, beside simpler ways to spend the same money."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from budgetopt.backtesting.policies import daily_averages, doing_nothing, one_plan, paced
from budgetopt.backtesting.replay import run_period
from budgetopt.backtesting.scores import AVERAGES, EVERYTHING, interval_text, paired_gains, verdict_of
from budgetopt.backtesting.windows import fitted_windows
from budgetopt.fitting.estimates import MODELS, check_objective, check_report
from budgetopt.models.results import Tabular
from budgetopt.planning.inputs import whole_number
from budgetopt.planning.pacing.policy import check_day_cap
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, check_choice
from budgetopt.utils.text import Line, figure, signed, table_lines

ONE_PLAN, PACED = "one plan", "paced"
LABELS = {EVERYTHING: "do nothing", ONE_PLAN: "one plan", AVERAGES: "daily averages", PACED: "pace"}


@dataclass(frozen=True, eq=False)
class PaceBacktest(Tabular):
    """What pacing won in past periods, beside three simpler ways. `backtest_pace` builds one.

    A trial is one period at one budget. Shares are fractions: 0.01 is 1%.

    Attributes:
        plans: "everything" keeps every keyword, "one plan" is made on averages on the first day, "averages"
            are made again each morning, and "paced" is `pace`. The next seven arrays follow this order.
        value: The mean value won in a period.
        spend: The mean spend of a period.
        changes: The mean number of keywords paused or enabled in a period.
        dry_days: The mean number of days that began without money.
        gain: What "paced" won over each way, less 1. It is NaN where that way won nothing.
        gain_low: The lower end of a 95% confidence interval for `gain`, or NaN with too few periods.
        gain_high: Its upper end.
        starts: The first day of each trial. It repeats where there are several budgets.
        totals: The money of each trial.
        trial_value: The value won, with shape (trials, plans).
        objective: What value counts: "clicks", "conversions" or "value".
        fit_days: The days before each period that were known at its start.
        period_days: The length of a period.
        day_cap: How many daily budgets a day could be billed.
        notes: Sentences on what limits these figures.

    Examples:
        >>> bo.backtest_pace(bo.example_report(), share=0.5, period_days=4, step_days=28).periods
        2
    """

    plans: tuple[str, ...]
    value: Floats
    spend: Floats
    changes: Floats
    dry_days: Floats
    gain: Floats
    gain_low: Floats
    gain_high: Floats
    starts: tuple[dt.date, ...]
    totals: Floats
    trial_value: Floats
    objective: str
    fit_days: int
    period_days: int
    day_cap: float
    notes: tuple[str, ...] = ()

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(set(self.starts))

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        return "\n".join(
            [*(line.text for line in pace_lines(self) if line.text), self.verdict(), *self.notes]
        )

    def verdict(self) -> str:
        """Put the gains over doing nothing and over daily averages in words."""
        nothing, averages = (
            (self.gain[at], self.gain_low[at], self.gain_high[at])
            for at in map(self.plans.index, (EVERYTHING, AVERAGES))
        )
        return verdict_of("Pacing", nothing, averages, "averages made each morning")

    def _columns(self) -> dict[str, Any]:
        names = ("value", "spend", "changes", "dry_days", "gain", "gain_low", "gain_high")
        return {"plan": self.plans, **{name: getattr(self, name) for name in names}}


def pace_lines(result: PaceBacktest) -> list[Line]:
    """Return the table of a replay."""
    rows = []
    for at, plan in enumerate(result.plans):
        gain = [signed(result.gain[at]), interval_text(result.gain_low[at], result.gain_high[at])]
        amounts = figure(result.value[at]), figure(result.spend[at])
        counts = f"{result.changes[at]:,.0f}", f"{result.dry_days[at]:.1f}"
        rows.append([LABELS[plan], *amounts, *counts, *(["", ""] if plan == PACED else gain)])
    header = ["Plan", result.objective.capitalize(), "Spend", "Changes", "Dry", "Gain", "95% interval"]
    return table_lines(header, rows)


def backtest_pace(
    report: Report,
    budget: float | Iterable[float] | None = None,
    *,
    share: float | Iterable[float] | None = None,
    model: str = "auto",
    objective: str = "clicks",
    fit_days: int = 21,
    period_days: int = 28,
    step_days: int = 7,
    day_cap: float = 2.0,
    since: dt.date | str | None = None,
    until: dt.date | str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> PaceBacktest:
    """Run `pace` morning by morning through past periods. This is `budgetopt backtest --pace`.

    The policy sees nothing of a keyword that it paused, and only the billed share of a capped day.

    Args:
        report: A daily report.
        budget: A daily budget, or several. A period's total is that times its days.
        share: In its place, a share of the fitted days' mean spend such as 0.5, or several.
        model: The model, as for `pace`.
        objective: "clicks", "conversions" or "value".
        fit_days: The days before each period that are known at its start.
        period_days: The length of a period.
        step_days: The days from one period's start to the next.
        day_cap: How many daily budgets a day can be billed.
        since: The first day to use.
        until: The last day to use.
        progress: Is called with the number of periods done and the number in all.

    Returns:
        What pacing and its baselines won, with intervals.

    Examples:
        >>> bo.backtest_pace(bo.example_report(), 250, period_days=3, step_days=56).plans
        ('everything', 'one plan', 'averages', 'paced')
    """
    report = check_report(report).window(since, until)
    check_objective(report, objective)
    check_choice("model", model, ("auto", *MODELS))
    day_cap, policies = (
        check_day_cap(day_cap),
        (doing_nothing, one_plan, daily_averages, partial(paced, model=model)),
    )
    fit_days, step_days = whole_number("fit_days", fit_days), whole_number("step_days", step_days)
    days = whole_number("period_days", period_days)
    starts, totals, outcomes, notes = [], [], [], list[str]()
    lengths = fit_days, days, step_days
    for period, budgets in fitted_windows(
        report, budget, share, objective, lengths, day_cap, progress, notes
    ):
        runs = ([run_period(period, size * days, policy) for policy in policies] for size in budgets)
        outcomes.append([[(one.value.sum(), one.spend.sum(), *one[2:]) for one in run] for run in runs])
        starts += [period.start] * len(budgets)
        totals += (budgets * days).tolist()
    # By period, budget, plan and outcome.
    scores = np.array(outcomes, np.float64)
    won, overlap = scores[..., 0].mean(axis=1), max(days / step_days, 1)
    gain, margin = np.array(
        [np.array(paired_gains(won, at, overlap))[:, -1] for at in range(len(policies))]
    ).T
    if overlap > 1 and len(won) > 1:
        notes.append("Periods overlap, so the intervals count only as many as would fit end to end.")
    arrays: dict[str, Any] = dict(
        zip(("value", "spend", "changes", "dry_days"), scores.mean(axis=(0, 1)).T, strict=True)
    )
    arrays |= {"gain": gain, "gain_low": gain - margin, "gain_high": gain + margin}
    arrays |= {"totals": np.array(totals), "trial_value": np.concatenate(scores[..., 0])}
    for array in arrays.values():
        array.setflags(write=False)
    protocol: dict[str, Any] = {
        "objective": objective,
        "fit_days": fit_days,
        "period_days": days,
        "day_cap": day_cap,
    }
    return PaceBacktest(plans=tuple(LABELS), starts=tuple(starts), notes=tuple(notes), **protocol, **arrays)
