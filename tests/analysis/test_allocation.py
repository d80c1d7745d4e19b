import itertools
import math
import pickle

import numpy as np
import pytest
from brute_force import Case, random_independent
from every_model import BURSTY, DAYS, LEVEL, MODELS
from pytest import approx

import budgetopt as bo
from budgetopt.analysis.allocation import enumeration

SHOES, TENTS = bo.Fixed([1, 4], [10, 10], names=["boots", "heels"]), bo.Fixed([2, 3], [10, 10])


def test_known_clicks_by_hand():
    split = bo.allocate([SHOES, TENTS], 45)
    assert split.budgets == approx([10, 35])
    assert (split.value, split.upper_bound, split.spend, split.status) == (
        approx(25),
        approx(25),
        45,
        "optimal",
    )
    assert split.to_polars()["value"].to_list() == approx([10, 15])
    assert pickle.loads(pickle.dumps(split)) == split
    assert "2 of 2 campaigns" in split.summary()


def test_limits_and_pins():
    assert bo.allocate([SHOES, TENTS], 45, least=[18, None]).budgets == approx([18, 27])
    assert bo.allocate([SHOES, TENTS], 45, most=20).budgets == approx([20, 20])
    assert bo.allocate([SHOES, TENTS], 0.3, least=[0.1, 0.2], most=[math.inf, 0.2]).budgets.tolist() == [
        0.1,
        0.2,
    ]
    assert bo.allocate([SHOES, TENTS], 45, pause=[["boots"], None]).budgets == approx([0, 45])
    # With heels, shoes pay 2.5 a click.
    assert bo.allocate([SHOES, TENTS], 45, keep=["heels", ()]).value == approx(20, rel=1e-4)


def test_money_that_wins_nothing_is_not_handed_out():
    assert bo.allocate([SHOES, TENTS, bo.Fixed([], [])], 1000).budgets.tolist() == [50, 50, 0]
    assert bo.allocate([SHOES], 0).value == bo.allocate([], 5).value == 0


def random_case(rng):
    case = random_independent(rng, int(rng.integers(1, 4)))
    kind = rng.choice(["fixed", "proportional", "independent"])
    if kind != "independent":
        total = ([1.0], [1.0]) if kind == "fixed" else ([0.3, rng.uniform(1, 6)], [0.6, 0.4])
        case = Case(kind, case.cpc, case.values, [rng.lognormal(0.5, 1, len(case.cpc)), total], 0.0)
    return case


@pytest.mark.parametrize("seed", range(24))
def test_no_split_on_a_grid_beats_the_bound(seed):
    rng, integer = np.random.default_rng(seed), seed % 4 > 0
    cases, total = [random_case(rng) for _ in range(3)], rng.uniform(3, 30)
    keep = [[0] * (rng.random() < 0.3) for _ in cases]
    grid, curves = np.linspace(0, total, 41), []
    for case, kept in zip(cases, keep, strict=True):
        curves.append([])
        for case.budget in grid:
            curves[-1].append(case.best((0.0, 1.0) if integer else (0.0, 0.25, 0.5, 0.75, 1.0), keep=kept))
    best = max(
        curves[0][i] + curves[1][j] + curves[2][40 - i - j]
        for i, j in itertools.product(range(4, 41), range(31))
        if i + j <= 40
    )
    models, limits = (
        [case.model() for case in cases],
        {"least": [grid[4], 0, 0], "most": [None, grid[30], None]},
    )
    split = bo.allocate(models, total, keep=keep, integer=integer, **limits)
    assert best <= split.upper_bound * (1 + 1e-11)
    assert split.value >= best * (1 - 1e-3)
    assert split.gap < 0.01 or any(case.kind == "independent" for case in cases)
    assert sum(split.budgets) <= total
    assert split.budgets[0] >= grid[4]
    assert split.budgets[1] <= grid[30]
    for case, plan, case.budget in zip(cases, split.plans, split.budgets, strict=True):
        assert (plan.value, plan.spend) == approx(case.score(plan.bids), rel=1e-4)


def bursty_campaign(rng, count):
    mean = rng.lognormal(-0.5, 1, count)
    clicks = bo.NegativeBinomial(mean, mean * (1 + rng.lognormal(0, 1, count) * (rng.random(count) < 0.7)))
    cpc = rng.lognormal(0, 0.5, count) * (rng.random(count) < 0.9)
    return bo.Mixed(cpc, clicks, LEVEL, values=rng.lognormal(0, 0.7, count))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("most_steps", [0, enumeration.MOST_STEPS], ids=["solved", "enumerated"])
def test_no_split_of_counts_beats_the_bound(seed, most_steps, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_STEPS", most_steps)
    rng, keep, pause = np.random.default_rng(seed), [[0], []], [[], [1] * (seed % 2)]
    models, total = [bursty_campaign(rng, 3) for _ in keep], rng.uniform(1, 8)

    def best(at, budget):
        plans = np.array(list(itertools.product([0.0, 1.0], repeat=3)))
        plans = plans[plans[:, keep[at]].all(axis=1) & ~plans[:, pause[at]].any(axis=1)]
        return max(bo.evaluate(models[at], bids, budget, eps=1e-3, method="buckets").lower for bids in plans)

    split = bo.allocate(models, total, keep=keep, pause=pause, integer=True)
    on_a_grid = max(best(0, budget) + best(1, total - budget) for budget in np.linspace(0, total, 9))
    assert on_a_grid <= split.upper_bound <= split.value * 1.03
    assert split.value >= on_a_grid * 0.997
    for at, plan in enumerate(split.plans):
        assert plan.value * 0.998 <= best(at, plan.budget) <= plan.upper_bound
        assert plan.bids[keep[at]].all()
        assert not plan.bids[pause[at]].any()


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_model_beside_a_fixed_one(name):
    model, other, options = MODELS[name], bo.Fixed([0.6, 1], [1, 2]), {"integer": True, "eps": 0.03}
    split = bo.allocate([model, other], 3, **options)
    for budget in np.linspace(0, 3, 5):
        bids = bo.optimize(model, budget, **options).bids
        found = (
            bo.evaluate(model, bids, budget, eps=1e-2).lower + bo.optimize(other, 3 - budget, **options).value
        )
        assert found <= split.upper_bound
        assert found <= split.value * 1.03
    alone = bo.optimize(model, split.budgets[0], **options)
    found = bo.evaluate(model, split.plans[0].bids, split.budgets[0], eps=0.03)
    assert split.plans[0].bids.tolist() == alone.bids.tolist()
    assert split.plans[0].value in (approx(min(found.value, split.plans[0].upper_bound)), approx(alone.value))


ONE_KEYWORD = {
    "fixed": bo.Fixed([2], [3], values=[4]),
    "proportional": bo.Proportional([2], [3], LEVEL),
    "scenario": bo.Scenario([2], DAYS[:, :1]),
    "table": bo.Independent([2], bo.Discrete([[0, 1, 9]], [[0.5, 0.3, 0.2]])),
    "poisson": bo.Independent([2, 1], bo.Poisson([3, 0])),
    "bursty": bo.Independent([0.02], bo.NegativeBinomial([300], [9e4])),
    "mixed": bo.Mixed([2], bo.NegativeBinomial(BURSTY.mean[:1], BURSTY.variance[:1]), LEVEL),
}


@pytest.mark.parametrize("name", ONE_KEYWORD)
def test_the_formula_for_one_keyword_agrees_with_the_solver(name):
    model, budgets = ONE_KEYWORD[name], [0, 0.5, 4, 7.3, 60]
    split = bo.allocate([model] * len(budgets), 100, least=budgets, most=budgets)
    for plan in split.plans:
        found = bo.evaluate(model, plan.bids, plan.budget)
        assert found.lower * (1 - 1e-11) <= plan.value <= found.upper * (1 + 1e-11)
        assert plan.spend == approx(plan.value * model.cpc[0] / model.values[0])
    # The curve is concave, so equal shares are best.
    split = bo.allocate([model] * 7, 7 * 3.1)
    assert split.status == "optimal"
    assert split.upper_bound >= 7 * bo.evaluate(model, np.ones(len(model)), 3.1).lower


@pytest.mark.parametrize(("value", "money"), [(1e-200, 1e-200), (1e80, 1e-250), (1e-250, 1e80)])
def test_units_change_nothing(value, money):
    def split(value, money):
        prices = np.array([[1.0, 4], [2, 3]]) * money
        models = [bo.Proportional(cpc, [5, 5], LEVEL, values=[value] * 2) for cpc in prices]
        return bo.allocate(models, 30 * money, eps=1e-3)

    assert split(value, money).value / value == approx(split(1, 1).value, rel=1e-3)
    assert split(value, money).upper_bound / value >= split(1, 1).value


def test_a_time_limit_leaves_a_split_and_a_true_bound():
    models = [MODELS["scenario"], MODELS["proportional"]]
    hasty = bo.allocate(models, 3, time_limit=0)
    assert hasty.status == "time_limit"
    assert 0 < hasty.value <= bo.allocate(models, 3, eps=1e-2).value * 1.01 <= hasty.upper_bound * 1.01


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (SHOES, {}, "a list of models"),
        ({"a": SHOES}, {}, "a list of models"),
        ([SHOES, 3], {}, r"models\[1\]"),
        ([SHOES, TENTS], {"least": 6}, "add up to 12"),
        ([SHOES, TENTS], {"least": [1]}, "least has length 1"),
        ([SHOES, TENTS], {"most": [1, -1]}, r"most\[1\] is -1"),
        ([SHOES, TENTS], {"least": 2, "most": [3, 1]}, r"models\[1\], least is 2"),
        ([SHOES, TENTS], {"keep": [["boots"], ["boots"]]}, r"models\[1\]: keep holds"),
        ([SHOES, TENTS], {"pause": "ab"}, "one entry for each model"),
    ],
)
def test_bad_input(models, options, message):
    with pytest.raises(bo.InputError, match=message):
        bo.allocate(models, 10, **options)
