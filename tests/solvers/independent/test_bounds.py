"""Each bound by itself against enumeration, since the least of several would hide an error."""

from dataclasses import replace

import numpy as np
import pytest
import workloads
from brute_force import random_independent
from cents import all_bids, bursty

import budgetopt as bo
from budgetopt.solvers.api import check_request
from budgetopt.solvers.common.protocol import Deadline, Request
from budgetopt.solvers.expectation.work import WorkLimit
from budgetopt.solvers.independent import bounds, keywords, taylor
from budgetopt.solvers.independent.incumbent import Incumbent
from budgetopt.solvers.independent.majorants import majorants
from budgetopt.solvers.independent.planner import Planner

ROUNDING = 1 + 1e-10
NOTHING = bo.Estimate(0, 0, 0, 0, "exact")


def enumerated(kind, seed, count, grid):
    """Return a planner, its budget, and all allowed bids on the grid with their values."""
    keep, pause = [[], [0], [1, 2]][seed % 3], [[], [3]][seed % 4 == 0]
    bids = all_bids(count, grid, keep, pause)
    if kind == "bursty":
        case = bursty(seed, count)
        values = case.score(bids)[0]
    else:
        case = random_independent(np.random.default_rng(seed), count)
        values = np.array([case.score(row)[0] for row in bids])
    request = check_request(case.model(), case.budget, False, 1e-4, "auto", keep, pause, None, 1)
    return Planner(case.model(), request), case.budget, bids, values


def check_every_node(planner, budget, bids, values, *, whole, sums, work):
    """Require that all bids lie in a leaf, and that none beat the bound of a node that they lie in.

    Return the tree's bound over the best value.
    """
    ranked, items, best = planner.ranked, planner.ranked.items, values.max()
    found, variables = taylor.build_tree(
        ranked, ranked.merged(budget), budget, best, 1e3 * best, whole, sums, 3000
    )
    found.run(1.0, work)
    nodes = np.asarray(found.nodes)[: found.made]
    # Free keywords count as kept, and worthless ones as paused, which never loses.
    useful = (bids[:, items.price == 0] == 1).all(axis=1) & (bids[:, items.price == np.inf] == 0).all(axis=1)
    in_box, covered, cost = {-1: useful}, ~useful, bids @ items.cost() / budget
    cost *= ranked.clicks.mean_day_factor()
    for node, (bound, least, most, _, parent, place, low, high) in enumerate(nodes):
        in_box[node] = in_box[parent]
        if place >= 0:
            own = bids[:, variables[int(place)]]
            in_box[node] = in_box[node] & (low <= own) & (own <= high)
        inside = in_box[node] & (least * (1 - 1e-13) <= cost) & (cost <= most * (1 + 1e-13))
        assert values[inside].max(initial=-np.inf) <= bound * best * ROUNDING
        covered = covered | (inside & (node not in nodes[:, 4]))
    assert covered.all()
    return found.bound


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_branching_on_integer_bids_holds_in_every_node_and_comes_close(kind, seed):
    case = enumerated(kind, seed, 7, [0, 1])
    for sums in majorants():
        assert 1 <= check_every_node(*case, whole=True, sums=sums, work=3e7) * ROUNDING < 1.01


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_branching_on_fractional_bids_holds_in_every_node(kind, seed):
    case = enumerated(kind, seed, 5, [0, 0.5, 1])
    assert check_every_node(*case, whole=False, sums=majorants()[seed % 2], work=1e7) * ROUNDING >= 1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_branching_holds_where_keywords_enter_by_their_moments(kind, seed, monkeypatch):
    monkeypatch.setattr(taylor, "MOST_HEAVY", 0)
    monkeypatch.setattr(taylor, "FEWEST_HEAVY", 1 + seed % 3)
    for grid in ([0, 1], [0, 0.5, 1]):
        case = enumerated(kind, seed, 5, grid)
        assert check_every_node(*case, whole=len(grid) == 2, sums=majorants()[0], work=3e6) * ROUNDING >= 1


@pytest.mark.parametrize("seed", range(6))
def test_branching_closes_in_on_the_best_fractional_bids(seed):
    case = random_independent(np.random.default_rng(seed), 2)
    bids = all_bids(2, np.linspace(0, 1, 41))
    values = np.array([case.score(row)[0] for row in bids])
    planner = Planner(case.model(), check_request(case.model(), 1, False, 1e-4, "auto", (), (), None, 1))
    bound = check_every_node(planner, case.budget, bids, values, whole=False, sums=majorants()[1], work=1e7)
    assert 1 <= bound * ROUNDING < 1.02


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_each_bound_on_fractional_bids_holds(kind, seed):
    planner, budget, bids, values = enumerated(kind, seed, 5, [0, 0.5, 1])
    ranked, best = planner.ranked, values.max() / ROUNDING
    assert bounds.on_means(ranked, budget) >= best
    assert bounds.by_spend(ranked, budget, 1e-4, WorkLimit(1)) >= best
    start = Incumbent(
        ranked, Request(budget, False, 1e-4, "auto", None, Deadline(), 1), bids[0], NOTHING, 1e9
    )
    bounds.as_if_certain(start)
    assert start.bound >= best
    least, most = bids.min(axis=0), bids.max(axis=0)
    for ratio in (0.0, best / budget):
        assert bounds.on_a_box(ranked.clicks, least, most, ratio, budget, 1e-4, WorkLimit(1)) >= best


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_branching_holds_where_light_keywords_are_merged(kind, seed, monkeypatch):
    monkeypatch.setattr(keywords, "SORT_BELOW", 0)
    monkeypatch.setattr(keywords, "LIGHT", [0.1, 0.5, 3, 100][seed % 4])
    monkeypatch.setattr(keywords, "BLOCK", [0.01, 1, 10][seed % 3])
    for grid in ([0, 1], [0, 0.5, 1]):
        case = enumerated(kind, seed, 5, grid)
        assert check_every_node(*case, whole=len(grid) == 2, sums=majorants()[0], work=3e6) * ROUNDING >= 1


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_the_best_integer_bids_of_a_small_bursty_account(seed):
    account, bids = bursty(seed, 7), all_bids(7, [0, 1])
    values = account.score(bids)[0]
    plan = bo.optimize(account.model(), account.budget, integer=True)
    assert values.max() <= plan.upper_bound * ROUNDING
    assert plan.value == pytest.approx(values[(bids == plan.bids).all(axis=1)][0], rel=1e-4)
    assert plan.value >= 0.999 * values.max()


@pytest.mark.parametrize(("count", "seed"), [(50, 0), (50, 1), (500, 0)])
def test_accounts_like_real_ones_are_proven_to_a_percent(count, seed):
    cpc, mean, variance, levels, chances, budget = arrays = workloads.account(count, seed)
    model = bo.Mixed(cpc, bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances))
    plan = bo.optimize(model, budget, integer=True)
    assert plan.gap < 0.01
    assert plan.value >= bo.evaluate(model, workloads.sampled_prefix(*arrays), budget).lower
    in_parts = bo.optimize(model, budget)
    assert in_parts.gap < 0.02
    assert in_parts.upper_bound >= plan.value


@pytest.mark.parametrize("times", [2, 6, 20])
def test_kept_keywords_that_overspend_leave_no_wide_gap(times):
    cpc, mean, variance, levels, chances, budget = workloads.account(50, 1)
    model = bo.Mixed(cpc, bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances))
    assert bo.optimize(model, budget / times, integer=True, keep=range(0, 50, 2)).gap < 0.01


@pytest.mark.parametrize("bound_work", [0.0, 0.001])
@pytest.mark.parametrize("seed", range(4))
def test_a_bound_that_had_little_work_holds(seed, bound_work):
    planner, budget, _, values = enumerated("bursty", 4 * seed + 3, 6, [0, 1])
    request = check_request(planner.ranked.clicks.model, budget, True, 1e-4, "auto", (), (), None, 1)
    plan = planner.plan(replace(request, bound_work=bound_work))
    assert 0.99 * values.max() <= plan.value <= values.max() * (1 + 1e-4) <= plan.upper_bound * (1 + 2e-4)


@pytest.mark.parametrize("seed", range(8))
def test_a_bound_without_a_plan_holds_and_reaches_what_is_asked(seed):
    planner, budget, _, values = enumerated("bursty", 3 * seed, 6, [0, 1])
    request = Request(budget, True, 1e-4, "auto", None, Deadline(), 1)
    assert planner.bound(request, values.max() / 2) * ROUNDING >= values.max()
    assert planner.bound(request, 1.02 * values.max()) <= 1.02 * values.max() * ROUNDING
