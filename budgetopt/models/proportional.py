"""The model in which all keywords rise and fall together."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from budgetopt.checks import Floats
from budgetopt.errors import InputError
from budgetopt.laws import Discrete, scipy_law
from budgetopt.models.base import Model

if TYPE_CHECKING:
    from budgetopt.landscapes import LandscapeModel, Landscapes


class Proportional(Model):
    """Keyword i gets `shares[i]` times one random `total`.

    `total` is a one-dimensional `Discrete` or a frozen scipy.stats law. The shares are used as
    given: mean clicks with a total whose mean is 1 serve as well as shares that add up to 1.
    """

    _solver = "budgetopt.solvers.proportional"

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
            total = scipy_law("total", total)
        elif total.ndim != 1:
            raise InputError("total must be a one-dimensional Discrete with at least one outcome.")
        self._set(shares=self._per_keyword("shares", shares, "a share"), total=total)

    @classmethod
    def from_landscapes(cls, landscapes: "Landscapes", traffic: Any) -> "LandscapeModel":
        """Return a model that also chooses each max CPC. The law `traffic` multiplies all clicks."""
        from budgetopt.landscapes import LandscapeModel

        return LandscapeModel(cls, landscapes, traffic)

    def _factors(self) -> tuple[Floats, ...]:
        return (self.shares, self.total._support) if isinstance(self.total, Discrete) else (self.shares,)
