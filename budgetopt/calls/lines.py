"""Answer one line of `budgetopt solve`."""

import math
from collections.abc import Iterator
from typing import IO, Any

from budgetopt.calls import solvers
from budgetopt.calls.fields import Settings
from budgetopt.models.json_form import Document, dump
from budgetopt.serial.errors import ERROR, error_object
from budgetopt.serial.text import check_version, parse
from budgetopt.serial.values import refuse
from budgetopt.utils.errors import InputError

# A million keywords take about 60 MB.
LONGEST_LINE = 1 << 28


def lines_of(stream: IO[bytes]) -> Iterator[bytes | None]:
    """Yield each line, or None as soon as one is too long. The rest of that one is read but not kept."""
    while line := stream.readline(LONGEST_LINE + 1):
        if len(line) <= LONGEST_LINE or line.endswith(b"\n"):
            yield line
            continue
        yield None
        while line and not line.endswith(b"\n"):
            line = stream.readline(1 << 20)


def answer(line: bytes | None, line_number: int, settings: Settings) -> tuple[str, bool]:
    """Return the result or the error for one problem as a line of JSON, and whether it is a result."""
    echo: Document = {}
    try:
        if line is None:
            message = f"The line is longer than {LONGEST_LINE >> 20} MiB, the most that is read."
            raise InputError(message, code="too_large")
        problem = parse(line)
        if (label := problem.get("id")) is not None:
            echo["id"] = _label(label)
        name = "optimize" if check_version(problem).get("call") is None else problem["call"]
        if not isinstance(name, str) or name not in CALLS:
            refuse("call", name, f"one of {', '.join(CALLS)}")
        return dump(echo | CALLS[name](problem, settings)), True
    except Exception as error:
        # Whatever goes wrong with one problem, the caller waits for its line and for all later ones.
        return dump(echo | {"type": ERROR, "line": line_number} | error_object(error)), False


def _label(given: Any) -> Any:
    sound = type(given) in (str, int) or (type(given) is float and math.isfinite(given))
    return given if sound else refuse("id", given, "a string or a number")


def _call_advise(given: Document, settings: Settings) -> Document:
    # Only this call needs Polars.
    from budgetopt.calls.advice import call_advise

    return call_advise(given, settings)


CALLS = {
    "optimize": solvers.call_optimize,
    "evaluate": solvers.call_evaluate,
    "frontier": solvers.call_frontier,
    "allocate": solvers.call_allocate,
    "advise": _call_advise,
}
