"""The page's long tables: of campaigns, of new bids and of other changes."""

from xml.etree.ElementTree import Element

import numpy as np

from budgetopt.advice.grids import Changes, Grid, campaign_grid, change_figures, verb
from budgetopt.advice.page.markup import table, tag
from budgetopt.advice.table import Decisions
from budgetopt.planning.campaigns import campaigns_of, has_campaigns
from budgetopt.planning.plans import AccountPlan
from budgetopt.reports.report import Report
from budgetopt.utils.checks import Indexes
from budgetopt.utils.text import figure

# So many rows of a long table are always in view and are printed, and so many are on the page at all.
IN_VIEW, MOST_ROWS = 25, 2_000


def campaign_section(plan: AccountPlan, changes: Changes) -> list[Element]:
    """Return a row for each campaign, where the report has several."""
    account = plan.account
    if account.budgets is not None:
        return [
            tag("h2", "Campaigns"),
            *_long_table(campaign_grid(plan, MOST_ROWS, wide=True), len(plan.groups), "campaigns"),
        ]
    if not has_campaigns(account.report) or account.report.kind == "campaigns":
        return []
    campaigns, places = campaigns_of(account.report)
    before, after = (np.bincount(places, cost) for cost in (changes.cost_before, changes.cost_after))
    counts = np.bincount(places[changes.rows], minlength=len(campaigns))
    live = np.unique(places[account.chosen[~account.pinned.stopped[account.chosen]]])
    rows = [
        [campaigns["name"][at] or "(none)", f"{counts[at]:,}", figure(before[at]), figure(after[at])]
        for at in live[np.argsort(-before[live], kind="stable")][:MOST_ROWS].tolist()
    ]
    grid = Grid(["Campaign", "Changes", "Cost before", "Cost after"], rows)
    aside = "They share the one budget. Cost is that of a full day, if the budget did not stop it."
    return [
        tag("h2", "Campaigns"),
        tag("p", aside, class_="aside"),
        *_long_table(grid, len(live), "campaigns"),
    ]


def change_sections(report: Report, decisions: Decisions, changes: Changes) -> list[Element]:
    """Return a table of the new bids, and one of the other changes."""
    if not len(changes.rows):
        return [tag("h2", "Changes"), tag("p", f"No {report.kind[:-1]} needs to change.")]
    is_bid = (decisions.table["change"].gather(changes.rows) == "new max CPC").to_numpy()
    parts = {"Bid changes": changes.rows[is_bid]}
    parts["Other changes" if is_bid.any() else "Changes"] = changes.rows[~is_bid]
    return [
        element
        for title, rows in parts.items()
        if len(rows)
        for element in (tag("h2", title), *_change_table(report, decisions, changes, rows))
    ]


def _change_table(report: Report, decisions: Decisions, changes: Changes, rows: Indexes) -> list[Element]:
    noun, top = report.kind[:-1], rows[:MOST_ROWS]
    cells = decisions.table[top]
    columns = {
        "Bid" if cells["change"][0] == "new max CPC" else "Do": [
            verb(report, decisions, row) for row in top.tolist()
        ]
    }
    columns[noun.capitalize()] = [
        f"{text or ''} ({match})" if match else text or ""
        for text, match in cells.select("keyword", "match_type").iter_rows()
    ]
    if noun != "campaign" and (cells["campaign"].count() or cells["ad_group"].count()):
        columns["Where"] = [
            " › ".join(dict.fromkeys(filter(None, row)))
            for row in cells.select("campaign", "ad_group").iter_rows()
        ]
    columns["Why"] = cells["reason"].to_list()
    left = len(columns)
    columns |= change_figures(report, changes, top)
    grid = Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], left)
    aside = "Those that move the most money come first. Cost is a forecast; the rest is from the report."
    return [tag("p", aside, class_="aside"), *_long_table(grid, len(rows), "changes")]


def _long_table(grid: Grid, count: int, kind: str) -> list[Element]:
    """Show the first of `count` rows, and fold the rest of the `grid` away."""
    shown = [table(grid._replace(rows=grid.rows[:IN_VIEW]), f"stacks {kind}")]
    if count > IN_VIEW:
        rest = grid._replace(rows=grid.rows[IN_VIEW:])
        part = "" if count == len(grid.rows) else f"the next {len(rest.rows):,} of "
        shown.append(
            tag(
                "details",
                tag("summary", f"Show {part}{count - IN_VIEW:,} more"),
                table(rest, f"stacks {kind}"),
            )
        )
        shown.append(tag("p", f"{count - IN_VIEW:,} smaller ones are not printed.", class_="aside printed"))
    return shown
