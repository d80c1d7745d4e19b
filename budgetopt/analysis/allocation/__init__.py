"""Split one budget among campaigns. docs/methods/allocation.md derives the bound."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from budgetopt.analysis.allocation.campaigns import Campaigns
from budgetopt.analysis.allocation.search import Search
from budgetopt.analysis.arguments import one_each, requests_for
from budgetopt.models.base import Model
from budgetopt.models.fixed import Fixed
from budgetopt.models.pins import Keywords
from budgetopt.models.results import Plan, Status, Tabular, relative_gap
from budgetopt.solvers.api import check_request
from budgetopt.solvers.common.protocol import Request, lifted, status_of
from budgetopt.utils.checks import Floats, amount
from budgetopt.utils.errors import InputError

Limits = float | Iterable[float | None] | None


@dataclass(frozen=True, eq=False)
class Allocation(Tabular):
    """A daily budget and a plan for each model, in the order given.

    Attributes:
        budgets: Each model's budget. They add up to at most `budget`.
        plans: Each model's plan for its budget.
        value: The expected value of a day, over all models.
        upper_bound: Proven: no allowed split and bids win more.
        spend: The expected spend of a day.
        budget: The daily budget in all.
        status: "optimal" where `gap` is within eps, "time_limit" where time ran out first, or "feasible".
    """

    _json_fields: ClassVar[tuple[str, ...]] = (
        "value",
        "upper_bound",
        "spend",
        "budget",
        "status",
        "gap",
        "budgets",
        "plans",
    )

    budgets: Floats
    plans: tuple[Plan, ...]
    value: float
    upper_bound: float
    spend: float
    budget: float
    status: Status

    @property
    def gap(self) -> float:
        """The largest share of the best possible value that this split and these bids may miss."""
        return relative_gap(self.value, self.upper_bound)

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        return (
            f"budgets  {np.count_nonzero(self.budgets):,} of {len(self.budgets):,} campaigns get one\n"
            f"value    {self.value:,.6g} a day; no split beats {self.upper_bound:,.6g} (gap {self.gap:.2%})\n"
            f"spend    {self.spend:,.6g} of {self.budget:,.6g}\n"
            f"status   {self.status}"
        )

    def _columns(self) -> dict[str, Any]:
        figures = {
            name: np.array([getattr(plan, name) for plan in self.plans]) for name in ("value", "spend")
        }
        return {"budget": self.budgets} | figures


def allocate(
    models: Iterable[Model],
    budget: float,
    *,
    least: Limits = None,
    most: Limits = None,
    keep: Iterable[Keywords | None] | None = None,
    pause: Iterable[Keywords | None] | None = None,
    integer: bool = False,
    eps: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Allocation:
    """Give each model a daily budget of its own, with a sum of at most `budget`, and plan it.

    `integer`, `eps`, `time_limit` and `threads` are those of `optimize`. The work is bounded and
    deterministic, so a gap can remain.

    Args:
        models: One model for each campaign, of any kinds.
        budget: The daily budget in all.
        least: The least budget: one number for all models, or a number or None for each.
        most: The most, likewise.
        keep: For each model, the keywords to pin to 1.
        pause: For each model, the keywords to pin to 0.

    Returns:
        The budgets and their plans, with a proven bound on all splits and bids.

    Examples:
        >>> split = bo.allocate([bo.Fixed([1, 4], [10, 10]), bo.Fixed([2], [10])], 24)
        >>> split.budgets, split.value
        (array([10., 14.]), 17.0)
    """
    request = check_request(Fixed([], []), budget, integer, eps, "auto", (), (), time_limit, threads)
    return allocation_for(request, models, least, most, keep, pause)


def allocation_for(
    request: Request,
    models: Iterable[Model],
    least: Limits,
    most: Limits,
    keep: Iterable[Keywords | None] | None,
    pause: Iterable[Keywords | None] | None,
) -> Allocation:
    """Do as `allocate` does, for a checked request whose budget is the total."""
    listed, requests = requests_for(request, models, keep, pause)
    count = len(listed)
    low, high = _ranges(least, most, count, request.budget)
    plans, bound = [], 0.0
    if count:
        campaigns = Campaigns(listed, requests, request.budget)
        split, bound = Search(campaigns, request).run(low, high)
        plans = campaigns.plans(split)
    # A plan's value may be an estimate, and so pass the bound by its own error.
    value = math.fsum(plan.value for plan in plans)
    bound = max(lifted(bound, value / (1 + request.eps)), value)
    budgets = np.array([plan.budget for plan in plans], np.float64)
    budgets.setflags(write=False)
    spend = math.fsum(plan.spend for plan in plans)
    status = status_of(value, bound, request)
    return Allocation(budgets, tuple(plans), value, bound, spend, request.budget, status)


def _limits(argument: str, given: Any, count: int, default: float) -> Floats:
    def read(where: str, limit: Any) -> float:
        return (
            default
            if limit is None or (isinstance(limit, float) and limit == default)
            else amount(where, limit)
        )

    if not isinstance(given, Iterable) or isinstance(given, str) or getattr(given, "ndim", 1) == 0:
        return np.full(count, read(argument, given))
    return np.array(
        [read(f"{argument}[{at}]", one) for at, one in enumerate(one_each(argument, given, count))]
    )


def _ranges(least: Limits, most: Limits, count: int, budget: float) -> tuple[Floats, Floats]:
    """Return each model's least budget, and the most that it can get while the others have theirs."""
    low, high = _limits("least", least, count, 0.0), _limits("most", most, count, math.inf)
    if (low > high).any():
        at = int(np.argmax(low > high))
        raise InputError(f"For models[{at}], least is {low[at]:,.6g}, which is above most, {high[at]:,.6g}.")
    needed = math.fsum(low)
    if needed > budget * (1 + 1e-15):
        raise InputError(f"The least budgets add up to {needed:,.15g}, but budget is only {budget:,.15g}.")
    return low, np.maximum(low, np.minimum(high, budget - (needed - low)))
