"""Read the versioned JSON form of models and results. Nothing in it is ever unpickled or evaluated."""

from typing import Any

from budgetopt.serial.objects import read
from budgetopt.serial.text import check_version, parse


def from_json(text: str | bytes) -> Any:
    """Read what `to_json` wrote, with every number as it was.

    Args:
        text: One JSON object with a format version, as a string or as UTF-8.

    Returns:
        The model, distribution, landscapes or plan.

    Examples:
        >>> bo.from_json('{"version": 1, "type": "Fixed", "cpc": [1, 2], "clicks": [6, 5]}')
        Fixed(2 keywords)
    """
    return read("", check_version(parse(text)))
