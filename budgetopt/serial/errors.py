"""An error as a JSON object, with a code that programs can rely on."""

import math

from budgetopt.models.json_form import Document
from budgetopt.utils.errors import InputError, PrecisionError

ERROR = "Error"


def error_object(error: BaseException) -> Document:
    """Return the object for any exception."""
    if isinstance(error, InputError):
        code, message = error.code, str(error)
    elif isinstance(error, OSError):
        reason = error.strerror or error
        code, message = "file_error", f"{error.filename}: {reason}." if error.filename else f"{reason}."
    elif isinstance(error, MemoryError):
        code, message = "too_large", "This needs more memory than there is. Take fewer days or campaigns."
    else:
        code, message = "internal_error", f"Unexpected {type(error).__name__}: {error}"
    report: Document = {"type": ERROR, "code": code, "error": message}
    if isinstance(error, PrecisionError) and error.reachable < math.inf:
        report["reachable"] = error.reachable
    return report
