"""The model in which all keywords rise and fall together."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, scipy_distribution
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import InputError


class Proportional(Model):
    """Keyword i gets `shares[i]` times one random `total`.

    Args:
        cpc: Each keyword's cost per click.
        shares: Each keyword's clicks per unit of total. They are used as given: mean clicks with a total
            whose mean is 1 serve as well as shares that add up to 1.
        total: A one-dimensional `Discrete` or a frozen scipy.stats distribution.
        values: What a click on each keyword is worth; 1 by default.
        names: A string for each keyword.

    Examples:
        >>> bo.Proportional([0.9, 1.4], [0.6, 0.4], bo.Discrete([100, 300], [0.5, 0.5]))
        Proportional(2 keywords)
    """

    _json_fields = ("cpc", "shares", "total", "values", "names")

    shares: Floats
    total: Any

    def __init__(
        self,
        cpc: ArrayLike,
        shares: ArrayLike,
        total: Any,
        *,
        values: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        super().__init__(cpc, values, names)
        if not isinstance(total, Discrete):
            total = scipy_distribution("total", total)
        elif total.ndim != 1:
            raise InputError("total must be a one-dimensional Discrete with at least one outcome.")
        self._set(shares=self._per_keyword("shares", shares, "a share"), total=total)

    @classmethod
    def from_landscapes(cls, landscapes: Landscapes, traffic: Any) -> LandscapeModel:
        """Return a model that also chooses each max CPC. The distribution `traffic` multiplies all clicks."""
        return LandscapeModel(cls, landscapes, traffic)

    @classmethod
    def _of_traffic(cls, cost: Floats, traffic: Any, **labels: Any) -> "Proportional":
        return cls(cost, np.ones(len(cost)), traffic, **labels)

    def _traffic(self) -> dict[str, Any]:
        return {"traffic": self.total}

    def _factors(self) -> tuple[Floats, ...]:
        return (self.shares, self.total._support) if isinstance(self.total, Discrete) else (self.shares,)
