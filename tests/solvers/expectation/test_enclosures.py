"""The stored sums of exponentials enclose min(1, 1 / y) on the whole half-line."""

import numpy as np
import pytest
from make_enclosures import encloses

from budgetopt.solvers.expectation.enclosures import enclosures


def weights_of(enclosure):
    return [
        side[: enclosure.size] + 1j * side[enclosure.size :] for side in (enclosure.lower, enclosure.upper)
    ]


@pytest.mark.parametrize("enclosure", enclosures(), ids=lambda enclosure: enclosure.size)
def test_the_proof_goes_through(enclosure):
    assert encloses(*weights_of(enclosure), enclosure.rates())


@pytest.mark.parametrize("enclosure", enclosures(), ids=lambda enclosure: enclosure.size)
def test_no_sampled_cost_crosses(enclosure):
    rng = np.random.default_rng(0)
    costs = np.r_[0, 1, rng.uniform(0, 3, 1000), rng.normal(1, 0.01, 500), 10 ** rng.uniform(0, 14, 500)]
    lower, upper = enclosure.at(costs) * np.maximum(costs, 1)
    assert (lower <= 1).all()
    assert (upper >= 1).all()
    assert (upper - lower)[(abs(costs - 1) > 0.4) & (costs < 1e5)].max() < 1e-4


@pytest.mark.parametrize(("term", "change"), [(0, -1e-6), (5, -1e-6), (31, -1e-5), (50, 1e-5j)])
def test_the_proof_fails_for_a_sum_that_crosses(term, change):
    enclosure = enclosures()[0]
    lower, upper = weights_of(enclosure)
    upper[term] += change
    assert not encloses(lower, upper, enclosure.rates())
