"""The stored sums that the branching expands are, on the whole half-line, what it takes them for."""

import numpy as np
import pytest
from exponential_sums import derivative, served
from make_majorants import is_fading, is_majorant, is_step

from budgetopt.solvers.independent.majorants import majorants

each_set = pytest.mark.parametrize("sums", majorants(), ids=lambda sums: sums.size)


def parts_of(sums):
    """Return the rates, and the weights of the step, the majorants and their derivatives."""
    real, imaginary = sums.weights.reshape(-1, 2, sums.size).transpose(1, 0, 2)
    step, *others = real + 1j * imaginary
    waves = np.arange(sums.size - len(sums.real_rates))
    return np.append(sums.real_rates, sums.damping - 1j * np.pi * waves), step, *np.split(np.array(others), 2)


@each_set
def test_the_proofs_go_through(sums):
    rates, step, heights, _ = parts_of(sums)
    assert is_step(step, rates)
    assert all(is_majorant(weights, rates, bend) for weights, bend in zip(heights, sums.bends, strict=True))
    assert is_fading(sums.fading, heights[0], rates)


def test_the_proofs_fail_for_sums_that_are_slightly_off():
    sums = majorants()[0]
    rates, step, heights, _ = parts_of(sums)
    assert not is_step(1.0001 * step, rates)
    assert not is_majorant(0.9999 * heights[0], rates, sums.bends[0])
    assert not is_majorant(heights[0], rates, 0.99 * sums.bends[0])
    assert not is_fading(0.98 * sums.fading, heights[0], rates)


@each_set
def test_each_parabola_lies_above_the_share_served(sums):
    rates, _, heights, slopes = parts_of(sums)
    rng = np.random.default_rng(0)
    base = np.r_[rng.uniform(0, 4, 2000), 10 ** rng.uniform(0, 5, 1000)]
    costs = abs(base + rng.normal(0, 1, len(base)) * 10 ** rng.uniform(-3, 1, len(base)))
    faded = np.exp(-np.outer(np.minimum(base, costs), sums.real_rates)) @ sums.fading
    for height, slope, bend in [
        *zip(heights, slopes, sums.bends, strict=True),
        (heights[0], slopes[0], faded),
    ]:
        line = derivative(height, rates, base, 0) + derivative(slope, rates, base, 0) * (costs - base)
        assert (line + bend * (costs - base) ** 2 >= served(costs, 0)).all()
