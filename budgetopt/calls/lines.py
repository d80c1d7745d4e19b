"""Answer one line of `budgetopt solve`."""

import math
from collections.abc import Iterator
from typing import IO, Any

from budgetopt.models.json_form import Document, dump, write
from budgetopt.models.results import Plan
from budgetopt.serial.objects import ERROR, MODELS, Reader, read
from budgetopt.serial.text import check_fields, check_version, parse
from budgetopt.serial.values import array_of, number, refuse, text
from budgetopt.solvers.api import optimize
from budgetopt.utils.errors import InputError, PrecisionError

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


def answer(
    line: bytes | None, line_number: int, time_limit: float | None, threads: int | None
) -> tuple[str, bool]:
    """Return the plan or the error for one problem as a line of JSON, and whether it is a plan.

    `time_limit` caps the problem's own.
    """
    echo: Document = {}
    try:
        if line is None:
            raise InputError(f"The line is longer than {LONGEST_LINE >> 20} MiB, the most that is read.")
        problem = parse(line)
        if (label := problem.get("id")) is not None:
            echo["id"] = _label(label)
        return dump(echo | write(_solve(check_version(problem), time_limit, threads))), True
    except Exception as error:
        # Whatever goes wrong with one problem, the caller waits for its line and for all later ones.
        message = (
            str(error) if isinstance(error, InputError) else f"Unexpected {type(error).__name__}: {error}"
        )
        report = echo | {"type": ERROR, "line": line_number, "error": message}
        if isinstance(error, PrecisionError) and error.reachable < math.inf:
            report["reachable"] = error.reachable
        return dump(report), False


def _solve(problem: Document, time_limit: float | None, threads: int | None) -> Plan:
    check_fields("A problem", problem, ("version", "model", "budget"), ("id", *_OPTIONS))
    options = {
        name: reader(name, problem[name])
        for name, reader in _OPTIONS.items()
        if problem.get(name) is not None
    }
    if time_limit is not None:
        options["time_limit"] = min(time_limit, options.get("time_limit", math.inf))
    budget = number("budget", problem["budget"])
    return optimize(read("model", problem["model"], MODELS), budget, threads=threads, **options)


def _label(given: Any) -> Any:
    sound = type(given) in (str, int) or (type(given) is float and math.isfinite(given))
    return given if sound else refuse("id", given, "a string or a number")


def _flag(path: str, given: Any) -> bool:
    return given if isinstance(given, bool) else refuse(path, given, "true or false")


def _pins(path: str, given: Any) -> list[Any]:
    pins = array_of(path, given, {str, int, float}, "a keyword's name or index")
    return [int(pin) if isinstance(pin, float) and pin.is_integer() else pin for pin in pins]


_OPTIONS: dict[str, Reader] = {
    "integer": _flag,
    "eps": number,
    "method": text,
    "keep": _pins,
    "pause": _pins,
    "time_limit": number,
}
