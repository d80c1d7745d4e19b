"""Make budgetopt/solvers/expectation/enclosures.json: python tools/make_enclosures.py

Two linear programs find the sums of exponentials that lie closest above and below g(y) = min(1, 1 / y)
at some points, and `encloses` proves that they hold on the whole half-line.
That proof is all that the solver relies on, and the tests repeat it on the stored file.
"""

import json
from pathlib import Path

import numpy as np
from exponential_sums import FAR, Complex, Floats, derivative, far_range, grid, served, stays_positive
from scipy.interpolate import BSpline
from scipy.linalg import solve_triangular
from scipy.optimize import linprog

TARGET = Path(__file__).parents[1] / "budgetopt/solvers/expectation/enclosures.json"
# The real rates carry 1 / y, and the waves 5 − πik carry the kink at 1.
REAL_RATES = np.append(0.0, 12.0 * 1.75 ** np.arange(-30, 1))
DAMPING = 5.0
SIZES = (64, 96, 160, 288, 2048)
# Beyond so many terms, the waves' weights are not found one by one, but as smooth curves with some knots.
SINGLY, KNOTS = 160, 28
# The relative distance from g that is asked for at the points, which leaves room between them.
MARGIN = 2e-7


def rates_for(size: int) -> Complex:
    """Return the first `size` rates."""
    return np.append(REAL_RATES, DAMPING - 1j * np.pi * np.arange(size - len(REAL_RATES)))


def combinations(rates: Complex) -> Complex:
    """Return the weights whose real multiples the programs add up, as columns."""
    single = np.eye(len(rates), len(rates) if len(rates) < SIZES[-1] else SINGLY)
    found = [single, 1j * single[:, len(REAL_RATES) + 1 :]]
    if single.shape[1] < len(rates):
        # Waves in phase at 1, with weights that fall as those of a kink do, make a narrow bump there.
        waves = np.log(-rates[SINGLY:].imag)
        knots = np.linspace(waves[0], waves[-1], KNOTS)
        shapes = BSpline.design_matrix(waves, np.pad(knots, 3, "edge"), 3).toarray()
        bumps = np.pad(shapes * (np.exp(rates[SINGLY:] - DAMPING + 2 * (waves[0] - waves)))[:, None], ((SINGLY, 0), (0, 0)))
        found += [bumps, 1j * bumps]
    return np.hstack(found)


def costs_for(rates: Complex, fineness: int) -> Floats:
    """Return costs that follow the waves, the shortest of which matter only near the kink and its echo."""
    waves = len(rates) - len(REAL_RATES)
    if len(rates) < SIZES[-1]:
        return grid(waves, fineness)
    near = np.arange(-80, 80, 1 / fineness) * 2 / waves
    return np.unique([*grid(SINGLY, fineness), *(1 + near), *(3 + near[::2])])


def encloses(lower: Complex, upper: Complex, rates: Complex) -> bool:
    """Prove that lower ≤ g ≤ upper for all y ≥ 0."""
    far = far_range(lower, rates)[1] <= 0 and far_range(upper, rates)[0] >= 1 / FAR
    return far and all(
        stays_positive(weights, rates, 0, sign, served) for weights, sign in ((lower, -1), (upper, 1))
    )


def closest(rates: Complex, sign: int, points: Floats) -> Complex:
    """Return the weights of the sum that is above g, or below it, at the points, and nearest on average."""
    parts = combinations(rates)
    terms = np.exp(-np.outer(points, rates)) @ parts / served(points, 0)[:, None]
    # The constant cannot follow 1 / y for ever, so the farthest costs count for less and less.
    scale = np.minimum(1.0, 1e6 / np.maximum(points, 1))
    basis = terms.real * scale[:, None]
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
    return parts @ solve_triangular(triangle, start + found.x / 1e4)


def one_side(rates: Complex, sign: int) -> Complex:
    """Solve again with the points at which the sum dips furthest, until it can be proven."""
    points, fine = costs_for(rates, 4), costs_for(rates, 400 if len(rates) < SIZES[-1] else 100)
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
