"""The range of costs on which the Fourier engine expands, and the expansion there."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from budgetopt.solvers.expectation.terms import Counts, Summary, Terms
from budgetopt.utils.checks import Floats

Complex = NDArray[np.complex128]

# Chernoff's bound holds for every tilt. These, over the cost's spread, are the ones tried.
TILTS = 2.0 ** np.arange(-7.0, 4.1, 0.25)[:, None]


class CostRange(NamedTuple):
    """Costs from `low` to `high`, where min(1, 1 / cost) is a line plus a Fourier series."""

    low: float
    high: float

    @property
    def width(self) -> float:
        """The series' period."""
        return self.high - self.low

    @property
    def steepest(self) -> float:
        """A bound on the slope of min(1, 1 / cost) from `low` on."""
        return 1 / max(1.0, self.low) ** 2

    @property
    def scale(self) -> float:
        """The k-th weight for the value is at most this over k² in size."""
        return self.steepest * self.width / math.pi**2 if self.high > 1 else 0.0

    def lines(self) -> tuple[float, float, float, float]:
        """Return the line's height at `low` and its slope: for min(1, 1 / cost), then for min(1, cost)."""
        low, high, width = self.low, self.high, self.width
        if high <= 1:
            return 1.0, 0.0, low, 1.0
        bend = max(1.0, low)
        slope = (bend - high) / (bend * high * width)
        mean = (bend - low + math.log1p((high - bend) / bend)) / width
        rise = bend - low
        return mean - slope * width / 2, slope, 1 - rise * (1 + rise / width) / 2, rise / width

    def weights(self, terms: Floats) -> Complex:
        """Return, in a last axis, what multiplies φ for the spend and ψ for the value at each term."""
        from scipy.special import sici

        frequency = 2 * math.pi / self.width * terms
        ends = np.array([max(1.0, self.low), self.high])
        angles = frequency[..., None] * ends
        waves = np.exp(-1j * angles)
        sine, cosine = sici(angles)
        # Integrate by parts, which leaves the slope: 1 below the budget, and −1 / cost² above it.
        primitive = waves / ends / (1j * frequency[..., None]) + (cosine - 1j * sine)
        weights = np.zeros((*terms.shape, 2), complex)
        weights[..., 1] = primitive[..., 1] - primitive[..., 0]
        if self.low < 1:
            weights[..., 0] = (waves[..., 0] - waves[..., 1]) / frequency**2
        weights *= 2 / self.width
        return weights


def window_for(terms: Terms, shortest: Summary, longest: Summary, error: float) -> CostRange:
    """Return a window for all prefixes from the shortest to the longest.

    On each side, the costs outside it change the value by at most `error`.
    """
    # A window of no width would have no period.
    margin = max(0.1 * error / longest.value, 1e-14) * max(1.0, longest.spend)
    low = max(0.0, shortest.spend - max(_distance(terms, shortest, longest, error / 2, -1), margin))
    if low > 2:
        # From there on the slope is at most 1 / low², so the window may begin later.
        low = max(
            low, shortest.spend - max(_distance(terms, shortest, longest, error / 2 * low**2, -1), margin)
        )
    above = _distance(terms, longest, longest, error * max(1.0, low) ** 2, 1)
    return CostRange(low, max(min(longest.spend + above, longest.most), longest.spend + margin))


def _distance(terms: Terms, costs: Summary, values: Summary, error: float, side: int) -> float:
    """Return how far from its mean the cost's tail on that side begins.

    For any tilt θ, the distance past a is at most exp(θ·(distance − a)) / (e·θ).
    """
    if costs.variance == 0 and costs.reach == 0:
        return 0.0
    tilt = TILTS / max(math.sqrt(costs.variance), costs.reach / 16, 1e-100)
    reach, weighted = tilt * costs.group_reach, tilt * values.group_reach
    bursty = isinstance(terms, Counts) and terms.burst is not None
    with np.errstate(all="ignore"):
        # The centred log moment generating function is at most variance·θ²·growth.
        if side < 0 and isinstance(terms, Counts):
            growth = np.full_like(reach, 0.5)
        else:
            excess = -np.log1p(-np.minimum(reach, 1.0)) if bursty else np.expm1(reach)
            growth = np.where(reach < 1e-3, 0.501, (excess - reach) / reach**2)
        # Weighting the days by X tilts one keyword, which costs at most this factor.
        if side < 0 and (isinstance(terms, Counts) or terms.worth is terms.support):
            value = np.full(len(tilt), values.value)
        else:
            value = (
                values.group_value * (1 / (1 - np.minimum(weighted, 1.0)) if bursty else np.exp(weighted))
            ).sum(1)
        tilt = tilt[:, 0]
        exponent = tilt**2 * (costs.group_variance * growth).sum(axis=1) + np.log(
            value / (math.e * error) / tilt
        )
        return float(np.fmin.reduce(exponent / tilt, initial=np.inf))
