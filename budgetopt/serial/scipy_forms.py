"""Read SciPy's objects from JSON: a distribution by its name, and a sparse matrix by its entries."""

import math
from typing import Any

import numpy as np

from budgetopt.models.json_form import named_family, parameter_names
from budgetopt.serial.text import check_fields, describe
from budgetopt.serial.values import number, refuse
from budgetopt.utils.checks import Indexes
from budgetopt.utils.errors import InputError

# JSON has no infinity, which a distribution cut off on one side needs.
INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


def read_parameters(path: str, given: Any) -> dict[str, float]:
    """Read an object of numbers. Integers stay integers, as SciPy tells them apart."""
    if not isinstance(given, dict):
        refuse(path, given, 'an object such as {"a": 2, "scale": 50}')
    return {name: _parameter(f"{path}.{name[:60]}", value) for name, value in given.items()}


def build_distribution(name: str, parameters: dict[str, float]) -> Any:
    """Freeze one of SciPy's named distributions."""
    family = named_family(name)
    if family is None:
        raise InputError(f'{describe(name)} is not one of the distributions of scipy.stats, such as "gamma".')
    check_fields(f"scipy.stats.{name}", parameters, *parameter_names(family))
    return family(**parameters)


def build_sparse(shape: Indexes, row: Indexes, column: Indexes, data: Any) -> Any:
    """Return a matrix that takes memory for its entries alone, whatever its shape."""
    from scipy import sparse

    if len(shape) != 2:
        raise InputError(f"shape has length {len(shape)}; it must be [scenarios, keywords].")
    if not len(row) == len(column) == len(data):
        raise InputError(
            f"row, column and data have lengths {len(row)}, {len(column)} and {len(data)}; they must match."
        )
    for name, indexes, size in (("row", row, shape[0]), ("column", column, shape[1])):
        if (indexes >= size).any():
            refuse(f"{name}[{indexes.argmax()}]", int(indexes.max()), f"below {size}, as it counts from 0")
    order = np.lexsort((column, row))
    repeats = order[1:][(np.diff(row[order]) == 0) & (np.diff(column[order]) == 0)]
    if len(repeats):
        raise InputError(f"row {row[repeats[0]]}, column {column[repeats[0]]} is listed twice.")
    return sparse.coo_array((data, (row, column)), shape=(int(shape[0]), int(shape[1])))


def _parameter(path: str, given: Any) -> float:
    if isinstance(given, str) and given in INFINITIES:
        return INFINITIES[given]
    return given if type(given) is int and abs(given) < 2**63 else number(path, given)
