"""Settle for the precision that can be had. A fitted model is far less exact than any of them."""

from collections.abc import Callable
from typing import Any, TypeVar

from budgetopt.utils.errors import PrecisionError

USUAL_EPS, LOOSEST_EPS = 1e-4, 1e-2

Result = TypeVar("Result")


def within_reach(
    work: Callable[..., Result], *arguments: Any, eps: float = USUAL_EPS, **options: Any
) -> Result:
    """Call `work` with `eps`, and again with a looser one if that is out of reach."""
    while True:
        try:
            return work(*arguments, eps=eps, **options)
        except PrecisionError as error:
            if not eps < error.reachable <= LOOSEST_EPS:
                raise
            eps = error.reachable
