"""A bound that counts the money which random clicks leave unspent. docs/error-bounds.md derives it.

The expected spend is concave in the bids, so it lies below its tangent at any prefix.
"""

import math

import numpy as np

from budgetopt.models.laws import Discrete
from budgetopt.solvers.common.envelope import Envelope, envelope_of
from budgetopt.solvers.independent.prefixes import Prefixes
from budgetopt.solvers.independent.terms import Counts, Table
from budgetopt.solvers.independent.window import Complex
from budgetopt.utils.checks import Floats

# The most outcomes, or keywords times levels, for which the bound is worth its time.
MOST_TERMS = 40_000
MOST_TANGENTS = 16
# One tangent serves mean costs within this factor of its own.
SPAN = 1.15


def _smooth_step(degree: int) -> tuple[Floats, Floats]:
    """Return odd k and weights such that 1/2 + Σ weight·sin(k·x) lies in [0, 1], and steps up at x = 0.

    It is a square wave, averaged over a kernel that is a square and so never negative (Jackson's).
    """
    taper = np.sin(np.arange(1, degree + 2) * (math.pi / (degree + 2)))
    odd = np.arange(1, degree + 1, 2)
    damping = np.array([(taper[k:] * taper[:-k]).sum() for k in odd]) / (taper * taper).sum()
    return odd.astype(float), 2 / math.pi / odd * damping


HARMONICS, WEIGHTS = _smooth_step(47)


def affordable(prefixes: Prefixes) -> bool:
    """Whether the model is one for which this bound can be had quickly."""
    traffic = prefixes.traffic
    if isinstance(traffic.clicks, tuple):
        return False
    size = len(traffic.clicks._support) if isinstance(traffic.clicks, Discrete) else len(traffic.model)
    return size * len(traffic.levels) <= MOST_TERMS


class Tangents:
    """The tangents at one budget. Costs are means at level 1."""

    def __init__(self, prefixes: Prefixes, plain: Envelope, budget: float) -> None:
        self.traffic, self.items, self.plain, self.budget = prefixes.traffic, prefixes.items, plain, budget
        self.order = np.append(np.flatnonzero(self.items.price < 0), self.items.order())
        self.kept = len(self.order) + 1 - len(plain.costs)
        self.cost, self.value = self.items.cost(), self.items.value()
        self.steady, *bursty = prefixes.variances
        self.bursty = bursty[0] if bursty else np.zeros(len(self.cost))
        self.widest = envelope_of(self.items.valued(self.steady + self.traffic.levels[-1] * self.bursty))
        self._transforms: dict[tuple[float, float], tuple[Complex, Complex]] = {}

    def tighten(self, edges: Floats, bounds: Floats, value: float) -> float:
        """Lower the highest of the bounds on the cells between `edges` while that pays, and return it."""
        for _ in range(MOST_TANGENTS):
            worst = int(bounds.argmax())
            before, cost = float(bounds[worst]), float(edges[worst])
            first = int(edges.searchsorted(cost / SPAN))
            stop = max(int(edges.searchsorted(cost * SPAN)) - 1, worst + 1)
            near = bounds[first:stop]
            np.fmin(near, self._cells(cost, edges[first : stop + 1]), out=near)
            if before - bounds[worst] <= 0.02 * (before - value):
                break
        return float(bounds.max())

    def _cells(self, cost: float, edges: Floats) -> Floats:
        """Bound the cells by the tangent at the whole prefix that is nearest to `cost`."""
        corner = int(np.abs(self.plain.costs - cost).argmin())
        inside = self.order[: self.kept + corner]
        ratio = float((self.plain.at(edges[1:]) / edges[:-1]).max())
        # The share of its cost by which a keyword is dearer than the best average of these cells.
        dearer = np.maximum(self.cost - self.value / ratio, 0.0) / np.maximum(self.cost, 1e-300)
        fixed, rates = 0.0, np.zeros(len(self.cost))
        for level, chance in zip(self.traffic.levels.tolist(), self.traffic.chances.tolist(), strict=True):
            variance = level * (self.steady + level * self.bursty)
            over, clicks_over = self._overspent(len(inside), level, math.sqrt(variance[inside].sum()))
            spends = level * (1 - over) * self.cost
            spends[inside] = level * self.cost[inside] - self.items.cpc[inside] * clicks_over
            spends += dearer * np.minimum(
                self._steepness(level, edges) / self.budget * variance, level * self.cost
            )
            fixed, rates = fixed + chance * over * self.budget, rates + chance * np.maximum(spends, 0.0)
        # Value times spend is at most (value + weight·spend)² / (4·weight), which is linear inside.
        weight = float(self.plain.at(np.array([cost]))[0]) / (fixed + rates[inside].sum())
        joint = envelope_of(self.items.valued(self.value + weight * rates))
        return np.asarray((joint.at(edges[1:]) + weight * fixed) ** 2 / (4 * weight * edges[:-1]))

    def _steepness(self, level: float, edges: Floats) -> float:
        """Bound E[min(1, 1 / Y²)] on the cells, by Cantelli's inequality for the cost's lower tail."""
        mean = level * float(edges[0]) / self.budget
        if mean <= 1 or isinstance(self.traffic.clicks, Discrete):
            return 1.0
        variance = level * float(self.widest.at(edges[-1:])[0]) / self.budget**2
        marks = np.geomspace(1, mean, 32)
        below = variance / (variance + (mean - marks[1:]) ** 2 + 1e-300)
        below[-1] = 1.0
        return float(mean**-2 + (below * -np.diff(marks**-2)).sum())

    def _overspent(self, count: int, level: float, spread: float) -> tuple[float, Floats]:
        """Return E[a], and E[clicks·a] for each keyword of a prefix, for a smooth step a at the budget."""
        inside = self.order[:count]
        excess = (level * self.cost[inside].sum() - self.budget) / self.budget
        spread /= self.budget
        if abs(excess) >= 5 * spread:
            return float(excess > 0), level * self.items.clicks[inside] * (excess > 0)
        period = 2.0 ** math.ceil(math.log2(2 * abs(excess) + 10 * spread))
        frequencies = 2 * math.pi / period * HARMONICS
        if (level, period) not in self._transforms:
            terms = self.traffic.terms(self.order, *self.traffic.rates(self.order, 1.0, self.budget), level)
            self._transforms[level, period] = _each(terms, frequencies)
        chances, clicks = (part[:count] for part in self._transforms[level, period])
        # Each keyword's transform with its clicks, times the transforms of those before it and after it.
        before, joined = chances.cumprod(axis=0), clicks.copy()
        joined[1:] *= before[:-1]
        joined[:-1] *= chances[:0:-1].cumprod(axis=0)[::-1]
        weights = WEIGHTS * np.exp(-1j * frequencies)
        over = 0.5 + float((before[-1] * weights).imag.sum())
        return over, 0.5 * level * self.items.clicks[inside] + (joined * weights).imag.sum(axis=1)


def _each(terms: Table | Counts, frequencies: Floats) -> tuple[Complex, Complex]:
    """Return E[exp(it·cost)] and E[clicks·exp(it·cost)] for each keyword and frequency."""
    if isinstance(terms, Table):
        firsts, keyword, points = terms.points()
        clicks = terms.support[points, None]
        waves = terms.probabilities[points, None] * np.exp(
            1j * clicks * terms.cost[keyword, None] * frequencies
        )
        return np.add.reduceat(waves, firsts), np.add.reduceat(waves * clicks, firsts)
    mean, step = terms.mean[:, None], np.expm1(1j * terms.cost[:, None] * frequencies)
    if terms.burst is None:
        chances = np.exp(mean * step)
        return chances, chances * mean * (1 + step)
    burst = np.maximum(terms.burst[:, None], 1e-60)
    shift = -burst * step
    # NumPy's complex log1p loses small arguments.
    size = 0.5 * np.log1p(shift.real * (2 + shift.real) + shift.imag**2)
    chances = np.exp(-mean / burst * (size + 1j * np.arctan2(shift.imag, 1 + shift.real)))
    return chances, chances * mean * (1 + step) / (1 + shift)
