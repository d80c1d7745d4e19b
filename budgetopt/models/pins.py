"""Read the `keep` and `pause` arguments."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from budgetopt.models.base import Model
from budgetopt.utils.checks import Indexes, place
from budgetopt.utils.errors import InputError

Pins = NDArray[np.int8]
FREE, KEEP, PAUSE = 0, 1, -1
Keywords = Iterable[str | int] | str | int


def read_pins(model: Model, keep: Keywords, pause: Keywords) -> Pins | None:
    """Return each keyword's pin, or None where there are none."""
    if type(keep) is type(pause) is tuple and not keep and not pause:
        return None
    kept, paused = _positions("keep", keep, model), _positions("pause", pause, model)
    if not len(kept) and not len(paused):
        return None
    pins = np.zeros(len(model), np.int8)
    pins[kept] = KEEP
    if len(both := paused[pins[paused] == KEEP]):
        raise InputError(f"{place('keyword', [both[0]], model.names)} is in both keep and pause; choose one.")
    pins[paused] = PAUSE
    return pins


def _positions(argument: str, given: Keywords, model: Model) -> Indexes:
    """Return the keywords that `given` names. A name stands for every keyword that has it."""
    if isinstance(given, bytes) or not isinstance(given, str | Integral | Iterable):
        raise InputError(f"{argument} is {given!r}; it must list keywords by name or index.")
    if isinstance(given, np.ndarray):
        given = given.tolist()
    indexes, wanted = [], {}
    for item in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if isinstance(item, str):
            wanted[item] = False
        elif isinstance(item, bool) or not isinstance(item, int | Integral):
            raise InputError(f"{argument} holds {item!r}; a keyword is a name or an index, and not a mask.")
        elif not 0 <= int(item) < len(model):
            raise InputError(f"{argument} holds the index {item}; it must be from 0 to {len(model) - 1}.")
        else:
            indexes.append(int(item))
    for index, name in enumerate(model.names or () if wanted else ()):
        if name in wanted:
            wanted[name] = True
            indexes.append(index)
    for name, found in wanted.items():
        if not found:
            reason = "the model has no names" if model.names is None else "no keyword has that name"
            raise InputError(f'{argument} holds "{name}", but {reason}.')
    return np.array(indexes, np.int64)
