"""`advise`: what to do with each keyword of a report."""

from collections.abc import Mapping

from budgetopt.advice.result import Advice, present
from budgetopt.planning.groups import groups_of, todays_budgets
from budgetopt.planning.inputs import Names, Progress, no_progress
from budgetopt.planning.journal.commit import transaction
from budgetopt.planning.journal.memory import day_after, remember
from budgetopt.planning.journal.recording import overriding, record
from budgetopt.planning.opening import open_account
from budgetopt.planning.planner import plan_account
from budgetopt.planning.settings import Limit, PlanSettings, daily_money
from budgetopt.reports.report import Day, Report
from budgetopt.reports.tables.loading import Source
from budgetopt.reports.writers.output import PathLike


def advise(
    report: Report,
    budget: float | None = None,
    *,
    spend: float | None = None,
    budgets: "Mapping[str, float] | Source | None" = None,
    split: bool = False,
    least: Limit = None,
    most: Limit = None,
    objective: str = "clicks",
    model: str = "auto",
    keep: Names = (),
    pause: Names = (),
    max_cost: float | None = None,
    min_roas: float | None = None,
    lost_to_budget: float | None = None,
    rebid: float | None = None,
    bid_history: "Source | None" = None,
    landscapes: "Source | None" = None,
    max_changes: int | None = None,
    min_gain: float | None = None,
    campaign: Names = (),
    since: Day = None,
    until: Day = None,
    include_paused: bool = False,
    fractional: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    eps: float | None = None,
    journal: PathLike | None = None,
    progress: Progress = no_progress,
) -> Advice:
    """Say which keywords to keep, to pause or to bid otherwise on. This is `budgetopt plan`.

    Args:
        report: What `read_report` returned.
        budget: One daily budget that all keywords share, or the total to split. Without it or `budgets`,
            each campaign has the budget that the report shows.
        spend: In place of `budget`, the most to spend on an average day. Campaigns keep the budgets that
            are known, the others have no limit, and the plan sets none.
        budgets: Each campaign's daily budget by name or ID, or a file of them. Other campaigns are left
            alone. With `split` they are today's budgets.
        split: Choose each campaign's daily budget too.
        least: With `split`, the least budget of every campaign, or of some by name; "*" names the rest.
        most: The most, in the same way.
        objective: "clicks", "conversions" or "value" (conversion value). "auto" takes the last of these
            that the report has enough of to plan on.
        model: The model to fit, as for `fit`.
        keep: Keywords to keep whatever they cost: `boots`, `[boots]`, `boots | broad | Summer` or an ID.
        pause: Keywords to pause in any case, named in the same ways.
        max_cost: Pause whatever costs more than this per click, conversion or unit of value, by `objective`.
        min_roas: Pause whatever brings less conversion value than this for each unit of cost.
        lost_to_budget: The share of demand that the report misses because budgets ran out. Without it, each
            campaign's share in the report or in the file of `budgets`.
        rebid: Change bids too, each by at most this share, such as 0.2.
        bid_history: A file or frame of past bid changes, which shows how clicks and prices answer to bids.
        landscapes: A file or frame of bid simulator points, to choose each max CPC too.
        max_changes: Change at most this many keywords. The bound stays that of any number of changes.
        min_gain: Change nothing unless the plan wins at least this share more.
        campaign: Plan only these campaigns, by name or ID.
        since: The first day to use of a daily report.
        until: The last day to use.
        include_paused: Also plan the keywords that are paused, if an upload can start them.
        fractional: Allow shares of a keyword's traffic, which no platform takes.
        method: "auto", "prefix" or "exact", as for `optimize`.
        time_limit: The seconds after which each budget's search ends with its best plan so far.
        eps: The relative error allowed in a value. Without it: 1e-4, or up to 1e-2 if that is out of reach.
        journal: A file that records each plan, so that a keyword which we paused can come back.
        progress: Is called with what is being done, the steps done and the steps in all.

    Returns:
        The advice, with its table, its summary and its files.

    Examples:
        >>> advice = bo.advise(bo.example_report(), 250, keep=["tent"])
        >>> advice.table.filter(keyword="tent")["action"].to_list()
        ['keep']
    """
    settings = PlanSettings.among(locals())
    total = daily_money(budget, spend, settings)
    progress("Fitting", 0, 1)
    if journal is None:
        return present(
            plan_account(open_account(report, settings, own_budgets=total is None), total, progress)
        )
    with transaction(journal) as files:
        memory = remember(files, report, day_after(report, until), settings)
        account = memory.open(settings, own_budgets=total is None)
        money = sum(todays_budgets(account, groups_of(account), None)) if total is None else total
        plan = overriding(plan_account(memory.recalled(account, money), total, progress), memory)
        record(plan, memory, plan.money, None if settings.keep_budgets else plan.money, files)
        return present(plan)
