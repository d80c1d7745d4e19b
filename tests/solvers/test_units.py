"""The units of value and money change no result, and no bound is lifted by more than rounding."""

import json

import numpy as np
import pytest
from every_model import MODELS
from pytest import approx

import budgetopt as bo
from budgetopt.solvers.api import check_request
from budgetopt.solvers.common.protocol import clipped, make_plan

EPS = 1e-2


def rescaled(model, value, money):
    document = json.loads(model.to_json())
    table = document.get("landscapes", document)
    table["values"] = (getattr(model, "landscapes", model).values * value).tolist()
    owner, name = (table, "cost") if "cost" in table else (table, "cpc")
    if isinstance(owner[name], dict):
        owner, name = owner[name], "data"
    owner[name] = (np.array(owner[name]) * money).tolist()
    return bo.from_json(json.dumps(document))


def results(model, value, money):
    model, budget = rescaled(model, value, money), 2 * money
    found = bo.evaluate(model, [1, 0.5, 1, 1], budget, eps=EPS)
    plan = bo.optimize(model, budget, eps=EPS, integer=True, pause=[1])
    curve = bo.frontier(model, [budget], eps=EPS)
    assert (plan.budget, curve.budgets[0]) == (budget, budget)
    won = [found.value, found.lower, found.upper, plan.value, *curve.value, curve.marginal_value[0] * money]
    spent = [found.spend, plan.spend, *curve.spend, *getattr(plan, "cost", ())]
    bounds = np.divide([plan.upper_bound, *curve.upper_bound], value)
    return [*np.divide(won, value), *np.divide(spent, money), *plan.bids], bounds


@pytest.mark.parametrize("name", MODELS)
def test_any_power_of_ten_scales_every_result(name):
    figures, bounds = results(MODELS[name], 1.0, 1.0)
    for value, money in ((1e-290, 1.0), (1e-110, 1e-200), (1e-11, 1e11), (1e85, 1e70)):
        # A power of ten moves last digits, and with them the step at which a bound is within eps.
        assert results(MODELS[name], value, money) == (approx(figures, rel=1e-6), approx(bounds, rel=EPS))


def test_tiny_values_keep_the_interval_and_the_bound():
    cpc = np.random.default_rng(0).uniform(0.5, 2, 300)
    law = bo.Discrete([[0, 1, 3]] * 300, [[0.5, 0.3, 0.2]] * 300)
    found = bo.evaluate(bo.Independent(cpc, law, values=np.full(300, 1e-110)), np.ones(300), 350)
    assert found.value / 1e-110 == approx(260.27, abs=0.05)
    model = bo.Independent([1, 4], bo.Poisson([5, 9]), values=[1e-170, 1e-170])
    assert bo.optimize(model, 15).upper_bound >= 6.708e-170


def test_a_keyword_that_is_not_in_use_does_not_set_the_units():
    model = bo.Independent([1, 1, 4], bo.Poisson([3, 5, 9]), values=[1e50, 1e-280, 1e-280])
    plain = bo.Independent([1, 4], bo.Poisson([5, 9]))
    assert bo.evaluate(model, [0, 1, 1], 15).value / 1e-280 == approx(
        bo.evaluate(plain, [1, 1], 15).value, 1e-4
    )
    assert bo.optimize(model, 15, pause=[0]).upper_bound >= 6.708e-280


def test_a_huge_value_without_clicks_hides_no_tiny_one():
    assert bo.optimize(bo.Fixed([1, 1], [0, 2], values=[1e90, 1e-280]), 5).value == 2e-280


def test_a_bound_is_lifted_by_rounding_only():
    request = check_request(MODELS["fixed"], 1.0, False, 1e-4, "auto", (), (), None, None)

    def plan(value):
        return make_plan(None, request, np.ones(1), value=value, spend=1, upper_bound=1, method="prefix")

    assert plan(1 + 1e-13).upper_bound == 1 + 1e-13
    with pytest.raises(AssertionError, match="bug"):
        plan(1 + 1e-6)
    assert clipped(bo.Estimate(1.1, 0.9, 1.3, 1, "fourier"), 1.0) == 1
    with pytest.raises(AssertionError, match="bug"):
        clipped(bo.Estimate(1.1, 1.05, 1.3, 1, "fourier"), 1.0)
