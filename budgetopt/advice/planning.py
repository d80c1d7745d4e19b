"""`advise`: which keywords of a report to keep and which to pause."""

from collections.abc import Mapping

from budgetopt.advice.account import Account
from budgetopt.advice.bidding import BidPlan, bid_decisions, plan_bids
from budgetopt.advice.cautions import budget_notes, data_notes, plan_notes
from budgetopt.advice.decisions import keyword_decisions
from budgetopt.advice.inputs import Day, Names, Progress, no_progress
from budgetopt.advice.journal.memory import day_after, remember
from budgetopt.advice.opening import open_account
from budgetopt.advice.options import Limit, Options, one_budget
from budgetopt.advice.pools import amounts_of, pools_of
from budgetopt.advice.result import Advice
from budgetopt.advice.selection import KeywordPlan, best_plans, settled
from budgetopt.advice.splitting import plan_split
from budgetopt.advice.unshared import without_shared_budget
from budgetopt.reports.report import Report
from budgetopt.reports.tables.loading import Source
from budgetopt.reports.writers.output import PathLike
from budgetopt.utils.text import is_warning


def advise(
    report: Report,
    budget: float | None = None,
    *,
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
    landscapes: "Source | None" = None,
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
    """Say which keywords to keep and which to pause. This is `budgetopt plan`.

    Args:
        report: What `read_report` returned.
        budget: One daily budget that all keywords share, or the total to split. Without it or `budgets`,
            each campaign has the budget that the report shows.
        budgets: Each campaign's daily budget by name or ID, or a file of them. Other campaigns are left
            alone. With `split` they are today's budgets.
        split: Choose each campaign's daily budget too.
        least: With `split`, the least budget of every campaign, or of some by name; "*" names the rest.
        most: The most, in the same way.
        objective: "clicks", "conversions" or "value" (conversion value).
        model: The model to fit, as for `fit`.
        keep: Keywords to keep whatever they cost: `boots`, `[boots]`, `boots | broad | Summer` or an ID.
        pause: Keywords to pause in any case, named in the same ways.
        max_cost: Pause whatever costs more than this per click, conversion or unit of value, by `objective`.
        min_roas: Pause whatever brings less conversion value than this for each unit of cost.
        lost_to_budget: The share of demand that the report misses because budgets ran out. Without it, each
            campaign's share in the report or in the file of `budgets`.
        landscapes: A file or frame of bid simulator points, to choose each max CPC too.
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
    options = Options.among(locals())
    total = one_budget(budget, options)
    progress("Fitting", 0, 1)
    if journal is None:
        return plan_account(open_account(report, options, own_budgets=total is None), total, progress)
    memory = remember(journal, report, day_after(report, until), options)
    account = memory.open(options, own_budgets=total is None)
    account = memory.recalled(account, sum(amounts_of(pools_of(account), total)))
    advice = plan_account(account, total, progress)
    memory.record(advice, advice.budget)
    return advice


def plan_account(account: Account, total: float | None, progress: Progress = no_progress) -> Advice:
    """Plan a fitted account for a daily `total`, or for its campaigns' own budgets.

    Campaigns' budgets that are not split anew are scaled to the total, if there is one.
    """
    found = _search(account, total, progress)
    account, budgets, unshared = found.account, {}, None
    if isinstance(found, BidPlan):
        decisions = bid_decisions(found)
    else:
        decisions, unshared = keyword_decisions(found), without_shared_budget(found)
        budgets = {one.pool.name: one.plan.budget for one in found.pools if one.pool.name is not None}
    notes = [
        *([] if unshared is None else [unshared.note(account.objective)]),
        *budget_notes(account, budgets, decisions.bids),
        *data_notes(account),
        *plan_notes(account, decisions.bids, found.planned, found.today),
        *account.notes,
    ]
    return Advice(
        **found.totals,
        budgets=budgets,
        notes=tuple(sorted(notes, key=is_warning, reverse=True)),
        _found=found,
        _decisions=decisions,
        _unshared=unshared,
    )


def _search(account: Account, total: float | None, progress: Progress) -> KeywordPlan | BidPlan:
    if account.options.split:
        return plan_split(account, total, progress)
    if account.points is not None and total is not None:
        progress("Planning", 0, 1)
        return plan_bids(account, account.points, total)
    pools = pools_of(account)
    budgets = amounts_of(pools, total)
    return KeywordPlan(account, settled(pools, best_plans(pools, budgets, progress), budgets))
