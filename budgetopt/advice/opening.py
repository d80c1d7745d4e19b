"""Open an account: choose its days and campaigns, read the files beside it, fit it and pin its keywords."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.campaigns import CampaignBudgets, campaign_budgets, given_budgets
from budgetopt.advice.inputs import input_paths, narrowed, read_beside
from budgetopt.advice.options import Options
from budgetopt.advice.overrides import read_overrides
from budgetopt.advice.traffic import lost_shares, unlisted_by_keyword, with_lost_demand
from budgetopt.fitting.estimates import Estimates, check_objective, estimate, is_enabled, plannable
from budgetopt.fitting.panel import Mask
from budgetopt.reports.readers.budgets import Budgets
from budgetopt.reports.readers.simulators import read_landscapes
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted

# From a report, the rows to estimate and the objective, to their estimates.
Fit = Callable[[Report, Indexes, str], Estimates]


def open_account(
    whole: Report,
    options: Options,
    *,
    own_budgets: bool = False,
    wanted: Mask | None = None,
    fit: Fit = estimate,
) -> Account:
    """Read the files that `options` name, and `fit` the keywords that may run.

    With `own_budgets` no amount is known but the report's, so only campaigns that have one are planned.
    The keywords of the `whole` report that are `wanted` are planned even if they are paused.
    """
    report, covered = narrowed(whole, options.objective, options.campaign, options.since, options.until)
    given = None if options.budgets is None else given_budgets(options.budgets, whole)
    notes, budgets = [*report.notes, *(given.notes if given else ())], None
    if given is not None or options.split or own_budgets:
        budgets, has_one = _budgeted(report, options, given, own_budgets)
        notes += _left_alone(report, ~has_one)
        if not has_one.all():
            report, covered[covered] = report.select(has_one), has_one
    overrides = read_overrides(report, options.keep, options.pause, options.include_paused)
    asked = overrides.keep | bool(options.include_paused) | (False if wanted is None else wanted[covered])
    estimates = fit(report, _plannable(report, asked), options.objective)
    notes += _fit_notes(report, estimates)
    lost = lost_shares(report, options.lost_to_budget, given.lost_to_budget if given else {})
    estimates, remarks = with_lost_demand(estimates, lost[estimates.chosen])
    overrides = replace(overrides, idle=_stopped(report, estimates) & ~overrides.keep & ~overrides.pause)
    points = None if options.landscapes is None else read_beside(read_landscapes, options.landscapes, report)
    account = Account(
        whole,
        covered,
        report,
        # What was read may have been an open file.
        replace(options, budgets=given, landscapes=None),
        estimates,
        overrides,
        budgets,
        None if points is None else points.points,
        _unlisted(report, estimates, overrides.idle, lost),
        (*notes, *remarks, *(points.notes if points else ())),
        input_paths(whole, options.budgets, options.landscapes),
    )
    return _within_limits(account)


def _budgeted(
    report: Report, options: Options, given: Budgets | None, own_budgets: bool
) -> tuple[CampaignBudgets, Mask]:
    """Return the campaigns' budgets, and which keywords have one or are to get one."""
    if given is None and own_budgets and not report.budgets["budget"].count():
        others = "" if options.split else ", or each campaign's (--budgets)"
        wanted = "the total to split" if options.split else "one shared budget"
        raise InputError(f"The report shows no daily budgets. Give {wanted}, as in --budget 500{others}.")
    budgets = campaign_budgets(report, given)
    has_one = budgets.owners >= 0
    if given is not None or own_budgets:
        has_one &= np.append(np.isfinite(budgets.amounts), False)[budgets.owners]
    if not has_one.any():
        source = "The report" if given is None else "--budgets"
        raise InputError(f"{source} has no budget for any of the chosen campaigns.")
    return budgets.select(has_one), has_one


def _left_alone(report: Report, others: Mask) -> list[str]:
    if not others.any():
        return []
    campaigns = counted(report.keywords.filter(others).n_unique(["campaign", "campaign_id"]), "campaign")
    return [f"Left alone and not counted above, for want of a budget: {campaigns}."]


def _plannable(report: Report, asked: Mask) -> Indexes:
    """Return the keywords with a click that run, or that were `asked` for and that an upload can start.

    Where there are none, nothing runs that could be harmed, and the plan is for the day when they do.
    """
    allowed = is_enabled(report) | (asked & report.keywords["can_start"].to_numpy())
    return plannable(report, allowed if report.keywords["clicks"].to_numpy()[allowed].any() else asked)


def _stopped(report: Report, estimates: Estimates) -> Mask:
    stopped = np.zeros(len(report), np.bool_)
    stopped[estimates.chosen[estimates.dead]] = True
    return stopped & is_enabled(report)


def _unlisted(report: Report, estimates: Estimates, idle: Mask, lost: Floats) -> dict[str, Floats]:
    weights = np.zeros(len(report))
    weights[estimates.chosen] = estimates.mean
    parts = unlisted_by_keyword(report, weights * ~idle)
    return {name: (part / (1 - lost))[estimates.chosen] for name, part in parts.items()}


def _within_limits(account: Account) -> Account:
    """Pin to 0 the free keywords that cost more than `max_cost`, or return less than `min_roas`."""
    options, cpc = account.options, account.estimates.cpc
    if options.max_cost is None and options.min_roas is None:
        return account
    if options.min_roas is not None and "value" not in account.rates:
        check_objective(account.report, "value")
        raise InputError("min_roas (--min-roas) needs conversion value, and these keywords have none.")
    expensive = np.zeros(len(account.report), np.bool_)
    expensive[account.chosen] = beyond_limits(options, cpc, account.rates)
    expensive &= ~account.overrides.on & ~account.overrides.off
    return replace(account, overrides=replace(account.overrides, expensive=expensive))


def beyond_limits(options: Options, cpc: Floats, rates: dict[str, Floats]) -> Mask:
    """Mark the clicks whose price, for what they bring, `max_cost` or `min_roas` rules out."""
    beyond, cpc = np.zeros(len(cpc), np.bool_), cpc * (1 - 1e-9)
    if options.max_cost is not None:
        beyond |= cpc > options.max_cost * rates[options.objective]
    if options.min_roas is not None:
        beyond |= cpc * options.min_roas > rates["value"]
    return beyond


def _fit_notes(report: Report, estimates: Estimates) -> list[str]:
    """Say what the fit found that plain averages would miss."""
    if estimates.history is None:
        return []
    panel, demand, noun = estimates.history.panel, estimates.history.demand, report.kind[:-1]
    stopped, started = len(estimates.dead), np.count_nonzero(np.delete(demand.start, estimates.dead))
    found = (
        (panel.days < report.days, f"{counted(report.days - panel.days, 'day')} of pause left out"),
        (demand.drifts, "recent weeks count for more"),
        (started, f"{counted(started, noun)} started or came back"),
        (stopped, f"{counted(stopped, noun)} stopped (no data)"),
    )
    remarks = [remark for holds, remark in found if holds]
    return [f"In the fit: {'; '.join(remarks)}."] if remarks else []
