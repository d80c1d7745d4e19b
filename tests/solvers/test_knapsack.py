"""Integer bids for Fixed and Proportional, against brute force and published optima."""

import csv
import itertools
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import budgetopt as bo
from budgetopt.models.pins import KEEP, PAUSE
from budgetopt.solvers.common import knapsack
from budgetopt.solvers.common.protocol import Deadline, Request

PUBLISHED = Path(__file__).parents[3] / "shared" / "knapsack"
CERTAIN = np.ones(1), np.ones(1)
PLAIN = st.integers(0, 6).map(float) | st.floats(0.01, 100)
AWKWARD = PLAIN | st.sampled_from([5e-324, 1e-310, 1e-200, 1e-20, 1e-9, 1e9, 1e20, 1e80])
SEEDED = settings(max_examples=200, derandomize=True, deadline=None, database=None)


def request(budget, *, eps=1e-9, method="auto", pins=None, deadline=math.inf):
    return Request(budget, True, eps, method, pins, Deadline(deadline), 1)


def exact_worth(bids, cost, value, totals, probabilities, budget):
    spent, won = (sum(map(Fraction, itertools.compress(amounts, bids))) for amounts in (cost, value))
    served = [
        min(Fraction(total), Fraction(budget) / spent) if spent else Fraction(total) for total in totals
    ]
    return float(
        won * sum(Fraction(chance) * total for chance, total in zip(probabilities, served, strict=True))
    )


def worth(spent, won, totals, probabilities, budget):
    return won * (np.minimum(totals, budget / np.maximum(spent, 1e-100)[..., None]) @ probabilities)


def every_sum(amounts):
    sums = np.zeros(1)
    for amount in amounts:
        sums = np.append(sums, sums + amount)
    return sums


@st.composite
def problems(draw):
    number = draw(st.sampled_from([PLAIN, AWKWARD]))
    rows = draw(st.lists(st.tuples(number, number, st.sampled_from([0, 0, 0, 0, KEEP, PAUSE])), max_size=6))
    cost, value, pins = np.array(rows).reshape(-1, 3).T.copy()
    totals = np.sort(draw(st.just([1.0]) | st.lists(number, min_size=1, max_size=4)))
    weights = np.array([1] + [draw(st.integers(0, 9)) for _ in totals[1:]])
    return cost, value, totals, weights / weights.sum(), draw(number.filter(bool)), pins.astype(np.int8)


@SEEDED
@given(problems(), st.sampled_from(["prefix", "auto", "exact"]), st.sampled_from([1e-12, 1e-4, 0.2]))
def test_awkward_inputs_match_rational_brute_force(problem, method, eps):
    *arrays, budget, pins = problem
    bids, bound = knapsack.best_subset(*arrays, request(budget, eps=eps, method=method, pins=pins))
    allowed = itertools.product(*({0: (0, 1), KEEP: (1,), PAUSE: (0,)}[pin] for pin in pins))
    best = max(exact_worth(choice, *arrays, budget) for choice in allowed)
    assert set(bids) <= {0.0, 1.0}
    assert bids[pins == KEEP].all()
    assert not bids[pins == PAUSE].any()
    assert bound >= best * (1 - 1e-13) - 1e-320
    if method != "prefix":
        assert exact_worth(bids, *arrays, budget) >= bound * (1 - eps) - 1e-320


@pytest.mark.parametrize("squeezed", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_correlated_keywords_match_brute_force(seed, squeezed, monkeypatch):
    if squeezed:
        # Thinning, splitting, chunks and the packing of decisions otherwise need a large instance.
        limits = {"MOST_STATES": 16, "THIN_ABOVE": 1, "THIN_SHARE": 0.5, "WORD": 3, "CHUNK_WORK": 5}
        for name, limit in limits.items():
            monkeypatch.setattr(knapsack, name, limit)
    rng = np.random.default_rng(seed)
    cost = rng.uniform(1, 100, 14)
    value, eps = cost + rng.uniform(20, 22, 14), (1e-9, 1e-3, 1e-2)[seed % 3]
    count = (1, 1, 2, 5, 30)[seed % 5]
    law = np.sort(rng.lognormal(0, 0.5, count)), rng.dirichlet(np.ones(count))
    budget = cost.sum() * rng.uniform(0.1, 0.6)
    bids, bound = knapsack.best_subset(cost, value, *law, request(budget, eps=eps))
    assert bound >= worth(every_sum(cost), every_sum(value), *law, budget).max() * (1 - 1e-13)
    assert worth(cost @ bids, value @ bids, *law, budget) >= bound * (1 - eps)


@pytest.mark.parametrize("seed", range(10))
def test_prefix_is_the_best_whole_prefix(seed):
    rng = np.random.default_rng(seed)
    cost, value = rng.lognormal(0, 2, (2, 3000))
    law = np.sort(rng.lognormal(0, 3, 5)), rng.dirichlet(np.ones(5))
    order = np.argsort(cost / value)
    best = worth(cost[order].cumsum(), value[order].cumsum(), *law, 500.0).max()
    bids, bound = knapsack.best_subset(cost, value, *law, request(500.0, method="prefix"))
    assert (np.diff(bids[order]) <= 0).all()
    assert worth(cost @ bids, value @ bids, *law, 500.0) == pytest.approx(best, rel=1e-12)
    assert bound >= best * (1 - 1e-12)


@pytest.mark.parametrize("spread", [0, 1e-13, 1, 200])
def test_order_is_that_of_the_exact_prices(spread):
    rng = np.random.default_rng(0)
    cost, value = 10 ** (spread * rng.uniform(-1, 0.9, (2, 1500)))
    prices = [Fraction(cost[at]) / Fraction(value[at]) for at in knapsack.by_price(cost, value)]
    assert len(prices) == 1500
    assert all(low / high < 1 + 1e-15 for low, high in itertools.pairwise(prices))


def strongly_correlated(count):
    cost = np.random.default_rng(0).integers(1, 1000, count).astype(float)
    return cost, cost + 100, float(cost.sum() // 50)


def table_optimum(cost, value, budget):
    most = np.append(0.0, np.full(int(cost.sum()), -np.inf))
    for spent, won in zip(cost.astype(int), value, strict=True):
        most[spent:] = np.maximum(most[spent:], most[:-spent] + won)
    return (most / np.maximum(1, np.arange(len(most)) / budget)).max()


@pytest.mark.parametrize(
    ("limit", "size"), [("AUTO_WORK", 10**9), ("AUTO_WORK", 20_000), ("MOST_BYTES", 40_000)]
)
def test_bound_holds_whatever_runs_short(limit, size, monkeypatch):
    monkeypatch.setattr(knapsack, "AUTO_WORK", 5_000_000)
    monkeypatch.setattr(knapsack, limit, size)
    cost, value, budget = strongly_correlated(400)
    bids, bound = knapsack.best_subset(cost, value, *CERTAIN, request(budget))
    best = table_optimum(cost, value, budget)
    found = worth(cost @ bids, value @ bids, *CERTAIN, budget)
    assert found <= best * (1 + 1e-13) <= bound * (1 + 2e-13)
    assert size < 10**9 or found >= bound * (1 - 1e-9)


def test_time_limit_returns_the_best_so_far():
    cost, value, budget = strongly_correlated(400)
    plan = bo.optimize(bo.Fixed(cost / value, value), budget, integer=True, method="exact", time_limit=0)
    assert plan.status == "time_limit"
    assert 0.9 * plan.upper_bound < plan.value <= table_optimum(cost, value, budget) < plan.upper_bound


def test_the_optimum_may_overspend():
    plan = bo.optimize(bo.Fixed([1, 2, 2.1], [9, 50, 1]), 10, integer=True)
    assert plan.bids.tolist() == [1, 0, 1]
    assert (plan.value, plan.status) == (pytest.approx(1000 / 111), "optimal")


def test_a_few_giants_among_many_small_keywords():
    rng = np.random.default_rng(0)
    cpc, clicks = rng.lognormal(0, 0.8, (2, 100_000))
    cpc[:30], clicks[:30] = rng.uniform(0.7, 0.9, 30), clicks.sum() * rng.uniform(0.05, 0.3, 30)
    model, budget = bo.Fixed(cpc, clicks), 0.3 * cpc @ clicks
    plan = bo.optimize(model, budget, integer=True)
    assert (plan.status, plan.method) == ("optimal", "knapsack")
    assert plan.value > bo.optimize(model, budget, integer=True, method="prefix").value


@pytest.mark.skipif(not PUBLISHED.exists(), reason="Pisinger's instances are not part of the project")
def test_published_optima_are_reached():
    with (PUBLISHED / "optima.csv").open() as file:
        optima = list(csv.DictReader(file))
    assert optima
    for row in optima:
        count, budget, *numbers = map(int, (PUBLISHED / row["instance"]).read_text().split())
        value, cost = np.reshape(numbers[: 2 * count], (count, 2)).T
        plan = bo.optimize(bo.Fixed(cost / value, value), budget, integer=True)
        assert plan.status == "optimal"
        assert plan.value >= int(row["optimum"]) * (1 - 1e-4)
        assert plan.upper_bound >= int(row["optimum"]) * (1 - 1e-13)
