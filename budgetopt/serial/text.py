"""Strict JSON text, and the version that every document carries."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any, NoReturn

from budgetopt.models.json_form import VERSION, Document
from budgetopt.utils.errors import InputError


def parse(text: str | bytes) -> Document:
    """Return the one object in `text`."""
    if not isinstance(text, str | bytes | bytearray):
        raise InputError(f"text is a {type(text).__name__}; it must be JSON, as a string or as UTF-8 bytes.")
    try:
        decoded = text if isinstance(text, str) else text.decode()
        document = json.loads(decoded.removeprefix("\ufeff"), parse_constant=_refuse, object_pairs_hook=_once)
    except InputError as error:
        fault = str(error)
    except UnicodeDecodeError as error:
        fault = f"The JSON is not UTF-8 at byte {error.start + 1}: {error.reason}."
    except json.JSONDecodeError as error:
        fault = f"The text is not JSON at character {error.pos + 1}: {error.msg}."
    except RecursionError:
        fault = "The JSON is nested too deeply to be a budgetopt document."
    except ValueError:
        fault = "The JSON holds a number with thousands of digits."
    else:
        if isinstance(document, dict):
            return document
        fault = f"The JSON is {describe(document)}; it must be an object."
    raise InputError(fault, code="invalid_json")


def check_version(document: Document) -> Document:
    """Require a version that this release reads."""
    if "version" not in document:
        raise InputError(f'The JSON has no format version; add "version": {VERSION}.', code="version")
    version = document["version"]
    if type(version) not in (int, float) or version != VERSION:
        raise InputError(
            f"The format version is {describe(version)}, but this release of budgetopt reads only {VERSION}.",
            code="version",
        )
    return document


def check_fields(owner: str, given: Document, required: Collection[str], optional: Collection[str]) -> None:
    """Refuse unknown fields, so that a misspelt one is not ignored, and then missing ones."""
    for name in given:
        if name not in required and name not in optional:
            known = ", ".join([*required, *optional])
            raise InputError(f"{owner} has the unknown field {describe(name)}; its fields are {known}.")
    for name in required:
        if given.get(name) is None:
            raise InputError(f'{owner} needs the field "{name}".')


def describe(value: object) -> str:
    """Show a JSON value in a message, briefly."""
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    text = json.dumps(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _refuse(token: str) -> NoReturn:
    raise InputError(f"The text holds {token}, which JSON does not allow; every number must be finite.")


def _once(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        ((name, _),) = Counter(name for name, _ in pairs).most_common(1)
        raise InputError(f"The JSON has the field {describe(name)} twice in one object.")
    return document
