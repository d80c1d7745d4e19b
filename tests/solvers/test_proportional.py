import numpy as np
import pytest
import workloads
from brute_force import assert_encloses
from pytest import approx
from scipy import special, stats

import budgetopt as bo

# Each law, with a closed form for E[min(total, x)].
LAWS = {
    "exponential": (stats.expon(scale=40), lambda x: -40 * np.expm1(-x / 40)),
    "gamma": (
        stats.gamma(0.3, scale=100),
        lambda x: 30 * special.gammainc(1.3, x / 100) + x * special.gammaincc(0.3, x / 100),
    ),
    "uniform": (stats.uniform(0, 80), lambda x: np.minimum(x, 80) - np.minimum(x, 80) ** 2 / 160),
    "heavy": (stats.lomax(1.2, scale=8), lambda x: 40 * (1 - (1 + x / 8) ** -0.2)),
    "geometric": (stats.geom(0.02), lambda x: 50 * (1 - 0.98 ** np.floor(x)) + x % 1 * 0.98 ** np.floor(x)),
    "huge": (stats.randint(0, 10**12), lambda x: x - x * x / 2e12),
    "listed": (
        stats.rv_discrete(values=([1.5, 70], [0.5, 0.5]))(),
        lambda x: np.minimum.outer(x, [1.5, 70]).mean(-1),
    ),
}
CPC, SHARES = np.array([0.4, 3.0, 1.0]), np.array([0.2, 0.5, 0.3])


@pytest.mark.parametrize("budget", [1e-4, 30, 1e4])
@pytest.mark.parametrize("name", LAWS)
def test_scipy_laws_against_closed_forms(name, budget):
    law, served = LAWS[name]
    model = bo.Proportional(CPC, SHARES, law)
    assert_encloses(bo.evaluate(model, [1, 1, 1], budget), served(np.float64(budget / (CPC @ SHARES))))
    bids = np.clip(np.linspace(0.001, 3, 3000)[:, None] - [0, 2, 1], 0, 1)
    best = (bids @ SHARES * served(budget / (bids @ (CPC * SHARES)))).max()
    plan = bo.optimize(model, budget)
    assert best <= plan.upper_bound * (1 + 1e-11)
    assert plan.status == "optimal"
    assert plan.value == approx(plan.bids @ SHARES * served(budget / (plan.bids @ (CPC * SHARES))), rel=1e-4)
    assert bo.optimize(model, budget, integer=True).status == "optimal"


def test_free_clicks_see_the_whole_tail():
    plan = bo.optimize(bo.Proportional([0, 100], [0.5, 0.5], LAWS["heavy"][0]), 1)
    assert plan.value == approx(20, rel=1e-4)
    assert plan.upper_bound >= 20


def test_a_total_with_no_mean_serves_unless_clicks_are_free():
    assert_encloses(bo.evaluate(bo.Proportional([1], [1], stats.lomax(1)), [1], 9), np.log(10))
    with pytest.raises(bo.InputError, match="no finite mean"):
        bo.optimize(bo.Proportional([0], [1], stats.lomax(1)), 9)


def test_an_eps_out_of_reach_names_one_that_works():
    model = bo.Proportional(CPC, SHARES, stats.expon(scale=40))
    with pytest.raises(bo.PrecisionError, match="can be reached") as caught:
        bo.evaluate(model, [1, 1, 1], 30, eps=1e-11)
    eps = caught.value.reachable
    assert_encloses(
        bo.evaluate(model, [1, 1, 1], 30, eps=eps), LAWS["exponential"][1](30 / (CPC @ SHARES)), eps
    )


@pytest.mark.parametrize("seed", range(12))
def test_pruned_rungs_hide_no_better_prefix(seed):
    cpc, shares, totals, chances, budget = workloads.proportional(20_000, [1, 3, 500][seed % 3], seed)
    cpc = np.ceil(cpc) if seed % 2 else cpc
    budget *= [0.001, 1, 3, 30][seed % 4]
    plan = bo.optimize(bo.Proportional(cpc, shares, bo.Discrete(totals, chances)), budget)
    assert plan.value == approx(workloads.proportional_sweep(cpc, shares, totals, chances, budget), rel=1e-11)
