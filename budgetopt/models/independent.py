"""The models in which each keyword has its own distribution."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.base import Model
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson, scipy_distribution
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.landscapes.points import Landscapes
from budgetopt.models.scipy_counts import own_form
from budgetopt.utils.checks import LARGEST, Floats, amounts, place, same_length
from budgetopt.utils.errors import InputError


class Independent(Model):
    """Each keyword draws its clicks from its own distribution, whatever the others draw.

    Args:
        cpc: Each keyword's cost per click.
        clicks: A `Discrete` with a row per keyword, a `Poisson`, a `NegativeBinomial`, or a list of
            frozen scipy.stats distributions with finite means.
        values: What a click on each keyword is worth; 1 by default.
        names: A string for each keyword.

    Examples:
        >>> bo.Independent([0.9, 1.4], bo.Poisson([120, 80]))
        Independent(2 keywords)
    """

    _json_fields = ("cpc", "clicks", "values", "names")

    clicks: Discrete | Poisson | NegativeBinomial | tuple[Any, ...]
    # Only for SciPy distributions, some of which integrate to find their mean.
    _means: Floats

    def __init__(
        self,
        cpc: ArrayLike,
        clicks: Discrete | Poisson | NegativeBinomial | Sequence[Any],
        *,
        values: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        super().__init__(cpc, values, names)
        if isinstance(clicks, list | tuple):
            checked = [
                self._distribution_with_mean(index, distribution) for index, distribution in enumerate(clicks)
            ]
            clicks = tuple(distribution for distribution, _ in checked)
            self._set(_means=amounts("clicks", [mean for _, mean in checked], "a mean"))
        elif not isinstance(clicks, Discrete | Poisson | NegativeBinomial):
            raise InputError(
                f"clicks is a {type(clicks).__name__}; it must be a Discrete, a Poisson, a "
                "NegativeBinomial or a list of frozen scipy.stats distributions."
            )
        elif isinstance(clicks, Discrete) and clicks.ndim != 2:
            raise InputError("clicks is a one-dimensional Discrete; it must have one row per keyword.")
        same_length("clicks", len(clicks), len(self))
        self._set(clicks=clicks)

    @cached_property
    def _solved_as(self) -> Discrete | Poisson | NegativeBinomial | tuple[Any, ...]:
        """The clicks as the solvers take them, which for SciPy's usual counts is in a form of our own."""
        found = own_form(self.clicks) if isinstance(self.clicks, tuple) else None
        return self.clicks if found is None else found

    def __getstate__(self) -> dict[str, Any]:
        """Leave the solvers' form out, so that a pickle is the same before and after a solve."""
        return {name: value for name, value in vars(self).items() if name != "_solved_as"}

    @classmethod
    def from_landscapes(cls, landscapes: Landscapes, traffic: Any) -> LandscapeModel:
        """Return a model that also chooses each max CPC. `traffic` has each keyword's random factor."""
        return LandscapeModel(cls, landscapes, traffic)

    @classmethod
    def _of_traffic(cls, cost: Floats, traffic: Any, **labels: Any) -> "Independent":
        return cls(cost, traffic, **labels)

    def _traffic(self) -> dict[str, Any]:
        return {"traffic": self.clicks}

    def _factors(self) -> tuple[Floats, ...]:
        if isinstance(self.clicks, tuple):
            return (self._means,)
        return (self.clicks._support if isinstance(self.clicks, Discrete) else self.clicks.mean,)

    def _distribution_with_mean(self, index: int, given: Any) -> tuple[Any, float]:
        where = place("clicks", [index], self.names)
        distribution = scipy_distribution(where, given)
        with np.errstate(all="ignore"):
            mean = float(distribution.mean())
        if not mean <= LARGEST:
            raise InputError(f"{where} has the mean {mean}; it must be finite, and at most {LARGEST:g}.")
        return distribution, mean


class Mixed(Model):
    """Independent keywords on a day whose random `level` multiplies every mean.

    A negative binomial keeps its shape parameter, mean² / (variance − mean), at every level.

    Args:
        cpc: Each keyword's cost per click.
        clicks: A `Poisson` or a `NegativeBinomial`, at a level of 1.
        level: A one-dimensional `Discrete`.
        values: What a click on each keyword is worth; 1 by default.
        names: A string for each keyword.

    Examples:
        >>> bo.Mixed([0.9, 1.4], bo.Poisson([120, 80]), bo.Discrete([0.7, 1.3], [0.5, 0.5]))
        Mixed(2 keywords)
    """

    _json_fields = ("cpc", "clicks", "level", "values", "names")

    clicks: Poisson | NegativeBinomial
    level: Discrete

    def __init__(
        self,
        cpc: ArrayLike,
        clicks: Poisson | NegativeBinomial,
        level: Discrete,
        *,
        values: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> None:
        super().__init__(cpc, values, names)
        if not isinstance(clicks, Poisson | NegativeBinomial):
            raise InputError(
                f"clicks is a {type(clicks).__name__}; it must be a Poisson or a NegativeBinomial."
            )
        if not isinstance(level, Discrete) or level.ndim != 1:
            raise InputError("level must be a one-dimensional Discrete.")
        same_length("clicks", len(clicks), len(self))
        if level.support.max() * max(1.0, clicks.mean.max(initial=0.0)) > LARGEST:
            raise InputError(f"level times a mean of clicks passes {LARGEST:g}, the most that is allowed.")
        self._set(clicks=clicks, level=level)

    @classmethod
    def from_landscapes(
        cls, landscapes: Landscapes, level: Discrete, *, dispersion: ArrayLike = 0
    ) -> LandscapeModel:
        """Return a model that also chooses each max CPC.

        A keyword's chosen option is an ordinary `Mixed` keyword. At a level of 1 its mean is the option's
        `clicks`, and its variance is mean + dispersion·mean². A mix of two options is one keyword with
        their mean clicks, cost and value.

        Args:
            landscapes: The options.
            level: The distribution of the day factor, a one-dimensional `Discrete`.
            dispersion: One number, or one for each keyword in order of first appearance. 0 is Poisson.

        Examples:
            >>> options = bo.Landscapes(["tent"] * 2, [0.8, 1.5], [9, 18], [5, 20])
            >>> model = bo.Mixed.from_landscapes(options, bo.Discrete([0.7, 1.3], [0.5, 0.5]), dispersion=0.1)
            >>> bo.optimize(model, budget=20, integer=True).max_cpc
            array([1.5])
        """
        return LandscapeModel(cls, landscapes, level, dispersion=dispersion)

    @classmethod
    def _of_traffic(cls, cost: Floats, traffic: Discrete, **labels: Any) -> "Mixed":
        return cls(cost, Poisson(np.ones(len(cost))), traffic, **labels)

    def _of_options(self, cpc: Floats, values: Floats, mean: Floats, dispersion: Floats) -> "Mixed":
        """Return a model with the same day factors, whose keywords are options that have been checked."""
        clicks = NegativeBinomial(mean, mean + dispersion * mean**2) if dispersion.any() else Poisson(mean)
        return self._changed(cpc=cpc, _values=values, clicks=clicks, names=None)

    def _traffic(self) -> dict[str, Any]:
        return {"traffic": self.level}

    def _factors(self) -> tuple[Floats, ...]:
        return self.clicks.mean, self.level._support
