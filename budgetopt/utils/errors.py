"""The errors that budgetopt raises on purpose. Each is a ValueError."""

import math
from typing import Any


class InputError(ValueError):
    """An argument or a file breaks a rule. The message names the place and the rule."""

    _code: str | None = None

    def __init__(self, *message: object, code: str | None = None) -> None:
        super().__init__(*message)
        self._code = code or self._code

    @property
    def code(self) -> str:
        """The kind of fault, in a word that stays the same from release to release."""
        return self._code or ("file_error" if isinstance(self.__cause__, OSError) else "invalid_input")


class PrecisionError(InputError):
    """The `eps` asked for would take too much time or memory. `reachable` is one that would not."""

    _code = "precision"

    def __init__(self, eps: float, reachable: float, reason: str) -> None:
        self.eps, self.reason = eps, reason
        self.reachable = 10.0 ** math.ceil(math.log10(reachable) - 1e-9) if reachable <= 1 else math.inf
        advice = f"eps={self.reachable:g} can be reached" if reachable <= 1 else "no eps can be reached"
        super().__init__(f"eps={eps:g} is out of reach: {reason}; {advice}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.eps, self.reachable, self.reason)
