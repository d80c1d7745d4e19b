"""The bound's kernel on its own, and how tight it gets."""

import numpy as np
import pytest
import workloads
from budgetopt._core.scenario_bound import Relaxation
from hypothesis import assume, given
from hypothesis import strategies as st
from scenario_cases import days, made_up
from scipy import sparse
from scipy.optimize import linprog

import budgetopt as bo
from budgetopt.solvers.scenario.columns import lay_out
from budgetopt.solvers.scenario.shares import _cost_limits
from budgetopt.solvers.scenario.totals import Entries


def relaxation_of(case):
    size = len(case.values)
    entries = Entries(case.model(), case.budget)
    return Relaxation(lay_out(entries, np.arange(size), np.zeros(size), np.ones(size), lambda: None))


@given(days(pins=False), st.integers(0, 10**6), st.integers(0, 20))
def test_any_multipliers_bound_any_box(case, seed, steps):
    rng, size, scenarios = np.random.default_rng(seed), len(case.values), len(case.clicks)
    lower, upper = np.sort(rng.uniform(-0.5, 1.5, (2, size + scenarios)).clip(0, 1), axis=0)
    loose = size + np.flatnonzero(rng.random(scenarios) < 0.7)
    lower[loose], upper[loose] = 0.0, 1.0
    positions = rng.uniform(-0.5, 1.5, (500, size)).clip(0, 1)
    bids = lower[:size] * (1 - positions) + upper[:size] * positions
    cost = case.totals(bids)[1]
    shares = np.divide(case.budget, cost, out=np.ones_like(cost), where=cost > case.budget)
    inside = ((lower[size:] <= shares) & (shares <= upper[size:])).all(axis=1)
    values, points = case.value(bids[inside]), np.hstack([bids, shares])[inside]

    relaxation = relaxation_of(case)
    if not relaxation.enter(lower, upper) or (
        relaxation.limit_bids(False) and not relaxation.enter(lower, upper)
    ):
        assert not inside.any()
        return
    assert (points <= upper * (1 + 1e-14)).all()
    rates = rng.choice([0.0, 1.0, 1.0, 1.0, np.inf, np.nan, -1.0], scenarios) * rng.lognormal(0, 2, scenarios)
    relaxation.start(rng.random(size + scenarios), rates)
    bound = relaxation.tighten(1, steps, 0.0, 1.0)
    places = np.divide(points - lower, upper - lower, out=np.zeros_like(points), where=upper > lower)
    slopes = relaxation.slopes * (upper > lower)
    drops = np.where(slopes > 0, 1 - places, -places) @ slopes
    assert (values <= bound * (1 + 1e-12) - drops).all()
    assert (values <= relaxation.foresight(1 + steps, 0.0)).all()


def test_the_prefix_bound_is_the_mean_of_each_scenarios_own_optimum():
    case = made_up(80, 10)
    case.cpc = case.cpc * np.random.default_rng(1).lognormal(0, 0.5, case.clicks.shape)
    optima = [
        -linprog(-clicks, [clicks * cpc], [case.budget], bounds=(0, 1)).fun
        for clicks, cpc in zip(case.clicks, case.cpc, strict=True)
    ]
    assert case.plan(method="prefix").upper_bound == pytest.approx(np.mean(optima), rel=1e-9)


def test_the_steps_converge_to_the_linear_relaxation():
    case = made_up(20, 8)
    size, cost = 28, case.clicks * case.cpc
    day, keyword = np.indices(cost.shape).reshape(2, -1)
    floor = np.minimum(1, case.budget / cost.sum(axis=1))
    variables, low = np.eye(size + cost.size), floor[day]
    bid, share, product = variables[keyword], variables[20 + day], variables[size:]
    spend = (day == np.arange(8)[:, None]) * cost.ravel() @ product
    low_bid = low[:, None] * bid
    best = -linprog(
        -case.clicks.ravel() @ product / 8,
        np.vstack(
            [product - bid, product - share - low_bid, bid + share - product, low_bid - product, spend]
        ),
        np.concatenate([0 * low, -low, 1 + 0 * low, 0 * low, np.full(8, case.budget)]),
        bounds=[(0, 1)] * 20 + [(least, 1) for least in floor] + [(0, 1)] * cost.size,
    ).fun

    relaxation = relaxation_of(case)
    relaxation.enter(np.zeros(size), np.ones(size))
    relaxation.start(np.full(size, 0.5), np.zeros(8))
    relaxation.tighten(500, 8, 0.0, np.inf)
    assert best * (1 - 1e-9) <= relaxation.lowest <= best * (1 + 1e-4)


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("size", [(200, 30), (2_000, 90)])
def test_auto_leaves_under_five_percent_where_foresight_leaves_over_ten(size, integer):
    case = made_up(*size)
    assert case.plan(integer=integer).gap < 0.05 < 0.1 < case.plan(integer=integer, method="prefix").gap


def test_auto_proves_the_optimum_that_highs_finds():
    plan = made_up(60, 20).plan(integer=True)
    assert plan.value == pytest.approx(97.85213, abs=1e-5)
    assert plan.status == "optimal"


@pytest.mark.parametrize("integer", [True, False])
def test_one_scenario_is_the_fixed_model(integer):
    case = made_up(40, 1)
    fixed = bo.optimize(bo.Fixed(case.cpc, case.clicks[0]), case.budget, integer=integer, eps=1e-8)
    assert case.plan(integer=integer, method="exact", eps=1e-8).value == pytest.approx(fixed.value, rel=1e-8)


@given(days(pins=False), st.integers(0, 20), st.floats(0.01, 1))
def test_plans_near_the_bound_keep_to_the_cost_limits(case, steps, part):
    rng, size, scenarios = np.random.default_rng(steps), len(case.values), len(case.clicks)
    relaxation, box = relaxation_of(case), (np.zeros(size + scenarios), np.ones(size + scenarios))
    relaxation.enter(*box)
    relaxation.start(rng.random(size + scenarios), rng.lognormal(0, 1, scenarios))
    bound, bids = relaxation.tighten(1, steps, 0.0, 1.0), rng.uniform(-1, 2, (500, size)).clip(0, 1)
    values = case.value(bids)
    floor = part * values.max()
    assume(case.budget > 0 and floor < bound)
    least, most, _ = _cost_limits(relaxation, size, bound - floor, None)
    cost = case.totals(bids[values >= floor])[1]
    assert ((least <= cost) & (cost <= most)).all()


@pytest.mark.parametrize("seed", range(30))
def test_limited_shares_alone_bound_every_plan(seed, monkeypatch):
    """Without the search and the branching the plan is poor, so better ones must survive the limits."""
    monkeypatch.setattr("budgetopt.solvers.scenario.stages.Tree.close", lambda *_: None)
    monkeypatch.setattr("budgetopt.solvers.scenario.stages.Improver.settle", lambda *_: None)
    monkeypatch.setattr("budgetopt.solvers.scenario.stages.Improver.kick", lambda *_: None)
    rng = np.random.default_rng(seed)
    cpc, clicks = rng.lognormal(0, 0.7, 12) * (rng.random(12) > 0.1), rng.negative_binomial(0.7, 0.1, (6, 12))
    budget, bids = 0.3 * clicks.mean(axis=0) @ cpc, (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    values = (bids @ clicks.T / np.maximum(1, bids * cpc @ clicks.T / budget)).mean(axis=1)
    model = bo.Scenario(cpc, sparse.csr_array(clicks) if seed % 2 else clicks)
    assert bo.optimize(model, budget, integer=True, keep=[0]).upper_bound >= values[bids[:, 0] == 1].max()


def test_limited_shares_narrow_the_gap_of_a_large_model():
    cpc, clicks, budget = workloads.scenario(2000, 90)
    assert bo.optimize(bo.Scenario(cpc, clicks), budget, integer=True).gap < 0.01
