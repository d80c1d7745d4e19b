"""A period's spend against its total."""

import datetime as dt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from budgetopt.planning.pacing.projection import Projection
from budgetopt.planning.pacing.state import PacingState
from budgetopt.plot.canvas import BLUE, GREY, INK, ORANGE, add_legend, money, prepare


def period_spend(period: PacingState, projection: Projection, currency: str | None, ax: Axes) -> Axes:
    """Draw what was spent by each past morning, and the low, median and high of each coming one."""
    first_day, days, (low, middle, high) = period.first_day, period.days, projection.spend
    ax = prepare(ax, "Spend against the period's total", "morning of", money("spend to date", currency))
    coming = np.arange(days - period.days_left, days + 1)
    ax.axhline(period.total, color=ORANGE, lw=1.2, label="total")
    ax.plot(period.even_pace, color=GREY, lw=1, ls=":", label="even pace")
    ax.plot(projection.spent, color=INK, lw=2, label="spent")
    ax.plot(coming, middle, color=BLUE, ls="--", label="projected median")
    ax.fill_between(coming, low, high, color=BLUE, alpha=0.2, lw=0, label="8 in 10 sampled periods")
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: f"{first_day + dt.timedelta(day):%d %b}"))
    ax.set_xlim(0, days)
    ax.set_ylim(bottom=0)
    add_legend(ax, "lower right")
    return ax
