"""The versioned JSON form of models, laws and plans. Nothing in it is ever unpickled or evaluated."""

from typing import Any

from budgetopt.errors import InputError
from budgetopt.serial.objects import read, write
from budgetopt.serial.text import check_version, dump, parse

__all__ = ["from_json", "to_json"]


def to_json(item: object) -> str:
    """Return a model, a law, landscapes or a plan as one line of strict JSON, in ASCII."""
    document = write(item)
    try:
        return dump(document)
    except ValueError:
        raise InputError(
            f"This {type(item).__name__} holds NaN or infinity, which JSON does not allow."
        ) from None


def from_json(text: str | bytes) -> Any:
    """Return the model, law, landscapes or plan in `text`, with every number as it was written."""
    return read("", check_version(parse(text)))
