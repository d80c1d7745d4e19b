"""`budgetopt pace`: today's budget and keywords, from what is left of a period's money."""

import datetime as dt
from dataclasses import replace
from typing import Annotated

import budgetopt as bo
from budgetopt.cli.options import (
    Budgets,
    Fitting,
    Journal,
    Json,
    Landscapes,
    Reading,
    ReportFile,
    Rules,
    Search,
    Splitting,
    option,
)
from budgetopt.cli.outputs import Outputs
from budgetopt.cli.source import input_paths, read_whole
from budgetopt.cli.terminal import show, spinner
from budgetopt.utils.errors import InputError

DAY = "YYYY-MM-DD"


def pace(
    report: ReportFile = None,
    *,
    total: Annotated[float | None, option("--total", "AMOUNT", "The money for the whole period.")] = None,
    first_day: Annotated[
        str | None, option("--from", DAY, "The period's first day; by default the month's.")
    ] = None,
    last_day: Annotated[str | None, option("--to", DAY, "Its last day; by default the month's.")] = None,
    today: Annotated[
        str | None, option("--today", DAY, "The day to plan; by default the one after the report.")
    ] = None,
    spent: Annotated[
        float | None, option("--spent", "AMOUNT", "The period's spend so far; by default the report's.")
    ] = None,
    journal: Journal = None,
    day_cap: Annotated[
        float | None,
        option(
            "--day-cap", "TIMES", "The daily budgets that a day can be billed; by default the platform's."
        ),
    ] = None,
    conversion_lag: Annotated[
        int, option("--conversion-lag", "DAYS", "Leave so many of the newest days out of conversion rates.")
    ] = 0,
    budgets: Budgets = None,
    splitting: Splitting,
    landscapes: Landscapes = None,
    rules: Rules,
    outputs: Outputs,
    json: Json = False,
    search: Search,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Set today's budget and keywords from what is left of a month's money."""
    outputs.check_paths(input_paths(report, reading, budgets, landscapes, journal), search.fractional)
    if total is None:
        raise InputError("Give the money for the whole period, as in --total 15000.")
    options = reading.scope() | splitting.options() | rules.options() | search.options() | fitting.options()
    with spinner() as progress:
        whole = read_whole(report, reading, total, spent, options)
        outputs.check_report(whole, splitting.split)
        advice = bo.pace(
            whole,
            total,
            first_day,
            last_day,
            today=today,
            spent=spent,
            journal=journal,
            day_cap=day_cap,
            conversion_lag=conversion_lag,
            budgets=budgets,
            landscapes=landscapes,
            progress=progress,
            **options,
        )
        notes = list(advice.notes)
        if today is None and not reading.example and advice.today < dt.date.today():
            notes.append(
                f"The report ends on {whole.last_day}, so this plans {advice.today}, which is past. "
                "For today's budget download a fresh report, or give --today and --spent."
            )
        if outputs.upload is not None and advice.budget and not advice.sets_budgets(outputs.upload.value):
            notes.insert(0, "Warning: the upload cannot set this budget. Set it by hand, or use --split.")
        progress("Writing", 0, 1)
        written = outputs.write(replace(advice, notes=tuple(notes)))
    show(written, json)
