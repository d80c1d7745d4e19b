"""Inputs on which a solver for independent keywords can go wrong, with their right values."""

import numpy as np
import pytest
import workloads
from brute_force import assert_encloses
from scipy import special, stats

import budgetopt as bo


def test_scipy_laws_with_nothing_to_win():
    model = bo.Independent([2, 5], [stats.poisson(4)] * 2)
    assert list(bo.optimize(model, 12, integer=True, method="exact").bids) == [1, 0]
    estimate = bo.evaluate(bo.Independent([1, 1], [stats.poisson(3)] * 2, values=[0, 1]), [1, 0], 2)
    assert_encloses(estimate, 0, spend=stats.poisson(3).sf([0, 1]).sum())


@pytest.mark.parametrize("eps", [1e-3, 1e-4])
def test_a_law_that_has_only_a_pmf_and_a_heavy_tail(eps):
    value = special.zeta(2.5, np.arange(1, 6)).sum() / special.zeta(2.5)
    assert_encloses(bo.evaluate(bo.Independent([1], [stats.zipf(2.5)]), [1], 5, eps=eps), value, eps)


def test_the_search_does_not_follow_a_heavy_tail_to_its_end(monkeypatch):
    asked, pmf = [], type(stats.zipf)._pmf
    monkeypatch.setattr(type(stats.zipf), "_pmf", lambda law, k, a: asked.append(k.size) or pmf(law, k, a))
    assert bo.optimize(bo.Independent([1], [stats.zipf(2.5)]), 3, eps=1e-3).bids == [1]
    assert 0 < sum(asked) < 1_000_000


def test_a_very_small_share_can_be_best():
    model = bo.Independent([10, 20], bo.Poisson([0.7, 10_000]))
    # The second keyword's cost is all but certain, so this is the value to three digits.
    shares, clicks = np.linspace(0, 1e-4, 201)[:, None], np.arange(20)
    days = (clicks + 1e4 * shares) / np.maximum(1, clicks + 2e4 * shares)
    assert bo.optimize(model, 10).value == pytest.approx(
        (days @ stats.poisson(0.7).pmf(clicks)).max(), rel=2e-3
    )


def slope_of(model, budget, step, **options):
    low, high = (bo.optimize(model, budget * times, **options).value for times in (1 - step, 1 + step))
    return (high - low) / (2 * step * budget)


@pytest.mark.parametrize("budget", [800, 3000])
def test_the_marginal_value_at_a_jump_in_price(budget):
    cpc = np.r_[np.full(1000, 0.2), np.random.default_rng(0).uniform(2, 3, 5000)]
    model = bo.Mixed(cpc, bo.Poisson(np.full(6000, 5.0)), bo.Discrete([0.5, 1.5], [0.5, 0.5]))
    slope = slope_of(model, budget, 0.02, method="prefix")
    assert bo.frontier(model, [budget]).marginal_value[0] == pytest.approx(slope, rel=0.02)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("share", [0.4, 1, 6])
def test_the_marginal_value_of_a_bursty_account(share, integer):
    cpc, mean, variance, levels, chances, budget = workloads.account(50)
    model = bo.Mixed(cpc, bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances))
    slope = slope_of(model, share * budget, 0.02, integer=integer)
    curve = bo.frontier(model, [share * budget], integer=integer)
    assert curve.marginal_value[0] == pytest.approx(slope, rel=0.03)


def test_many_small_keywords_replace_a_large_one_that_another_would():
    cpc = np.r_[np.full(4, 0.02), 0.080, 0.085, np.linspace(0.09, 0.1, 40)]
    mean = np.r_[np.full(4, 4.0), 15, 18, np.full(40, 0.2)]
    model = bo.Independent(cpc, bo.NegativeBinomial(mean, mean + mean**2 / 4))
    small_ones = bo.optimize(model, 1, integer=True, method="prefix", pause=[4, 5])
    assert small_ones.value > 1.01 * bo.optimize(model, 1, integer=True, method="prefix").value
    assert bo.optimize(model, 1, integer=True).value >= small_ones.value * (1 - 1e-4)
