"""Every form in which SciPy offers a law gives what its frozen twin does."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import budgetopt as bo

needs_variables = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
STEPS = stats.rv_histogram(([1, 3], [0, 2, 4]))
LISTED = stats.rv_discrete(values=([0, 2, 7], [0.2, 0.5, 0.3]))


def newer(make, twin, name):
    return pytest.param(make, twin, id=name, marks=needs_variables)


@pytest.mark.parametrize(
    ("make", "twin"),
    [
        pytest.param(lambda: STEPS, STEPS(), id="histogram"),
        pytest.param(lambda: LISTED, LISTED(), id="values"),
        newer(lambda: stats.Binomial(n=9, p=0.3), stats.binom(9, 0.3), "binomial"),
        newer(lambda: stats.make_distribution(stats.logser)(p=0.7), stats.logser(0.7), "made discrete"),
        newer(lambda: 1.5 * stats.make_distribution(stats.gamma)(a=2), stats.gamma(2, scale=1.5), "made"),
        newer(
            lambda: stats.truncate(stats.Normal(mu=2, sigma=1), lb=0), stats.truncnorm(-2, np.inf, 2), "cut"
        ),
        newer(
            lambda: stats.Mixture([stats.Uniform(a=0, b=2), stats.Uniform(a=2, b=4)], weights=[0.25, 0.75]),
            STEPS(),
            "mixture",
        ),
    ],
)
def test_a_law_agrees_with_its_frozen_twin(make, twin):
    for build in (
        lambda law: bo.Proportional([1, 3], [1, 2], law),
        lambda law: bo.Independent([1, 3], [law] * 2),
    ):
        model, same = build(make()), build(twin)
        expected = bo.evaluate(same, [1, 0.5], 6, eps=1e-2).value
        assert bo.evaluate(model, [1, 0.5], 6, eps=1e-2).value == approx(expected, rel=1e-6)
        plans = [bo.optimize(one, 6, eps=1e-2, integer=True) for one in (model, same)]
        assert plans[0].value == approx(plans[1].value, rel=1e-6)
        days = bo.simulate(model, [1, 0.5], 6, 2000, rng=0)
        assert abs(days.value - expected) < 4 * days.value.standard_error + 0.01 * expected
        assert bo.simulate(model, [1, 0.5], 6, 2000, rng=0) == days


@needs_variables
def test_a_variable_is_pickled_and_checked():
    model = bo.Proportional([1], [1], stats.truncate(stats.Normal(mu=2, sigma=1), lb=0))
    assert bo.optimize(pickle.loads(pickle.dumps(model)), 2) == bo.optimize(model, 2)
    with pytest.raises(bo.InputError, match="no JSON form"):
        model.to_json()
    for law, message in (
        (stats.Normal(), "as low as"),
        (stats.Binomial(n=[3, 4], p=0.5), "single distribution"),
        (stats.Binomial(n=3, p=2), "does not allow"),
        (stats.Binomial, "must be a frozen"),
        (stats.expon, "must be a frozen"),
    ):
        with pytest.raises(bo.InputError, match=message):
            bo.Proportional([1], [1], law)


def test_the_usual_counts_get_our_own_engine_and_bound():
    mean = 30 / np.arange(1, 9)
    model = bo.Independent(np.linspace(1, 3, 8), [stats.nbinom(0.7, 0.7 / (0.7 + one)) for one in mean])
    own = bo.Independent(model.cpc, bo.NegativeBinomial(mean, mean + mean**2 / 0.7))
    assert isinstance(model.clicks, tuple)
    assert bo.optimize(model, 40, integer=True).gap < 0.02
    assert bo.evaluate(model, np.ones(8), 40).value == approx(bo.evaluate(own, np.ones(8), 40).value)


@pytest.mark.parametrize(
    "count",
    [
        stats.geom(0.3),
        stats.geom(0.3, loc=-1),
        stats.poisson(4, loc=0.5),
        stats.nbinom(2.5, p=0.4),
        stats.binom(2, 1e-9),
        stats.randint(3, 9),
        LISTED(loc=2),
    ],
)
def test_a_converted_count_has_the_value_of_its_own_sum(count):
    clicks = count.support()[0] + np.arange(400)
    value = count.pmf(clicks) @ np.minimum(clicks, 3.3 / 2)
    model = bo.Independent([2], [count])
    found = bo.evaluate(model, [1], 3.3, eps=1e-5)
    assert not isinstance(model._solved_as, tuple)
    assert found.lower * (1 - 1e-12) <= value <= found.upper * (1 + 1e-12)
