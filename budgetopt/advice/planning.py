"""`advise`: which keywords of a report to keep and which to pause."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from budgetopt.advice.account import FitOptions, fit_account
from budgetopt.advice.bidding import BidPlan, landscape_model, plan_bids
from budgetopt.advice.decisions import dormant_notes
from budgetopt.advice.inputs import (
    Day,
    Names,
    Progress,
    input_paths,
    listed,
    narrowed,
    no_progress,
    read_beside,
)
from budgetopt.advice.overrides import read_overrides
from budgetopt.advice.pools import KeywordPlan, plan_pools, totals_of
from budgetopt.advice.result import Advice
from budgetopt.history.panel import Mask
from budgetopt.reports.readers.budgets import read_budgets
from budgetopt.reports.readers.simulators import read_landscapes
from budgetopt.reports.report import Report, in_campaigns
from budgetopt.reports.tables.loading import Source
from budgetopt.utils.checks import amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted


def advise(
    report: Report,
    budget: float | None = None,
    *,
    budgets: "Mapping[str, float] | Source | None" = None,
    objective: str = "clicks",
    model: str = "auto",
    keep: Names = (),
    pause: Names = (),
    landscapes: "Source | None" = None,
    campaign: Names = (),
    since: Day = None,
    until: Day = None,
    include_paused: bool = False,
    fractional: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    eps: float | None = None,
    progress: Progress = no_progress,
) -> Advice:
    """Say which keywords to keep and which to pause. This is `budgetopt plan`.

    Args:
        report: What `read_report` returned.
        budget: One daily budget that all keywords share.
        budgets: In its place, each campaign's daily budget by name or ID, or a file of them. Other
            campaigns are left alone.
        objective: "clicks", "conversions" or "value" (conversion value).
        model: The model to fit, as for `fit`.
        keep: Keywords to keep whatever they cost: `boots`, `[boots]`, `boots | broad | Summer` or an ID.
        pause: Keywords to pause in any case, named in the same ways.
        landscapes: A file or frame of bid simulator points, to choose each max CPC too.
        campaign: Plan only these campaigns, by name or ID.
        since: The first day to use of a daily report.
        until: The last day to use.
        include_paused: Also plan the keywords that the report shows as paused or removed.
        fractional: Allow shares of a keyword's traffic, which no platform takes.
        method: "auto", "prefix" or "exact", as for `optimize`.
        time_limit: The seconds after which each budget's search ends with its best plan so far.
        eps: The relative error allowed in a value. Without it: 1e-4, or up to 1e-2 if that is out of reach.
        progress: Is called with what is being done, the steps done and the steps in all.

    Returns:
        The advice, with its table, its summary and its files.

    Examples:
        >>> advice = bo.advise(bo.example_report(), 250, keep=["tent"])
        >>> advice.table.filter(keyword="tent")["action"].to_list()
        ['keep']
    """
    if (budget is None) == (budgets is None):
        raise InputError(
            "Give one shared budget (--budget) or each campaign's budgets (--budgets), but not both."
        )
    if landscapes is not None and budgets is not None:
        raise InputError("--landscapes plans one --budget; choose its campaigns with --campaign.")
    options = FitOptions(objective, model, bool(include_paused), eps)
    search: dict[str, Any] = {"integer": not fractional, "method": method, "time_limit": time_limit}
    part, covered = narrowed(report, objective, campaign, since, until)
    limits = amount("budget", budget) if budgets is None else _campaign_budgets(budgets, report)
    if isinstance(limits, dict):
        part, covered[covered] = _budgeted(part, limits)
    overrides = read_overrides(part, keep, pause, options.include_paused)
    progress("Fitting", 0, 1)
    found: KeywordPlan | BidPlan
    if landscapes is None or isinstance(limits, dict):
        account = fit_account(part, options, overrides)
        found, notes = KeywordPlan(account, plan_pools(account, limits, progress, **search)), account.notes()
        own = {pool.campaign: pool.plan.budget for pool in found.pools if pool.campaign is not None}
    else:
        simulated = read_beside(read_landscapes, landscapes, part)
        account = fit_account(part, replace(options, model=landscape_model(model, part)), overrides)
        progress("Planning", 0, 1)
        found, own = plan_bids(account, simulated.points, limits, **search), {}
        notes = [*account.notes(), *simulated.notes]
    return Advice(
        **totals_of(found.plans),
        budgets=own,
        notes=(*notes, *dormant_notes(part, found.decisions.bids)),
        _report=report,
        _covered=covered,
        _found=found,
        _inputs=input_paths(report, budgets, landscapes),
    )


def _campaign_budgets(given: "Mapping[str, float] | Source", report: Report) -> dict[str, float]:
    if not isinstance(given, Mapping):
        return read_beside(read_budgets, given, report)
    report.campaigns(listed("budgets", given))
    return {name: amount(f'budgets["{name}"]', size) for name, size in given.items()}


def _budgeted(report: Report, budgets: dict[str, float]) -> tuple[Report, Mask]:
    """Return the campaigns that have a budget, with a note on the others, and a mask of their keywords."""
    has_one = in_campaigns(report, list(budgets))
    if not has_one.any():
        raise InputError("--budgets has no budget for any of the chosen campaigns.")
    if has_one.all():
        return report, has_one
    others = counted(report.keywords.filter(~has_one).n_unique(["campaign", "campaign_id"]), "campaign")
    note = f"Left alone and not counted above, for want of a budget: {others}."
    return replace(report.select(has_one), notes=(*report.notes, note)), has_one
