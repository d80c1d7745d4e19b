"""Both engines against exact sums, each other, and the inputs that are hardest for them."""

import itertools
from unittest import mock

import numpy as np
import pytest
import workloads
from brute_force import (
    assert_encloses,
    bids_for,
    cases,
    on_cent_lattice,
    poisson_on_cent_lattice,
    random_independent,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import budgetopt as bo
from budgetopt.solvers.expectation import buckets, fourier

ENGINES = ["buckets", "fourier"]


@pytest.fixture(autouse=True, scope="module")
def always_round():
    """Small cases would otherwise be listed exactly, and say nothing about the table."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(buckets, "MOST_UNROUNDED", 0)
        yield


def evaluate_or_coarser(model, bids, budget, method, eps):
    """Return an estimate and its eps. Only Fourier may refuse, and the eps that it names must work."""
    # Forced on what it is worst at, Fourier would work for many seconds before it refuses.
    with mock.patch.object(fourier, "MOST_TERMS", 3e5):
        try:
            return bo.evaluate(model, bids, budget, method=method, eps=eps), eps
        except bo.PrecisionError as error:
            if method != "fourier":
                raise
            eps = error.reachable
        return (bo.evaluate(model, bids, budget, method=method, eps=eps), eps) if eps <= 1 else (None, eps)


@pytest.mark.parametrize("method", ENGINES)
@given(case=cases(("independent",)), eps=st.sampled_from([0.3, 1e-2, 1e-3]), data=st.data())
def test_the_interval_holds_the_true_value(method, case, eps, data):
    bids = data.draw(bids_for(case))
    value, spend = case.score(bids)
    estimate, eps = evaluate_or_coarser(case.model(), bids, case.budget, method, eps)
    if estimate:
        assert_encloses(estimate, value, eps, spend)
        assert estimate.method == method


@pytest.mark.parametrize("method", ENGINES)
@pytest.mark.parametrize("seed", range(6))
def test_ragged_laws(method, seed):
    case = random_independent(np.random.default_rng(seed), 10, points=4)
    value, spend = case.score(np.ones(10))
    assert_encloses(bo.evaluate(case.model(), np.ones(10), case.budget, method=method), value, spend=spend)


PLAIN, ONE_PRICE, RARE_CLICKS = (3000, 0.7, 60), (3000, 3.0, 1), (100_000, 0.001, 200)


@pytest.mark.parametrize(
    ("account", "share", "method"),
    [
        *itertools.product([PLAIN, ONE_PRICE], [1e-6, 0.5, 1.0, 1.1, 1e6], ENGINES),
        *itertools.product([RARE_CLICKS], [1e-6, 0.5, 1.0, 1e6], ["auto"]),
        (RARE_CLICKS, 1.0, "buckets"),
    ],
)
def test_poisson_against_the_cent_lattice(account, share, method):
    count, mean, most_cents = account
    rng = np.random.default_rng(1)
    cents, values = rng.integers(1, most_cents + 1, count), rng.random(count)
    means = mean * rng.lognormal(-0.5, 1, count)
    budget = round(share * (cents @ means), 0 if share > 0.1 else 12)
    value, spend = poisson_on_cent_lattice(cents, values, means, budget)
    model = bo.Independent(cents / 100, bo.Poisson(means), values=values)
    assert_encloses(bo.evaluate(model, np.ones(count), budget / 100, method=method), value, spend=spend / 100)


@pytest.mark.parametrize(("method", "budget"), [("buckets", 3), *itertools.product(ENGINES, [400, 900])])
@pytest.mark.parametrize("eps", [1e-2, 3e-5])
def test_mixed_negative_binomial_against_the_cent_lattice(budget, eps, method):
    rng = np.random.default_rng(2)
    cents, values = rng.integers(0, 20, 40), rng.random(40)
    means, shapes = rng.lognormal(0, 0.7, 40), rng.lognormal(1, 0.7, 40)
    levels, chances = [0.0, 0.6, 1.7], [0.1, 0.6, 0.3]
    truth = 0
    for level, chance in zip(levels, chances, strict=True):
        pmfs = stats.nbinom.pmf(np.arange(300), shapes[:, None], (shapes / (shapes + level * means))[:, None])
        truth += chance * np.array(on_cent_lattice(cents, values, pmfs, budget, 6000))
    clicks = bo.NegativeBinomial(means, means + means**2 / shapes)
    model = bo.Mixed(cents, clicks, bo.Discrete(levels, chances), values=values)
    assert_encloses(bo.evaluate(model, np.ones(40), budget, method=method, eps=eps), truth[0], eps, truth[1])


@pytest.mark.parametrize("method", ENGINES)
def test_long_rows(method):
    pmfs = [stats.binom.pmf(np.arange(3000), 2999, 0.4), np.full(700, 1 / 700), [0.5, 0.5]]
    model = bo.Independent([1, 3, 40], bo.Discrete([np.arange(len(pmf)) for pmf in pmfs], pmfs))
    value, spend = on_cent_lattice([1, 3, 40], np.ones(3), pmfs, 2222, 6000)
    assert_encloses(bo.evaluate(model, np.ones(3), 2222, method=method), value, spend=spend)


@pytest.mark.parametrize(("count", "eps"), [(100, 1e-5), (1000, 2e-6), (10_000, 1e-4)])
def test_the_engines_agree(count, eps):
    cpc, support, probabilities, budget = workloads.independent(count)
    bids = workloads.plan_on_averages(cpc, (support * probabilities).sum(axis=1), budget)
    model = bo.Independent(cpc, bo.Discrete(support, probabilities))
    first, second = (bo.evaluate(model, bids, budget, method=method, eps=eps) for method in ENGINES)
    assert max(first.lower, second.lower) <= min(first.upper, second.upper)
    assert first.spend == pytest.approx(second.spend, rel=eps)


def coins_and(odd_clicks, odd_chances, odd_price, budget, count=2000):
    """Return a model of many fair coins at a price of 1 and one odd keyword, with its exact value."""
    clicks = bo.Discrete([[0, 1]] * count + [odd_clicks], [[0.5, 0.5]] * count + [odd_chances])
    heads, odd = np.arange(count + 1)[:, None], np.array(odd_clicks)
    days = (heads + odd) / np.maximum(1, (heads + odd_price * odd) / budget)
    value = stats.binom.pmf(heads[:, 0], count, 0.5) @ days @ odd_chances
    return bo.Independent([1] * count + [odd_price], clicks), value


@pytest.mark.parametrize("method", ["auto", *ENGINES])
@pytest.mark.parametrize(
    ("clicks", "chances", "price", "budget"),
    [
        ([0], [1.0], 1, 1000),
        ([0, 1e5, 3e5], [0.3, 0.4, 0.3], 0.5, 5e4),
        ([1, 1e6], [1 - 1e-6, 1e-6], 2, 1000),
        ([1e3, 1e9], [1 - 1e-6, 1e-6], 0.01, 1000),
        ([0, 1], [0.5, 0.5], 1e12, 1000),
    ],
    ids=["one price", "a giant", "a rare flood", "a flood that matters", "a vast price"],
)
def test_hard_inputs_keep_the_promise(clicks, chances, price, budget, method):
    model, value = coins_and(clicks, chances, price, budget)
    estimate, eps = evaluate_or_coarser(model, np.ones(len(model)), budget, method, 1e-4)
    if estimate:
        assert_encloses(estimate, value, eps)


@pytest.mark.parametrize("budget", [1e-7, 1.0, 1e5])
def test_prices_across_twelve_orders_of_magnitude(budget):
    case = random_independent(np.random.default_rng(3), 13, points=2)
    case.cpc, case.budget = 10.0 ** np.arange(-6, 7), budget
    assert_encloses(bo.evaluate(case.model(), np.ones(13), budget), case.score(np.ones(13))[0])


def test_an_eps_out_of_reach_names_one_that_works():
    model, value = coins_and([0], [1.0], 1, 1000)
    with pytest.raises(bo.PrecisionError, match="can be reached") as caught:
        bo.evaluate(model, np.ones(len(model)), 1000, eps=1e-12)
    eps = caught.value.reachable
    assert_encloses(bo.evaluate(model, np.ones(len(model)), 1000, eps=eps), value, eps)


@pytest.mark.parametrize(
    "clicks",
    [bo.Poisson([2, 3]), bo.NegativeBinomial([2, 3], [2, 6]), [stats.poisson(2), stats.geom(0.5, loc=-1)]],
)
def test_with_no_budget_free_clicks_count_until_a_paid_one_comes(clicks):
    idle = {bo.Poisson: np.exp(-3), bo.NegativeBinomial: 0.5**3, list: 0.5}[type(clicks)]
    assert_encloses(bo.evaluate(bo.Independent([0, 1], clicks), [1, 1], 0), 2 * idle, spend=0)


def test_the_thread_count_changes_no_bit():
    cpc, support, probabilities, budget = workloads.independent(40_000)
    mean = (support * probabilities).sum(axis=1)
    for clicks in (bo.Discrete(support, probabilities), bo.NegativeBinomial(mean, 2 * mean)):
        model = bo.Independent(cpc, clicks)
        assert bo.optimize(model, budget, threads=1) == bo.optimize(model, budget, threads=2)
