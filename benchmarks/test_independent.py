"""The independent and mixed models, against sampling and against planning on averages."""

import os
import subprocess
import sys
from functools import cache

import pytest
import workloads

import budgetopt as bo

SLOW = pytest.mark.slow


def width(estimate):
    return f"interval {estimate.upper / estimate.lower - 1:.1e}"


@cache
def account(count):
    cpc, support, probabilities, budget = workloads.independent(count)
    bids = workloads.plan_on_averages(cpc, (support * probabilities).sum(axis=1), budget)
    return cpc, support, probabilities, bids, budget


def evaluate(count, method):
    cpc, support, probabilities, bids, budget = account(count)
    return bo.evaluate(bo.Independent(cpc, bo.Discrete(support, probabilities)), bids, budget, method=method)


@pytest.mark.parametrize(
    ("count", "method", "threads", "target"),
    [
        (100, "auto", 1, None),
        (1000, "buckets", 1, 10),
        (1000, "auto", 1, 300),
        (10_000, "auto", 1, 300),
        (100_000, "auto", 1, 300),
        (100_000, "auto", 2, 300),
        pytest.param(100_000, "buckets", 1, None, marks=SLOW),
        pytest.param(10**6, "auto", 2, None, marks=SLOW),
    ],
)
def test_evaluate_against_sampling(race, seconds, count, method, threads, target):
    days = max(50_000_000 // count, 200)
    values = workloads.simulate_days(*account(count), days)
    needed = (3 * values.std() / values.mean() / 1e-4) ** 2
    race(
        f"evaluate Independent, {count:,}, {method}",
        lambda: evaluate(count, method),
        "simulate_days",
        seconds(lambda: workloads.simulate_days(*account(count), days)) * needed / days,
        quality=width,
        target=target,
        threads=threads,
    )


@pytest.mark.parametrize("count", [1000, 10_000, 100_000])
def test_evaluate_against_one_numpy_pass(race, count):
    cpc, support, probabilities, bids, _ = account(count)

    def mean_and_variance():
        mean = (support * probabilities).sum(axis=1)
        return (bids * cpc) @ mean, (bids * cpc) ** 2 @ ((support**2 * probabilities).sum(axis=1) - mean**2)

    race(
        f"evaluate Independent, {count:,}, auto",
        lambda: evaluate(count, "auto"),
        "mean and variance",
        mean_and_variance,
        quality=width,
        target=0.1,
        threads=1,
    )


def optimize_poisson(cpc, clicks, budget):
    return bo.optimize(bo.Independent(cpc, bo.Poisson(clicks)), budget)


def optimize_mixed(cpc, clicks, budget):
    level = bo.Discrete([0.5, 0.8, 1.0, 1.2, 1.5], [0.2] * 5)
    return bo.optimize(bo.Mixed(cpc, bo.NegativeBinomial(clicks, clicks + clicks**2 / 2), level), budget)


@pytest.mark.parametrize(
    ("name", "count", "threads", "target"),
    [
        ("Poisson", 100, 1, None),
        ("Poisson", 10_000, 1, None),
        ("Poisson", 10**6, 1, 0.2),
        ("Poisson", 10**6, 2, 0.2),
        ("Mixed", 10_000, 1, None),
        pytest.param("Mixed", 10**6, 2, None, marks=SLOW),
    ],
)
def test_optimize(race, name, count, threads, target):
    arrays = workloads.fixed(count)
    race(
        f"optimize {name}, {count:,}",
        lambda: (optimize_mixed if name == "Mixed" else optimize_poisson)(*arrays),
        "plan_on_averages",
        lambda: workloads.plan_on_averages(*arrays),
        quality=lambda plan: f"gap {plan.gap:.3%}",
        target=target,
        threads=threads,
    )


@SLOW
def test_optimize_ten_million(race):
    smaller, larger = workloads.fixed(10**6), workloads.fixed(10**7)
    race(
        "optimize Poisson, 10,000,000",
        lambda: optimize_poisson(*larger),
        "itself at 1,000,000",
        lambda: optimize_poisson(*smaller),
        quality=lambda plan: f"gap {plan.gap:.3%}",
        target=1 / 13,
    )


EARLIER = """
import statistics, sys, timeit
import budgetopt as bo, workloads
cpc, clicks, budget = workloads.fixed(int(sys.argv[1]))
def solve():
    return bo.optimize(bo.Independent(cpc, bo.Poisson(clicks)), budget, threads=1)
print(solve().gap, statistics.median(timeit.repeat(solve, number=1, repeat=15)))
"""


@pytest.mark.parametrize("count", [100, 10_000])
def test_optimize_against_an_earlier_build(race, request, count):
    """The target, and the aim of 30 times, are against commit 261ed32."""
    if (folder := request.config.getoption("--earlier")) is None:
        pytest.skip("needs --earlier")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([folder, os.path.dirname(__file__)])}
    printed = subprocess.check_output([sys.executable, "-P", "-c", EARLIER, str(count)], env=environment)
    (gap, seconds), arrays = map(float, printed.split()), workloads.fixed(count)
    race(
        f"optimize Poisson, {count:,}",
        lambda: optimize_poisson(*arrays),
        "the earlier build",
        seconds,
        quality=lambda plan: f"gap {plan.gap:.4%}; peer: gap {gap:.4%}",
        target=5,
        threads=1,
    )
