"""What all models share."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.models.json_form import to_json
from budgetopt.utils.checks import Floats, Frozen, amounts, keyword_names, same_length
from budgetopt.utils.errors import InputError

Entry = TypeVar("Entry")


class Model(Frozen):
    """Keywords with a cost per click, a value per click and optional names. `len` counts them.

    This is the base class of all models, for annotations. Models are immutable and can be pickled.

    Attributes:
        cpc: Each keyword's cost per click.
        values: What a click on each keyword is worth.
        names: A string for each keyword, or None.
    """

    cpc: Floats
    names: tuple[str, ...] | None
    # None where every click is worth 1, which spares the kernels an array.
    _values: Floats | None

    def __init__(
        self,
        cpc: ArrayLike,
        values: ArrayLike | None,
        names: Iterable[str] | None,
        cpc_ndim: tuple[int, ...] = (1,),
    ) -> None:
        labels = keyword_names(names)
        prices = amounts("cpc", cpc, "a cost per click", ndim=cpc_ndim, names=labels)
        self._set(cpc=prices, names=labels, _values=None)
        if labels is not None:
            same_length("names", len(labels), len(self))
        if values is not None:
            self._set(_values=self._per_keyword("values", values, "a click's value"))

    @property
    def values(self) -> Floats:
        """What a click on each keyword is worth."""
        return np.broadcast_to(1.0, len(self)) if self._values is None else self._values

    def __len__(self) -> int:
        return int(self.cpc.shape[-1])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self):,} keywords)"

    def to_json(self) -> str:
        """Return the model's JSON form, which `budgetopt.from_json` reads back exactly."""
        return to_json(self)

    def _factors(self) -> tuple[Floats, ...] | None:
        """Return the arrays whose products are clicks, or None if the solver guards against underflow."""
        return None

    def _amounts(self, in_use: Any, count: int | None) -> tuple[Floats, Floats | None]:
        """Return the numbers that are money, and the first `count` that are value: 0 where not `in_use`."""
        values = None if self._values is None else self._values[:count]
        if values is not None and in_use is not None:
            values = values * (in_use[:count] > 0)
        return self._prices(), values

    def _prices(self) -> Floats:
        return self.cpc

    def _with_amounts(self, costs: Floats, values: Floats | None) -> Self:
        """Return the model with multiples of its `_amounts`."""
        return self._changed(cpc=costs, _values=values)

    def _per_keyword(self, argument: str, given: ArrayLike, noun: str) -> Floats:
        array = amounts(argument, given, noun, names=self.names)
        same_length(argument, len(array), len(self))
        return array


def look_up(table: Mapping[type[Model], Entry], model: Model) -> Entry:
    """Return the entry for the model's class, or for the nearest class that it derives from."""
    for kind in type(model).__mro__:
        if kind in table:
            return table[kind]
    raise InputError(f"model is a {type(model).__name__}; it must be a model such as budgetopt.Fixed.")
