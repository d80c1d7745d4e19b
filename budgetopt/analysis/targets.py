"""The budget that a target needs, by a search along the budget curve."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from budgetopt.models.base import Model
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.pins import Keywords
from budgetopt.models.results import Plan
from budgetopt.solvers import api
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import LARGEST, amount

# Budgets are tried down to this share of what all keywords cost.
SMALLEST = 1e-12


@dataclass(frozen=True)
class BudgetAnswer:
    """A daily budget and its plan, with a sentence that explains them.

    Both are None where no budget meets the target. Where no budget is too large, `budget` is
    infinite and `plan` buys every keyword of value.

    Attributes:
        budget: The daily budget.
        plan: The plan for it.
        reason: The sentence.
    """

    budget: float | None
    plan: Plan | None
    reason: str


def budget_for_value(
    model: Model,
    value: float,
    *,
    integer: bool = False,
    eps: float = 1e-4,
    keep: Keywords = (),
    pause: Keywords = (),
    threads: int | None = None,
) -> BudgetAnswer:
    """Return the smallest budget, within a factor of 1 + eps, whose plan wins `value` a day on average.

    The keyword-only options are those of `optimize`.

    Args:
        model: The keywords and the law of their clicks.
        value: The value to win on an average day.

    Returns:
        The budget and its plan, or the reason why there is none.

    Examples:
        >>> round(bo.budget_for_value(bo.Fixed([1, 2], [10, 10]), 15).budget)
        20
    """
    target = amount("value", value)
    solve, everything = _curve_of(model, integer, eps, keep, pause, threads)
    if everything.value < target * (1 - 1e-12):
        reason = f"No budget reaches {target:,.6g} a day: all keywords together win {everything.value:,.6g}."
        return BudgetAnswer(None, None, reason)

    def reaches(plan: Plan) -> bool:
        return plan.value >= target * (1 - 1e-12)

    plan = solve(0.0)
    if not reaches(plan):
        low, high = 0.0, max(everything.spend, 1e-300)
        while not reaches(solve(high)) and high < LARGEST:
            low, high = high, _beyond(high, everything)
        plan = solve(_bisect(lambda budget: reaches(solve(budget)), low, high, eps)[1])
    return BudgetAnswer(plan.budget, plan, f"A budget of {plan.budget:,.6g} wins {plan.value:,.6g} a day.")


def budget_for_cost(
    model: Model,
    cost: float,
    *,
    integer: bool = False,
    eps: float = 1e-4,
    keep: Keywords = (),
    pause: Keywords = (),
    threads: int | None = None,
) -> BudgetAnswer:
    """Return the largest budget, within a factor of 1 + eps, whose plan pays at most `cost` per value.

    With values of 1 that is a cost per click, and with conversion rates a cost per conversion.

    The keyword-only options are those of `optimize`.

    Args:
        model: The keywords and the law of their clicks.
        cost: The most to spend for a unit of value.

    Returns:
        The budget and its plan, or the reason why there is none.

    Examples:
        >>> round(bo.budget_for_cost(bo.Fixed([1, 3], [10, 10]), 1.5).budget)
        20
    """
    target = amount("cost", cost)
    solve, everything = _curve_of(model, integer, eps, keep, pause, threads)

    def too_expensive(plan: Plan) -> bool:
        return plan.spend > target * plan.value * (1 + 1e-12)

    if not too_expensive(everything):
        reason = f"Every budget keeps the cost within {target:,.6g}, even one that buys all keywords."
        return BudgetAnswer(math.inf, everything, reason)
    # The search is slowest at tiny budgets, where no plan can be cheaper than its cheapest keyword.
    if (cheapest := _cheapest(model)) > target * (1 + 1e-9):
        return BudgetAnswer(None, None, f"Even the cheapest keyword costs {cheapest:,.6g}.")
    high = everything.spend
    while not too_expensive(solve(high)) and high < LARGEST:
        high = _beyond(high, everything)
    # The cost need not rise steadily (kept keywords, whole bids), so come down from above.
    low, cheapest = high, math.inf
    while too_expensive(plan := solve(low)):
        cheapest = min(cheapest, plan.spend / plan.value if plan.value else math.inf)
        if low < SMALLEST * everything.spend:
            reason = f"No budget keeps the cost within {target:,.6g}: the lowest found is {cheapest:,.6g}."
            return BudgetAnswer(None, None, reason)
        low, high = low / (2 if low > everything.spend / 64 else 16), low
    plan = solve(_bisect(lambda budget: too_expensive(solve(budget)), low, high, eps)[0])
    reason = f"A budget of {plan.budget:,.6g} wins {plan.value:,.6g} a day for {plan.spend:,.6g}."
    return BudgetAnswer(plan.budget, plan, reason)


def _curve_of(
    model: Model, integer: bool, eps: float, keep: Keywords, pause: Keywords, threads: int | None
) -> tuple[Callable[[float], Plan], Plan]:
    """Return a function from a budget to its plan, and the plan for a budget that never runs out."""
    request = api.check_request(model, 0.0, integer, eps, "auto", keep, pause, None, threads)
    solver = solver_of(model)
    prepared = solver.prepare(model, request) if solver.prepare else None

    @lru_cache(maxsize=4)
    def solve(budget: float) -> Plan:
        return solver.plan(model, replace(request, budget=budget), prepared)

    return solve, solve(LARGEST)


def _cheapest(model: Model) -> float:
    """Return the lowest cost per value of any keyword, or 0 where a keyword has no single price."""
    if isinstance(model, LandscapeModel) or model.cpc.ndim != 1:
        return 0.0
    worth = model.values > 0
    with np.errstate(over="ignore"):
        return float((model.cpc[worth] / model.values[worth]).min(initial=np.inf))


def _bisect(passed: Callable[[float], bool], low: float, high: float, eps: float) -> tuple[float, float]:
    """Narrow down to a budget that has not passed and one, within 1 + eps of it, that has."""
    while high > (1 + eps) * low and high > 1e-300:
        middle = math.sqrt(low) * math.sqrt(high) if low else high / 16
        low, high = (low, middle) if passed(middle) else (middle, high)
    return low, high


def _beyond(budget: float, everything: Plan) -> float:
    """Return a larger budget, in steps that grow, so that even a heavy tail is soon passed."""
    return min(budget * max(2.0, budget / max(everything.spend, 1e-300)), LARGEST)
