"""Sums of exponentials that enclose min(1, 1 / y) for all y ≥ 0. tools/make_enclosures.py proves them."""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.utils.checks import Floats


def rates_of(real_rates: Floats, damping: float, size: int) -> NDArray[np.complex128]:
    """Return so many rates: the real ones, and then `damping` − πik from k = 0."""
    return np.append(real_rates, damping - 1j * np.pi * np.arange(size - len(real_rates)))


class Enclosure(NamedTuple):
    """The sums Re Σ weight·exp(−rate·y). `rates_of` gives the rates.

    Each array of weights has the real parts of all `size` of them, and then the imaginary parts.
    """

    size: int
    real_rates: Floats
    damping: float
    lower: Floats
    upper: Floats
    middle: Floats

    @property
    def waves(self) -> int:
        """How many of the rates have the real part `damping`."""
        return self.size - len(self.real_rates)

    def rates(self) -> NDArray[np.complex128]:
        """Return all the rates."""
        return rates_of(self.real_rates, self.damping, self.size)

    def at(self, costs: Floats) -> Floats:
        """Return the lower sum and the upper one at some costs, in two rows."""
        terms = np.exp(-np.outer(costs, self.rates()))
        return np.asarray(
            np.einsum("ck,sk->sc", np.hstack([terms.real, -terms.imag]), [self.lower, self.upper])
        )

    def width(self, density: float) -> float:
        """Guess the interval's relative width where the cost has this density at the budget."""
        return min(0.5 * density / self.waves**2, 0.21 / self.waves) + 0.1 / math.pow(self.waves, 2.5)


@cache
def enclosures() -> tuple[Enclosure, ...]:
    """Return the stored enclosures, from the shortest to the tightest."""
    stored = json.loads(Path(__file__).with_name("enclosures.json").read_bytes())
    rates, found = np.array(stored["real_rates"]), []
    for pair in stored["enclosures"]:
        lower, upper = (np.array(pair[side]).T.ravel() for side in ("lower", "upper"))
        found.append(Enclosure(len(lower) // 2, rates, stored["damping"], lower, upper, (lower + upper) / 2))
    return tuple(found)
