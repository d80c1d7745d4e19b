"""The model in which tomorrow's clicks are known."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from budgetopt.checks import Floats
from budgetopt.models.base import Model

if TYPE_CHECKING:
    from budgetopt.landscapes import LandscapeModel, Landscapes


class Fixed(Model):
    """Keyword i gets exactly `clicks[i]` clicks a day, at `cpc[i]` each."""

    _solver = "budgetopt.solvers.fixed"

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
        self._set(clicks=self._per_keyword("clicks", clicks, "a number of clicks"))

    @classmethod
    def from_landscapes(cls, landscapes: "Landscapes") -> "LandscapeModel":
        """Return a model that also chooses each keyword's max CPC."""
        from budgetopt.landscapes import LandscapeModel

        return LandscapeModel(cls, landscapes)

    def _factors(self) -> tuple[Floats, ...]:
        return (self.clicks,)
