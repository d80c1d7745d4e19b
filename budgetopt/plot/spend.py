"""The spread of a day's spend."""

import numpy as np
from matplotlib.axes import Axes

from budgetopt.analysis.simulation import Simulation
from budgetopt.plot.canvas import BLUE, INK, ORANGE, add_legend, expect, money, number, percent, prepare
from budgetopt.utils.checks import Floats

BARS = 45
# The share of days at the expensive end that is piled into the last bar, so that one wild day hides nothing.
TAIL = 0.002


def spend_spread(simulation: Simulation, *, currency: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw how daily spend falls against the budget. Days that run out show what they would have cost.

    Args:
        simulation: What `simulate` returned.
        currency: Is added to the label of the money axis.
        ax: The axes to draw on; by default new ones.

    Returns:
        The axes.

    Examples:
        >>> ax = bo.plot.spend_spread(bo.simulate(bo.Independent([1], bo.Poisson([9])), [1], 10))
    """
    budget, cost = expect("simulation", simulation, Simulation).budget, simulation.daily_cost
    ax = prepare(ax, "Daily spend against the budget", money("cost of a day's clicks", currency), "")
    ax.set_ylabel(f"share of {simulation.days:,} sampled days")
    edges = _edges(cost, budget)
    short, chance = simulation.daily_lasts < 1, simulation.runs_out
    for days, colour, label in (
        (np.minimum(cost[~short], budget), BLUE, f"the budget lasts: {1 - chance:.1%} of days"),
        (cost[short], ORANGE, f"it runs out, and spend stops at the budget: {chance:.1%}"),
    ):
        # Bars are closed on the right, so a day that spends just the budget stands on its left.
        bar = np.clip(edges.searchsorted(days) - 1, 0, len(edges) - 2)
        shares = np.bincount(bar, minlength=len(edges) - 1) / len(cost)
        ax.stairs(shares, edges, fill=True, color=colour, alpha=0.8, label=label)
    ax.axvline(
        budget, color=INK, lw=1, label=f"budget, {number(budget)}; mean spend {number(simulation.spend)}"
    )
    ax.yaxis.set_major_formatter(percent)
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
    add_legend(ax, "upper right")
    return ax


def _edges(cost: Floats, budget: float) -> Floats:
    """Return evenly spaced edges, on which the budget lies if it is within their range."""
    low, high = float(cost.min()), float(np.quantile(cost, 1 - TAIL))
    width = (high - low) / BARS if high - low > 1e-6 * high else (max(high, budget) or 1.0) / BARS
    anchor = budget if low - width <= budget <= high + width else low
    if anchor > width:
        # Then 0 is an edge too, and no bar reaches below it.
        width = anchor / np.rint(anchor / width)
    first, last = np.ceil((low - anchor) / width) - 1, np.ceil((high - anchor) / width)
    edges: Floats = anchor + width * np.arange(first, max(last, first + 2) + 1)
    # Only with no budget do the days that cost nothing need a bar to the left of 0.
    return edges[edges > -width / 2] if anchor > width / 2 else edges
