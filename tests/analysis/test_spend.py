import itertools
import math

import numpy as np
import pytest
from brute_force import random_independent
from every_model import MODELS
from pytest import approx

import budgetopt as bo
from budgetopt.analysis.spend import within_spend
from budgetopt.analysis.spend.knapsack import Knapsack
from budgetopt.solvers.api import check_request

INF = math.inf


def planned(models, budgets, limit, *, integer=True, keep=None, pause=None, eps=1e-4):
    request = check_request(bo.Fixed([], []), limit, integer, eps, "auto", (), (), None, 1)
    found = within_spend(request, models, budgets, keep, pause)
    return found, sum(plan.spend for plan in found.plans), sum(plan.value for plan in found.plans)


def best_within(limit, menus):
    """Return the most value of one (spend, value) from each menu."""
    spend, value = np.zeros(1), np.zeros(1)
    for own_spend, own_value in menus:
        spend, value = np.add.outer(spend, own_spend).ravel(), np.add.outer(value, own_value).ravel()
    return value[spend <= limit].max(initial=-INF)


def test_known_clicks_by_hand():
    shoes, tents = bo.Fixed([1, 4], [10, 10]), bo.Fixed([2, 3], [10, 10])
    found, spend, value = planned([shoes, tents], [INF, INF], 45, integer=False)
    assert [plan.bids.tolist() for plan in found.plans] == [[1, 0], [1, approx(0.5, rel=1e-4)]]
    assert (value, found.upper_bound, found.marginal_value) == approx((25, 25, 1 / 3), rel=1e-4)
    # Tents can spend only 20, so the rest goes to the dear shoes.
    found, spend, value = planned([shoes, tents], [INF, 20], 45, integer=False)
    assert (spend, value, found.upper_bound, found.marginal_value) == approx(
        (45, 23.75, 23.75, 0.25), rel=1e-4
    )
    found, spend, value = planned([shoes, tents], [INF, INF], 1000)
    assert (spend, value, found.marginal_value) == (100, 40, 0)


def test_pins_that_pass_the_limit_are_the_plan():
    found, spend, value = planned([bo.Fixed([1, 4], [10, 10])], [INF], 5, keep=[[1]])
    assert (found.plans[0].bids.tolist(), spend, value) == ([0, 1], 40, 10)
    assert found.upper_bound >= value


def test_nothing_to_plan():
    assert planned([], [], 5)[0] == ((), 0, 0)
    assert planned([bo.Fixed([], []), bo.Fixed([1], [2])], [3, INF], 5)[2] == 2
    assert planned([bo.Fixed([0, 1], [3, 2])], [INF], 0)[1:] == (0, 3)


@pytest.mark.parametrize("most_states", [2, 1000])
def test_the_knapsack_against_enumeration(most_states, monkeypatch):
    monkeypatch.setattr("budgetopt.analysis.spend.knapsack.MOST_STATES", most_states)
    rng = np.random.default_rng(0)
    for _ in range(150):
        costs = [np.sort(rng.integers(0, 30, rng.integers(1, 4))) * 1.0 for _ in range(rng.integers(1, 8))]
        values = [np.round(cost * rng.lognormal(0, 0.3, len(cost)) + rng.integers(2), 1) for cost in costs]
        capacity = rng.uniform(sum(cost[0] for cost in costs), sum(cost[-1] for cost in costs))
        owner = np.arange(len(costs)).repeat([len(cost) for cost in costs])
        knapsack = Knapsack(owner, np.concatenate(costs), np.concatenate(values))
        choice, best = (
            knapsack.solve(capacity, True, 1e-9),
            best_within(capacity, zip(costs, values, strict=True)),
        )
        assert knapsack.cost[choice.options].sum() <= capacity
        assert choice.bound >= best - 1e-9
        if most_states > 2:
            assert (knapsack.value[choice.options].sum(), choice.bound) == approx((best, best))


@pytest.mark.parametrize("integer", [True, False])
def test_bounds_and_plans_against_enumeration(integer):
    rng, shares = np.random.default_rng(1), []
    for _ in range(40):
        cases = [random_independent(rng, rng.integers(1, 4)) for _ in range(rng.integers(1, 4))]
        menus, keep, pause = [], [], []
        for case in cases:
            case.budget *= rng.choice([1, 3, 10]) if rng.random() < 0.8 else 1
            case.budget = INF if rng.random() < 0.25 else case.budget
            case.cpc[0] *= rng.random() > 0.1
            pins = rng.choice([0, 1, -1], len(case.cpc), p=[0.75, 0.15, 0.1])
            keep.append(np.flatnonzero(pins == 1)), pause.append(np.flatnonzero(pins == -1))
            free = (0.0, 1.0) if integer else (0.0, 0.3, 0.65, 1.0)
            bids = np.array(list(itertools.product(*(free if not pin else [pin > 0] for pin in pins))), float)
            menus.append(case.score(bids)[::-1])
        least, most = (sum(pick(menu[0]) for menu in menus) for pick in (min, max))
        limit = least + rng.uniform(0.05, 1.2) * (most - least) + 1e-3 * most
        models, budgets = [case.model() for case in cases], [case.budget for case in cases]
        found, spend, value = planned(models, budgets, limit, integer=integer, keep=keep, pause=pause)
        best = best_within(limit, menus)
        assert spend <= limit
        assert found.upper_bound >= best * (1 - 1e-12)
        for case, plan, kept, paused, menu in zip(cases, found.plans, keep, pause, menus, strict=True):
            assert (plan.value, plan.spend) == approx(case.score(plan.bids), rel=2e-4)
            assert plan.bids[kept].all()
            assert not plan.bids[paused].any()
            assert not integer or np.isin(plan.bids, [0, 1]).all()
            assert plan.upper_bound >= best_within(plan.spend, [menu]) * (1 - 1e-12)
        shares.append(value / best if best else 1.0)
    assert min(shares) > 0.9
    assert np.mean(shares) > 0.995


@pytest.mark.parametrize("budget", [INF, 2.0])
@pytest.mark.parametrize("name", MODELS)
def test_every_model_against_its_own_evaluate(name, budget):
    model, eps = MODELS[name], 1e-2 if "scipy" in name else 1e-4
    counts = model._encoding.counts if isinstance(model, bo.LandscapeModel) else [1] * len(model)
    every = itertools.product(*(np.arange(count + 1) / count for count in counts))
    scored = [bo.evaluate(model, bids, min(budget, 1e4), eps=eps) for bids in every if bids[1]]
    limit = float(np.quantile([one.spend for one in scored], 0.6)) * 1.02
    best = max(one.lower for one in scored if one.spend * (1 + eps) <= limit)
    for integer in (True, False):
        found, spend, value = planned([model], [budget], limit, integer=integer, keep=[[1]], eps=eps)
        again = bo.evaluate(model, found.plans[0].bids, min(budget, 1e4), eps=eps)
        assert (spend, value) == approx((again.spend, again.value), rel=2 * eps)
        assert spend <= limit
        assert found.upper_bound >= best * (1 - 1e-12)
        assert value >= 0.9 * best
        assert isinstance(found.plans[0], bo.LandscapePlan) == isinstance(model, bo.LandscapeModel)


def test_bad_budgets_are_named():
    with pytest.raises(bo.InputError, match=r"budgets\[0\]"):
        planned([bo.Fixed([1], [1])], [-1], 5)
    with pytest.raises(bo.InputError, match="budgets has length 2"):
        planned([bo.Fixed([1], [1])], [1, 1], 5)
