"""The call on a report. Its fields are the arguments of `advise` and `read_report`."""

import inspect
import io
import json
from collections.abc import Callable
from typing import Any

from budgetopt.advice.advising import advise
from budgetopt.calls.fields import Settings, flag, read_fields
from budgetopt.models.json_form import Document
from budgetopt.reports.readers.report import read_report
from budgetopt.reports.report import Report
from budgetopt.serial.objects import Reader
from budgetopt.serial.text import check_fields
from budgetopt.serial.values import number, refuse, text, texts
from budgetopt.utils.errors import InputError


def call_advise(given: Document, settings: Settings) -> Document:
    """Answer with what `plan --json` prints, and the fields of the `Advice`."""
    fields = read_fields(given, {"report": _report}, _options_of(advise))
    advice = advise(**settings.capped(fields))
    members = json.loads(advice.to_json())
    for name in ("version", "keywords"):
        members.pop(name, None)
    table = json.loads(advice.table.write_json())
    return {"type": "Advice", **members, "budgets": advice.budgets, "table": table}


def _report(path: str, given: Any) -> Report:
    if isinstance(given, str):
        return read_report(_file(path, given))
    if not isinstance(given, dict):
        refuse(path, given, 'a path, or an object with "path" or "text"')
    readers = {"path": _file, "text": text, **_options_of(read_report), "bulk": _file}
    check_fields(path, given, (), readers)
    fields = {name: readers[name](f"{path}.{name}", one) for name, one in given.items() if one is not None}
    if ("path" in fields) == ("text" in fields):
        raise InputError(f'{path} needs either the field "path" or the field "text".')
    source = fields.pop("path") if "path" in fields else io.StringIO(fields.pop("text"))
    return read_report(source, **fields)


def _options_of(function: Callable[..., Any]) -> dict[str, Reader]:
    """Return a reader for each argument after the first, but for functions, which JSON cannot give."""
    arguments = list(inspect.signature(function).parameters.values())[1:]
    return {
        one.name: _BY_ANNOTATION.get(str(getattr(one.annotation, "__name__", one.annotation)), _other)
        for one in arguments
        # A request writes no file, and so keeps no journal.
        if not callable(one.default) and one.name != "journal"
    }


def _file(path: str, given: Any) -> str:
    return (
        refuse(path, given, "a file, as standard input has the problems")
        if given == "-"
        else text(path, given)
    )


def _other(path: str, given: Any) -> Any:
    """Read a file, a name, names or a table of them, which the function itself checks further."""
    if isinstance(given, bool):
        refuse(path, given, "neither true nor false")
    if isinstance(given, list):
        return list(texts(path, given))
    if given == "-" and path in ("budgets", "landscapes", "bid_history"):
        return _file(path, given)
    return int(given) if isinstance(given, float) and given.is_integer() else given


_BY_ANNOTATION: dict[str, Reader] = {
    "bool": flag,
    "bool | None": flag,
    "float | None": number,
    "str": text,
    "str | None": text,
}
