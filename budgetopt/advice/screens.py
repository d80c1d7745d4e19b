"""A plan on one screen, beside doing nothing, with its reasons and its largest changes."""

import numpy as np

from budgetopt.advice.bidding import BidPlan
from budgetopt.advice.decisions import Decisions
from budgetopt.advice.display import (
    PRICES,
    Facts,
    account_facts,
    budget_fact,
    count_fact,
    fact_lines,
    gap_fact,
)
from budgetopt.advice.reasons import reasons_of
from budgetopt.advice.selection import KeywordPlan
from budgetopt.advice.tables import Grid, baseline_of, campaign_grid, changes_of, forecast_grid, verb
from budgetopt.fitting.names import unique_names
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Indexes
from budgetopt.utils.text import Line, counted, figure, lines

SHOWN_CAMPAIGNS, SHOWN_SPLIT, SHOWN_CHANGES = 6, 25, 5


def plan_screen(found: KeywordPlan | BidPlan, decisions: Decisions) -> list[Line]:
    """Return all of the screen but its notes."""
    account = found.account
    *opening, counts = fact_lines(opening_facts(found, decisions))
    shown = [
        *opening,
        counts._replace(style="bold"),
        *forecast_grid(account, {"This plan": found.planned, baseline_of(found): found.today}).lines(),
        *lines(""),
        *fact_lines(closing_facts(found)),
    ]
    if isinstance(found, KeywordPlan) and (len(found.pools) > 1 or account.options.split):
        shown += campaign_grid(found, SHOWN_SPLIT if account.options.split else SHOWN_CAMPAIGNS).lines()
    return shown + _change_grid(found, decisions).lines()


def opening_facts(found: KeywordPlan | BidPlan, decisions: Decisions) -> Facts:
    """Say what was read and fitted, for how much money, and what comes of it."""
    account, pools = (
        found.account,
        [one.pool for one in found.pools] if isinstance(found, KeywordPlan) else [],
    )
    budget = budget_fact(account, found.totals["budget"], pools)
    return [*account_facts(account), budget, count_fact(account.report, decisions.bids)]


def closing_facts(found: KeywordPlan | BidPlan) -> Facts:
    """Say how near the best the plan is, and why it stops where it does."""
    account = found.account
    facts = [gap_fact(account, found.totals)]
    if isinstance(found, BidPlan):
        return [
            *facts,
            ("Bids", f"chosen for {counted(found.simulated.sum(), 'keyword')} with simulator points"),
        ]
    if len(found.pools) > 1:
        return facts
    reasons, other = reasons_of(found.pools[0]), "other " if account.overrides.off.any() else ""
    if reasons["cutoff"] is None:
        facts.append(
            ("Cut-off", f"none: no {other}{account.report.kind[:-1]} is worth pausing at this budget")
        )
    else:
        facts.append(("Cut-off", f"at a {PRICES[account.objective]} of about {figure(reasons['cutoff'])}"))
    if reasons["unspent_reason"]:
        facts.append(("Unspent", f"{figure(reasons['unspent'])}: {reasons['unspent_reason']}"))
    return facts


def _change_grid(found: KeywordPlan | BidPlan, decisions: Decisions) -> Grid:
    """List the changes that move the most money."""
    account, changes = found.account, changes_of(found, decisions)
    top, count = changes.rows[:SHOWN_CHANGES], len(changes.rows)
    if isinstance(found, BidPlan):
        columns = {"Cost a day": changes.cost_before[top], "Becomes": changes.cost_after[top]}
    else:
        columns = {
            "Cost a day": abs(changes.cost_after - changes.cost_before)[top],
            account.objective.capitalize(): abs(decisions.bids - account.running)[top] * changes.value[top],
        }
    title = (
        f"Largest {len(top)} of {count:,} changes"
        if count > len(top)
        else account.report.kind[:-1].capitalize()
    )
    rows = [
        [verb(decisions, row), name, *map(figure, amounts)]
        for row, name, *amounts in zip(
            top.tolist(), _names(account.report, top), *columns.values(), strict=True
        )
    ]
    return Grid(["Do", title, *columns], rows, left=2)


def _names(report: Report, rows: Indexes) -> list[str]:
    """Return a few keywords' names, without naming the whole account."""
    if not len(rows):
        return []
    text = report.keywords["keyword"]
    alike = text.is_in(text.gather(rows).to_list()).fill_null(True).to_numpy()
    return unique_names(report.keywords.filter(alike)).gather(np.cumsum(alike)[rows] - 1).to_list()
