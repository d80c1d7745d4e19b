"""The best value at each of many budgets."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.pins import Keywords
from budgetopt.models.results import Tabular
from budgetopt.solvers.api import check_request
from budgetopt.solvers.common.protocol import lifted
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.checks import Floats, amounts

COLUMNS = ("value", "upper_bound", "gap", "spend", "marginal_value")


@dataclass(frozen=True, eq=False)
class Frontier(Tabular):
    """For each budget, in the order given: the best value found, a proven bound, and the expected spend.

    Attributes:
        budgets: The daily budgets.
        value: The expected value of each one's best plan found.
        upper_bound: Proven: no plan wins more.
        spend: Each plan's expected spend.
        marginal_value: What one more unit of money would win. It is an estimate, and not proven.
    """

    _json_fields: ClassVar[tuple[str, ...]] = ("budgets", *COLUMNS)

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
        return {"budget": self.budgets} | {name: getattr(self, name) for name in COLUMNS}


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
    """Return the best value, a proven bound and the spend at each of many daily budgets.

    The keyword-only options are those of `optimize`.

    Args:
        model: The keywords and the distribution of their clicks.
        budgets: The daily budgets, in any order.

    Returns:
        The budget curve, in that order.

    Examples:
        >>> bo.frontier(bo.Fixed([1, 2], [10, 10]), [10, 20]).value
        array([10., 15.])
    """
    given = amounts("budgets", budgets, "a budget")
    request = check_request(model, 0.0, integer, eps, "auto", keep, pause, None, threads)
    distinct, places = np.unique(given, return_inverse=True)
    value, bound, spend, marginal = solver_of(model).points(model, distinct, request)
    # The best value rises with the budget, so a larger budget's bound holds for a smaller one too.
    # An estimated value may pass it by its own error, and no more.
    bound = np.minimum.accumulate(bound[::-1])[::-1]
    for at in np.flatnonzero(value > bound):
        bound[at] = lifted(bound[at], value[at] / (1 + request.eps))
        value[at] = min(value[at], bound[at])
    columns = [column[places] for column in (value, bound, spend, marginal)]
    for column in columns:
        column.setflags(write=False)
    return Frontier(given, *columns)
