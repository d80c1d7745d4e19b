"""Check the arguments of a call that plans several models together."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from budgetopt.models.base import Model
from budgetopt.models.pins import Keywords, read_pins
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.errors import InputError

EachKeywords = Iterable[Keywords | None] | None


def requests_for(
    request: Request, models: Iterable[Model], keep: EachKeywords, pause: EachKeywords
) -> tuple[list[Model], list[Request]]:
    """Return the models, and for each a copy of `request` with its own pins."""
    listed = _listed("models", models, "a list of models")
    count, requests = len(listed), []
    for index, (model, kept, paused) in enumerate(
        zip(listed, one_each("keep", keep, count), one_each("pause", pause, count), strict=True)
    ):
        try:
            solver_of(model)
            pins = read_pins(model, () if kept is None else kept, () if paused is None else paused)
        except InputError as error:
            raise InputError(f"In models[{index}]: {error}") from None
        requests.append(replace(request, pins=pins))
    return listed, requests


def _listed(argument: str, given: Any, wanted: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{argument} is a {type(given).__name__}; it must be {wanted}.")
    return list(given)


def one_each(argument: str, given: Any, count: int) -> list[Any]:
    """Return one entry for each model."""
    if given is None:
        return [None] * count
    entries = _listed(argument, given, "a list with one entry for each model")
    if len(entries) != count:
        raise InputError(
            f"{argument} has length {len(entries)}, but there are {count} models; give one each."
        )
    return entries
