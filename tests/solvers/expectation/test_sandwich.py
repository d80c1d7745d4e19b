"""The stored sums of exponentials enclose min(1, 1 / y) on the whole half-line."""

import numpy as np
import pytest
from make_sandwiches import encloses

from budgetopt.solvers.expectation.sandwich import sandwiches


def weights_of(sandwich):
    return [side[: sandwich.size] + 1j * side[sandwich.size :] for side in (sandwich.lower, sandwich.upper)]


@pytest.mark.parametrize("sandwich", sandwiches(), ids=lambda sandwich: sandwich.size)
def test_the_proof_goes_through(sandwich):
    assert encloses(*weights_of(sandwich), sandwich.rates())


@pytest.mark.parametrize("sandwich", sandwiches(), ids=lambda sandwich: sandwich.size)
def test_no_sampled_cost_crosses(sandwich):
    rng = np.random.default_rng(0)
    costs = np.r_[0, 1, rng.uniform(0, 3, 1000), rng.normal(1, 0.01, 500), 10 ** rng.uniform(0, 14, 500)]
    lower, upper = sandwich.at(costs) * np.maximum(costs, 1)
    assert (lower <= 1).all()
    assert (upper >= 1).all()
    assert (upper - lower)[(abs(costs - 1) > 0.4) & (costs < 1e5)].max() < 1e-4


@pytest.mark.parametrize(("term", "change"), [(0, -1e-6), (5, -1e-6), (31, -1e-5), (50, 1e-5j)])
def test_the_proof_fails_for_a_sum_that_crosses(term, change):
    sandwich = sandwiches()[0]
    lower, upper = weights_of(sandwich)
    upper[term] += change
    assert not encloses(lower, upper, sandwich.rates())
