"""`budgetopt plan`: which keywords to keep and which to pause."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

import budgetopt as bo
from budgetopt.cli.options import (
    Budget,
    Fitting,
    Fractional,
    Json,
    Keep,
    Pause,
    Plot,
    Reading,
    ReportFile,
    daily_budget,
    option,
)
from budgetopt.cli.outputs import Outputs, check_picture
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError


class Method(StrEnum):
    auto = "auto"
    prefix = "prefix"
    exact = "exact"


@dataclass(frozen=True)
class Search:
    """How the plan is looked for."""

    fractional: Fractional = False
    method: Annotated[
        Method, Option(help="prefix only takes keywords by price; exact goes on until the gap closes.")
    ] = Method.auto
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Stop each budget's search with the best so far.")
    ] = None

    def options(self) -> dict[str, Any]:
        """Return these as options of `advise`."""
        return {"fractional": self.fractional, "method": self.method.value, "time_limit": self.time_limit}


def plan(
    report: ReportFile = None,
    *,
    budget: Budget = None,
    budgets: Annotated[
        str | None, option("--budgets", "FILE", "A daily budget for each campaign, in place of --budget.")
    ] = None,
    landscapes: Annotated[
        str | None, option("--landscapes", "FILE", "Bid simulator points: also choose each max CPC.")
    ] = None,
    keep: Keep = None,
    pause: Pause = None,
    outputs: Outputs,
    plot: Plot = None,
    json: Json = False,
    search: Search,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Say which keywords to keep and which to pause."""
    inputs = input_paths(report, reading, budgets, landscapes)
    if search.fractional and outputs.upload is not None:
        raise InputError("No platform takes a share of a keyword, so --upload cannot go with --fractional.")
    typed = budget
    if budgets is None:
        budget = daily_budget(budget, reading)
    outputs.check_paths(inputs)
    check_picture(plot, inputs)
    with spinner() as progress:
        whole = read_whole(report, reading, typed)
        if outputs.upload is not None:
            bo.reports.check_upload(whole, outputs.upload.value)
        advice = bo.advise(
            whole,
            budget,
            budgets=budgets,
            landscapes=landscapes,
            keep=keep,
            pause=pause,
            progress=progress,
            **reading.scope() | fitting.options() | search.options(),
        )
        progress("Writing", 0, 1)
        if plot is not None:
            advice.plot(plot)
        written = outputs.write(advice)
    show(replace(advice, notes=(*advice.notes, *written)), json)
