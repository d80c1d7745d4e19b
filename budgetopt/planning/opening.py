"""Open an account: choose its days and campaigns, read the files beside it, fit it and pin its keywords."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from budgetopt.fitting.bid_changes import bids_before, merged_changes, with_todays_bids
from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.estimates import (
    OBJECTIVES,
    Estimates,
    check_objective,
    estimate,
    is_enabled,
    plannable,
)
from budgetopt.fitting.objective import resolve_objective
from budgetopt.fitting.panel import Mask
from budgetopt.fitting.response import learn_response
from budgetopt.planning.account import Account
from budgetopt.planning.bids import beyond_limits, with_options
from budgetopt.planning.campaigns import CampaignBudgets, campaign_budgets, given_budgets, has_campaigns
from budgetopt.planning.hidden_traffic import lost_shares, unlisted_by_keyword
from budgetopt.planning.inputs import input_paths, narrowed, read_beside
from budgetopt.planning.pins import read_pinned
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.account import can_set_budget
from budgetopt.reports.readers.bid_history import read_bid_history
from budgetopt.reports.readers.budgets import Budgets
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError


class Past(NamedTuple):
    """What is known of a report's days beyond the report itself, as a rule from a journal."""

    censoring: Censoring | None = None
    # The bid changes that we advised and that were applied, as `read_bid_history` gives them.
    bid_changes: pl.DataFrame | None = None
    # The ordinal of a day. With `rebid`, all moves of a bid since then add up to at most one step.
    step_since: float | None = None


def nothing_known(report: Report) -> Past:
    """Return the past of a report that has no journal."""
    return Past()


def open_account(
    whole: Report,
    settings: PlanSettings,
    *,
    own_budgets: bool = False,
    wanted: Mask | None = None,
    edited_bids: Floats | None = None,
    past_of: Callable[[Report], Past] = nothing_known,
) -> Account:
    """Read the files that the `settings` name, and fit the keywords that may run.

    With `own_budgets` no amount is known but the report's, so only campaigns that have one are planned.
    The keywords of the `whole` report that are `wanted` are planned even if they are paused, and their
    `edited_bids` are among their options. `past_of` is asked about the part of the report that is planned.
    """
    report, covered = narrowed(whole, settings.campaign, settings.since, settings.until)
    objective = resolve_objective(report, settings.objective)
    check_objective(report, objective)
    given = None if settings.budgets is None else given_budgets(settings.budgets, whole)
    budgets, has_one = _budgets(report, settings, given, own_budgets)
    others = report.keywords.filter(~has_one)
    unbudgeted = others.n_unique(["campaign", "campaign_id"]), float(others["cost"].sum()) / report.days
    if not has_one.all():
        report, covered[covered] = report.select(has_one), has_one
    pinned = read_pinned(report, settings.keep, settings.pause, settings.include_paused)
    asked = pinned.keep | bool(settings.include_paused) | (False if wanted is None else wanted[covered])
    chosen, past = _plannable(report, asked), past_of(report)
    lost = lost_shares(report, settings.lost_to_budget, given.lost_to_budget if given else {})
    history, history_notes = _bid_history(whole, covered, settings)
    changes = merged_changes(report, history, advised=past.bid_changes)
    report, censoring, response = with_todays_bids(report, changes), past.censoring, None
    if changes.height or settings.rebid or edited_bids is not None:
        response = learn_response(report, chosen, changes, censoring)
    if response is not None and changes.height:
        censoring = replace(censoring or Censoring(), bids=response.past_bids())
    estimates = _fitted(report, chosen, objective, censoring).scaled(1 / (1 - lost[chosen]))
    stopped = np.isin(np.arange(len(report)), chosen[estimates.dead]) & pinned.running
    pinned = replace(pinned, stopped=stopped & ~pinned.keep & ~pinned.pause)
    account = Account(
        whole,
        covered,
        report,
        # What was read may have been an open file.
        replace(settings, objective=objective, budgets=given, landscapes=None, bid_history=None),
        estimates,
        _rates(report, estimates, objective, plain=objective == "clicks" and settings.min_roas is None),
        pinned,
        budgets,
        _unlisted(report, estimates, pinned.stopped, lost),
        lost[chosen],
        (*report.notes, *(given.notes if given else ()), *history_notes),
        input_paths(whole, *settings.files),
        unbudgeted,
        settings.objective == "auto",
        response=response,
    )
    edited = np.full(len(report), np.nan) if edited_bids is None else edited_bids[covered]
    may_run = pinned.running | (asked & report.keywords["can_start"].to_numpy())
    may_run[chosen] = True
    earlier = bids_before(changes, past.step_since, report.keywords["max_cpc"].to_numpy())
    return with_options(_within_limits(account), settings.landscapes, may_run, earlier, edited)


def _budgets(
    report: Report, settings: PlanSettings, given: Budgets | None, own_budgets: bool
) -> tuple[CampaignBudgets | None, Mask]:
    """Return the campaigns' budgets, or None for one that all share, and the keywords that are planned."""
    everyone = np.ones(len(report), np.bool_)
    if settings.keep_budgets:
        return campaign_budgets(report, given) if has_campaigns(report) else None, everyone
    if given is None and not settings.split and not own_budgets:
        return None, everyone
    if given is None and own_budgets and not report.budgets["budget"].count():
        others = "" if settings.split else ", each campaign's (--budgets), or a limit on spend (--spend)"
        wanted = "the total to split" if settings.split else "one shared budget"
        raise InputError(f"The report shows no daily budgets. Give {wanted}, as in --budget 500{others}.")
    budgets = campaign_budgets(report, given)
    has_one = budgets.owners >= 0
    if settings.split:
        has_one &= can_set_budget(report)
    if given is not None or own_budgets:
        has_one &= np.append(np.isfinite(budgets.amounts), False)[budgets.owners]
    if not has_one.any():
        source = "The report" if given is None else "--budgets"
        raise InputError(f"{source} has no budget for any of the chosen campaigns.")
    return budgets.select(has_one), has_one


def _bid_history(
    whole: Report, covered: Mask, settings: PlanSettings
) -> tuple[pl.DataFrame | None, tuple[str, ...]]:
    """Return the recorded bid changes of the `covered` keywords, numbered among those, and the notes."""
    if settings.bid_history is None:
        return None, ()
    found = read_beside(read_bid_history, settings.bid_history, whole)
    rows = found.changes["index"].to_numpy()
    return found.changes.with_columns(index=(np.cumsum(covered) - 1)[rows]).filter(covered[rows]), found.notes


def _plannable(report: Report, asked: Mask) -> Indexes:
    """Return the keywords with a click that run, or that were `asked` for and that an upload can start.

    Where there are none, nothing runs that could be harmed, and the plan is for the day when they do.
    """
    allowed = is_enabled(report) | (asked & report.keywords["can_start"].to_numpy())
    return plannable(report, allowed if report.keywords["clicks"].to_numpy()[allowed].any() else asked)


def _fitted(report: Report, chosen: Indexes, objective: str, censoring: Censoring | None) -> Estimates:
    """Estimate the keywords. A summary has no days to leave out, so its totals are scaled to today's."""
    if report.daily is not None or censoring is None:
        return estimate(report, chosen, objective, censoring)
    estimates, pauses = estimate(report, chosen, objective), censoring.pauses
    if report.first_day is None or report.last_day is None:
        return estimates
    limits = report.first_day.toordinal(), report.last_day.toordinal() + 1
    inside = Pauses(pauses.keyword, np.clip(pauses.begin, *limits), np.clip(pauses.end, *limits))
    ran = report.days - inside.days(len(report))[chosen]
    # One that has clicks though it never ran was not paused after all.
    estimates = estimates.scaled(report.days / np.where(ran >= 1, ran, report.days))
    bids, period = censoring.bids, limits[1] - limits[0]
    clicks, cost = (
        1 + np.bincount(bids.keyword, (bids.end - bids.begin) * (factor - 1), len(report))[chosen] / period
        for factor in (bids.clicks, bids.clicks * bids.cpc)
    )
    return replace(estimates, cpc=estimates.cpc * clicks / cost).scaled(1 / clicks)


def _rates(report: Report, estimates: Estimates, objective: str, *, plain: bool) -> dict[str, Floats]:
    """Return what a click on each chosen keyword brings of each objective that the report has any of.

    A plan for clicks does not pick keywords by their luck in converting, so their own `plain` rates judge
    it fairly. Rates pulled toward the account's would hide what it loses.
    """
    keywords, rates = report.keywords.select(OBJECTIVES)[estimates.chosen], dict[str, Floats]()
    for name in OBJECTIVES:
        sums = np.maximum(keywords[name].to_numpy(), 0)
        if name == objective and estimates.values is not None:
            rates[name] = estimates.values
        elif sums.any():
            fitted = None if plain else estimates.counting(report, name).values
            rates[name] = sums / keywords["clicks"].to_numpy() if fitted is None else fitted
    return rates


def _unlisted(report: Report, estimates: Estimates, stopped: Mask, lost: Floats) -> dict[str, Floats]:
    weights = np.zeros(len(report))
    weights[estimates.chosen] = estimates.mean
    parts = unlisted_by_keyword(report, weights * ~stopped)
    return {name: (part / (1 - lost))[estimates.chosen] for name, part in parts.items()}


def _within_limits(account: Account) -> Account:
    """Pause the free keywords that cost more than `max_cost`, or return less than `min_roas`."""
    if account.settings.min_roas is not None and "value" not in account.rates:
        check_objective(account.report, "value")
        raise InputError("min_roas (--min-roas) needs conversion value, and these keywords have none.")
    return account.pinning(
        expensive=beyond_limits(account.settings, account.today.means) & account.pinned.free
    )
