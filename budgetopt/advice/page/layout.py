"""What the page says, from top to bottom."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, tostring

import numpy as np

from budgetopt.advice.display import UNITS, Facts, money, report_facts
from budgetopt.advice.grids import (
    Changes,
    Grid,
    baseline_of,
    campaign_grid,
    change_figures,
    changes_of,
    forecast_grid,
    verb,
)
from budgetopt.advice.losses import NEEDS_SHARING
from budgetopt.advice.page.curve import FACTORS, budget_curve
from budgetopt.advice.page.drawing import drawing
from budgetopt.advice.page.markup import table, tag
from budgetopt.advice.page.style import STYLE
from budgetopt.advice.screen import closing_facts, opening_facts
from budgetopt.advice.table import Decisions
from budgetopt.planning.account import Account
from budgetopt.planning.campaigns import campaigns_of, has_campaigns
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.separate_budgets import SeparateBudgets
from budgetopt.utils.checks import LARGEST
from budgetopt.utils.text import Line, counted, figure, is_warning, ratio, signed

# So many rows of a long table are always in view and are printed, and so many are on the page at all.
IN_VIEW, MOST_ROWS = 25, 2_000
# The browser itself refuses to fetch or run anything.
POLICY = "default-src 'none'; style-src 'unsafe-inline'"
LIMITS = (
    "These are forecasts from a model of the report. The model takes prices to be steady, and ads to "
    "stop when the day's budget is spent. The gap is proven within that model only."
)


def plan_page(
    plan: AccountPlan,
    decisions: Decisions,
    separate: SeparateBudgets | None,
    notes: Sequence[str],
    preface: list[Line],
) -> str:
    """Return the whole page. The lines of the `preface` stand as they do on the screen."""
    account, changes = plan.account, changes_of(plan, decisions)
    title = f"A plan for {money(plan.money, account.report)} a day"
    forecasts = forecast_grid(
        account, {"This plan": plan.planned, baseline_of(plan): plan.unchanged}, separate
    )
    others = [tag("li", note) for note in notes if not (is_warning(note) or note.startswith(NEEDS_SHARING))]
    body = tag(
        "body",
        tag("h1", title),
        tag("p", ": ".join(report_facts(account.report)[0]), class_="aside"),
        *_verbatim("pre", "\n".join(line.text for line in preface)),
        tag("p", _headline(plan, changes), class_="lead"),
        _tiles(plan),
        *(
            tag("p", tag("b", "Warning:"), note.removeprefix("Warning:"), class_="warning")
            for note in notes
            if is_warning(note)
        ),
        tag("h2", "Before and after"),
        tag("p", _in_the_report(account), class_="aside"),
        table(forecasts, "whole"),
        _facts(closing_facts(plan)),
        *(tag("p", note) for note in notes if note.startswith(NEEDS_SHARING)),
        *_curve(plan),
        *_campaigns(plan, changes),
        *_changes(plan, decisions, changes),
        tag("h2", "What was read"),
        _facts(opening_facts(plan, decisions)),
        *([tag("h2", "Notes"), tag("ul", *others)] if others else []),
        tag("h2", "Limits"),
        tag("p", LIMITS),
    )
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name_="viewport", content_="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content_=POLICY),
        tag("title", title),
        *_verbatim("style", STYLE),
    )
    return f"<!doctype html>\n{tostring(tag('html', head, body, lang='en'), 'unicode', method='html')}\n"


def _verbatim(name: str, text: str) -> list[Element]:
    """Return an element that keeps its line breaks, or nothing for no text."""
    element = tag(name)
    element.text = text
    return [element] if text else []


def _facts(facts: Facts) -> Element:
    return tag("dl", *(part for label, text in facts for part in (tag("dt", label), tag("dd", text))))


def _headline(plan: AccountPlan, changes: Changes) -> str:
    account = plan.account
    steps = ["new campaign budgets"] if plan.moves_money else []
    if len(changes.rows):
        steps.append(f"changes to {counted(len(changes.rows), account.report.kind[:-1])}")
    if not steps:
        return "No change is worth making at this budget."
    return (
        f"With {' and '.join(steps)}, expect {figure(plan.planned.value)} {UNITS[account.objective]} a day. "
        f"Without them, the same money wins {figure(plan.unchanged.value)}."
    )


def _in_the_report(account: Account) -> str:
    """Say what a day was like, since the budget may be another than the one that the account had."""
    report = account.report
    won = figure(float(report.keywords[account.objective].sum()) / report.days)
    return (
        f"Both columns are forecasts for this budget. An average day of the report had {won} "
        f"{UNITS[account.objective]} and cost {money(report.cost / report.days, report)}."
    )


def _tiles(plan: AccountPlan) -> Element:
    after, before = plan.planned, plan.unchanged
    figures = {UNITS[name]: (after.measures[name], before.measures[name]) for name in plan.account.rates}
    tiles = []
    for label, (new, old) in (figures | {"spend": (after.spend, before.spend)}).items():
        change = ratio(new, old) - 1
        trend = "" if label == "spend" or not abs(change) >= 5e-4 else "up" if change > 0 else "down"
        against = tag("small", tag("strong", signed(change), class_=trend), f" from {figure(old)}")
        tiles.append(
            tag(
                "div",
                tag("span", label.capitalize()),
                tag("b", figure(new)),
                against,
                class_="tile",
            )
        )
    return tag("div", *tiles, class_="tiles")


def _curve(plan: AccountPlan) -> list[Element]:
    if plan.account.settings.keep_budgets or not 0 < plan.money * FACTORS[-1] <= LARGEST:
        return []
    account, curve = plan.account, budget_curve(plan)
    currency = f", {account.report.currency}" if account.report.currency else ""
    labels = UNITS[account.objective], f"Daily budget{currency}"
    several = "The campaigns' budgets keep their proportions."
    if account.settings.split:
        several = "Other splits are estimated."
    caption = tag(
        "figcaption",
        tag("span", "Best plan for each budget", class_="key"),
        " ",
        tag("span", baseline_of(plan), class_="key unchanged"),
        f" {several}" if len(plan.planned.parts) > 1 else "",
    )
    pictures = drawing(curve, *labels, (860, 300), "wide"), drawing(curve, *labels, (360, 260), "narrow")
    return [tag("h2", "What another budget would buy"), tag("figure", *pictures, caption)]


def _campaigns(plan: AccountPlan, changes: Changes) -> list[Element]:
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


def _changes(plan: AccountPlan, decisions: Decisions, changes: Changes) -> list[Element]:
    account, noun = plan.account, plan.account.report.kind[:-1]
    if not len(changes.rows):
        return [tag("h2", "Changes"), tag("p", f"No {noun} needs to change.")]
    top = changes.rows[:MOST_ROWS]
    cells = decisions.table[top]
    columns = {"Do": [verb(account.report, decisions, row) for row in top.tolist()]}
    columns[noun.capitalize()] = [
        f"{text or ''} ({match})" if match else text or ""
        for text, match in cells.select("keyword", "match_type").iter_rows()
    ]
    if noun != "campaign" and (cells["campaign"].count() or cells["ad_group"].count()):
        columns["Where"] = [
            " › ".join(filter(None, row)) for row in cells.select("campaign", "ad_group").iter_rows()
        ]
    columns["Why"] = cells["reason"].to_list()
    left = len(columns)
    columns |= change_figures(account.report, changes, top)
    grid = Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], left)
    aside = "Those that move the most money come first."
    return [
        tag("h2", "Changes"),
        tag("p", aside, class_="aside"),
        *_long_table(grid, len(changes.rows), "changes"),
    ]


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
