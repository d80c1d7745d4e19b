"""The two constructions with which the paper shows that scenarios are hard."""

import itertools
import math

import numpy as np
import pytest

import budgetopt as bo


def bad_prefixes(scenarios, base):
    """Each scenario has a keyword that just spends the budget, and a more expensive one that spoils it."""
    cpc = base ** np.arange(1.0, 2 * scenarios + 1)
    clicks = np.kron(np.diag(cpc[-1] / cpc[::2]), [1, 1])
    return bo.Scenario(cpc, clicks, cpc[::2] / cpc[::2].sum()), cpc[-1]


def test_the_worked_bad_prefix():
    model, budget = bad_prefixes(4, 10)
    assert bo.optimize(model, budget, integer=True, method="prefix").value == pytest.approx(15.3, rel=1e-6)
    assert bo.optimize(model, budget).value == pytest.approx(39.6, rel=1e-6)


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize(("scenarios", "base"), [(4, 10), (8, 30), (12, 100)])
def test_auto_escapes_prefixes_that_are_arbitrarily_bad(scenarios, base, integer):
    model, budget = bad_prefixes(scenarios, base)
    plan = bo.optimize(model, budget, integer=integer)
    assert plan.bids == pytest.approx([1, 0] * scenarios)
    assert plan.status == "optimal"
    prefix = bo.optimize(model, budget, integer=integer, method="prefix")
    assert prefix.value <= plan.value * (2 / (base + 1) + 1 / scenarios)


def from_clique(nodes, edges, size):
    """Return a model, a budget, and the value that can be reached only with a clique of that size.

    Edges are expensive keywords, which a likely scenario forces us to buy. Nodes are cheap ones with a rare
    scenario each, which any of their edges spoils.
    """
    budget, cheap = math.comb(size, 2), 1 / (size + 2)
    rare = 0.5 / (1 + 2 * size * budget / (nodes * cheap))
    flood = 4 * len(edges) * budget * size / cheap
    touches = np.array([[node in edge for edge in edges] for node in range(nodes)])
    clicks = np.block(
        [[np.ones(len(edges)), np.zeros(nodes)], [flood * touches, np.eye(nodes) * budget / cheap]]
    )
    model = bo.Scenario([1] * len(edges) + [cheap] * nodes, clicks, [1 - rare] + [rare / nodes] * nodes)
    return model, budget, (1 - rare) * budget + rare * (nodes - size) / nodes * budget / cheap


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize(("size", "edge_count"), [(3, 7), (4, 11)])
def test_exact_decides_clique(size, edge_count, integer):
    rng, pairs, answers = np.random.default_rng(3), list(itertools.combinations(range(6), 2)), set()
    for _ in range(10):
        edges = {pairs[k] for k in rng.choice(len(pairs), edge_count, replace=False)}
        groups = itertools.combinations(range(6), size)
        clique = any(edges.issuperset(itertools.combinations(group, 2)) for group in groups)
        model, budget, threshold = from_clique(6, sorted(edges), size)
        plan = bo.optimize(model, budget, integer=integer, method="exact")
        assert plan.value >= threshold if clique else plan.upper_bound < threshold
        answers.add(clique)
    assert answers == {True, False}
