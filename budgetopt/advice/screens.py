"""A plan on one screen, beside doing nothing, with its reasons and its largest changes."""

import numpy as np

from budgetopt.advice.account import Account
from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.display import PRICES, account_lines, count_line, forecast_lines, gap_lines, money
from budgetopt.advice.pools import KeywordPlan, totals_of
from budgetopt.advice.reasons import cutoff, reasons_of
from budgetopt.history.fitting import is_enabled
from budgetopt.history.names import unique_names
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.text import Line, counted, figure, lines, shortened, table_lines

SHOWN_CAMPAIGNS = 6
SHOWN_CHANGES = 5


def plan_screen(found: KeywordPlan | BidPlan) -> list[Line]:
    """Return all of the screen but its notes."""
    account, totals = found.account, totals_of(found.plans)
    several = f" over {counted(len(found.plans), 'campaign')}" if len(found.plans) > 1 else ""
    if isinstance(found, BidPlan):
        baseline, details = "Today's bids", _bid_lines(found)
    else:
        baseline, details = "Keep everything", _campaign_lines(found) if several else _reason_lines(found)
        details += _change_lines(account, found.decisions.bids)
    return [
        *account_lines(account),
        *lines(f"Budget    {money(totals['budget'], account.report)} a day{several}"),
        count_line(account.report, found.decisions.bids),
        *forecast_lines(account, {"This plan": found.planned, baseline: found.today}),
        *gap_lines(account, totals),
        *details,
    ]


def _reason_lines(found: KeywordPlan) -> list[Line]:
    reasons, price = reasons_of(found.account, found.pools[0]), PRICES[found.account.objective]
    if reasons["cutoff"] is None:
        shown = lines("Cut-off   none: no keyword is too expensive for this budget")
    else:
        shown = lines(f"Cut-off   at a {price} of about {figure(reasons['cutoff'])}")
    if reasons["unspent_reason"]:
        shown += lines(f"Unspent   {figure(reasons['unspent'])}: {reasons['unspent_reason']}")
    return shown


def _campaign_lines(found: KeywordPlan) -> list[Line]:
    rows = []
    for pool in sorted(found.pools, key=lambda pool: -pool.plan.budget)[:SHOWN_CAMPAIGNS]:
        assert pool.planned.days is not None
        edge = cutoff(found.account, pool)
        amounts = map(figure, (pool.plan.budget, pool.plan.spend, pool.plan.value))
        rest = "none" if edge is None else figure(edge), f"{pool.planned.days.runs_out:.0%}"
        rows.append([shortened(pool.campaign or ""), *amounts, *rest])
    title = "Campaign" if len(rows) == len(found.pools) else f"Largest {len(rows)} campaigns"
    value = found.account.objective.capitalize()
    return table_lines([title, "Budget", "Spend", value, "Cut-off", "Runs out (sampled)"], rows)


def _change_lines(account: Account, bids: Floats) -> list[Line]:
    """List the changes of the chosen keywords that move the most money."""
    change = bids[account.chosen] - is_enabled(account.report)[account.chosen]
    changed = np.flatnonzero(np.nan_to_num(change))
    if not len(changed):
        return []
    cost, value = change * account.daily_cost, change * account.daily_value
    top = changed[np.argsort(-abs(cost[changed]), kind="stable")[:SHOWN_CHANGES]]
    rows = [
        [_verb(bids[account.chosen[at]]), name, figure(abs(cost[at])), figure(abs(value[at]))]
        for at, name in zip(top, _short_names(account.report, account.chosen[top]), strict=True)
    ]
    return table_lines(
        ["Do", _changes_title(len(changed)), "Cost a day", account.objective.capitalize()], rows, left=2
    )


def _changes_title(changes: int) -> str:
    """Head the list of changes."""
    return "Keyword" if changes <= SHOWN_CHANGES else f"Largest {SHOWN_CHANGES} of {changes:,} changes"


def _short_names(report: Report, rows: Indexes) -> list[str]:
    """Return a few keywords' names, without naming the whole account."""
    text = report.keywords["keyword"]
    alike = text.is_in(text.gather(rows).to_list()).to_numpy()
    names = unique_names(report.keywords.filter(alike))
    return [shortened(name) for name in names.gather(np.cumsum(alike)[rows] - 1)]


def _verb(bid: float) -> str:
    return "pause" if bid == 0 else "enable" if bid == 1 else f"take {bid:.0%}"


def _bid_lines(found: BidPlan) -> list[Line]:
    report, plan = found.account.report, found.plan
    running = is_enabled(report)[found.rows]
    cost_now = np.zeros(len(report))
    cost_now[found.account.chosen] = found.account.daily_cost
    cost_now, bid_now = cost_now[found.rows] * running, report.keywords["max_cpc"].to_numpy()[found.rows]
    rebid = found.simulated & (plan.share > 0) & ~np.isclose(plan.max_cpc, bid_now)
    changed = np.flatnonzero(rebid | (plan.share != running))
    top = changed[np.argsort(-abs(plan.cost - cost_now)[changed], kind="stable")[:SHOWN_CHANGES]]
    rows = [
        [_bid_action(found, at), name, figure(cost_now[at]), figure(plan.cost[at])]
        for at, name in zip(top, _short_names(report, found.rows[top]), strict=True)
    ]
    head = lines(f"Bids      chosen for {counted(found.simulated.sum(), 'keyword')} with simulator points")
    header = ["Do", _changes_title(len(changed)), "Cost a day", "Becomes"]
    return head + table_lines(header, rows, left=2) if rows else head


def _bid_action(found: BidPlan, at: int) -> str:
    plan = found.plan
    if not plan.share[at]:
        return "pause"
    action = f"bid {figure(plan.max_cpc[at])}" if found.simulated[at] else "run"
    if plan.share[at] < 1:
        action += f" on {plan.share[at]:.0%}"
    return f"{action}, else {figure(plan.lower_max_cpc[at])}" if plan.lower_share[at] else action
