"""`budgetopt plan`: which keywords to keep and which to pause."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Annotated, Any

from typer import Option

from budgetopt.cli.account import fit_account
from budgetopt.cli.bidding import BidAdvice, landscape_model, plan_bids
from budgetopt.cli.decisions import dormant_notes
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
from budgetopt.cli.outputs import Outputs
from budgetopt.cli.pictures import check_picture
from budgetopt.cli.pins import read_pins
from budgetopt.cli.plan_view import Advice
from budgetopt.cli.pools import plan_pools
from budgetopt.cli.source import in_campaigns, input_paths, narrowed, read_beside, read_whole
from budgetopt.cli.terminal import activity, counted
from budgetopt.errors import InputError
from budgetopt.reports import Report, read_budgets, read_landscapes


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
        """Return these as options of `optimize`."""
        return {"integer": not self.fractional, "method": self.method.value, "time_limit": self.time_limit}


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
    if budget is not None and budgets is not None:
        raise InputError("Give one shared --budget or a file of --budgets, but not both.")
    if landscapes is not None and budgets is not None:
        raise InputError("--landscapes plans one --budget; choose its campaigns with --campaign.")
    if search.fractional and outputs.upload is not None:
        raise InputError("No platform takes a share of a keyword, so --upload cannot go with --fractional.")
    limits: float | dict[str, float] = daily_budget(budget, reading) if budgets is None else {}
    outputs.check_paths(inputs)
    check_picture(plot, inputs)
    with activity() as working:
        whole = read_whole(report, reading)
        part = narrowed(whole, reading)
        if budgets is not None:
            limits = read_beside(read_budgets, budgets, whole, reading)
            part = _budgeted(part, limits)
        outputs.check_columns(part)
        pins = read_pins(part, keep, pause, fitting.include_paused)
        working("Fitting")
        advice: Advice | BidAdvice
        if landscapes is None:
            account = fit_account(part, reading, fitting, pins)
            advice = Advice(account, plan_pools(account, limits, working, **search.options()))
            notes = account.notes()
        else:
            simulated = read_beside(read_landscapes, landscapes, part, reading)
            fitting = replace(fitting, model=landscape_model(fitting.model, part))
            account = fit_account(part, reading, fitting, pins)
            working("Planning")
            advice = plan_bids(account, simulated.points, daily_budget(budget, reading), **search.options())
            notes = [*account.notes(), *simulated.notes]
        notes += dormant_notes(part, advice.decisions.bids)
        working("Writing")
        if plot is not None:
            advice.draw(plot)
        notes += outputs.write(advice.decisions, part, inputs)
    (advice.show_json if json else advice.show)(notes)


def _budgeted(report: Report, budgets: dict[str, float]) -> Report:
    """Return the campaigns that have a budget, with a note on the others."""
    listed = in_campaigns(report, list(budgets))
    if not listed.any():
        raise InputError("--budgets has no budget for any of the chosen campaigns.")
    if listed.all():
        return report
    others = counted(report.keywords.filter(~listed).n_unique(["campaign", "campaign_id"]), "campaign")
    note = f"Left alone and not counted above, for want of a budget: {others}."
    return replace(report.select(listed), notes=(*report.notes, note))
