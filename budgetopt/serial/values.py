"""Check JSON values by type, and turn them into what the constructors take.

Each reader gets the value's path, such as `model.clicks.mean`, for its messages.
"""

import sys
from typing import Any, NoReturn

import numpy as np

from budgetopt.serial.text import describe
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.errors import InputError

# By exact type, as Python counts true and false among the integers.
NUMBER = {int, float}


def refuse(path: str, given: object, wanted: str) -> NoReturn:
    """Say what stands at `path`, and what should."""
    raise InputError(f"{path} is {describe(given)}; it must be {wanted}.")


def array_of(path: str, given: Any, types: set[type], wanted: str) -> list[Any]:
    """Return `given`, an array in which each item has one of the `types`."""
    if not isinstance(given, list):
        refuse(path, given, f"an array in which each item is {wanted}")
    if not set(map(type, given)) <= types:
        index = next(index for index, item in enumerate(given) if type(item) not in types)
        refuse(f"{path}[{index}]", given[index], wanted)
    return given


def text(path: str, given: Any) -> str:
    """Read a string."""
    return given if isinstance(given, str) else refuse(path, given, "a string")


def texts(path: str, given: Any) -> tuple[str, ...]:
    """Read an array of strings."""
    return tuple(array_of(path, given, {str}, "a string"))


def number(path: str, given: Any) -> float:
    """Read a finite number."""
    if type(given) not in NUMBER or abs(given) > sys.float_info.max:
        refuse(path, given, "a finite number")
    return float(given)


def numbers(path: str, given: Any) -> Floats:
    """Read an array of numbers."""
    try:
        return np.array(array_of(path, given, NUMBER, "a number"), np.float64)
    except OverflowError:
        raise InputError(f"{path} holds a number that is too large for a float.") from None


def numbers_or_rows(path: str, given: Any) -> Floats | list[Floats]:
    """Read an array of numbers, or an array of such arrays, which may differ in length."""
    if not (isinstance(given, list) and given and isinstance(given[0], list)):
        return numbers(path, given)
    rows = [
        numbers(f"{path}[{index}]", row)
        for index, row in enumerate(array_of(path, given, {list}, "an array"))
    ]
    return np.array(rows) if len(set(map(len, rows))) == 1 else rows


def counts(path: str, given: Any) -> Indexes:
    """Read an array of whole numbers from 0 up. Languages without integers may write them as 3.0."""
    array = numbers(path, given)
    faults = (array < 0) | (array > 2**53) | (array != np.floor(array))
    if faults.any():
        refuse(f"{path}[{faults.argmax()}]", given[faults.argmax()], "a whole number from 0 to 2^53")
    return array.astype(np.int64)
