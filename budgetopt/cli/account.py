"""A report together with what was fitted to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from budgetopt.checks import Floats, Indexes
from budgetopt.cli.options import Fitting, Reading
from budgetopt.cli.source import UNITS, report_json, report_lines
from budgetopt.cli.terminal import counted
from budgetopt.errors import PrecisionError
from budgetopt.history.fitting import Estimates, estimate, is_enabled, plannable
from budgetopt.history.panel import Mask
from budgetopt.reports import Report

USUAL_EPS = 1e-4
DESCRIPTIONS = {
    "fixed": "every day is the average day",
    "proportional": "all keywords rise and fall together",
    "independent": "each keyword's clicks vary alone",
    "scenario": "the coming day repeats a past one",
    "mixed": "busy and quiet days, and bursts in each keyword",
}

Result = TypeVar("Result")


@dataclass(frozen=True)
class Account:
    """The estimates cover the `chosen` keywords of the report: those with a click that may run."""

    report: Report
    reading: Reading
    fitting: Fitting
    estimates: Estimates

    @property
    def chosen(self) -> Indexes:
        """The rows of `report.keywords` that are planned."""
        return self.estimates.chosen

    @property
    def kind(self) -> str:
        """The model in use."""
        return self.estimates.kind(self.fitting.model.value)

    @property
    def objective(self) -> str:
        """What value counts."""
        return self.reading.objective.value

    @property
    def unit(self) -> str:
        """The objective, in words."""
        return UNITS[self.objective]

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
        """Call `work` with --eps. Without that option, settle for the error that can be reached."""
        if self.fitting.eps is not None:
            return work(*arguments, eps=self.fitting.eps, **options)
        eps = USUAL_EPS
        while True:
            try:
                return work(*arguments, eps=eps, **options)
            except PrecisionError as error:
                if not eps < error.reachable <= 0.01:
                    raise
                eps = error.reachable

    def lines(self) -> list[str]:
        """Say what was read and fitted."""
        poisson = self.kind == "independent" and self.estimates.history is None
        description = "each keyword's daily clicks are Poisson" if poisson else DESCRIPTIONS[self.kind]
        return [*report_lines(self.report, self.reading), f"Model     {self.kind}: {description}"]

    def json(self) -> dict[str, Any]:
        """Return the members that open each command's JSON."""
        return {"report": report_json(self.report), "model": self.kind, "objective": self.objective}

    def notes(self) -> list[str]:
        """Return the reader's notes, and what the fit found that plain averages would miss."""
        notes = list(self.report.notes)
        if self.estimates.history is None:
            return notes
        panel, traffic = self.estimates.history.panel, self.estimates.history.traffic
        stopped = len(traffic.stopped)
        started = int(np.count_nonzero(traffic.start)) - stopped
        found = (
            (
                panel.days < self.report.days,
                f"{counted(self.report.days - panel.days, 'day')} of pause left out",
            ),
            (traffic.drifts, "recent weeks count for more"),
            (started, f"{counted(started, 'keyword')} started or resumed"),
            (stopped, f"{counted(stopped, 'keyword')} stopped"),
        )
        if remarks := [remark for holds, remark in found if holds]:
            notes.append(f"In the fit: {'; '.join(remarks)}.")
        return notes


def fit_account(report: Report, reading: Reading, fitting: Fitting, wanted: Mask | None = None) -> Account:
    """Fit the keywords that run, and those that are `wanted` whatever their status."""
    allowed = is_enabled(report) | fitting.include_paused
    chosen = plannable(report, allowed if wanted is None else allowed | wanted)
    return Account(report, reading, fitting, estimate(report, chosen, reading.objective.value))
