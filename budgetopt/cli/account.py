"""A report together with what was fitted to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from budgetopt.checks import Floats, Indexes
from budgetopt.cli.options import Fitting, Reading
from budgetopt.cli.pins import Pins
from budgetopt.cli.source import UNITS, report_json, report_lines
from budgetopt.cli.terminal import counted
from budgetopt.history.fitting import Estimates, estimate, is_enabled, plannable
from budgetopt.history.panel import Mask
from budgetopt.history.precision import Result, within_reach
from budgetopt.reports import Report

DESCRIPTIONS = {
    "fixed": "every day is the average day",
    "proportional": "all keywords rise and fall together",
    "independent": "each keyword's clicks vary alone",
    "scenario": "the coming day repeats a past one",
    "mixed": "busy and quiet days, and bursts in each keyword",
}


@dataclass(frozen=True)
class Account:
    """The estimates cover the `chosen` keywords of the report: those with a click that may run."""

    report: Report
    reading: Reading
    fitting: Fitting
    estimates: Estimates
    pins: Pins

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
            return work(*arguments, **options | {"eps": self.fitting.eps})
        return within_reach(work, *arguments, **options)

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
            (started, f"{counted(started, 'keyword')} started or came back"),
            (stopped, f"{counted(stopped, 'keyword')} stopped (no data)"),
        )
        if remarks := [remark for holds, remark in found if holds]:
            notes.append(f"In the fit: {'; '.join(remarks)}.")
        return notes


def fit_account(
    report: Report, reading: Reading, fitting: Fitting, pins: Pins, wanted: Mask | bool = False
) -> Account:
    """Fit the keywords that run, and those that are pinned to run or `wanted` whatever their status."""
    enabled = is_enabled(report)
    chosen = plannable(report, enabled | fitting.include_paused | pins.keep | wanted)
    estimates = estimate(report, chosen, reading.objective.value)
    idle = np.zeros(len(report), np.bool_)
    if estimates.history is not None:
        idle[chosen[estimates.history.traffic.stopped]] = True
    idle &= enabled & ~pins.keep & ~pins.pause
    return Account(report, reading, fitting, estimates, replace(pins, idle=idle))
