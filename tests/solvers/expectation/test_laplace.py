"""The Laplace engine against exact convolutions in cents and closed forms."""

import numpy as np
import pytest
import workloads
from brute_force import assert_encloses
from cents import Account, bursty
from scipy import stats

import budgetopt as bo
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.expectation.work import WorkLimit


@pytest.mark.parametrize("seed", range(24))
def test_the_interval_holds_the_value_of_fractional_bids(seed):
    account = bursty(seed, 8)
    bids = np.random.default_rng(seed).choice([0, 0.5, 1, 1], 8)
    (value,), (spend,) = account.score(bids)
    for eps in (1e-2, 1e-4):
        assert_encloses(bo.evaluate(account.model(), bids, account.budget, eps=eps), value, eps, spend)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("at_an_atom", [False, True])
def test_every_prefix_is_enclosed(seed, at_an_atom):
    account = bursty(seed, 8)
    if at_an_atom:
        account.budget = float(account.cents.max())
    laws, keywords = Clicks(account.model()), np.arange(8)
    engine = laws.laplace(keywords, *laws.rates(keywords, 1.0, account.budget), 6, 1e-4)
    scores = engine.score(WorkLimit(1), forced=True)
    values, _ = account.score(np.tri(8)[1:])
    assert (scores.lower <= values * (1 + 1e-11)).all()
    assert (values <= scores.upper * (1 + 1e-11)).all()
    assert values[scores.lower.argmax()] * (1 + 1e-4) >= values.max()


@pytest.mark.parametrize("shape", [0.02, 0.5])
@pytest.mark.parametrize("clicks", [0.01, 1, 2, 7.3, 500])
def test_any_tail_at_one_price(shape, clicks):
    """At one price the value is E[min(N, what the budget buys)], and like keywords add up to one law."""
    model = bo.Independent(np.full(5, 2.0), bo.NegativeBinomial([20] * 5, [20 + 400 / shape] * 5))
    law, whole = stats.nbinom(5 * shape, shape / (shape + 20)), np.arange(np.ceil(clicks))
    value = law.sf(whole) @ np.minimum(clicks - whole, 1)
    estimate = bo.evaluate(model, np.ones(5), 2 * clicks)
    assert_encloses(estimate, value, spend=2 * value)
    assert estimate.method == "laplace"


def test_an_account_shaped_like_a_real_one():
    cpc, mean, variance, levels, chances, budget = workloads.account(50)
    # Quarters keep the exact convolution short.
    quarters, shapes = np.ceil(4 * cpc).astype(int), mean**2 / (variance - mean)
    account = Account(quarters, np.ones(50), mean / 8, shapes, levels, chances, budget / 2)
    bids = workloads.plan_on_averages(cpc, mean, budget).round()
    (value,), (spend,) = account.score(bids)
    assert_encloses(bo.evaluate(account.model(), bids, account.budget, method="laplace"), value, spend=spend)


def test_it_names_the_laws_that_it_takes():
    with pytest.raises(bo.InputError, match="only Poisson and NegativeBinomial"):
        bo.evaluate(bo.Independent([1], bo.Discrete([[1]], [[1]])), [1], 1, method="laplace")


def test_the_spend_counts_the_days_at_the_budget_too():
    clicks = stats.poisson(3).sf([0, 1]).sum()
    assert_encloses(bo.evaluate(bo.Independent([2], bo.Poisson([3])), [1], 4), clicks, spend=2 * clicks)


def test_a_large_bursty_account_is_scored_without_listing_its_outcomes(monkeypatch):
    cpc, mean, variance, *_, budget = workloads.account(50_000)
    model = bo.Independent(cpc, bo.NegativeBinomial(mean, variance))
    monkeypatch.delattr("budgetopt.solvers.expectation.terms.Counts.table")
    assert bo.evaluate(model, cpc < 1.8, budget).method in ("laplace", "fourier")
