"""The budget that a target needs, by a search along the budget curve."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from budgetopt.analysis.averages import mean_envelope
from budgetopt.models.base import Model
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.pins import Keywords
from budgetopt.models.results import Plan
from budgetopt.solvers import api
from budgetopt.solvers.common.envelope import Envelope
from budgetopt.solvers.common.protocol import Prepared, Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import LARGEST, amount

# Budgets are tried down to this share of what all keywords cost.
SMALLEST = 1e-12
# The search for a cost comes down by at most these factors: where a solve is one pass, and elsewhere.
FINE_STEP, STEP = 1.03, 1.25
ROUNDING = 1e-12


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
        model: The keywords and the distribution of their clicks.
        value: The value to win on an average day.

    Returns:
        The budget and its plan, or the reason why there is none.

    Examples:
        >>> round(bo.budget_for_value(bo.Fixed([1, 2], [10, 10]), 15).budget)
        20
    """
    target = amount("value", value)
    request = api.check_request(model, 0.0, integer, eps, "auto", keep, pause, None, threads)
    solve, everything = _curve_of(model, request)
    if everything.value < target * (1 - ROUNDING):
        reason = f"No budget reaches {target:,.6g} a day: all keywords together win {everything.value:,.6g}."
        return BudgetAnswer(None, None, reason)

    def surplus(budget: float) -> float:
        return solve(budget).value - target * (1 - ROUNDING)

    low = high = 0.0
    while surplus(high) < 0 and high < LARGEST:
        low, high = high, _beyond(high, everything)
    plan = solve(_narrow(surplus, low, high, request.eps)[1])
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

    With values of 1 that is a cost per click, and with conversion rates a cost per conversion. The cost
    can fall as the budget rises, so the search comes down from a budget above which it is always too high.

    The keyword-only options are those of `optimize`.

    Args:
        model: The keywords and the distribution of their clicks.
        cost: The most to spend for a unit of value.

    Returns:
        The budget and its plan, or the reason why there is none.

    Examples:
        >>> round(bo.budget_for_cost(bo.Fixed([1, 3], [10, 10]), 1.5).budget)
        20
    """
    target = amount("cost", cost)
    request = api.check_request(model, 0.0, integer, eps, "auto", keep, pause, None, threads)
    solve, everything = _curve_of(model, request)

    def excess(budget: float) -> float:
        """Return by what share the plan's cost passes the target; below 0 if it does not."""
        plan = solve(budget)
        allowed = target * plan.value * (1 + ROUNDING)
        return plan.spend / allowed - 1 if allowed else math.inf if plan.spend else -1.0

    if excess(LARGEST) < 0:
        reason = f"No budget is too large: one that buys all keywords keeps the cost within {target:,.6g}."
        return BudgetAnswer(math.inf, everything, reason)
    # The search is slowest at tiny budgets, where no plan can be cheaper than its cheapest keyword.
    if (cheapest := _cheapest(model)) > target * (1 + 1e-9):
        return BudgetAnswer(None, None, f"Even the cheapest keyword costs {cheapest:,.6g}.")
    most = _most_value(mean_envelope(model, request.pins), target) * (1 + 1e-9)
    high = min(target * most, everything.spend) or everything.spend
    # The cost stays too high once plans win more than a cheap one can, or the budget no longer runs out.
    while high < LARGEST and (
        excess(high) < 0 or (solve(high).value <= most and solve(high).spend < 0.999 * everything.spend)
    ):
        high = _beyond(high, everything)
    step = FINE_STEP if solver_of(model).direct and not request.integer else STEP
    lowest = math.inf
    for low in _descent(excess, high, step, min(target * most, everything.spend)):
        if excess(low) < 0:
            plan = solve(_narrow(excess, low, high, request.eps)[0])
            reason = f"A budget of {plan.budget:,.6g} wins {plan.value:,.6g} a day for {plan.spend:,.6g}."
            return BudgetAnswer(plan.budget, plan, reason)
        high, plan = low, solve(low)
        lowest = min(lowest, plan.spend / plan.value if plan.value else math.inf)
    reason = f"No budget keeps the cost within {target:,.6g}: the lowest found is {lowest:,.6g}."
    return BudgetAnswer(None, None, reason)


def _curve_of(model: Model, request: Request) -> tuple[Callable[[float], Plan], Plan]:
    """Return a function from a budget to its plan, and the plan for a budget that never runs out."""
    solver = solver_of(model)
    prepared: Prepared = {}

    @lru_cache(maxsize=8)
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


def _most_value(envelope: Envelope | None, cost: float) -> float:
    """Return a value that no plan passes if it pays at most `cost` per value."""
    if envelope is None:
        return math.inf
    over = envelope.costs - cost * envelope.values
    if over[-1] <= 0:
        return float(envelope.values[-1])
    at = int(np.flatnonzero(over <= 0)[-1])
    return float(envelope.values[at] + envelope.gains[at] * (over[at] / (over[at] - over[at + 1])))


def _descent(excess: Callable[[float], float], budget: float, step: float, scale: float) -> Iterator[float]:
    """Yield falling budgets, at most `step` apart down to a 64th of `scale`, and then further apart.

    The cost is a row of teeth: it rises, drops where another plan takes over, and rises again. So that
    the foot of a tooth is not stepped over, a step ends where the last two budgets point to the target.
    """
    floor = SMALLEST * (scale or budget)
    before, then = budget, math.inf
    while budget > max(floor, 1e-300):
        now = excess(budget)
        lower = budget / (step if budget > scale / 64 else 16)
        if now < then < math.inf:
            ahead = 1.05 * (before - budget) * now / (then - now)
            lower = max(lower, budget - max(ahead, 1e-3 * budget))
        before, then, budget = budget, now, lower
        yield budget


def _narrow(excess: Callable[[float], float], low: float, high: float, eps: float) -> tuple[float, float]:
    """Narrow down to a budget whose `excess` is below 0 and one, within 1 + eps of it, whose is not.

    It interpolates, and bisects after a guess that gained little, as on the steps that integer bids make.
    """
    misses = 0
    below, above = excess(low), excess(high)
    while high > (1 + eps) * low and high > 1e-300:
        middle = math.sqrt(low) * math.sqrt(high) if low else high / 16
        if misses < 3 and 0 < above - below < math.inf:
            guess = low + (high - low) * (below / (below - above))
            # Leaning to the middle puts the guess beyond the crossing, so that both ends move.
            lean = 0.2 * (high - low) * ((high - low) / high) + 0.4 * eps * guess
            middle = min(guess + lean, middle) if guess < middle else max(guess - lean, middle)
        if not low < middle < high:
            break
        width, found = high - low, excess(middle)
        if found < 0:
            low, below = middle, found
        else:
            high, above = middle, found
        misses += high - low > 0.6 * width
    return low, high


def _beyond(budget: float, everything: Plan) -> float:
    """Return a larger budget, in steps that grow, so that even a heavy tail is soon passed."""
    spend = max(everything.spend, 1e-300)
    return min(budget * max(2.0, budget / spend / 8), LARGEST) if budget else spend
