"""Turn callers' arguments into checked, private, read-only arrays."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from budgetopt._core.arrays import copy_within, small_copy
from budgetopt.utils.errors import InputError
from budgetopt.utils.memory import empty, require_memory
from budgetopt.utils.threads import MEMORY_BOUND, WORTH_A_THREAD, resolve_threads

Floats = NDArray[np.float64]
Indexes = NDArray[np.int64]

# A sum of products of three such numbers still fits in a float.
LARGEST = 1e90
# How far probabilities may miss 1: enough for float32 input.
PROBABILITY_TOLERANCE = 1e-6
# An input's copy, and room for a solver's own arrays.
BYTES_PER_NUMBER = 32
FLOAT = np.dtype(np.float64)


class Frozen:
    """An object whose attributes are set once, and whose arrays stay read-only through pickling."""

    def _set(self, **attributes: object) -> Self:
        self.__dict__.update(attributes)
        return self

    def _changed(self, **attributes: object) -> Self:
        """Return a copy with some other attributes, which are not checked."""
        return object.__new__(type(self))._set(**self.__dict__ | attributes)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one to change {name}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{type(self).__name__} is immutable; {name} cannot be deleted.")

    def __setstate__(self, state: dict[str, object]) -> None:
        restore(self, state)


def restore(target: object, state: dict[str, object]) -> None:
    """Fill an unpickled object, whose arrays arrive writable."""
    for value in state.values():
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
    target.__dict__.update(state)


def place(argument: str, index: Sequence[int], names: Sequence[str] | None = None) -> str:
    """Name a position, as in `cpc[17] ("running shoes")`. The last index counts keywords."""
    where = f"{argument}[{', '.join(str(int(axis)) for axis in index)}]"
    return f'{where} ("{names[index[-1]]}")' if names is not None and index[-1] < len(names) else where


def amounts(
    argument: str,
    given: Any,
    noun: str,
    *,
    ndim: tuple[int, ...] = (1,),
    most: float = LARGEST,
    names: Sequence[str] | None = None,
) -> Floats:
    """Return a read-only float64 copy of `given`, every number of which must lie in [0, most].

    `noun` is what one number is, for the error: "a cost per click".
    """
    if (copy := small_copy(given, ndim, most)) is not None:
        return copy
    source = _numbers(argument, given, ndim, names)
    copy = empty(source.size)
    threads = resolve_threads(None) if source.size >= MEMORY_BOUND * WORTH_A_THREAD else 1
    if not copy_within(source.ravel(), copy, most, threads):
        index = np.argwhere(~((source >= 0) & (source <= most)))[0].tolist()
        number = float(source[tuple(index)])
        rule = f"at most {most:g}" if most < number < math.inf else "finite and not negative"
        raise InputError(f"{place(argument, index, names)} is {number!r}; {noun} must be {rule}.")
    copy = copy.reshape(source.shape)
    copy.setflags(write=False)
    return copy


def _numbers(argument: str, given: Any, ndim: tuple[int, ...], names: Sequence[str] | None) -> Floats:
    """Return `given` as aligned, contiguous float64, without a copy where it is that already."""
    if type(given) is np.ndarray and given.dtype is FLOAT and given.ndim in ndim and given.flags.carray:
        require_memory(BYTES_PER_NUMBER * given.size, argument)
        return given
    if isinstance(given, Sequence):
        require_memory(48.0 * len(given), argument)
    try:
        array = np.asarray(given)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must be an array of numbers whose rows have one length.") from error
    if array.ndim not in ndim:
        wanted = " or ".join(map(str, ndim))
        raise InputError(f"{argument} has {array.ndim} dimensions; it must be an array with {wanted}.")
    require_memory(BYTES_PER_NUMBER * array.size, argument)
    if type(given) is not np.ndarray and np.any(mask := _mask_of(given, array.ndim)):
        raise InputError(f"{place(argument, np.argwhere(mask)[0].tolist(), names)} is masked; give a number.")
    if array.dtype.kind not in "fiub":
        for index, cell in np.ndenumerate(array):
            if array.dtype.kind != "O" or not isinstance(cell, Real | Decimal):
                raise InputError(f"{place(argument, index, names)} is {cell!r}; it must be a real number.")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.require(array, np.float64, ["C", "A"])
    except (OverflowError, ValueError) as error:
        raise InputError(f"{argument} holds a number that a float cannot: {error}.") from error


def _mask_of(given: Any, ndim: int) -> Any:
    """Return which cells are masked, which NumPy forgets when it converts an array or a list of rows."""
    if ndim == 2 and isinstance(given, list | tuple):
        return [np.broadcast_to(getattr(row, "_mask", False), len(row)) for row in given]
    return getattr(given, "_mask", False)


def amount(argument: str, given: object, *, most: float = LARGEST) -> float:
    """Return `given` as one float in [0, most]."""
    if type(given) is float and 0 < given <= most:
        return given
    if type(given) is not float:
        if isinstance(given, np.ndarray) and given.ndim == 0:
            given = given[()]
        if isinstance(given, bool) or not isinstance(given, int | Real | Decimal):
            raise InputError(f"{argument} is {given!r}; it must be a real number.")
    try:
        number = float(given)
    except (OverflowError, ValueError):
        number = math.inf
    if not 0 <= number <= most:
        rule = f"at most {most:g}" if most < number < math.inf else "finite and not negative"
        raise InputError(f"{argument} is {number!r}; it must be {rule}.")
    return abs(number)


def check_choice(argument: str, given: object, allowed: tuple[str, ...]) -> None:
    """Require one of the `allowed` words."""
    if not isinstance(given, str) or given not in allowed:
        raise InputError(f"{argument} is {given!r}; it must be one of {', '.join(map(repr, allowed))}.")


def keyword_names(given: Iterable[str] | None) -> tuple[str, ...] | None:
    """Return `names` as a tuple of plain strings."""
    if given is None:
        return None
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise InputError("names must be a sequence with one string per keyword.")
    names = tuple(given.to_list() if hasattr(given, "to_list") else given)
    if set(map(type, names)) <= {str}:
        return names
    for index, name in enumerate(names):
        if not isinstance(name, str):
            raise InputError(f"names[{index}] is {name!r}; a name must be a string.")
    return tuple(map(str, names))


def same_length(argument: str, length: int, keywords: int) -> None:
    """Require one entry of `argument` per keyword."""
    if length != keywords:
        raise InputError(f"{argument} has length {length}, but cpc has {keywords}; give one per keyword.")
