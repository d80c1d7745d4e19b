"""The cards and the chart with which the page of a paced period opens."""

import datetime as dt
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from budgetopt.advice.display import UNITS, money
from budgetopt.advice.page.drawing import Chart, Series, chart_figure
from budgetopt.advice.page.markup import card, tag
from budgetopt.planning.account import Account
from budgetopt.planning.pacing.projection import Projection
from budgetopt.planning.pacing.state import PacingState
from budgetopt.utils.checks import Floats
from budgetopt.utils.text import counted, figure


class PeriodView(NamedTuple):
    """Where a period stands, where it is heading, and today's `budget`."""

    state: PacingState
    projection: Projection
    budget: float


def period_section(view: PeriodView, account: Account) -> list[Element]:
    """Return the cards and the chart."""
    (state, projection, budget), report = view, account.report
    ahead = state.spent - state.even
    standing = f"{figure(abs(ahead))} {'ahead of' if ahead > 0 else 'behind'} an even pace"

    def ranged(label: str, points: Floats) -> Element:
        return card(label, figure(points[1]), f"likely {figure(points[0])} to {figure(points[2])}")

    cards = tag(
        "div",
        card(
            "Spend to aim for" if account.settings.keep_budgets else "Daily budget to set",
            money(budget, report),
            f"from {state.today}",
        ),
        card("Spent so far", figure(state.spent), standing if abs(ahead) >= 0.005 else "on an even pace"),
        card("Left", figure(state.left), f"for {counted(len(state.serving()), 'day')}"),
        ranged("Projected spend", projection.spend[:, -1]),
        ranged(f"Projected {UNITS[account.objective]}", projection.value),
        class_="tiles",
    )
    days, past = np.arange(state.days + 1.0), state.days - state.days_left
    low, middle, high = projection.spend
    chart = Chart(
        "Day",
        f"Spend to date, {report.currency}" if report.currency else "Spend to date",
        [
            Series("Spent", "actual", days[: past + 1], projection.spent),
            Series("Projected", "planned", days[past:], middle),
            Series("Even pace", "unchanged", days, state.even_pace),
            Series("Range, in 8 periods of 10", "range", days[past:], low, high),
        ],
        (past, "first day" if state.early else "today"),
        lambda day: f"{state.first_day + dt.timedelta(round(day)):%d %b}",
        1.0,
    )
    return [cards, tag("h2", "Spend against the total"), chart_figure(chart)]
