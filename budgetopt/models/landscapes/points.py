"""The table of options."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from budgetopt.utils.checks import LARGEST, Floats, Frozen, Indexes, amounts, place
from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import require_memory

# What the table, its hulls and a solve take together.
BYTES_A_ROW = 300.0


class Landscapes(Frozen):
    """One row per option: bidding `max_cpc` on `keyword` brings `clicks` a day, for `cost` in all.

    A click of that option is worth `values`, 1 by default. Keywords are all strings or all integers.
    Rows come in any order, and may be dominated, repeated or not concave. `len` counts the rows.

    The five columns are attributes: `keyword` is a tuple of strings or an array of integers.
    `names` has the distinct keywords as strings, in order of first appearance.

    Args:
        keyword: Each row's keyword.
        max_cpc: Its bid.
        clicks: The clicks that this bid brings a day.
        cost: What they cost in all.
        values: What one of them is worth.

    Examples:
        >>> bo.Landscapes(["tent", "tent"], [0.8, 1.5], [9, 18], [5, 20])
        Landscapes(1 keywords, 2 options)
    """

    _json_fields = ("keyword", "max_cpc", "clicks", "cost", "values")

    keyword: tuple[str, ...] | Indexes
    max_cpc: Floats
    clicks: Floats
    cost: Floats
    names: tuple[str, ...]
    # None where every click is worth 1.
    _values: Floats | None
    # Each row's position in `names`.
    _owner: Indexes

    def __init__(
        self,
        keyword: Iterable[str] | Iterable[int],
        max_cpc: ArrayLike,
        clicks: ArrayLike,
        cost: ArrayLike,
        values: ArrayLike | None = None,
    ) -> None:
        labels = _labels(keyword)
        names, owner = _number_strings(labels) if isinstance(labels, tuple) else _number_integers(labels)
        owner.setflags(write=False)
        self._set(keyword=labels, names=names, _owner=owner)
        self._set(
            max_cpc=self._column("max_cpc", max_cpc, "a max CPC"),
            clicks=self._column("clicks", clicks, "a number of clicks"),
            cost=self._column("cost", cost, "a cost"),
            _values=None if values is None else self._column("values", values, "a click's value"),
        )
        if self._values is not None and (huge := self.clicks * self._values > LARGEST).any():
            where = place("values", [int(huge.argmax())], self._row_names())
            raise InputError(f"{where} times its clicks passes {LARGEST:g}, the most that is allowed.")

    @property
    def values(self) -> Floats:
        """What a click of each option is worth."""
        return np.broadcast_to(1.0, len(self)) if self._values is None else self._values

    def __len__(self) -> int:
        return len(self._owner)

    def __repr__(self) -> str:
        return f"Landscapes({len(self.names):,} keywords, {len(self):,} options)"

    def _row_names(self) -> tuple[str, ...] | None:
        return self.keyword if isinstance(self.keyword, tuple) else None

    def _column(self, argument: str, given: ArrayLike, noun: str) -> Floats:
        column = amounts(argument, given, noun, names=self._row_names())
        if len(column) != len(self):
            raise InputError(
                f"{argument} has length {len(column)}, but keyword has {len(self)}; give one per option."
            )
        return column


def _labels(given: Any) -> tuple[str, ...] | Indexes:
    """Return a private copy of the keyword column."""
    unordered = isinstance(given, str | bytes | set | frozenset | Mapping)
    if unordered or not isinstance(given, Iterable) or getattr(given, "ndim", 1) != 1:
        raise InputError("keyword must be a sequence with one string or integer per option.")
    if isinstance(given, Sequence | np.ndarray):
        require_memory(BYTES_A_ROW * len(given), f"keyword, with {len(given):,} rows,")
    if type(given) is not np.ndarray or given.dtype.kind != "i":
        # A missing cell of any column type becomes an object that is neither string nor integer.
        as_list = getattr(given, "to_list", None) or getattr(given, "tolist", None)
        given = tuple(as_list() if as_list else given)
        kinds = set(map(type, given))
        if all(issubclass(kind, str) for kind in kinds):
            return given if kinds <= {str} else tuple(map(str, given))
        if not all(issubclass(kind, Integral) for kind in kinds) or bool in kinds:
            wanted = str if isinstance(given[0], str) else Integral
            row = next(
                at for at, item in enumerate(given) if type(item) is bool or not isinstance(item, wanted)
            )
            raise InputError(
                f"keyword[{row}] is {given[row]!r}; keywords must be all strings or all integers."
            )
    try:
        numbers = np.array(given, np.int64)
    except OverflowError as error:
        raise InputError("keyword holds an integer that needs over 64 bits; give it as a string.") from error
    numbers.setflags(write=False)
    return numbers


def _number_strings(labels: tuple[str, ...]) -> tuple[tuple[str, ...], Indexes]:
    positions: defaultdict[str, int] = defaultdict(count().__next__)
    owner = np.fromiter(map(positions.__getitem__, labels), np.int64, len(labels))
    return tuple(positions), owner


def _number_integers(labels: Indexes) -> tuple[tuple[str, ...], Indexes]:
    distinct, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    order = first.argsort()
    return tuple(map(str, distinct[order].tolist())), order.argsort()[inverse]
