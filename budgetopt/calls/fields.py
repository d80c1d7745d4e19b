"""Read the fields of a line into the arguments of its call."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from budgetopt.models.json_form import Document
from budgetopt.serial.objects import Reader
from budgetopt.serial.text import check_fields
from budgetopt.serial.values import array_of, refuse


class Settings(NamedTuple):
    """The options of the command, which hold for every line."""

    time_limit: float | None = None
    threads: int | None = None

    def capped(self, fields: Document) -> Document:
        """Return the arguments with a time limit that is at most the command's."""
        if self.time_limit is None:
            return fields
        return fields | {"time_limit": min(self.time_limit, fields.get("time_limit", math.inf))}


def read_fields(given: Document, required: Mapping[str, Reader], optional: Mapping[str, Reader]) -> Document:
    """Return the arguments that a line gives. One that is null keeps its default."""
    check_fields("A problem", given, ("version", *required), ("id", "call", *optional))
    readers = {**optional, **required}
    return {name: read(name, given[name]) for name, read in readers.items() if given.get(name) is not None}


def flag(path: str, given: Any) -> bool:
    """Read true or false."""
    return given if isinstance(given, bool) else refuse(path, given, "true or false")


def pins(path: str, given: Any) -> list[Any]:
    """Read keywords by name or index."""
    listed = array_of(path, given, {str, int, float}, "a keyword's name or index")
    return [int(pin) if isinstance(pin, float) and pin.is_integer() else pin for pin in listed]


def several(read: Reader) -> Reader:
    """Return a reader of an array of what `read` reads."""

    def read_all(path: str, given: Any) -> list[Any]:
        items = given if isinstance(given, list) else refuse(path, given, "an array")
        return [read(f"{path}[{index}]", item) for index, item in enumerate(items)]

    return read_all


def nullable(read: Reader) -> Reader:
    """Return a reader that also takes null."""
    return lambda path, given: None if given is None else read(path, given)
