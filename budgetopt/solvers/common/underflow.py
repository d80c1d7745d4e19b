"""Refuse a problem whose answer could be wrong because a product of its numbers underflows.

An underflow loses under 1e-323, and later factors multiply that by 1e180 at most. So it can matter
only where the budget or the value is itself tiny, and ordinary calls pay for no check.
"""

import math

import numpy as np

from budgetopt.models.base import Model
from budgetopt.utils.checks import Floats
from budgetopt.utils.errors import InputError

TINY = 1e-100
UNDERFLOW = 1e-300


def check_costs(model: Model, budget: float, bids: Floats | None = None) -> None:
    """Refuse a tiny budget that cannot be compared with the costs."""
    if budget >= 1e-15 or (factors := model._factors()) is None:
        return
    least, most = _range(model.cpc, *factors, bids)
    if budget < TINY and least < UNDERFLOW:
        raise InputError(f"a cost can be below {UNDERFLOW:g}, which floats cannot compare with this budget.")
    could_win = budget / _range(model.cpc)[0] * float(model.values.max(initial=0.0))
    if budget < 1e-290 * most * len(model) and could_win > UNDERFLOW:
        raise InputError(f"budget is {budget!r}, which is too small beside the costs for floats to hold.")


def check_value(model: Model, value: float, bids: Floats | None = None) -> None:
    """Refuse a tiny result in which a large factor may have multiplied a product that underflowed."""
    if value >= TINY or (factors := model._factors()) is None:
        return
    least, most = _range(model.values, *factors, bids)
    if least < UNDERFLOW and most > 1e20:
        raise InputError("values and clicks span too many orders of magnitude for floats; rescale them.")


def _range(*factors: Floats | None) -> tuple[float, float]:
    """Return bounds on every product, other than 0, of numbers from some of the arrays."""
    arrays = [array for array in factors if array is not None]
    least = math.prod(float(np.min(array, initial=1.0, where=array > 0)) for array in arrays)
    return least, math.prod(float(array.max(initial=1.0)) for array in arrays)
