"""A report together with what was fitted to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from budgetopt.advice.overrides import Overrides
from budgetopt.history.fitting import MODELS, Estimates, estimate, is_enabled, plannable
from budgetopt.history.panel import Mask
from budgetopt.history.precision import Result, within_reach
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes, check_choice
from budgetopt.utils.text import counted


@dataclass(frozen=True)
class FitOptions:
    """What is to be won, which model is fitted, to which keywords, and how precisely it is solved."""

    objective: str = "clicks"
    model: str = "auto"
    include_paused: bool = False
    eps: float | None = None

    def __post_init__(self) -> None:
        check_choice("model", self.model, ("auto", *MODELS))


@dataclass(frozen=True)
class Account:
    """The estimates cover the `chosen` keywords of the report: those with a click that may run."""

    report: Report
    options: FitOptions
    estimates: Estimates
    overrides: Overrides

    @property
    def chosen(self) -> Indexes:
        """The rows of `report.keywords` that are planned."""
        return self.estimates.chosen

    @property
    def kind(self) -> str:
        """The model in use."""
        return self.estimates.kind(self.options.model)

    @property
    def objective(self) -> str:
        """What value counts."""
        return self.options.objective

    @property
    def daily_cost(self) -> Floats:
        """What each chosen keyword costs on an average day, if it runs all day."""
        return self.estimates.mean * self.estimates.cpc

    @property
    def daily_value(self) -> Floats:
        """What it wins on such a day."""
        mean, values = self.estimates.mean, self.estimates.values
        return mean if values is None else mean * values

    def precisely(self, work: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        """Call `work` with the `eps` that was given. Without one, settle for what can be reached."""
        if self.options.eps is not None:
            return work(*arguments, **options | {"eps": self.options.eps})
        return within_reach(work, *arguments, **options)

    def notes(self) -> list[str]:
        """Return the reader's notes, and what the fit found that plain averages would miss."""
        notes = list(self.report.notes)
        if self.estimates.history is None:
            return notes
        panel, demand = self.estimates.history.panel, self.estimates.history.demand
        stopped = len(demand.stopped)
        started = int(np.count_nonzero(demand.start)) - stopped
        found = (
            (
                panel.days < self.report.days,
                f"{counted(self.report.days - panel.days, 'day')} of pause left out",
            ),
            (demand.drifts, "recent weeks count for more"),
            (started, f"{counted(started, 'keyword')} started or came back"),
            (stopped, f"{counted(stopped, 'keyword')} stopped (no data)"),
        )
        if remarks := [remark for holds, remark in found if holds]:
            notes.append(f"In the fit: {'; '.join(remarks)}.")
        return notes


def fit_account(
    report: Report, options: FitOptions, overrides: Overrides, wanted: Mask | bool = False
) -> Account:
    """Fit the keywords that run, and those that are pinned to run or `wanted` whatever their status."""
    enabled = is_enabled(report)
    chosen = plannable(report, enabled | options.include_paused | overrides.keep | wanted)
    estimates = estimate(report, chosen, options.objective)
    idle = np.zeros(len(report), np.bool_)
    if estimates.history is not None:
        idle[chosen[estimates.history.demand.stopped]] = True
    idle &= enabled & ~overrides.keep & ~overrides.pause
    return Account(report, options, estimates, replace(overrides, idle=idle))
