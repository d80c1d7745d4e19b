"""Make budgetopt/solvers/independent/sandwiches.json: python tools/make_sandwiches.py

Two linear programs find the sums of exponentials that lie closest above and below g(y) = min(1, 1 / y)
at some points, and `encloses` proves that they hold on the whole half-line.
That proof is all that the solver relies on, and the tests repeat it on the stored file.
"""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.optimize import linprog

Floats = NDArray[np.float64]
Complex = NDArray[np.complex128]

TARGET = Path(__file__).parents[1] / "budgetopt/solvers/independent/sandwiches.json"
# The real rates carry 1 / y, and the waves 5 − πik carry the kink at 1.
REAL_RATES = np.append(0.0, 12.0 * 1.75 ** np.arange(-30, 1))
DAMPING = 5.0
SIZES = (64, 96, 160, 288)
# From here on, every term but the constant has died out.
FAR = 1e9
EDGES = np.concatenate([np.linspace(0, 1, 257), np.geomspace(1, FAR, 1000)[1:]])
# The relative distance from g that is asked for at the points, which leaves room between them.
MARGIN = 2e-7


def rates_for(size: int) -> Complex:
    """Return the first `size` rates."""
    return np.append(REAL_RATES, DAMPING - 1j * np.pi * np.arange(size - len(REAL_RATES)))


def derivative(weights: Complex, rates: Complex, points: Floats, order: int) -> Floats:
    """Return a derivative of Re Σ weight·exp(−rate·y)."""
    parts = np.array_split(points, len(points) // 2000 + 1)
    return np.concatenate(
        [(np.exp(-np.outer(part, rates)) @ (weights * (-rates) ** order)).real for part in parts]
    )


def size_of(weights: Complex, rates: Complex, points: Floats, order: int) -> Floats:
    """Bound the size of that derivative from each point on."""
    return np.exp(-np.outer(points, rates.real)) @ np.abs(weights * rates**order)


def stays_positive(
    weights: Complex,
    rates: Complex,
    order: int,
    sign: int,
    other: Callable[[Floats, int], Floats],
    edges: Floats,
) -> bool:
    """Prove that sign·(the sum's derivative of this order − other) ≥ 0 between the first edge and the last.

    On a cell of half-width h, the difference is at least its value at the middle, less the sizes of
    Taylor's terms. The fourth comes from bounds on the fourth derivatives. A cell that fails is halved.
    `other(y, k)` is the k-th derivative of the other function, whose size must fall within each cell.
    """
    low, high = edges[:-1], edges[1:]
    for _ in range(40):
        middle, half = (low + high) / 2, (high - low) / 2
        terms = [derivative(weights, rates, middle, order + k) - other(middle, k) for k in range(4)]
        rounding = 1e-13 * size_of(weights, rates, low, order)
        if (sign * terms[0] <= rounding).any():
            return False
        rest = size_of(weights, rates, low, order + 4) + np.abs(other(np.nextafter(low, np.inf), 4))
        least = sign * terms[0] - rounding - rest * half**4 / 24
        least -= sum(np.abs(terms[k]) * half**k / (1, 1, 2, 6)[k] for k in (1, 2, 3))
        if (least > 0).all():
            return True
        low, middle, high = low[least <= 0], middle[least <= 0], high[least <= 0]
        low, high = np.append(low, middle), np.append(middle, high)
    return False


def served(points: Floats, order: int) -> Floats:
    """Return a derivative of g."""
    tail = (1, -1, 2, -6, 24)[order] / np.maximum(points, 1.0) ** (order + 1)
    return np.where(points > 1, tail, float(order == 0))


def encloses(lower: Complex, upper: Complex, rates: Complex) -> bool:
    """Prove that lower ≤ g ≤ upper for all y ≥ 0."""
    dying = [size_of(weights[1:], rates[1:], EDGES[-1:], 0)[0] for weights in (lower, upper)]
    far = lower[0].real + dying[0] <= 0 and upper[0].real - dying[1] >= 1 / FAR
    return far and all(
        stays_positive(weights, rates, 0, sign, served, EDGES) for weights, sign in ((lower, -1), (upper, 1))
    )


def is_smooth(upper: Complex, rates: Complex, excess: float, slope: float, curvature: float) -> bool:
    """Prove that upper ≤ (1 + excess)·g + 1e-6, and that its derivatives are at most those multiples of g."""
    lowered = np.append(upper[0] - 1e-6, upper[1:])
    claims = [(lowered, 0, -1, 1 + excess)]
    claims += [
        (upper, order, sign, -sign * most) for order, most in ((1, slope), (2, curvature)) for sign in (-1, 1)
    ]
    # Beyond FAR, each term falls faster than 1 / y does.
    return lowered[0].real < -size_of(upper[1:], rates[1:], EDGES[-1:], 0)[0] and all(
        stays_positive(weights, rates, order, sign, lambda y, k, times=times: times * served(y, k), EDGES)
        for weights, order, sign, times in claims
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


def grid(size: int, fineness: int) -> Floats:
    """Return costs with about `fineness` to each of the shortest waves."""
    step = 2 / (size - len(REAL_RATES)) / fineness
    return np.unique([*np.arange(0, 4, step), *np.geomspace(4, FAR, 40 * fineness), 1.0])


def one_side(rates: Complex, sign: int) -> Complex:
    """Solve again with the points at which the sum dips furthest, until it can be proven."""
    points, fine = grid(len(rates), 4), grid(len(rates), 400)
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


def sandwich(size: int) -> dict[str, list[list[float]]]:
    """Return proven weights, as pairs of real and imaginary parts."""
    rates = rates_for(size)
    pair = {"lower": one_side(rates, -1), "upper": one_side(rates, 1)}
    if not encloses(pair["lower"], pair["upper"], rates):
        raise RuntimeError(f"no proof for {size} terms")
    return {name: weights.view(float).reshape(-1, 2).tolist() for name, weights in pair.items()}


if __name__ == "__main__":
    content = {"real_rates": REAL_RATES.tolist(), "damping": DAMPING, "sandwiches": [*map(sandwich, SIZES)]}
    TARGET.write_text(json.dumps(content) + "\n")
