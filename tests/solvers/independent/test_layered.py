"""The layered bound and merged day factors, node by node against every allowed choice of bids."""

import itertools

import numpy as np
import pytest
import workloads
from scipy import stats

import budgetopt as bo
from budgetopt.models.pins import FREE, KEEP, PAUSE
from budgetopt.solvers.expectation.clicks import Clicks
from budgetopt.solvers.independent.keywords import RankedKeywords
from budgetopt.solvers.independent.layered import FEWEST_DAY_FACTORS, layered_tree

COUNT = 5


def random_model(rng):
    """Return a model with free, worthless and silent keywords, its pins and a budget."""
    cpc, values, mean = rng.lognormal(0, 1, (3, COUNT)) * (rng.random((3, COUNT)) > 0.12)
    cpc[0], values[0], mean[0] = 1.0, 1.0, 2.0
    if rng.random() < 0.3:
        clicks = bo.Discrete(rng.integers([0, 0, 1], 10, (COUNT, 3)), rng.dirichlet([1, 1, 1], COUNT))
        model = bo.Independent(cpc, clicks, values=values)
    else:
        counts = bo.NegativeBinomial(mean, mean + mean**2 * rng.lognormal(0, 2, COUNT))
        level = bo.Discrete(rng.lognormal(0, 1, 3), rng.dirichlet([1, 1, 1]))
        model = bo.Mixed(cpc, counts, level, values=values)
    pins = np.append(FREE, rng.choice([FREE, KEEP, PAUSE], COUNT - 1, p=[0.7, 0.2, 0.1])).astype(np.int8)
    return model, pins, float(cpc @ mean * rng.lognormal(-1, 1))


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_every_node_bounds_its_box_and_the_boxes_cover_all_bids(seed, integer):
    rng = np.random.default_rng(seed)
    model, pins, budget = random_model(rng)
    tree = layered_tree(RankedKeywords(Clicks(model), pins, 1), budget, 1.0, integer)
    corners = np.array(list(itertools.product([0.0, 1.0], repeat=COUNT)))
    points = corners if integer else np.vstack([corners, rng.random((40, COUNT)) ** 2])
    points = np.unique(np.where(pins == FREE, points, pins == KEEP), axis=0)
    values = np.array([bo.evaluate(model, bids, budget, eps=1e-3).lower for bids in points])
    for _ in range(12):
        covered = np.zeros(len(points), bool)
        for node in tree._nodes:
            inside = (
                (node.box[0] <= points[:, tree.keywords]) & (points[:, tree.keywords] <= node.box[1])
            ).all(1)
            assert (values[inside] <= -node.negated_bound).all()
            covered |= inside
        assert covered.all()
        tree.split()
    while integer and tree.split():
        pass
    assert not integer or tree.bound <= values.max() * 1.01


@pytest.mark.parametrize("most", [6, FEWEST_DAY_FACTORS])
@pytest.mark.parametrize("seed", range(10))
def test_merged_day_factors_never_lower_a_value(seed, most):
    rng = np.random.default_rng(seed)
    mean, level = rng.lognormal(0, 1, 4), bo.Discrete(rng.lognormal(0, 1, 40), rng.dirichlet(np.ones(40)))
    cpc, counts = rng.lognormal(0, 1, 4) * [0, 1, 1, 1], bo.NegativeBinomial(mean, mean + mean**2)
    factors, weights = Clicks(bo.Mixed(cpc, counts, level)).for_a_bound(most)
    exact, merged = (
        bo.evaluate(bo.Mixed(cpc, counts, one), np.ones(4), 3.0)
        for one in (level, bo.Discrete(factors, weights / weights.sum()))
    )
    assert len(factors) <= most
    assert exact.lower <= merged.upper * weights.sum()
    # No bound uses as few as six, which can overstate a value by more.
    assert most == 6 or merged.upper * weights.sum() < 1.3 * exact.value


@pytest.mark.parametrize("name", workloads.hard_accounts(15))
def test_hard_accounts_have_narrow_gaps(name):
    cpc, mean, variance, levels, chances, values, budget = workloads.hard_accounts(15)[name]
    model = bo.Mixed(cpc, bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances), values=values)
    assert bo.optimize(model, budget, integer=True).gap < 0.02


def test_many_day_factors_keep_the_gap():
    level = bo.Discrete(np.linspace(0.5, 1.5, 65), np.full(65, 1 / 65))
    model = bo.Mixed([1, 2, 3], bo.NegativeBinomial([9, 9, 9], [90, 90, 90]), level)
    assert bo.optimize(model, 20, integer=True).gap < 0.02


def test_two_bursty_keywords():
    assert bo.optimize(bo.Independent([1, 2], bo.NegativeBinomial([1, 1], [1000, 1000])), 10).gap < 0.01


def test_below_the_price_of_any_click_the_value_follows_the_budget():
    model = bo.Independent([1, 3], bo.Poisson([0.5, 2]), values=[1, 4])
    first, second = np.meshgrid(np.arange(40), np.arange(40))
    chances = stats.poisson(0.5).pmf(first) * stats.poisson(2).pmf(second)
    per_cost = (chances * (first + 4 * second) / np.maximum(first + 3 * second, 1)).sum()
    best = max(per_cost, -4 / 3 * np.expm1(-2))
    found, plan = bo.evaluate(model, [1, 1], 1e-9), bo.optimize(model, 1e-9, integer=True)
    assert found.lower <= 1e-9 * per_cost <= found.upper
    assert found.spend == pytest.approx(-1e-9 * np.expm1(-2.5), rel=1e-4)
    assert plan.value == pytest.approx(1e-9 * best, rel=1e-4)
    assert 1e-9 * best <= plan.upper_bound <= 1.02e-9 * best
