"""Cases that can be worked by hand, each of which a plausible method gets wrong."""

import numpy as np
import pytest
from brute_force import assert_encloses
from pytest import approx

import budgetopt as bo

STEADY, BURSTY = ([1], [1]), ([0, 1], [0.5, 0.5])


def three_keywords(second, third, last_price=1.0):
    return bo.Independent([0, 1, last_price], bo.Discrete(*zip(STEADY, second, third, strict=True)))


def test_the_optimum_is_no_prefix():
    model = three_keywords(BURSTY, STEADY)
    assert bo.evaluate(model, [1, 0, 1], 1).value == 2
    assert bo.evaluate(model, [1, 1, 1], 1).value == 1.75
    assert bo.optimize(model, 1, method="prefix").value == 1.75


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("tie", [(BURSTY, STEADY), (STEADY, BURSTY)])
def test_the_steady_keyword_wins_a_tie_in_either_order(tie, integer):
    plan = bo.optimize(three_keywords(*tie), 1, integer=integer)
    assert (plan.value, plan.status) == (2, "optimal")


def test_the_steady_keyword_wins_at_a_higher_price():
    plan = bo.optimize(three_keywords(BURSTY, STEADY, 1.01), 1)
    assert plan.bids == approx([1, 0, 1 / 1.01], abs=0.005)


@pytest.mark.parametrize("method", ["auto", "buckets", "fourier"])
def test_a_part_bid_pays_a_part_of_the_cost(method):
    model = bo.Independent([1], bo.Discrete([[4]], [[1]]))
    assert_encloses(bo.evaluate(model, [0.5], 2, method=method), 2)


def test_the_integer_optimum_overspends():
    plan = bo.optimize(bo.Fixed([1, 2, 2.1], [9, 50, 1]), 10, integer=True)
    assert (plan.bids.tolist(), plan.value) == ([1, 0, 1], approx(1000 / 111))


def test_averages_mislead():
    model = bo.Proportional([1, 9], [0.5, 0.5], bo.Discrete([0, 1000], [0.99, 0.01]))
    assert bo.optimize(model, 50).value == approx(0.5)
    assert bo.evaluate(model, [1, 1], 50).value == approx(0.1)


def test_several_local_maxima():
    model = bo.Proportional([1, 3, 8, 10], [0.25] * 4, bo.Discrete([8, 400], [0.9, 0.1]))
    values = [bo.evaluate(model, bids, 50).value for bids in np.tri(4)]
    assert values == approx([6.8, 6.1, 6.65, 8.10909])
    assert bo.optimize(model, 50).bids.tolist() == [1, 1, 1, 1]


def test_a_worthless_keyword_still_costs():
    assert bo.evaluate(bo.Fixed([1, 1], [10, 10], values=[1, 0]), [1, 1], 10).value == 5


@pytest.mark.parametrize(("method", "eps"), [("auto", 1e-4), ("buckets", 1e-10), ("fourier", 1e-4)])
def test_poisson(method, eps):
    model = bo.Independent([0.30, 0.75, 1.20], bo.Poisson([2, 1.5, 0.7]))
    assert_encloses(bo.evaluate(model, [1, 1, 1], 2.5, method=method, eps=eps), 3.31917210057118, eps)
