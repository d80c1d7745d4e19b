"""The sums of exponentials that the branching expands. tools/make_majorants.py proves them."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from budgetopt.solvers.expectation.enclosures import rates_of
from budgetopt.utils.checks import Floats


class Majorants(NamedTuple):
    """Sums above min(1, 1 / y) whose second derivatives are at most twice their `bends`, and a step.

    The step lies from 0 to 1, and falls at y = 1. The rates are as in an `Enclosure`. `weights` has the
    step's, each majorant's, and those of each one's derivative: the real parts and then the imaginary ones.
    `fading` has weights on the real rates, for a falling sum above half the first one's second derivative.
    """

    size: int
    real_rates: Floats
    damping: float
    bends: Floats
    fading: Floats
    weights: Floats


@cache
def majorants() -> tuple[Majorants, ...]:
    """Return the short sums, and the long ones, which follow the kink more closely."""
    found = []
    for stored in json.loads(Path(__file__).with_name("majorants.json").read_bytes()):
        real_rates, damping = np.array(stored["real_rates"]), stored["damping"]
        sums = np.array([stored["step"], *stored["majorants"]]).view(complex)[..., 0]
        rates = rates_of(real_rates, damping, sums.shape[1])
        sums = np.vstack([sums, -rates * sums[1:]])
        weights = np.hstack([sums.real, sums.imag]).ravel()
        bends, fading = np.array(stored["bends"]), np.array(stored["fading"])
        found.append(Majorants(len(rates), real_rates, damping, bends, fading, weights))
    return tuple(found)
