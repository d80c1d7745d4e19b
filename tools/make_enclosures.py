"""Make budgetopt/solvers/expectation/enclosures.json: python tools/make_enclosures.py

Two linear programs find the sums of exponentials that lie closest above and below g(y) = min(1, 1 / y)
at some points, and `encloses` proves that they hold on the whole half-line.
That proof is all that the solver relies on, and the tests repeat it on the stored file.
"""

import json
from pathlib import Path

import numpy as np
from exponential_sums import FAR, Complex, Floats, derivative, far_range, grid, served, stays_positive
from scipy.linalg import solve_triangular
from scipy.optimize import linprog

TARGET = Path(__file__).parents[1] / "budgetopt/solvers/expectation/enclosures.json"
# The real rates carry 1 / y, and the waves 5 − πik carry the kink at 1.
REAL_RATES = np.append(0.0, 12.0 * 1.75 ** np.arange(-30, 1))
DAMPING = 5.0
SIZES = (64, 96, 160, 288)
# The relative distance from g that is asked for at the points, which leaves room between them.
MARGIN = 2e-7


def rates_for(size: int) -> Complex:
    """Return the first `size` rates."""
    return np.append(REAL_RATES, DAMPING - 1j * np.pi * np.arange(size - len(REAL_RATES)))


def encloses(lower: Complex, upper: Complex, rates: Complex) -> bool:
    """Prove that lower ≤ g ≤ upper for all y ≥ 0."""
    far = far_range(lower, rates)[1] <= 0 and far_range(upper, rates)[0] >= 1 / FAR
    return far and all(
        stays_positive(weights, rates, 0, sign, served) for weights, sign in ((lower, -1), (upper, 1))
    )


def closest(rates: Complex, sign: int, points: Floats) -> Complex:
    """Return the weights of the sum that is above g, or below it, at the points, and nearest on average."""
    terms = np.exp(-np.outer(points, rates)) / served(points, 0)[:, None]
    # The constant cannot follow 1 / y for ever, so the farthest costs count for less and less.
    scale = np.minimum(1.0, 1e6 / np.maximum(points, 1))
    basis = np.hstack([terms.real, -terms.imag[:, len(REAL_RATES) + 1 :]]) * scale[:, None]
    # Costs up to two budgets count alike, and from there each doubling does.
    mass = np.gradient(points) * np.where(points < 2, 1.0, 0.2 / np.maximum(points, 2)) * scale**2
    # The solver gets orthogonal columns, and the magnified distance from a least-squares fit. The rows of
    # the identity keep the weights small.
    columns, triangle = np.linalg.qr(np.vstack([basis, 1e-7 * np.eye(basis.shape[1])]))
    columns = columns[: len(points)]
    start = scale @ columns
    wanted = scale * (1 + sign * MARGIN)
    # The last point sees the constant alone, which must hold for all costs beyond it.
    wanted[-1] = scale[-1] * (2.0 if sign > 0 else -0.001)
    miss = 1e4 * (wanted - columns @ start)
    found = linprog(
        sign * 1e2 * mass @ columns, -sign * columns, -sign * miss, bounds=(-1e4, 1e4), method="highs-ipm"
    )
    solved = solve_triangular(triangle, start + found.x / 1e4)
    return solved[: len(rates)] + 1j * np.append(np.zeros(len(REAL_RATES) + 1), solved[len(rates) :])


def one_side(rates: Complex, sign: int) -> Complex:
    """Solve again with the points at which the sum dips furthest, until it can be proven."""
    points, fine = (grid(len(rates) - len(REAL_RATES), fineness) for fineness in (4, 400))
    for _ in range(20):
        weights = closest(rates, sign, points)
        room = sign * (derivative(weights, rates, fine, 0) / served(fine, 0) - 1)
        if room.min() > MARGIN / 4:
            return weights
        dips = (
            (room <= np.append(room[1:], np.inf))
            & (room <= np.append(np.inf, room[:-1]))
            & (room < MARGIN / 2)
        )
        points = np.union1d(points, fine[dips])
    raise RuntimeError("the sum still crosses g")


def enclosure(size: int) -> dict[str, list[list[float]]]:
    """Return proven weights, as pairs of real and imaginary parts."""
    rates = rates_for(size)
    pair = {"lower": one_side(rates, -1), "upper": one_side(rates, 1)}
    if not encloses(pair["lower"], pair["upper"], rates):
        raise RuntimeError(f"no proof for {size} terms")
    return {name: weights.view(float).reshape(-1, 2).tolist() for name, weights in pair.items()}


if __name__ == "__main__":
    content = {"real_rates": REAL_RATES.tolist(), "damping": DAMPING, "enclosures": [*map(enclosure, SIZES)]}
    TARGET.write_text(json.dumps(content) + "\n")
