"""`pace`: today's budget and keywords, from what is left of a period's money."""

import datetime as dt
import math
from dataclasses import fields, replace
from typing import Any

import numpy as np

from budgetopt.advice.notes import warnings_first
from budgetopt.advice.pacing.result import Pacing
from budgetopt.advice.result import Advice, present
from budgetopt.fitting.censoring import Censoring
from budgetopt.fitting.estimates import check_report
from budgetopt.fitting.weekdays import WEEK
from budgetopt.planning.account import Account
from budgetopt.planning.inputs import Progress, narrowed, no_progress, whole_number
from budgetopt.planning.journal.commit import transaction
from budgetopt.planning.journal.memory import Memory, remember
from budgetopt.planning.journal.recording import overriding, record
from budgetopt.planning.journal.silences import capped_days, likely_ours, with_other_pauses, with_status
from budgetopt.planning.opening import Past, open_account
from budgetopt.planning.pacing.policy import for_the_rest
from budgetopt.planning.pacing.state import ONE_DAY, PacingState, period_of, with_spend
from budgetopt.planning.planner import plan_account
from budgetopt.planning.settings import PlanSettings
from budgetopt.reports.money import least_budget
from budgetopt.reports.report import Day, Report
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.checks import amount
from budgetopt.utils.errors import InputError
from budgetopt.utils.text import counted, figure


def pace(
    report: Report,
    total: float,
    first_day: Day = None,
    last_day: Day = None,
    *,
    today: Day = None,
    spent: float | None = None,
    journal: PathLike | None = None,
    day_cap: float | None = 2.0,
    conversion_lag: int = 0,
    progress: Progress = no_progress,
    **options: Any,
) -> Pacing:
    """Set today's daily budget and keywords from what is left of a period. This is `budgetopt pace`.

    Args:
        report: What `read_report` returned, best with a row for each day up to yesterday.
        total: The money for the whole period.
        first_day: The period's first day; by default the first of today's month.
        last_day: Its last day; by default the last of the month in which it begins.
        today: The day to plan; by default the day after the report's last.
        spent: What was spent in the period before today; by default what the report shows.
        journal: A file that records each day's advice, so that a keyword which we paused can come back.
        day_cap: How many daily budgets the platform may bill on one day. None stands for 2.
        conversion_lag: So many of the newest days are left out of conversion rates and values.
        progress: Is called with what is being done, the steps done and the steps in all.
        **options: Those of `advise`. Campaigns' `budgets` are scaled to today's. With `keep_budgets=True`
            no budget is set, and keywords and bids alone keep the expected spend to the total.

    Returns:
        An `Advice` whose `budget` is the one to set, with the period's standing and its projection.

    Examples:
        >>> advice = bo.pace(bo.example_report(), 13_500, "2025-04-01", "2025-04-30", spent=12_600)
        >>> advice.today, advice.budget
        (datetime.date(2025, 4, 28), 300.0)
    """
    total = amount("total (--total)", total)
    spent = None if spent is None else amount("spent (--spent)", spent)
    lag = whole_number("conversion_lag (--conversion-lag)", conversion_lag, least=0)
    if unknown := sorted(options.keys() - {item.name for item in fields(PlanSettings)}):
        raise InputError(f"pace has no option {unknown[0]!r}.")
    given = PlanSettings(**options)
    period = period_of(check_report(report), total, first_day, last_day, today, day_cap)
    report = _before(report, period.today)
    with transaction(journal) as files:
        memory = None if journal is None else remember(files, report, _advised_on(period, report), given)
        progress("Fitting", 0, 1)
        account, period, notes = _opened(
            report, given, period, spent, _matured(report, period.today, lag), memory
        )
        funded, days = period.budget >= least_budget(report), period.serving()
        pace = _in_cents(period.left / len(days)) if funded else 0.0
        day_cap = math.inf if given.keep_budgets else period.budgets_billed(period.today)
        account = for_the_rest(account, days, period.left, day_cap)
        if not funded:
            account, notes = _all_paused(account), [_no_money(period, report), *notes]
        elif memory is not None:
            account = memory.recalled(account, pace)
        plan = plan_account(account, pace, progress)
        if memory is None:
            return _paced(present(plan), period, notes)
        plan = overriding(plan, memory)
        advice = _paced(present(plan), period, notes)
        record(plan, memory, advice.budget, None if given.keep_budgets else day_cap * advice.budget, files)
        return advice


def _advised_on(period: PacingState, report: Report) -> dt.date:
    """Return the day of the journal's entry. One far beyond the report would shut out all days up to it."""
    day = period.today - ONE_DAY * period.early
    return day if report.last_day is None else min(day, report.last_day + ONE_DAY * (WEEK + 1))


def _opened(
    report: Report,
    settings: PlanSettings,
    period: PacingState,
    spent: float | None,
    matured: dt.date | None,
    memory: Memory | None,
) -> tuple[Account, PacingState, list[str]]:
    """Return the fitted account, the period with what was spent, and the notes on that."""
    # The money is that of the chosen campaigns, whichever days are fitted.
    paid, earlier = narrowed(report, settings.campaign, None, None)[0], memory.earlier if memory else None
    period, notes = with_spend(period, paid, spent, earlier)
    if memory is None:
        account = _without_journal(report, settings, period, matured)
    else:
        account = memory.open(settings, matured=matured, step_days=WEEK - 1)
    if len(account.report) < len(paid):
        # Campaigns that were left alone for want of a budget are outside the total.
        period, notes = with_spend(period, report.select(account.covered), spent, earlier)
    return account, period, notes


def _before(report: Report, today: dt.date) -> Report:
    """Leave out today's part of a day, and any later one."""
    if report.daily is None or report.last_day is None or report.last_day < today:
        return report
    if report.first_day is not None and report.first_day >= today:
        raise InputError(f"The report begins on {report.first_day}, so it has no day before {today} to fit.")
    return replace(report.window(until=today - ONE_DAY), last_day=today - ONE_DAY)


def _matured(report: Report, today: dt.date, lag: int) -> dt.date | None:
    """Return the last day whose conversions are all in."""
    if not lag:
        return None
    if report.daily is None or report.first_day is None or (today - report.first_day).days <= lag:
        raise InputError(
            f"conversion_lag (--conversion-lag) leaves out {counted(lag, 'day')}, so it needs a report with "
            "a row for each day, and more days than that."
        )
    return today - ONE_DAY * (lag + 1)


def _without_journal(
    report: Report, options: PlanSettings, period: PacingState, matured: dt.date | None
) -> Account:
    """Fit the account, guessing from the report alone what earlier mornings did."""

    def past_of(part: Report) -> Past:
        capped = () if options.keep_budgets else capped_days(part, period.cap_on)
        censoring = with_other_pauses(part, Censoring(capped=capped, matured=matured))
        return Past(censoring, step_since=period.today.toordinal() - (WEEK - 1))

    account = open_account(report, options, past_of=past_of)
    ours = np.zeros(len(report), np.bool_)
    if period.today > period.first_day:
        ours[account.covered] = likely_ours(account.report, account.estimates, period.first_day)
    note = "Without a journal (--journal), what the report shows as paused stays so, even if we paused it."
    if ours.any():
        # The file of budgets has been read, and may have been standard input.
        again, report = (
            replace(options, budgets=account.settings.budgets),
            with_status(report, "paused", ours),
        )
        account = replace(open_account(report, again, wanted=ours, past_of=past_of), inputs=account.inputs)
        note += f" Taken as paused on our advice: {counted(ours.sum(), report.kind[:-1])} that fell silent."
    return replace(account, notes=(*account.notes, note))


def _all_paused(account: Account) -> Account:
    """Pause all that can be paused, since no platform takes a budget of 0."""
    unfunded = account.pinned.running.copy()
    unfunded[account.chosen] = True
    account = replace(account, settings=replace(account.settings, least=None))
    return account.pinning(unfunded=unfunded & ~account.pinned.unpausable)


def _no_money(period: PacingState, report: Report) -> str:
    if period.left:
        why = f"the {figure(period.left)} left makes no daily budget of {figure(least_budget(report))}"
    else:
        why = f"the total is already spent: {figure(period.spent)} of {figure(period.total)}"
    return (
        f"Warning: {why}. Today's budget is 0, which no platform takes, so the plan pauses everything. "
        "Pause the campaigns too if they have traffic that this report does not list."
    )


def _in_cents(size: float) -> float:
    """Round down, but not for the error of floats."""
    return math.floor(round(size * 100, 6)) / 100


def _paced(advice: Advice, period: PacingState, notes: list[str]) -> Pacing:
    """Put the budgets to set, in whole cents, in place of the pace that was planned against."""
    days, sets_one = len(period.serving()), not advice._plan.account.settings.keep_budgets
    scale = days / max(days, sets_one * period.budgets_billed(period.today)) if advice.budget else 0.0
    budgets = {name: _in_cents(size * scale) for name, size in advice.budgets.items()}
    budget = round(sum(budgets.values()), 2) if budgets else _in_cents(advice.budget * scale)
    budget = min(budget, period.budget) if sets_one else budget
    if 0 < scale < 1:
        notes = [
            *notes,
            "Today's budget is below the pace, since one day can be billed more than its budget.",
        ]
    known = {item.name: getattr(advice, item.name) for item in fields(advice)}
    known |= {"budget": budget, "budgets": budgets, "notes": warnings_first(*notes, *advice.notes)}
    return Pacing(**known, _period=period)
