"""How the value rises and falls as more expensive keywords join."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from budgetopt.models.base import Model
from budgetopt.models.results import Plan
from budgetopt.models.scenario import Scenario
from budgetopt.plot.canvas import BLUE, GREY, ORANGE, add_legend, expect, number, prepare
from budgetopt.solvers.api import evaluate
from budgetopt.solvers.scenario.totals import Entries
from budgetopt.utils.checks import Floats, Indexes, amount
from budgetopt.utils.errors import PrecisionError

# About a pixel of error at the most.
EPS = 4e-3
# How many prefixes are scored at first, and how many more where the line is longest.
FIRST, MORE = 12, 28


def prefix_values(
    model: Model, budget: float, *, plan: Plan | None = None, unit: str = "value", ax: Axes | None = None
) -> Axes:
    """Draw the value of keeping the first keywords in rising order of cpc / value, against how many.

    At most about forty prefixes are scored, most of them where the line bends.

    Args:
        model: The keywords and the distribution of their clicks.
        budget: The daily budget.
        plan: A plan whose value and bound are drawn too.
        unit: What value is counted in, such as "clicks".
        ax: The axes to draw on; by default new ones.

    Returns:
        The axes.

    Examples:
        >>> ax = bo.plot.prefix_values(bo.Fixed([1, 2, 9], [10, 10, 10]), 20)
    """
    expect("model", model, Model)
    budget = amount("budget", budget)
    if plan is not None:
        expect("plan", plan, Plan)
    lengths, values = _scores(model, budget, np.arange(len(model)))
    ax, best = _prepared(ax, budget, unit), int(values.argmax())
    ax.plot(lengths, values, color=BLUE, lw=2, label=f"keeping all {len(model):,} wins {number(values[-1])}")
    label = f"keeping {lengths[best]:,} wins {number(values[best])}"
    ax.plot(lengths[best], values[best], "o", color=BLUE, label=label)
    if plan is not None:
        ax.axhline(plan.value, color=ORANGE, lw=1, label=f"the plan wins {number(plan.value)}")
    return _finished(ax, None if plan is None else plan.upper_bound)


def plans_among_prefixes(
    model: Model,
    budget: float,
    places: Indexes,
    plans: dict[str, tuple[int, float]],
    bound: float,
    unit: str,
    ax: Axes,
) -> Axes:
    """Draw the prefixes of the keywords at these `places`, while all others run.

    Each of the two named `plans` is marked at the number of those that it keeps, and at its value.
    """
    ax = _prepared(ax, budget, unit)
    ax.plot(*_scores(model, budget, places), color=BLUE, lw=2)
    for (name, (count, value)), color in zip(plans.items(), (ORANGE, GREY), strict=True):
        ax.plot(count, value, "o", color=color, label=f"{name} keeps {count:,} and wins {number(value)}")
    return _finished(ax, bound)


def _prepared(ax: Axes | None, budget: float, unit: str) -> Axes:
    title = f"How many keywords to keep at a budget of {number(budget)}"
    return prepare(ax, title, "keywords kept, cheapest for their value first", f"expected {unit} a day")


def _finished(ax: Axes, bound: float | None) -> Axes:
    if bound is not None:
        ax.axhline(bound, color=GREY, lw=1, ls="--", label=f"no plan beats {number(bound)}")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    add_legend(ax, "lower right")
    return ax


def _scores(model: Model, budget: float, places: Indexes) -> tuple[Indexes, Floats]:
    """Return some rising lengths of prefixes of the keywords at these `places`, and their values."""
    count, order, rank = len(places), _order(model), np.full(len(model), -1)
    rank[order[np.isin(order, places)]] = np.arange(count)
    scores: dict[int, float] = {}
    wanted = np.unique(np.linspace(0, count, FIRST + 1).round().astype(np.int64)).tolist()
    for turn in range(MORE + 1):
        for length in wanted:
            scores[length] = _value(model, (rank < length).astype(np.float64), budget)
        lengths, values = (np.array(column) for column in zip(*sorted(scores.items()), strict=True))
        steps = np.diff(lengths)
        if steps.max(initial=0) <= 1:
            break
        # Split the longest piece of the line; on two turns in three, one beside the peak if any can be.
        size = np.hypot(steps / count, np.diff(values) / (values.max() or 1.0)) * (steps > 1)
        peak = int(values.argmax())
        size[max(0, peak - 1) : peak + 1] *= 1e12 if turn % 3 else 1.0
        wanted = [int(lengths[size.argmax()] + steps[size.argmax()] // 2)]
    return lengths, values


def _order(model: Model) -> Indexes:
    cost, value = model.cpc, model.values
    if isinstance(model, Scenario) and cost.ndim == 2:
        value, cost = Entries(model, np.inf).means()
    # Logarithms keep the order of ratios that would overflow. Worthless keywords come last.
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.argsort(np.log(cost) - np.log(value), kind="stable")


def _value(model: Model, bids: Floats, budget: float) -> float:
    try:
        return evaluate(model, bids, budget, eps=EPS).value
    except PrecisionError as error:
        if error.reachable > 1:
            raise
        return evaluate(model, bids, budget, eps=error.reachable).value
