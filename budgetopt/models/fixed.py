"""The model in which tomorrow's clicks are known."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.utils.checks import Floats


class Fixed(Model):
    """Keyword i gets exactly `clicks[i]` clicks a day, at `cpc[i]` each.

    Args:
        cpc: Each keyword's cost per click.
        clicks: Each keyword's clicks a day.
        values: What a click on each keyword is worth; 1 by default.
        names: A string for each keyword.

    Examples:
        >>> bo.Fixed([0.9, 1.4], [120, 80], names=["boots", "tents"])
        Fixed(2 keywords)
    """

    _json_fields = ("cpc", "clicks", "values", "names")

    clicks: Floats

    def __init__(
        self,
        cpc: ArrayLike,
        clicks: ArrayLike,
        *,
        values: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        super().__init__(cpc, values, names)
        vars(self)["clicks"] = self._per_keyword("clicks", clicks, "a number of clicks")

    @classmethod
    def from_landscapes(cls, landscapes: Landscapes) -> LandscapeModel:
        """Return a model that also chooses each keyword's max CPC."""
        return LandscapeModel(cls, landscapes)

    @classmethod
    def _of_traffic(cls, cost: Floats, **labels: Any) -> "Fixed":
        return cls(cost, np.ones(len(cost)), **labels)

    def _traffic(self) -> dict[str, Any]:
        return {}

    def _factors(self) -> tuple[Floats, ...]:
        return (self.clicks,)
