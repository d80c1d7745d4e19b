"""What another budget would buy."""

import numpy as np
from matplotlib.axes import Axes

from budgetopt.analysis.frontier import Frontier
from budgetopt.plot.canvas import BLUE, GREY, ORANGE, add_legend, expect, money, number, prepare
from budgetopt.utils.checks import amount


def budget_curve(
    frontier: Frontier,
    *,
    budget: float | None = None,
    unit: str = "value",
    currency: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the best value at each budget under its proven bound, and mark today's `budget`.

    Args:
        frontier: What `frontier` returned.
        budget: Today's budget.
        unit: What value is counted in, such as "clicks".
        currency: Is added to the label of the money axis.
        ax: The axes to draw on; by default new ones.

    Returns:
        The axes.

    Examples:
        >>> ax = bo.plot.budget_curve(bo.frontier(bo.Fixed([1, 2], [10, 10]), [5, 10, 20]), budget=10)
    """
    order = np.argsort(expect("frontier", frontier, Frontier).budgets)
    today = None if budget is None else amount("budget", budget)
    budgets, value, bound = frontier.budgets[order], frontier.value[order], frontier.upper_bound[order]
    ax = prepare(
        ax, "What another budget would buy", money("daily budget", currency), f"expected {unit} a day"
    )
    ax.plot(
        budgets,
        value,
        color=BLUE,
        lw=2,
        marker="o" if len(order) <= 15 else "",
        ms=4,
        label="best plan found",
    )
    ax.plot(budgets, bound, color=GREY, lw=1, ls="--", label="no plan beats this")
    ax.fill_between(budgets, value, bound, color=GREY, alpha=0.2, lw=0)
    if today is not None:
        label = f"today's budget, {number(today)}"
        if len(order) and budgets[0] <= today <= budgets[-1]:
            won = float(np.interp(today, budgets, value))
            ax.plot(today, won, "o", color=ORANGE)
            label += f": {'' if today in budgets else 'about '}{number(won)} {unit}"
        ax.axvline(today, color=ORANGE, lw=1, label=label)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    add_legend(ax, "lower right")
    return ax
