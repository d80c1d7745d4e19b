"""Sums Re Σ weight·exp(−rate·y): their derivatives, and proofs that one stays on one side of a function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complex = NDArray[np.complex128]

# From here on, every term but the constant has died out.
FAR = 1e9
EDGES = np.concatenate([np.linspace(0, 1, 257), np.geomspace(1, FAR, 1000)[1:]])


def derivative(weights: Complex, rates: Complex, points: Floats, order: int) -> Floats:
    """Return a derivative of the sum."""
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
) -> bool:
    """Prove that sign·(the sum's derivative of this order − other) ≥ 0 from 0 to FAR.

    On a cell of half-width h, the difference is at least its value at the middle, less the sizes of
    Taylor's terms. The fourth comes from bounds on the fourth derivatives. A cell that fails is halved.
    `other(y, k)` is the k-th derivative of the other function, whose size must fall within each cell.
    """
    low, high = EDGES[:-1], EDGES[1:]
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
    """Return a derivative of g(y) = min(1, 1 / y)."""
    tail = (1, -1, 2, -6, 24)[order] / np.maximum(points, 1.0) ** (order + 1)
    return np.where(points > 1, tail, float(order == 0))


def far_range(weights: Complex, rates: Complex) -> tuple[float, float]:
    """Return the least and the most that a sum, whose first rate is 0, can be from FAR on."""
    dying = size_of(weights[1:], rates[1:], EDGES[-1:], 0)[0]
    return weights[0].real - dying, weights[0].real + dying


def grid(waves: int, fineness: int) -> Floats:
    """Return costs with about `fineness` to the shortest of so many waves."""
    step = 2 / waves / fineness
    return np.unique([*np.arange(0, 4, step), *np.geomspace(4, FAR, 40 * fineness), 1.0])
