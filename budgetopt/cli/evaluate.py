"""`budgetopt evaluate`: score a plan that the user edited."""

from typing import Annotated

import numpy as np
from typer import Argument

from budgetopt import api
from budgetopt.cli.account import fit_account
from budgetopt.cli.decisions import count_line
from budgetopt.cli.options import Budget, Fitting, Json, Reading, ReportFile, daily_budget
from budgetopt.cli.outlook import Outlook, show_outlooks
from budgetopt.cli.pins import read_pins
from budgetopt.cli.plan_view import gap_line
from budgetopt.cli.pools import outlook_of
from budgetopt.cli.risk import sample_days
from budgetopt.cli.source import in_campaigns, input_paths, money, narrowed, read_beside, read_whole
from budgetopt.cli.terminal import activity, say, show_json, show_notes
from budgetopt.errors import InputError
from budgetopt.reports import read_plan
from budgetopt.results import relative_gap


def evaluate(
    report: ReportFile = None,
    plan: Annotated[
        str | None,
        Argument(metavar="PLAN", help="A table from `plan --out`, with your edits.", show_default=False),
    ] = None,
    *,
    budget: Budget = None,
    json: Json = False,
    fitting: Fitting,
    reading: Reading,
) -> None:
    """Score a plan that you edited, beside the best plan found."""
    if reading.example and plan is None:
        report, plan = None, report
    if plan is None:
        raise InputError(
            "Name the report and then the plan, as in: evaluate report.csv plan.csv --budget 500"
        )
    input_paths(report, reading, plan)
    limit = daily_budget(budget, reading)
    with activity() as working:
        whole = read_whole(report, reading)
        # The plan may cover more campaigns than --campaign does.
        edited = read_beside(read_plan, plan, whole, reading)
        part = narrowed(whole, reading)
        bids = edited.bids[in_campaigns(whole, reading.campaign)] if reading.campaign else edited.bids
        working("Fitting")
        account = fit_account(part, reading, fitting, read_pins(part, None, None, False), bids > 0)
        model, shares = account.estimates.model(account.kind), bids[account.chosen]
        working("Scoring")
        score = account.precisely(api.evaluate, model, shares, limit)
        whole_bids = bool(np.isin(shares, (0, 1)).all())
        best = account.precisely(api.optimize, model, limit, integer=whole_bids)
        yours = Outlook(score.value, score.spend, sample_days(model, shares, limit))
        found = Outlook(best.value, best.spend, sample_days(model, best.bids, limit))
        everything = outlook_of(account, model, np.ones(len(model)), limit)
    notes = [*account.notes(), *edited.notes]
    bound = max(best.upper_bound, score.value)
    totals = {"budget": limit, "upper_bound": bound, "gap": relative_gap(score.value, bound)}
    if json:
        interval = {"lower": score.lower, "upper": score.upper}
        others = {"best": found.json(), "keep_everything": everything.json(), "notes": notes}
        show_json(account.json() | totals | yours.json() | interval | others)
        return
    say(*account.lines(), f"Budget    {money(limit, part)} a day")
    no_data = (part.keywords["clicks"].to_numpy() == 0) | (account.pins.idle & (bids == 1))
    say(count_line(part, np.where(no_data, np.nan, bids)), style="bold")
    show_outlooks(account, {"Your plan": yours, "Best found": found, "Keep all": everything})
    say("", gap_line(totals, account.unit))
    show_notes(notes)
