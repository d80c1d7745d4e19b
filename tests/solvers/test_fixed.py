import numpy as np
import pytest
import workloads
from brute_force import cases
from hypothesis import given
from pytest import approx
from scipy.optimize import linprog

import budgetopt as bo

COUNT = 120_000


def by_sorting(cpc, clicks, values, budget):
    order = np.argsort(cpc / values)
    return np.interp(
        budget, np.append(0, (cpc * clicks)[order].cumsum()), np.append(0, (values * clicks)[order].cumsum())
    )


@given(cases(("fixed",), fewest=1))
def test_the_optimum_equals_linprog(case):
    clicks = case.rows[0]
    # Scaled so, HiGHS's absolute tolerances are relative to the budget.
    cost = case.cpc * clicks / (case.budget or 1e-9)
    solved = linprog(-case.values * clicks, A_ub=[cost], b_ub=[float(case.budget > 0)], bounds=(0, 1))
    assert bo.optimize(case.model(), case.budget).value == approx(-solved.fun, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("share", [0, 1e-7, 0.3, 2])
@pytest.mark.parametrize(
    "prices",
    [
        lambda rng: rng.lognormal(0, 1, COUNT),
        lambda rng: np.ones(COUNT),
        lambda rng: rng.integers(0, 3, COUNT) * 1.0,
        lambda rng: 1 + rng.integers(0, 5, COUNT) * 2.0**-52,
        lambda rng: 10 ** rng.uniform(-80, 80, COUNT),
        lambda rng: np.where(np.arange(COUNT) % (COUNT // 512), rng.lognormal(0, 1, COUNT), 1e-9),
    ],
    ids=["smooth", "one price", "free and tied", "last bit", "wide", "misleading sample"],
)
def test_selection_equals_a_full_sort(prices, share):
    rng = np.random.default_rng(0)
    cpc, clicks = prices(rng), rng.poisson(2, COUNT) * 1.0
    budget = share * (cpc @ clicks)
    for values in (None, rng.choice([0.5, 1.0], COUNT)):
        model = bo.Fixed(cpc, clicks, values=values)
        plan = bo.optimize(model, budget)
        assert plan.value == approx(by_sorting(cpc, clicks, model.values, budget), rel=1e-10)
        assert bo.evaluate(model, plan.bids, budget).value == approx(plan.value, rel=1e-10)


def test_the_thread_count_changes_no_bit():
    cpc, clicks, budget = workloads.fixed(300_000)
    assert bo.optimize(bo.Fixed(cpc, clicks), budget, threads=1) == bo.optimize(
        bo.Fixed(cpc, clicks), budget, threads=2
    )


def test_cheap_keywords_dilute_an_expensive_kept_one():
    plan = bo.optimize(
        bo.Fixed([10, 1, 9], [10, 100, 1], names=["brand", "cheap", "expensive"]), 50, keep=["brand"]
    )
    assert (plan.bids.tolist(), plan.value) == ([1, 1, 0], approx(110 / 4))
