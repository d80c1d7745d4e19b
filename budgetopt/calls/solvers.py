"""The calls on models. Each takes a line's fields and the command's options, and returns the answer's."""

from typing import Any

from budgetopt.analysis.allocation import allocate
from budgetopt.analysis.frontier import frontier
from budgetopt.calls.fields import Settings, flag, nullable, pins, read_fields, several
from budgetopt.models.json_form import Document, write
from budgetopt.serial.objects import MODELS, Reader, read
from budgetopt.serial.values import number, numbers, text
from budgetopt.solvers.api import evaluate, optimize


def call_optimize(given: Document, settings: Settings) -> Document:
    """Answer with a plan."""
    options = _SEARCH | {"method": text, "time_limit": number}
    fields = read_fields(given, {"model": _model, "budget": number}, options)
    return write(optimize(**settings.capped(fields), threads=settings.threads))


def call_evaluate(given: Document, settings: Settings) -> Document:
    """Answer with an estimate."""
    required = {"model": _model, "bids": numbers, "budget": number}
    fields = read_fields(given, required, {"eps": number, "method": text})
    return write(evaluate(**fields, threads=settings.threads))


def call_frontier(given: Document, settings: Settings) -> Document:
    """Answer with a budget curve."""
    fields = read_fields(given, {"model": _model, "budgets": numbers}, _SEARCH)
    return write(frontier(**fields, threads=settings.threads))


def call_allocate(given: Document, settings: Settings) -> Document:
    """Answer with a split of the budget."""
    each = several(nullable(pins))
    options = _SEARCH | {"keep": each, "pause": each, "least": _limits, "most": _limits, "time_limit": number}
    fields = read_fields(given, {"models": several(_model), "budget": number}, options)
    return write(allocate(**settings.capped(fields), threads=settings.threads))


def _model(path: str, given: Any) -> Any:
    return read(path, given, MODELS)


def _limits(path: str, given: Any) -> Any:
    return several(nullable(number))(path, given) if isinstance(given, list) else number(path, given)


_SEARCH: dict[str, Reader] = {"integer": flag, "eps": number, "keep": pins, "pause": pins}
