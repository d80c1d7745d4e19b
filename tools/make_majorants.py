"""Make budgetopt/solvers/independent/majorants.json: python tools/make_majorants.py

For each set of rates, linear programs find a step from 1 to 0 at the cost 1, and some sums above
g(y) = min(1, 1 / y) that bend up by less and less. The functions `is_...` prove on the whole
half-line what the branching relies on, and the tests repeat that on the stored file.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from exponential_sums import (
    EDGES,
    FAR,
    Complex,
    Floats,
    derivative,
    far_range,
    grid,
    served,
    size_of,
    stays_positive,
)
from scipy.linalg import solve_triangular
from scipy.optimize import linprog

TARGET = Path(__file__).parents[1] / "budgetopt/solvers/independent/majorants.json"
# Half of the largest second derivative of each majorant. One of 1 / y² suits costs from y on.
BENDS = (0.7, 0.4, 0.22, 0.1, 0.04, 0.012, 0.002)
# The real rates, the waves' damping and their number.
SETS = (
    (np.append(0, np.geomspace(0.02, 3, 7)), 4.0, 24),
    (np.append(0, np.geomspace(0.0005, 3, 15)), 4.0, 64),
)
# The room that is left for the proofs.
MARGIN = 1e-6


def constant(height: float) -> Callable[[Floats, int], Floats]:
    """Return a function in the form that `stays_positive` takes."""
    return lambda points, order: np.full(len(points), 0.0 if order else height)


def is_step(weights: Complex, rates: Complex) -> bool:
    """Prove that the sum is from 0 to 1 for all y ≥ 0."""
    least, most = far_range(weights, rates)
    return 0 <= least <= most <= 1 and all(
        stays_positive(weights, rates, 0, sign, constant(end)) for sign, end in ((1, 0.0), (-1, 1.0))
    )


def is_majorant(weights: Complex, rates: Complex, bend: float) -> bool:
    """Prove that, for all y ≥ 0, the sum is at least g and its second derivative at most twice `bend`."""
    return (
        far_range(weights, rates)[0] >= 1 / FAR
        and size_of(weights, rates, EDGES[-1:], 2)[0] <= 2 * bend
        and stays_positive(weights, rates, 0, 1, served)
        and stays_positive(weights, rates, 2, -1, constant(2 * bend))
    )


def is_fading(fading: Floats, majorant: Complex, rates: Complex) -> bool:
    """Prove that a sum on the real rates falls, and is at least half the majorant's second derivative."""
    room = np.pad(fading, (0, len(rates) - len(fading))) - majorant * rates**2 / 2
    return (
        fading.min() >= 0
        and far_range(room, rates)[0] >= 0
        and stays_positive(room, rates, 0, 1, constant(0.0))
    )


class Fit:
    """Linear programs over the weights, in coordinates in which the terms are orthogonal on a grid."""

    def __init__(self, rates: Complex, waves: int) -> None:
        self.rates, self.waves = rates, waves
        self.points, self.fine = grid(waves, 12), grid(waves, 400)
        basis = self._terms(0)
        # The rows of the identity keep the weights small.
        self.triangle = np.linalg.qr(np.vstack([basis, 1e-4 * np.eye(basis.shape[1])]), mode="r")

    def _terms(self, order: int) -> Floats:
        terms = np.exp(-np.outer(self.points, self.rates)) * (-self.rates) ** order
        return np.hstack([terms.real, -terms.imag[:, 1 - self.waves :]])

    def rows(self, order: int) -> Floats:
        """Return the map from the coordinates to a derivative at the points."""
        return solve_triangular(self.triangle, self._terms(order).T, trans="T").T

    def least(self, density: Floats, rows: Floats, limits: Floats) -> Complex:
        """Return the weights with the least integral against the density, where rows are within limits."""
        found = linprog((np.gradient(self.points) * density) @ self.rows(0), rows, limits, bounds=(-1e3, 1e3))
        solved, size = solve_triangular(self.triangle, found.x), len(self.rates)
        return solved[:size] + 1j * np.append(np.zeros(size + 1 - self.waves), solved[size:])

    def step(self) -> Complex:
        """Return the sum from 0 to 1 that is highest below the cost 1 and lowest above it."""
        points, rows = self.points, self.rows(0)
        density = (points - 1) * np.minimum(1.0, 8 / np.maximum(points, 1) ** 3)
        weights = self.least(density, np.vstack([-rows, rows]), np.repeat([0.0, 1.0], len(points)))
        heights = derivative(weights, self.rates, self.fine, 0)
        weights[0] -= heights.min() - MARGIN
        return weights / (np.ptp(heights) + 2 * MARGIN)

    def majorant(self, bend: float) -> tuple[Complex, float]:
        """Return the lowest sum above g with about this bend, and the bend that it has."""
        points, reach = self.points, 1 / self.rates[1].real
        density = np.minimum(1.0, 1 / np.maximum(points, 1) * np.minimum(2.0, reach / np.maximum(points, 1)))
        limits = np.append(-served(points, 0), np.full(len(points), 2 * bend))
        weights = self.least(density, np.vstack([-self.rows(0), self.rows(2)]), limits)
        weights[0] -= (derivative(weights, self.rates, self.fine, 0) - served(self.fine, 0)).min() - MARGIN
        return weights, float(derivative(weights, self.rates, self.fine, 2).max()) / 2 * 1.001 + 1e-4

    def fading(self, majorant: Complex) -> Floats:
        """Return weights on the real rates, none negative, for a sum above half a majorant's curvature."""
        points, reals = self.fine[::10], self.rates[: -self.waves].real
        scale = np.clip(points, 1.0, 1 / reals[1]) ** 3
        terms = np.exp(-np.outer(points, reals)) * scale[:, None]
        wanted = derivative(majorant, self.rates, points, 2) / 2 * scale
        mass = np.gradient(np.log(np.clip(points, 1.0, 1 / reals[1])))
        sizes = terms.max(axis=0)
        return 1.01 * (linprog(mass @ terms / sizes, -terms / sizes, -wanted).x + 1e-3) / sizes


def stored(real_rates: Floats, damping: float, waves: int) -> dict[str, Any]:
    """Return proven weights, as pairs of real and imaginary parts."""
    rates = np.append(real_rates, damping - 1j * np.pi * np.arange(waves))
    fit = Fit(rates, waves)
    step, majorants = fit.step(), [fit.majorant(bend) for bend in BENDS]
    fading = fit.fading(first := majorants[0][0])
    proofs = [is_majorant(weights, rates, bend) for weights, bend in majorants]
    if not (all(proofs) and is_step(step, rates) and is_fading(fading, first, rates)):
        raise RuntimeError(f"no proof for {waves} waves")
    return {
        "real_rates": real_rates.tolist(),
        "damping": damping,
        "step": step.view(float).reshape(-1, 2).tolist(),
        "bends": [bend for _, bend in majorants],
        "fading": fading.tolist(),
        "majorants": [weights.view(float).reshape(-1, 2).tolist() for weights, _ in majorants],
    }


if __name__ == "__main__":
    TARGET.write_text(json.dumps([stored(*one) for one in SETS]) + "\n")
