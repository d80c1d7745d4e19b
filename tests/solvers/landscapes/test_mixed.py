"""Bid options under the Mixed model, against enumeration of ordinary models."""

import itertools
import math
import pickle

import numpy as np
import pytest
import workloads

import budgetopt as bo
from budgetopt.solvers.api import check_request
from budgetopt.solvers.independent.majorants import majorants
from budgetopt.solvers.landscapes.mixed.options import Options
from budgetopt.solvers.landscapes.mixed.taylor import Root


def random_model(seed, keywords=4, most=3):
    """Return a model with dominated, free and empty options, its budget, and pins."""
    rng = np.random.default_rng(seed)
    keyword = np.arange(keywords).repeat(rng.integers(1, most + 1, keywords))
    clicks = rng.lognormal(rng.uniform(-1, 3), 1, keywords)[keyword] * rng.lognormal(0, 0.6, len(keyword))
    clicks *= rng.random(len(keyword)) > 0.05
    cpc = rng.lognormal(0, 0.6, len(keyword)) * (rng.random(len(keyword)) > 0.05)
    table = bo.Landscapes(
        keyword, rng.random(len(keyword)), clicks, clicks * cpc, rng.lognormal(0, 0.5, len(keyword))
    )
    count = rng.integers(1, 4)
    level = bo.Discrete(rng.lognormal(0, 0.6, count), rng.dirichlet(np.ones(count)))
    dispersion = rng.lognormal(-1, 1.5, keywords) * (seed % 4 > 0)
    budget = (table.cost.sum() / 2 + 0.1) * rng.lognormal(-0.7, 0.8)
    pins = [{}, {"keep": [0]}, {"keep": [1, 2], "pause": [0]}][seed % 3]
    return bo.Mixed.from_landscapes(table, level, dispersion=dispersion), budget, pins


def ordinary(model, rows):
    """Return the ordinary model of some options."""
    table, rows = model.landscapes, np.array(rows, int)
    mean = table.clicks[rows]
    counts = bo.NegativeBinomial(mean, mean + model.dispersion[table.keyword[rows]] * mean**2)
    cpc = table.cost[rows] / np.where(mean > 0, mean, 1)
    return bo.Mixed(cpc, counts, model.traffic, values=table.values[rows])


def best_by_enumeration(model, budget, keep=(), pause=()):
    menus = [
        ([] if keyword in pause else list(np.flatnonzero(model.landscapes.keyword == keyword)))
        + [None] * (keyword not in keep)
        for keyword in range(len(model))
    ]
    choices = ([row for row in rows if row is not None] for rows in itertools.product(*menus))
    return max(bo.evaluate(ordinary(model, rows), np.ones(len(rows)), budget).lower for rows in choices)


@pytest.mark.parametrize("seed", range(24))
def test_bound_holds_against_enumeration(seed):
    model, budget, pins = random_model(seed)
    budget *= seed < 21
    best = best_by_enumeration(model, budget, **pins)
    for integer in (True, False):
        plan = bo.optimize(model, budget, integer=integer, **pins)
        assert plan.upper_bound >= best * (1 - 1e-12)
        assert plan.value == pytest.approx(bo.evaluate(model, plan.bids, budget).value, rel=2e-4)
        assert (plan.share + plan.lower_share)[pins.get("keep", [])] == pytest.approx(1)
        assert not plan.bids[pins.get("pause", [])].any()
        assert not integer or set(plan.share) <= {0, 1}


def test_a_chosen_option_is_an_ordinary_keyword():
    table = bo.Landscapes([0, 0, 1, 1], [1, 2, 1, 2], [4, 10, 3, 5], [2, 9, 3, 8], [1, 1, 2, 2])
    model = bo.Mixed.from_landscapes(table, bo.Discrete([0.5, 2], [0.7, 0.3]), dispersion=[0.3, 1])
    assert bo.evaluate(model, [1, 0.5], 9) == bo.evaluate(ordinary(model, [1, 2]), [1, 1], 9)
    between = bo.Mixed(
        [5.5 / 7, 1], bo.NegativeBinomial([7, 3], [7 + 0.3 * 49, 12]), model.traffic, values=[1, 2]
    )
    value = bo.evaluate(between, [1, 0.5], 9).value
    assert bo.evaluate(model, [0.75, 0.25], 9).value == pytest.approx(value, rel=1e-12)
    assert bo.simulate(model, [0.75, 0.25], 9, days=100_000, rng=0).daily_value.mean() == pytest.approx(
        value, rel=0.01
    )


def test_json_and_pickle_keep_the_model():
    model, budget, _ = random_model(1)
    bids = np.full(len(model), 0.8)
    for copy in (bo.from_json(model.to_json()), pickle.loads(pickle.dumps(model))):
        assert copy.kind is bo.Mixed
        assert bo.evaluate(copy, bids, budget) == bo.evaluate(model, bids, budget)


@pytest.mark.parametrize(
    ("clicks", "level", "dispersion", "message"),
    [
        (1, [1], [1, 2], "dispersion has length 2, but landscapes has 1 keywords"),
        (1, [1], [-1], r'dispersion\[0\] \("tent"\) is -1'),
        (1, [1], np.nan, "dispersion is nan"),
        (1, [1], 1e40, "makes the variance too large"),
        (0, [1], 0, r'clicks\[0\] \("tent"\) is 0.0; that is too few for its cost'),
        (1, [[1]], 0, "level must be a one-dimensional Discrete"),
    ],
)
def test_bad_input_is_named(clicks, level, dispersion, message):
    table = bo.Landscapes(["tent"], [1], [clicks], [1])
    with pytest.raises(bo.InputError, match=message):
        bo.Mixed.from_landscapes(table, bo.Discrete(level, level), dispersion=dispersion)


def tree_of(model, budget, pins, integer):
    request = check_request(
        model, budget, integer, 1e-4, "auto", pins.get("keep", ()), pins.get("pause", ()), None, 1
    )
    unit = bo.optimize(model, budget, method="prefix", **pins).upper_bound
    return Root(Options(model, request.pins), request, unit, math.inf, majorants()[0]).tree, unit


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize(("heavy", "certain"), [(48, 0.0), (1, 0.0), (2, 0.3)])
def test_the_tree_holds_after_every_node(seed, heavy, certain, monkeypatch):
    """Small limits bring in the keywords that are not branched on, and those that count as certain."""
    monkeypatch.setattr("budgetopt.solvers.independent.taylor.FEWEST_HEAVY", heavy)
    monkeypatch.setattr("budgetopt.solvers.independent.taylor.MOST_HEAVY", heavy)
    monkeypatch.setattr("budgetopt.solvers.landscapes.mixed.taylor.CERTAIN", certain)
    model, budget, pins = random_model(seed)
    whole = best_by_enumeration(model, budget, **pins)
    mixed = bo.evaluate(model, bo.optimize(model, budget, **pins).bids, budget).lower
    for integer, best in ((True, whole), (False, max(whole, mixed))):
        tree, unit = tree_of(model, budget, pins, integer)
        for _ in range(300):
            tree.run(best / unit, 1.0)
            assert tree.bound * unit >= best
        assert not (integer and heavy == 48) or tree.bound * unit < 1.05 * best


@pytest.mark.parametrize("count", [500, 5000])
def test_real_shaped_accounts_have_narrow_gaps(count):
    *options, dispersion = workloads.account_bids(count)
    *_, levels, chances, budget = workloads.account(count)
    model = bo.Mixed.from_landscapes(
        bo.Landscapes(*options), bo.Discrete(levels, chances), dispersion=dispersion
    )
    assert bo.optimize(model, budget, integer=True).gap <= 0.03


def test_frontier_and_allocate_agree_with_single_plans():
    (first, budget, _), (second, other, _) = random_model(3), random_model(6)
    curve = bo.frontier(first, [budget / 2, budget], integer=True)
    for at, size in enumerate((budget / 2, budget)):
        assert (
            curve.value[at] * 0.999
            <= best_by_enumeration(first, size) * 1.001
            <= curve.upper_bound[at] * 1.001
        )
    split, total = bo.allocate([first, second], budget + other, integer=True), budget + other
    best = max(
        best_by_enumeration(first, share * total) + best_by_enumeration(second, (1 - share) * total)
        for share in np.linspace(0.1, 0.9, 9)
    )
    assert 0.98 * best <= split.value <= split.upper_bound
    assert best <= split.upper_bound
