"""Bring extreme values and costs near 1, so that no solver meets the ends of the range of floats.

The factors are powers of two, which change no digit. An ordinary call looks at a few numbers, and is
not rescaled.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.models.base import Model
from budgetopt.models.landscapes.plan import LandscapePlan
from budgetopt.models.results import Estimate, Plan
from budgetopt.utils.checks import LARGEST, Floats

LEAST, MOST = 2.0**-40, 2.0**40
# One ordinary value among this many shows that a model needs no rescaling.
PROBED = 32

# For each keyword, its bid or else whether it may have one. None stands for all keywords.
InUse = Floats | NDArray[np.bool_] | None


class Units(NamedTuple):
    """A solver counts money in units of 2**cost, and value in units of 2**value."""

    cost: int = 0
    value: int = 0

    def model(self, model: Model, in_use: InUse) -> Model:
        """Return the model in these units. Keywords that are not in use lose their value."""
        costs, values = model._amounts(in_use, None)
        return model._with_amounts(
            np.ldexp(costs, -self.cost), None if values is None else np.ldexp(values, -self.value)
        )

    def budget(self, budget: float) -> float:
        """Return a budget in these units."""
        return math.ldexp(budget, -self.cost)

    def estimate(self, found: Estimate) -> Estimate:
        """Return a solver's estimate in the caller's units."""
        value, lower, upper = (math.ldexp(end, self.value) for end in (found.value, found.lower, found.upper))
        return Estimate(value, lower, upper, math.ldexp(found.spend, self.cost), found.method)

    def plan(self, found: Plan) -> Plan:
        """Return a solver's plan in the caller's units."""
        if isinstance(found, LandscapePlan):
            found = replace(found, cost=np.ldexp(found.cost, self.cost))
            found.cost.setflags(write=False)
        return replace(
            found,
            value=math.ldexp(found.value, self.value),
            upper_bound=math.ldexp(found.upper_bound, self.value),
            spend=math.ldexp(found.spend, self.cost),
            budget=math.ldexp(found.budget, self.cost),
        )

    def curve(self, rows: Floats) -> Floats:
        """Return a solver's rows of value, bound, spend and marginal value in the caller's units."""
        with np.errstate(over="ignore"):
            return np.ldexp(rows, [[self.value], [self.value], [self.cost], [self.value - self.cost]])


AS_GIVEN = Units()


def units_for(model: Model, least: float, most: float, in_use: InUse) -> Units:
    """Return the units for budgets that, but for 0, run from `least` to `most`."""
    cost = 0 if LEAST <= most <= MOST or most == 0 else _cost_exponent(model, least, most)
    if model._values is None:
        return Units(cost) if cost else AS_GIVEN
    for count in (PROBED, None):
        values = model._amounts(in_use, count)[1]
        largest = 1.0 if values is None else float(values[values.argmax()]) if len(values) else 0.0
        if LEAST <= largest <= MOST:
            return Units(cost)
    return Units(cost, math.frexp(largest)[1])


def _cost_exponent(model: Model, least: float, most: float) -> int:
    """Return the highest price's exponent, if it brings the budgets nearer 1 and loses no small number."""
    costs = model._amounts(None, 0)[0]
    highest = float(costs.max(initial=0.0))
    exponent, of_budget = math.frexp(highest)[1], math.frexp(most)[1]
    if LEAST <= highest <= MOST or abs(of_budget - exponent) >= abs(of_budget):
        return 0
    if exponent < 0:
        return exponent if most <= math.ldexp(LARGEST, exponent) else 0
    lowest = float(costs.min(initial=least, where=costs > 0))
    return exponent if math.ldexp(lowest, -exponent) >= 1 / LARGEST else 0
