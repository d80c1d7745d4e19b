"""Lists of SciPy laws, against closed forms and quadrature."""

import itertools

import numpy as np
import pytest
from brute_force import assert_encloses, on_cent_lattice
from scipy import integrate, stats

import budgetopt as bo

ENGINES = ["buckets", "fourier"]


@pytest.mark.parametrize(("method", "budget"), [("buckets", 0.05), *itertools.product(ENGINES, [9.0, 1e3])])
def test_gamma_laws_add_up_to_a_gamma_law(budget, method):
    # Each keyword's cost has the scale 1, so the shares of the total cost do not depend on it.
    shapes, cpc = np.array([0.7, 2.0, 5.0]), np.array([0.5, 1.0, 4.0])
    total = shapes.sum()
    spend = total * stats.gamma.cdf(budget, total + 1) + budget * stats.gamma.sf(budget, total)
    model = bo.Independent(
        cpc, [stats.gamma(shape, scale=1 / price) for shape, price in zip(shapes, cpc, strict=True)]
    )
    estimate = bo.evaluate(model, np.ones(3), budget, method=method, eps=1e-3)
    assert_encloses(estimate, spend * (shapes / cpc).sum() / total, 1e-3, spend)


@pytest.mark.parametrize("method", ENGINES)
def test_discrete_laws(method):
    laws = [stats.poisson(3), stats.geom(0.4), stats.binom(9, 0.3), stats.nbinom(2, 0.5), stats.poisson(0)]
    cents, values = [3, 0, 5, 2, 1], [1, 2, 0.5, 1, 1]
    value, spend = on_cent_lattice(cents, values, [law.pmf(np.arange(90)) for law in laws], 25, 800)
    estimate = bo.evaluate(bo.Independent(cents, laws, values=values), np.ones(5), 25, method=method)
    assert_encloses(estimate, value, spend=spend)


@pytest.mark.parametrize(
    ("law", "method"),
    [
        (stats.lognorm(0.8), "buckets"),
        (stats.lognorm(0.8), "fourier"),
        (stats.lomax(1.3), "auto"),
        (stats.uniform(1, 3), "auto"),
    ],
)
def test_one_continuous_law_beside_a_coin(law, method):
    def day(clicks):
        return (
            sum((clicks + heads) / max(1, (2 * clicks + heads) / 4) for heads in (0, 1)) / 2 * law.pdf(clicks)
        )

    value = sum(integrate.quad(day, *ends)[0] for ends in [(0, 1), (1, 1.5), (1.5, 2), (2, 4), (4, np.inf)])
    model = bo.Independent([2, 1], [law, stats.bernoulli(0.5)])
    assert_encloses(bo.evaluate(model, [1, 1], 4, method=method), value)


def test_optimize_agrees_with_the_closed_form_law():
    cpc, means = [0.5, 1.0, 1.1, 3.0], [2.0, 1.0, 4.0, 2.0]
    listed = bo.optimize(bo.Independent(cpc, [stats.poisson(mean) for mean in means]), 4, integer=True)
    plan = bo.optimize(bo.Independent(cpc, bo.Poisson(means)), 4, integer=True)
    assert listed.bids.tolist() == plan.bids.tolist()
    assert listed.value == pytest.approx(plan.value, rel=1e-4)
