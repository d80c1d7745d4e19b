"""What all models share."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.checks import Floats, Frozen, amounts, keyword_names, same_length


class Model(Frozen):
    """Keywords with a cost per click, a value per click and optional names. `len` counts them."""

    # The module that has this model's `evaluate` and `optimize`; see solvers/protocol.py.
    _solver: ClassVar[str]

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
        self._set(cpc=prices, names=labels)
        if labels is not None:
            same_length("names", len(labels), len(self))
        self._set(_values=None if values is None else self._per_keyword("values", values, "a click's value"))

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
        from budgetopt.serial import to_json

        return to_json(self)

    def _factors(self) -> tuple[Floats, ...] | None:
        """Return the arrays whose products are clicks, or None if the solver guards against underflow."""
        return None

    def _per_keyword(self, argument: str, given: ArrayLike, noun: str) -> Floats:
        array = amounts(argument, given, noun, names=self.names)
        same_length(argument, len(array), len(self))
        return array
