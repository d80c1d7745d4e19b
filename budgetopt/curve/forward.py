"""The best value at each of many budgets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.api import check_request
from budgetopt.checks import Floats, amounts
from budgetopt.curve.points import points_of
from budgetopt.models.base import Model
from budgetopt.pins import Keywords
from budgetopt.results import Table
from budgetopt.underflow import check_costs, check_value


@dataclass(frozen=True, eq=False)
class Frontier(Table):
    """For each budget, in the order given: the best value found, a proven bound, and the expected spend.

    `marginal_value` estimates what one more unit of money would win. It is not proven.
    """

    budgets: Floats
    value: Floats
    upper_bound: Floats
    spend: Floats
    marginal_value: Floats

    @property
    def gap(self) -> Floats:
        """The largest share of the best possible value that each budget's plan may miss."""
        missed = self.upper_bound - self.value
        return np.divide(missed, self.upper_bound, out=np.zeros(len(missed)), where=missed > 0)

    def summary(self) -> str:
        """Return a few lines for a person to read."""
        if not len(self.budgets):
            return "no budgets"
        return (
            f"budgets  {len(self.budgets):,}, from {self.budgets.min():,.6g} to {self.budgets.max():,.6g}\n"
            f"value    from {self.value.min():,.6g} to {self.value.max():,.6g} a day\n"
            f"gap      at most {self.gap.max():.2%}"
        )

    def _columns(self) -> dict[str, Any]:
        names = ("value", "upper_bound", "gap", "spend", "marginal_value")
        return {"budget": self.budgets} | {name: getattr(self, name) for name in names}


def frontier(
    model: Model,
    budgets: ArrayLike,
    *,
    integer: bool = False,
    eps: float = 1e-4,
    keep: Keywords = (),
    pause: Keywords = (),
    threads: int | None = None,
) -> Frontier:
    """Return the budget curve at the given daily budgets. The options are those of `optimize`."""
    given = amounts("budgets", budgets, "a budget")
    request = check_request(model, 0.0, integer, eps, "auto", keep, pause, None, threads)
    distinct, places = np.unique(given, return_inverse=True)
    for budget in distinct[:2].tolist():
        check_costs(model, budget)
    value, bound, spend, marginal = points_of(model, distinct, request)
    check_value(model, float(bound.min(initial=1.0)))
    # The best value rises with the budget, so a larger budget's bound holds for a smaller one too.
    bound = np.maximum(np.minimum.accumulate(bound[::-1])[::-1], value)
    columns = [column[places] for column in (value, bound, spend, marginal)]
    for column in columns:
        column.setflags(write=False)
    return Frontier(given, *columns)
