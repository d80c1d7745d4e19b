"""Each bound by itself against enumeration, since the least of several would hide an error."""

import numpy as np
import pytest
import workloads
from brute_force import random_independent
from cents import all_bids, bursty

import budgetopt as bo
from budgetopt.solvers.api import check_request
from budgetopt.solvers.independent import branching
from budgetopt.solvers.independent.bounds import box_bound
from budgetopt.solvers.independent.planner import Planner
from budgetopt.solvers.independent.tangents import Tangents
from budgetopt.solvers.independent.variance import Ranked
from budgetopt.solvers.independent.work import WorkLimit

ROUNDING = 1 + 1e-10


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


def check_every_node(planner, budget, bids, values, work):
    """Require that no bids in any node beat its bound. Return the tree's bound over the best value."""
    items, best = planner.items, values.max()
    tree = branching.plant(planner.prefixes, budget, best, 1e3 * best, 5000)
    tree.run(1.0, work, True)
    order = [
        keyword for keyword in planner.prefixes.order if items.price[keyword] > 0 and items.clicks[keyword]
    ]
    # Free keywords count as kept, which never loses.
    inside = {-1: (bids[:, items.price == 0] == 1).all(axis=1)}
    open_cost = {-1: bids[:, order] @ items.cost()[order] / budget}
    for node, (bound, low, high, parent, decision) in enumerate(np.asarray(tree.nodes)[: tree.made]):
        inside[node], open_cost[node] = inside[parent], open_cost[parent]
        if decision:
            keyword = order[int(abs(decision)) - 1]
            inside[node] = inside[node] & (bids[:, keyword] == (decision > 0))
            open_cost[node] = open_cost[node] - (decision > 0) * items.cost()[keyword] / budget
        held = inside[node] & (low - 1e-13 <= open_cost[node]) & (open_cost[node] <= high + 1e-13)
        assert values[held].max(initial=-np.inf) <= bound * best * ROUNDING
    return tree.bound


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_branching_holds_in_every_node_and_comes_close(kind, seed):
    assert 1 <= check_every_node(*enumerated(kind, seed, 7, [0, 1]), 1e8) * ROUNDING < 1.01


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["bursty", "listed"])
def test_each_bound_on_part_bids_holds(kind, seed):
    planner, budget, bids, values = enumerated(kind, seed, 5, [0, 0.5, 1])
    items, bounds, best = planner.items, planner.bounds, values.max() / ROUNDING
    assert bounds.on_means(np.array([budget]))[0] >= best
    assert bounds.by_spend(budget, 1e-4) >= best
    for by_tangents in (False, True):
        assert bounds.by_cost(budget, best / 2, 1e-4, by_tangents=by_tangents) >= best
    for ratio in (0.0, best / budget):
        assert (
            box_bound(planner.laws, bids.min(axis=0), bids.max(axis=0), ratio, budget, 1e-4, WorkLimit(1))
            >= best
        )
    ranked, costs = Ranked(planner.prefixes, 1.0, 1.0), bids @ items.cost()
    tangents = Tangents(ranked, budget)
    allowed = (costs > 0) & (bids[:, items.price == np.inf] == 0).all(axis=1)
    for cost, value in zip(costs[allowed], values[allowed] / ROUNDING, strict=True):
        edges = cost * np.array([1 - 1e-9, 1 + 1e-9])
        assert ranked.cells(edges, budget, joint=False)[0] >= value
        assert ranked.cells(edges, budget, joint=True)[0] >= value
        assert tangents.cells(cost, edges)[0] >= value


@pytest.mark.parametrize("seed", range(16))
def test_the_search_finds_the_best_whole_bids_of_a_small_bursty_account(seed):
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
