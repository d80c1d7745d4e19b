"""The quality of plans and the truth of their bounds."""

import itertools

import numpy as np
import pytest
import workloads
from brute_force import Case, poisson_on_cent_lattice, random_independent
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

import budgetopt as bo
from budgetopt.solvers.independent import exact


def test_integer_bids_are_nearly_always_within_half_a_percent_of_brute_force():
    rng, close = np.random.default_rng(0), 0
    for _ in range(200):
        case = random_independent(rng, rng.integers(2, 11))
        plan = bo.optimize(case.model(), case.budget, integer=True)
        close += case.score(plan.bids)[0] >= 0.995 * case.best()
    assert close >= 190


def small_mixed(seed):
    """Return a Mixed model of three keywords, and the same as a list of days."""
    rng = np.random.default_rng(seed)
    cpc, values, means = rng.lognormal(0, 1, 3), rng.lognormal(0, 0.5, 3), rng.uniform(0.2, 4, 3)
    levels, chances, shape = rng.uniform(0.1, 2, 3), rng.dirichlet(np.ones(3)), [1e7, 12][seed % 2]
    pmfs = stats.nbinom.pmf(np.arange(42), shape, (shape / (shape + np.outer(levels, means)))[..., None])
    days = (
        np.array(list(itertools.product(range(42), repeat=3))),
        np.einsum("l,la,lb,lc->abc", chances, *pmfs.swapaxes(0, 1)).ravel(),
    )
    case = Case("listed", cpc, values, [], (cpc @ means) * rng.choice([0.02, 0.3, 0.6, 1.2]))
    case.days = lambda: days
    clicks = bo.NegativeBinomial(means, means + means**2 / shape)
    return bo.Mixed(cpc, clicks, bo.Discrete(levels, chances), values=values), case


@pytest.mark.parametrize("seed", range(12))
def test_mixed_bounds_hold(seed):
    model, case = small_mixed(seed)
    keep = [int(np.argmax(model.cpc))] if seed % 3 == 0 else []
    plan = bo.optimize(model, case.budget, keep=keep)
    best = case.best((0, 0.15, 0.5, 1), keep=keep)
    assert best <= plan.upper_bound
    assert plan.value == approx(case.score(plan.bids)[0], rel=1e-4)
    assert plan.value >= 0.995 * best
    whole = bo.optimize(model, case.budget, keep=keep, integer=True, method="exact")
    assert whole.status == "optimal"
    assert whole.value == approx(case.best(keep=keep), rel=1e-4)
    assert whole.upper_bound >= case.best(keep=keep)


@pytest.mark.parametrize(("listed", "eps"), [(True, 1e-3), (False, 0.1)])
def test_exact_fractional_bids_close_the_gap(listed, eps, monkeypatch):
    if not listed:
        monkeypatch.setattr(exact, "MOST_DAYS", 0)
    model, case = small_mixed(1)
    plan = bo.optimize(model, case.budget, method="exact", eps=eps)
    assert (plan.status, plan.value) == ("optimal", approx(case.score(plan.bids)[0], rel=eps))
    best = -minimize(lambda bids: -case.score(bids)[0], plan.bids, bounds=[(0, 1)] * 3).fun
    assert max(best, case.best((0, 0.15, 0.5, 0.8, 1))) <= plan.upper_bound


def test_one_level_is_the_independent_model():
    cpc, clicks, budget = workloads.fixed(300)
    mixed = bo.optimize(bo.Mixed(cpc, bo.Poisson(clicks), bo.Discrete([2.0], [1.0])), budget)
    plain = bo.optimize(bo.Independent(cpc, bo.Poisson(2 * clicks)), budget)
    assert (mixed.value, mixed.upper_bound) == approx((plain.value, plain.upper_bound), rel=1e-4)


def test_with_many_clicks_the_mixed_bound_meets_the_proportional_optimum():
    cpc, clicks, budget = workloads.fixed(6000)
    level = bo.Discrete([0.3, 1.0, 2.5], [0.3, 0.5, 0.2])
    plan = bo.optimize(bo.Mixed(cpc, bo.Poisson(1e6 * clicks), level), 1e6 * budget, eps=1e-3)
    limit = bo.optimize(bo.Proportional(cpc, 1e6 * clicks, level), 1e6 * budget)
    assert limit.value <= plan.upper_bound <= limit.value * 1.001
    assert plan.status == "optimal"


@pytest.mark.parametrize(("count", "prices"), [(600, 30), (9000, 30), (12_000, 2)])
def test_no_pruned_prefix_is_better(count, prices):
    rng = np.random.default_rng(0)
    cents, means = np.sort(rng.integers(1, prices + 1, count)), rng.lognormal(-2, 1, count)
    budget = 0.4 * (cents @ means)
    plan = bo.optimize(bo.Independent(cents, bo.Poisson(means)), budget, method="prefix")
    taken = int(plan.bids.sum())
    assert plan.bids[:taken].all()
    for length in {taken, *np.clip(taken + np.array([-300, -40, -8, 8, 40, 300]), 1, count)}:
        value = poisson_on_cent_lattice(cents[:length], 1.0, means[:length], budget)[0]
        assert value <= plan.value * (1 + 1e-4)
        assert length != taken or value == approx(plan.value, rel=1e-4)


def test_a_bursty_giant_is_dropped_from_a_large_account():
    cpc, clicks, budget = workloads.fixed(5000)
    variance = clicks.copy()
    cpc[0], clicks[0], variance[0] = 0.9 * np.median(cpc), 1500, 2e7
    model = bo.Independent(cpc, bo.NegativeBinomial(clicks, variance))
    without = bo.optimize(model, budget, method="prefix", pause=[0])
    assert bo.optimize(model, budget).value >= 0.999 * without.value


@pytest.mark.parametrize("limit", [0, 0.2])
def test_a_time_limit_returns_the_best_plan_so_far(limit):
    cpc, clicks, budget = workloads.fixed(200)
    model = bo.Independent(cpc, bo.Poisson(clicks))
    plan = bo.optimize(model, budget, method="exact", time_limit=limit)
    assert plan.status == "time_limit"
    assert plan.value == approx(bo.evaluate(model, plan.bids, budget).value, rel=1e-4)
    assert plan.value >= 0.98 * bo.optimize(model, budget).value
    assert plan.upper_bound >= bo.optimize(model, budget).value


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_where_it_is_tight(seed):
    """Steady keywords make the bound nearly exact, so an error in it would show."""
    rng = np.random.default_rng(seed)
    cpc, means = rng.lognormal(0, rng.choice([0.05, 0.8]), 6), rng.uniform(10, 30, 6)
    rows = [
        (mean * rng.uniform(1 - spread, 1 + spread, 3), rng.dirichlet([2] * 3))
        for mean, spread in zip(means, rng.choice([0.1, 0.6], 6), strict=True)
    ]
    case = Case("independent", cpc, rng.uniform(0.8, 1.2, 6), rows, rng.uniform(0.3, 0.9) * (cpc @ means))
    keep = [0] if seed % 4 == 0 else []
    plan = bo.optimize(case.model(), case.budget, keep=keep, method="prefix")
    limits = [(1, 1) if i in keep else (0, 1) for i in range(6)]
    best = max(
        -minimize(lambda bids: -case.score(bids)[0], start, bounds=limits).fun
        for start in (plan.bids, np.ones(6))
    )
    assert best <= plan.upper_bound * (1 + 1e-11)


def test_the_bound_counts_unspent_money():
    cpc, clicks, budget = workloads.fixed(1000)
    plan = bo.optimize(bo.Independent(cpc, bo.Poisson(clicks)), budget)
    on_averages = bo.optimize(bo.Fixed(cpc, clicks), budget).value
    assert plan.upper_bound < (on_averages + plan.value) / 2


@pytest.mark.parametrize("burst", [0, 0.5])
def test_at_one_price_the_bound_meets_the_plan_that_takes_everything(burst):
    means = np.random.default_rng(0).uniform(1, 5, 40)
    model = bo.Independent(np.full(40, 2.0), bo.NegativeBinomial(means, means * (1 + burst)))
    clicks = stats.nbinom(means.sum() / burst, 1 / (1 + burst)) if burst else stats.poisson(means.sum())
    best = clicks.expect(lambda count: np.minimum(count, 110))
    assert best <= bo.optimize(model, 220).upper_bound * (1 + 1e-9) <= best * 1.0002
