"""Every method against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenario_cases import Days, days, made_up

import budgetopt as bo

ROUNDING = 1e-11


@given(days(), st.data())
def test_evaluate_is_exact(case, data):
    size = len(case.values)
    bid = st.sampled_from([0.0, 1.0]) | st.floats(1e-9, 1.0)
    bids = np.array(data.draw(st.lists(bid, min_size=size, max_size=size)))
    estimate = bo.evaluate(case.model(), bids, case.budget)
    assert estimate.lower == estimate.value == estimate.upper
    assert estimate.value == pytest.approx(case.value(bids), rel=ROUNDING, abs=0)
    spend = np.minimum(case.totals(bids)[1], case.budget) @ case.probabilities
    assert estimate.spend == pytest.approx(spend, rel=ROUNDING, abs=0)


@pytest.mark.parametrize("integer", [True, False])
@given(days())
def test_no_bids_beat_any_bound_and_exact_closes_the_gap(integer, case):
    plans = [case.plan(integer=integer, method=method) for method in ("prefix", "auto", "exact")]
    best = case.value(case.integer_bids() if integer else case.rivals(plans[-1].bids)).max()
    for plan in plans:
        assert (plan.bids == case.pinned(plan.bids.round() if integer else plan.bids.clip(0, 1))).all()
        assert plan.value == pytest.approx(case.value(plan.bids), rel=ROUNDING, abs=0)
        assert max(best, plans[-1].value) <= plan.upper_bound * (1 + ROUNDING)
    assert plans[0].value <= plans[1].value * (1 + ROUNDING)
    assert plans[1].value <= plans[2].value * (1 + ROUNDING)
    assert plans[2].status == "optimal"


@pytest.mark.parametrize("integer", [True, False])
@given(days(), st.integers(0, 99))
def test_prefix_is_the_best_prefix(integer, case, seed):
    # Ties leave the order open, so prices are made to differ.
    case.cpc = (case.cpc + 1e-7) * np.random.default_rng(seed).uniform(1, 2, len(case.values))
    won = case.values * (case.probabilities @ case.clicks)
    useful = np.flatnonzero((won > 0) & (case.pinned(0 * won + 0.5) == 0.5))
    order = useful[np.argsort((case.probabilities @ (case.clicks * case.cpc))[useful] / won[useful])]
    ends = np.linspace(0, len(order), (1 if integer else 500) * len(order) + 1)
    prefixes = np.zeros((len(ends), len(won)))
    prefixes[:, order] = (ends[:, None] - np.arange(len(order))).clip(0, 1)
    plan = case.plan(integer=integer, method="prefix")
    assert plan.value >= case.value(case.pinned(prefixes)).max() * (1 - 1e-9)
    assert (np.diff(plan.bids[order]) <= 0).all()
    assert np.count_nonzero(plan.bids % 1) <= 1


@pytest.mark.parametrize("method", ["prefix", "auto"])
@given(days(pins=False), st.booleans(), st.sampled_from([1e-6, 0.37, 100.0]), st.randoms())
def test_keyword_order_and_currency_change_nothing(method, case, integer, scale, random):
    order = random.sample(range(len(case.values)), len(case.values))
    options = {"integer": integer, "method": method}
    plan, shuffled = case.plan(**options), bo.optimize(case.model(order), case.budget, **options)
    scaled = bo.optimize(case.model(scale=scale), case.budget * scale, **options)
    assert shuffled.value == pytest.approx(plan.value, rel=ROUNDING, abs=0)
    assert scaled.value == pytest.approx(plan.value, rel=1e-9, abs=0)


@pytest.mark.parametrize("integer", [True, False])
def test_order_currency_sparsity_and_threads_change_nothing_where_the_gap_stays_open(integer):
    case = made_up(600, 40)
    order = np.random.default_rng(0).permutation(600)
    plan = case.plan(integer=integer, threads=1)
    assert plan.status == "feasible"
    assert case.plan(integer=integer, threads=2) == plan
    other = bo.optimize(case.model(order, 7.3), case.budget * 7.3, integer=integer)
    assert other.bids == pytest.approx(plan.bids[order], abs=1e-6)
    assert other.upper_bound == pytest.approx(plan.upper_bound, rel=1e-6)
    case.sparse = True
    assert case.plan(integer=integer).value == pytest.approx(plan.value, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_alone_finds_the_best_of_65_536_plans(seed, monkeypatch):
    """With no local search, a box that is closed wrongly loses the optimum."""
    from budgetopt.solvers.scenario.improve import Improver

    monkeypatch.setattr(Improver, "kick", lambda self: None)
    monkeypatch.setattr(Improver, "settle", lambda self, start: None)
    case = made_up(16, 12, seed)
    case.pins = {"keep": [0], "pause": [1]} if seed % 2 else {}
    plan = case.plan(integer=True, method="exact", eps=1e-10)
    assert plan.value == pytest.approx(case.value(case.integer_bids()).max(), rel=1e-10)
    assert plan.status == "optimal"


def test_exact_closes_on_all_outcomes_of_a_dozen_independent_keywords():
    rng = np.random.default_rng(0)
    support, chances = np.floor(rng.lognormal(0.7, 1, (12, 2))), rng.dirichlet([1, 1], 12)
    points = np.arange(12), np.array(list(itertools.product((0, 1), repeat=12)))
    case = Days(rng.lognormal(0, 0.5, 12), support[points], chances[points].prod(axis=1), np.ones(12), 12, {})
    plan = case.plan(method="exact")
    assert plan.status == "optimal"
    assert case.value(case.rivals(plan.bids)[::7]).max() <= plan.upper_bound


def test_kept_keywords_may_overspend_and_cheap_ones_then_dilute_them():
    model = bo.Scenario([10, 1, 20], [[5, 50, 1]], names=["brand", "cheap", "expensive"])
    plan = bo.optimize(model, 10, keep=["brand"])
    assert plan.bids.tolist() == [1, 1, 0]
    assert plan.value == pytest.approx(5.5)
    assert plan.status == "optimal"


@pytest.mark.parametrize("clicks", [np.zeros((2, 0)), np.zeros((2, 3))])
def test_nothing_to_win(clicks):
    plan = bo.optimize(bo.Scenario(np.ones(clicks.shape[1]), clicks), 5)
    assert (plan.value, plan.upper_bound, plan.spend, plan.status) == (0, 0, 0, "optimal")


@pytest.mark.parametrize("seed", range(60))
def test_the_ends_of_the_float_range_against_fractions(seed):
    rng = np.random.default_rng(seed)
    pool = [0, 5e-324, 1e-310, 1e-200, 1e-90, 1, 1, 2, 3, 1e40, 1e90]
    cpc, clicks, values, budget = (rng.choice(pool, shape) for shape in (3, (2, 3), 3, ()))
    exact = np.vectorize(Fraction, [object])

    def value(bids):
        won, cost = (exact(clicks) @ (exact(bids) * exact(each)) for each in (values, cpc))
        limit = Fraction(float(budget))
        return float(sum(x if y <= limit else x * limit / y for x, y in zip(won, cost, strict=True)) / 2)

    plan = bo.optimize(bo.Scenario(cpc, clicks, values=values), budget, integer=seed < 20, method="exact")
    assert plan.value == pytest.approx(value(plan.bids), rel=ROUNDING, abs=1e-320)
    rivals = itertools.product((0.0, 1.0) if seed < 20 else (0.0, 1e-100, 0.5, 1.0), repeat=3)
    assert max(map(value, rivals)) <= plan.upper_bound * (1 + ROUNDING) + 1e-320
