"""The JSON form of SciPy's objects: a law by name and parameters, and a sparse matrix by its entries."""

import math
from numbers import Integral
from typing import Any

import numpy as np

from budgetopt.checks import Indexes
from budgetopt.errors import InputError
from budgetopt.serial.text import Document, check_fields, describe
from budgetopt.serial.values import number, refuse

# JSON has no infinity, which a law cut off on one side needs.
INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


def write_law(law: Any) -> Document:
    """Return the fields of a frozen law, which must be one that SciPy names."""
    family = law.dist
    known = _named(family.name)
    if type(family) is not type(known) or (family.a, family.b) != (known.a, known.b):
        raise InputError(
            f"A law of the class {type(family).__name__} has no JSON form: only the named distributions of "
            "scipy.stats have one. Give its outcomes as a budgetopt.Discrete."
        )
    shapes, others = _parameter_names(known)
    parameters = dict(zip(shapes + others, law.args, strict=False)) | law.kwds
    return {
        "name": family.name,
        "parameters": {name: _plain(name, value) for name, value in parameters.items()},
    }


def read_parameters(path: str, given: Any) -> dict[str, float]:
    """Read an object of numbers. Integers stay integers, as SciPy tells them apart."""
    if not isinstance(given, dict):
        refuse(path, given, 'an object such as {"a": 2, "scale": 50}')
    return {name: _parameter(f"{path}.{name[:60]}", value) for name, value in given.items()}


def build_law(name: str, parameters: dict[str, float]) -> Any:
    """Freeze one of SciPy's named distributions."""
    family = _named(name)
    if family is None:
        raise InputError(f'{describe(name)} is not one of the distributions of scipy.stats, such as "gamma".')
    check_fields(f"scipy.stats.{name}", parameters, *_parameter_names(family))
    return family(**parameters)


def write_sparse(matrix: Any) -> Document:
    """Return the fields of a sparse matrix."""
    entries = matrix.tocoo()
    columns = {"row": entries.row, "column": entries.col, "data": entries.data}
    return {"shape": list(entries.shape), **{name: column.tolist() for name, column in columns.items()}}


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


def _named(name: str) -> Any:
    """Look `name` up among SciPy's distributions. Nothing else in the module can be reached."""
    from scipy import stats

    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


def _parameter_names(family: Any) -> tuple[list[str], list[str]]:
    """Return the required parameters and the optional ones, in the order of the arguments."""
    shapes = (family.shapes or "").replace(",", " ").split()
    return shapes, ["loc"] if hasattr(family, "pmf") else ["loc", "scale"]


def _plain(name: str, value: Any) -> float | str:
    if np.ndim(value) or value != value:
        raise InputError(f"The law's parameter {name} is {value!r}; in JSON it must be one number.")
    if abs(value) == math.inf:
        return "Infinity" if value > 0 else "-Infinity"
    return int(value) if isinstance(value, Integral) else float(value)


def _parameter(path: str, given: Any) -> float:
    if isinstance(given, str) and given in INFINITIES:
        return INFINITIES[given]
    return given if type(given) is int and abs(given) < 2**63 else number(path, given)
