"""The Scenario model beside HiGHS, L-BFGS-B and the best prefix in NumPy."""

import time

import numpy as np
import pytest
import workloads
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

import budgetopt as bo

SIZES = [(200, 30), (2_000, 90), pytest.param(100_000, 90, marks=pytest.mark.slow)]


def ours(workload, **options):
    cpc, clicks, budget = workload
    return lambda: bo.optimize(bo.Scenario(cpc, clicks), budget, threads=1, **options)


def value_of(workload, bids):
    cpc, clicks, budget = workload
    return float(np.mean(clicks @ bids / np.maximum(1.0, clicks @ (cpc * bids) / budget)))


def against(peer_value, peer_bound=None):
    peer_gap = "no bound" if peer_bound is None else f"gap {1 - peer_value / peer_bound:.2%}"
    return lambda plan: (
        f"value {plan.value:.7g} ({plan.value / peer_value - 1:+.3%}), gap {plan.gap:.2%}; peer: {peer_gap}"
    )


def highs(keywords, days, *, integer=True, floors=False):
    """Return HiGHS's seconds, bids and bound. It stops at our default gap of 1e-4, or after 30 s.

    The variables are the bids, the share of each day that the budget lasts, and their products where
    there are clicks. With `floors`, McCormick's inequalities use the share that bidding on everything
    leaves, as our own bound does, in place of 0.
    """
    cpc, clicks, budget = workloads.scenario(keywords, days)
    start = time.perf_counter()
    day, keyword = np.nonzero(clicks)
    floor = np.minimum(1.0, budget / (clicks @ cpc)) if floors else np.zeros(days)
    count, low = len(day), floor[day]
    variables = sparse.eye_array(keywords + days + count, format="csr")
    bid, share, product = variables[keyword], variables[keywords + day], variables[keywords + days :]
    low_bid = sparse.diags_array(low) @ bid
    cost = sparse.coo_array((clicks[day, keyword] * cpc[keyword], (day, np.arange(count))), (days, count))
    constraints = [
        LinearConstraint(product - bid, ub=0),
        LinearConstraint(product - share - low_bid, ub=-low),
        LinearConstraint(product - bid - share, lb=-1),
        LinearConstraint(cost @ product, ub=budget),
    ]
    if floors:
        constraints.append(LinearConstraint(product - low_bid, lb=0))
    result = milp(
        -(clicks[day, keyword] / days) @ product,
        constraints=constraints,
        integrality=integer & (np.arange(variables.shape[0]) < keywords),
        bounds=Bounds(np.concatenate([np.zeros(keywords), floor, np.zeros(count)]), 1),
        options={"mip_rel_gap": 1e-4, "time_limit": 30},
    )
    bids = np.zeros(keywords) if result.x is None else result.x[:keywords]
    bound = -(result.mip_dual_bound if integer else result.fun)
    return time.perf_counter() - start, bids.round() if integer else bids, bound


def lbfgsb(workload):
    """Climb from the best prefix with the analytic gradient.

    Each bid is scaled by the root of its mean cost, which evens out the curvature and finds better plans.
    It stops after 200 gradients, since on large models it would creep on for minutes.
    """
    cpc, clicks, budget = workload
    scale = np.sqrt(np.maximum(clicks.mean(axis=0) * cpc, 1e-9))

    def loss(scaled):
        bids = scaled / scale
        won, cost = clicks @ bids, clicks @ (cpc * bids)
        share = budget / np.maximum(cost, budget)
        rate = np.where(cost > budget, won * share**2 / budget, 0.0)
        slopes = share @ clicks - cpc * (rate @ clicks)
        return -np.mean(won * share), -slopes / (len(clicks) * scale)

    start = workloads.best_scenario_prefix(*workload) * scale
    result = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=Bounds(0, scale), options={"maxfun": 200}
    )
    return result.x / scale


@pytest.mark.slow
@pytest.mark.parametrize("floors", [False, True])
@pytest.mark.parametrize(("keywords", "days"), [(60, 20), (200, 30)])
def test_integer_bids_against_highs(race, keywords, days, floors):
    workload = workloads.scenario(keywords, days)
    seconds, bids, bound = highs(keywords, days, floors=floors)
    race(
        f"optimize scenario({keywords}, {days}), integer",
        ours(workload, integer=True),
        "HiGHS, with our floors" if floors else "HiGHS",
        seconds,
        quality=against(value_of(workload, bids), bound),
        target=None if floors else 50,
        threads=1,
    )


@pytest.mark.parametrize(("keywords", "days"), SIZES)
def test_integer_bids_against_the_best_prefix(race, keywords, days):
    workload = workloads.scenario(keywords, days)
    race(
        f"optimize scenario({keywords:_}, {days}), integer",
        ours(workload, integer=True),
        "best_scenario_prefix",
        lambda: workloads.best_scenario_prefix(*workload),
        quality=against(value_of(workload, workloads.best_scenario_prefix(*workload))),
        target=0.2 if keywords == 100_000 else None,
        threads=1,
    )


@pytest.mark.parametrize(("keywords", "days"), SIZES)
def test_fractional_bids_against_lbfgsb(race, keywords, days):
    workload = workloads.scenario(keywords, days)
    race(
        f"optimize scenario({keywords:_}, {days}), fractional",
        ours(workload),
        "L-BFGS-B",
        lambda: lbfgsb(workload),
        quality=against(value_of(workload, lbfgsb(workload))),
        threads=1,
    )


@pytest.mark.slow
def test_bound_against_the_linear_relaxation(race):
    workload = workloads.scenario(200, 30)
    seconds, bids, bound = highs(200, 30, integer=False, floors=True)
    race(
        "optimize scenario(200, 30), fractional",
        ours(workload),
        "HiGHS on the relaxation",
        seconds,
        quality=against(value_of(workload, bids), bound),
        threads=1,
    )
