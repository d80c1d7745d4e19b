import math

import numpy as np
import pytest
import workloads
from pytest import approx
from scipy import sparse

import budgetopt as bo

SMALL = bo.Fixed([1, 2, 4], [10, 10, 10])


def test_a_fixed_curve_by_hand():
    curve = bo.frontier(SMALL, [100, 0, 10, 20, 20])
    assert curve.value.tolist() == curve.upper_bound.tolist() == [30, 0, 10, 15, 15]
    assert curve.spend.tolist() == [70, 0, 10, 20, 20]
    assert curve.marginal_value.tolist() == [0, 1, 0.5, 0.5, 0.5]
    assert curve.to_polars()["budget"].to_list() == [100, 0, 10, 20, 20]
    assert len(bo.frontier(SMALL, []).value) == 0


def models(count):
    cpc, clicks, budget = workloads.fixed(count)
    level = bo.Discrete([0.6, 1.0, 1.5], [0.3, 0.4, 0.3])
    return budget, {
        "fixed": bo.Fixed(cpc, clicks),
        "proportional": bo.Proportional(cpc, clicks, level),
        "independent": bo.Independent(cpc, bo.Poisson(clicks)),
        "mixed": bo.Mixed(cpc, bo.Poisson(clicks), level),
    }


@pytest.mark.parametrize("options", [{}, {"integer": True, "pause": [1]}, {"keep": [0]}], ids=str)
@pytest.mark.parametrize("count", [8, 5000])
@pytest.mark.parametrize("kind", ["fixed", "proportional", "independent", "mixed"])
def test_the_curve_agrees_with_single_solves(kind, count, options):
    budget, model = models(count)
    budgets = budget * np.array([0, 1, 3.3, 9])
    curve = bo.frontier(model[kind], budgets, **options)
    plans = [bo.optimize(model[kind], budget, **options) for budget in budgets]
    skips_search = count > 8 and kind in ("independent", "mixed")
    assert curve.value == approx([plan.value for plan in plans], rel=1e-3 if skips_search else 1e-4)
    assert curve.spend == approx([plan.spend for plan in plans], rel=1e-2)
    assert (curve.upper_bound >= np.array([plan.value for plan in plans]) * (1 - 1e-4)).all()


@pytest.mark.parametrize("kind", ["fixed", "proportional", "independent", "mixed"])
def test_the_marginal_value_is_the_curves_slope(kind):
    budget, model = models(20_000)
    curve = bo.frontier(model[kind], budget * np.array([0.98, 1, 1.02]))
    assert curve.marginal_value[1] == approx((curve.value[2] - curve.value[0]) / (0.04 * budget), rel=0.02)


def test_the_smallest_budget_for_a_value():
    answer = bo.budget_for_value(SMALL, 15)
    assert 20 <= answer.budget * (1 + 1e-9) <= 20 * (1 + 2e-4)
    assert answer.plan.value == approx(15, rel=1e-4)
    assert bo.budget_for_value(SMALL, 30).budget == approx(70, rel=1e-4)
    assert bo.budget_for_value(SMALL, 0).budget == 0
    never = bo.budget_for_value(SMALL, 31)
    assert (never.budget, never.plan) == (None, None)
    assert "together win 30" in never.reason


def test_the_largest_budget_for_a_cost():
    assert bo.budget_for_cost(SMALL, 1.5).budget == approx(30, rel=1e-4)
    assert bo.budget_for_cost(SMALL, 3).budget == math.inf
    never = bo.budget_for_cost(SMALL, 0.5)
    assert never.budget is None
    assert "cheapest keyword costs 1" in never.reason
    assert "lowest found is 2.33333" in bo.budget_for_cost(SMALL, 1.5, keep=[0, 1, 2]).reason


def test_inverses_with_random_clicks():
    # With one keyword at a price of 1, a budget B in [0, 1] wins B·Pr[a click].
    model = bo.Independent([1.0], bo.Poisson([1.0]))
    assert bo.budget_for_value(model, 0.3).budget == approx(0.3 / (1 - math.exp(-1)), rel=3e-4)
    budget, model = models(30)
    plan = bo.optimize(model["independent"], budget)
    answer = bo.budget_for_cost(model["independent"], plan.spend / plan.value, eps=1e-3)
    assert answer.budget == approx(budget, rel=0.03)


def test_the_cost_need_not_rise_with_the_budget():
    model = bo.Proportional([5, 7, 7, 8], [10, 10, 5, 20], bo.Discrete([1, 8], [0.5, 0.5]))
    assert bo.budget_for_cost(model, 6.343).budget >= 1350
    days = bo.Scenario([9, 2, 1, 5], [[5, 50, 50, 1], [10, 0, 0, 5]])
    assert bo.budget_for_cost(days, 1.496).budget >= 60


@pytest.mark.parametrize("seed", range(20))
def test_no_budget_on_a_grid_is_larger_and_as_cheap(seed):
    rng = np.random.default_rng(seed)
    cpc, shares = rng.uniform(3, 9, 4), rng.uniform(3, 20, 4)
    model = bo.Proportional(cpc, shares, bo.Discrete([1, rng.uniform(3, 9)], [0.5, 0.5]))
    curve = bo.frontier(model, np.geomspace(10, 5000, 200))
    costs = curve.spend / curve.value
    target = rng.uniform(costs.min(), costs.max())
    answer = bo.budget_for_cost(model, target)
    assert answer.plan.spend <= target * answer.plan.value * (1 + 1e-9)
    assert answer.budget * (1 + 1e-4) >= curve.budgets[costs <= target].max()


def test_the_marginal_value_just_below_a_jump_in_price():
    model = bo.Proportional([1, 5], [10, 10], bo.Discrete([1], [1]))
    assert bo.frontier(model, [0, 9.95, 10]).marginal_value == approx([1, 1, 0.2])


def test_a_curve_with_sparse_prices():
    days = np.array([[1.0, 2], [3, 0]])
    curves = [bo.frontier(bo.Scenario(given, given), [0, 1]) for given in (days, sparse.csr_array(days))]
    assert curves[0].value == approx(curves[1].value)
    assert curves[1].value[0] == 0
