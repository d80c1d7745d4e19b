"""A period's spend against its total."""

import datetime as dt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from budgetopt.plot.canvas import BLUE, GREY, INK, ORANGE, add_legend, money, prepare
from budgetopt.utils.checks import Floats


def period_spend(
    first_day: dt.date, total: float, spent: Floats, projected: Floats, currency: str | None, ax: Axes
) -> Axes:
    """Draw what was `spent` by the end of each past day, and the low, median and high of each coming one."""
    past, days = np.append(0, spent), len(spent) + projected.shape[1]
    ax = prepare(ax, "Spend against the period's total", "morning of", money("spend to date", currency))
    coming = np.arange(len(spent), days + 1)
    low, middle, high = np.pad(projected, ((0, 0), (1, 0)), constant_values=past[-1])
    ax.axhline(total, color=ORANGE, lw=1.2, label="total")
    ax.plot([0, days], [0, total], color=GREY, lw=1, ls=":", label="even pace")
    ax.plot(past, color=INK, lw=2, label="spent")
    ax.plot(coming, middle, color=BLUE, ls="--", label="projected median")
    ax.fill_between(coming, low, high, color=BLUE, alpha=0.2, lw=0, label="8 in 10 sampled periods")
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: f"{first_day + dt.timedelta(day):%d %b}"))
    ax.set_xlim(0, days)
    ax.set_ylim(bottom=0)
    add_legend(ax, "lower right")
    return ax
