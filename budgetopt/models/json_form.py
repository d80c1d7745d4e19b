"""Write models, distributions and plans as JSON. A class has a form if it lists its `_json_fields`."""

import json
import math
from numbers import Integral
from typing import Any

import numpy as np

from budgetopt.utils.errors import InputError

VERSION = 1
SCIPY, SPARSE = "scipy.stats", "Sparse"

Document = dict[str, Any]


def to_json(item: object) -> str:
    """Write a model, a distribution, landscapes or a result as one line of strict JSON, in ASCII.

    Args:
        item: The object. A frozen distribution must be one that `scipy.stats` names.

    Returns:
        Text with a format version, which `from_json` reads back exactly.

    Examples:
        >>> print(bo.to_json(bo.Poisson([2.5])))
        {"version":1,"type":"Poisson","mean":[2.5]}
    """
    document = write(item)
    try:
        return dump(document)
    except ValueError:
        raise InputError(
            f"This {type(item).__name__} holds NaN or infinity, which JSON does not allow."
        ) from None


def dump(document: Document) -> str:
    """Return `document`, with the version first, as one line."""
    return json.dumps({"version": VERSION, **document}, allow_nan=False, separators=(",", ":"))


def write(item: Any) -> Document:
    """Return the JSON object for `item`."""
    for kind in type(item).__mro__:
        if names := vars(kind).get("_json_fields"):
            # Values of 1 that were never given are left out.
            fields = {name: getattr(item, "_values" if name == "values" else name) for name in names}
            plain = {name: _plain(value) for name, value in fields.items() if value is not None}
            return {"type": kind.__name__, **plain}
    if hasattr(getattr(item, "dist", None), "numargs") and hasattr(item, "kwds"):
        return {"type": SCIPY, **_write_distribution(item)}
    raise InputError(
        f"A {type(item).__name__} has no JSON form; give a model, a distribution, landscapes or a plan."
    )


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple):
        return value if value and isinstance(value[0], str) else [_plain(item) for item in value]
    if isinstance(value, type):
        return value.__name__
    if hasattr(value, "tocoo"):
        return {"type": SPARSE, **_write_sparse(value)}
    return value if isinstance(value, str | int | float) else write(value)


def _write_distribution(distribution: Any) -> Document:
    """Return the fields of a frozen distribution, which must be one that SciPy names."""
    family = distribution.dist
    known = named_family(family.name)
    if type(family) is not type(known) or (family.a, family.b) != (known.a, known.b):
        raise InputError(
            f"A distribution of the class {type(family).__name__} has no JSON form: "
            "only the named distributions of "
            "scipy.stats have one. Give its outcomes as a budgetopt.Discrete."
        )
    shapes, others = parameter_names(known)
    parameters = dict(zip(shapes + others, distribution.args, strict=False)) | distribution.kwds
    return {
        "name": family.name,
        "parameters": {name: _parameter(name, value) for name, value in parameters.items()},
    }


def _write_sparse(matrix: Any) -> Document:
    """Return the fields of a sparse matrix."""
    entries = matrix.tocoo()
    columns = {"row": entries.row, "column": entries.col, "data": entries.data}
    return {"shape": list(entries.shape), **{name: column.tolist() for name, column in columns.items()}}


def named_family(name: str) -> Any:
    """Look `name` up among SciPy's distributions. Nothing else in the module can be reached."""
    from scipy import stats

    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


def parameter_names(family: Any) -> tuple[list[str], list[str]]:
    """Return the required parameters and the optional ones, in the order of the arguments."""
    shapes = (family.shapes or "").replace(",", " ").split()
    return shapes, ["loc"] if hasattr(family, "pmf") else ["loc", "scale"]


def _parameter(name: str, value: Any) -> float | str:
    if np.ndim(value) or value != value:
        raise InputError(f"The distribution's parameter {name} is {value!r}; in JSON it must be one number.")
    if abs(value) == math.inf:
        return "Infinity" if value > 0 else "-Infinity"
    return int(value) if isinstance(value, Integral) else float(value)
