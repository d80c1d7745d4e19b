"""What the page says, from top to bottom: first for a client, and last for whoever runs the tool."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

from budgetopt.advice.display import UNITS, money, report_facts, today_fact
from budgetopt.advice.grids import baseline_of, changes_of, forecast_grid
from budgetopt.advice.losses import NEEDS_SHARING
from budgetopt.advice.page.drawing import Chart, Series, chart_figure
from budgetopt.advice.page.markup import card, table, tag
from budgetopt.advice.page.period import PeriodView, period_section
from budgetopt.advice.page.response import response_section
from budgetopt.advice.page.style import STYLE
from budgetopt.advice.page.tables import campaign_section, change_sections
from budgetopt.advice.screen import closing_facts, opening_facts
from budgetopt.advice.table import Decisions
from budgetopt.planning.curve import FACTORS, budget_curve
from budgetopt.planning.plans import AccountPlan
from budgetopt.planning.separate_budgets import SeparateBudgets
from budgetopt.planning.week import WeekRanges
from budgetopt.reports.account import account_name
from budgetopt.utils.checks import LARGEST
from budgetopt.utils.text import figure, is_warning, ratio, signed

# The browser itself refuses to fetch or run anything.
POLICY = "default-src 'none'; style-src 'unsafe-inline'"
LIMITS = (
    "These are forecasts from the account's own report. They know of no sale, launch or new competitor, and "
    "they take ads to stop when a day's budget is spent."
)
_FLAG = re.compile(r"[ (]--[a-z]")


class Judgement(NamedTuple):
    """What is said of a plan beside its own figures."""

    verdict: str
    week: WeekRanges
    separate: SeparateBudgets | None
    notes: Sequence[str]


def plan_page(plan: AccountPlan, decisions: Decisions, said: Judgement, period: PeriodView | None) -> str:
    """Return the whole page."""
    account, changes = plan.account, changes_of(plan, decisions)
    report, forecasts = account.report, {"This plan": plan.planned, baseline_of(plan): plan.unchanged}
    subject = f"A plan for {money(plan.money, report)} a day"
    if period is not None:
        state = period.state
        subject = f"Pacing {money(state.total, report)} from {state.first_day} to {state.last_day}"
    name = account_name(report)
    low, _, high = map(figure, said.week.value)
    body = tag(
        "body",
        tag("h1", name or subject),
        tag("p", f"{subject}. " * bool(name), ": ".join(report_facts(report)[0]), class_="aside"),
        tag("p", _for_a_client(said.verdict), class_="lead"),
        tag(
            "p",
            f"With this plan, next week should bring {low} to {high} {UNITS[account.objective]} a day. "
            "Such a range holds in about 8 weeks of 10.",
        ),
        *(
            tag("p", tag("b", "Warning:"), text.removeprefix("Warning:"), class_="warning")
            for text in map(_for_a_client, said.notes)
            if is_warning(text)
        ),
        *([_cards(plan)] if period is None else period_section(period, account)),
        tag("h2", "Before and after"),
        tag("p", f"The first two columns are forecasts. Today is {today_fact(account)[1]}.", class_="aside"),
        table(forecast_grid(account, forecasts, said.separate), "whole"),
        *(tag("p", _for_a_client(note)) for note in said.notes if note.startswith(NEEDS_SHARING)),
        tag("p", LIMITS, class_="aside"),
        *_curve(plan),
        *response_section(account),
        *change_sections(report, decisions, changes),
        *campaign_section(plan, changes),
        _closing(plan, decisions, said),
    )
    style = tag("style")
    style.text = STYLE
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name_="viewport", content_="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content_=POLICY),
        tag("title", f"{name}: {subject}" if name else subject),
        style,
    )
    return f"<!doctype html>\n{tostring(tag('html', head, body, lang='en'), 'unicode', method='html')}\n"


def _for_a_client(text: str) -> str:
    """Leave out the sentences that name a flag."""
    return " ".join(one for one in re.split(r"(?<=\.) (?=[A-Z])", text) if not _FLAG.search(one))


def _closing(plan: AccountPlan, decisions: Decisions, said: Judgement) -> Element:
    facts = [*opening_facts(plan, decisions)[1:], *closing_facts(plan)[1:]]
    notes = [said.verdict] * bool(_FLAG.search(said.verdict))
    notes += [note for note in said.notes if _FLAG.search(note) or not is_warning(note)]
    return tag(
        "footer",
        tag("h2", "For whoever runs the tool"),
        tag("dl", *(part for label, text in facts for part in (tag("dt", label), tag("dd", text)))),
        tag("ul", *(tag("li", note) for note in notes)),
    )


def _cards(plan: AccountPlan) -> Element:
    after, before = plan.planned, plan.unchanged
    figures = {UNITS[name]: (after.measures[name], before.measures[name]) for name in plan.account.rates}
    cards = []
    for label, (new, old) in (figures | {"spend": (after.spend, before.spend)}).items():
        change = ratio(new, old) - 1
        trend = "" if label == "spend" or not abs(change) >= 5e-4 else "up" if change > 0 else "down"
        against = tag("strong", signed(change), class_=trend), f" from {figure(old)} without the plan"
        cards.append(card(f"{label.capitalize()} a day", figure(new), *against))
    return tag("div", *cards, class_="tiles")


def _curve(plan: AccountPlan) -> list[Element]:
    account = plan.account
    if account.settings.keep_budgets or not 0 < plan.money * FACTORS[-1] <= LARGEST:
        return []
    curve, currency = budget_curve(plan), account.report.currency
    chart = Chart(
        f"Daily budget, {currency}" if currency else "Daily budget",
        f"{UNITS[account.objective].capitalize()} a day",
        [
            Series("Best plan for each budget", "planned", curve.budgets, curve.planned),
            Series(baseline_of(plan), "unchanged", curve.budgets, curve.unchanged),
        ],
        (plan.money, "this budget"),
    )
    several = "The campaigns' budgets keep their proportions."
    if account.settings.split:
        several = "Other splits are estimated."
    return [tag("h2", "What another budget would buy"), chart_figure(chart, several * (len(plan.groups) > 1))]
