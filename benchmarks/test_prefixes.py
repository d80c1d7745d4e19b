"""The fixed and proportional models, from 100 to 10 million keywords."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import workloads
from scipy.optimize import linprog

import budgetopt as bo

SLOW = pytest.mark.slow


def gap(plan):
    return f"gap {plan.gap:.1e}"


@pytest.mark.parametrize(
    ("count", "threads", "target"),
    [
        (100, 1, 1),
        (10_000, 1, None),
        (10**6, 1, 10),
        pytest.param(10**7, 2, None, marks=SLOW),
    ],
)
def test_fixed(race, count, threads, target):
    cpc, clicks, budget = workloads.fixed(count)
    race(
        f"optimize Fixed, {count:,}",
        lambda: bo.optimize(bo.Fixed(cpc, clicks), budget),
        "plan_on_averages",
        lambda: workloads.plan_on_averages(cpc, clicks, budget),
        quality=gap,
        target=target,
        threads=threads,
    )


IN_A_FRESH_PROCESS = """
import statistics, timeit, workloads, budgetopt as bo
cpc, clicks, budget = workloads.fixed(10**6)
ours = lambda: bo.optimize(bo.Fixed(cpc, clicks), budget)
peer = lambda: workloads.plan_on_averages(cpc, clicks, budget)
times = [[timeit.timeit(call, number=1) for call in (ours, peer)] for _ in range(7)]
print([statistics.median(column) for column in zip(*times)])
"""


@SLOW
def test_fixed_in_fresh_processes(record):
    """A process's speed depends on where its threads and pages happen to lie."""
    command, folder = [sys.executable, "-c", IN_A_FRESH_PROCESS], Path(__file__).parent
    runs = [json.loads(subprocess.check_output(command, cwd=folder)) for _ in range(5)]
    runs.sort(key=lambda times: times[1] / times[0])
    best = f"ratio {runs[-1][1] / runs[-1][0]:.3g} in the best"
    record(
        "optimize Fixed, 1,000,000, worst of 5 processes",
        2,
        runs[0][0],
        "plan_on_averages",
        runs[0][1],
        10,
        best,
    )


@pytest.mark.parametrize("count", [100, 10_000, pytest.param(100_000, marks=SLOW)])
def test_fixed_against_linprog(race, seconds, count):
    cpc, clicks, budget = workloads.fixed(count)

    def solve(method):
        options = {"presolve": False}
        return linprog(-clicks, (cpc * clicks)[None], [budget], bounds=(0, 1), method=method, options=options)

    best = -solve("highs-ds").fun
    race(
        f"optimize Fixed, {count:,}",
        lambda: bo.optimize(bo.Fixed(cpc, clicks), budget),
        "linprog",
        min(seconds(lambda method=method: solve(method)) for method in ("highs-ds", "highs-ipm")),
        quality=lambda plan: f"values differ by {abs(plan.value / best - 1):.0e}",
        threads=1,
    )


@pytest.mark.parametrize(
    ("count", "totals", "threads", "target"),
    [
        (100, 100, 1, 0.2),
        (10_000, 1000, 1, None),
        (10**6, 10_000, 1, 4),
        (10**6, 10_000, 2, 4),
        pytest.param(10**7, 10_000, 2, None, marks=SLOW),
    ],
)
def test_proportional(race, count, totals, threads, target):
    cpc, shares, *law, budget = arrays = workloads.proportional(count, totals)
    race(
        f"optimize Proportional, {count:,} × {totals:,}",
        lambda: bo.optimize(bo.Proportional(cpc, shares, bo.Discrete(*law)), budget),
        "proportional_sweep",
        lambda: workloads.proportional_sweep(*arrays),
        quality=gap,
        target=target,
        threads=threads,
    )


@pytest.mark.parametrize(("kind", "count"), [("Fixed", 10**6), ("Poisson", 100_000)])
def test_frontier(race, kind, count):
    cpc, clicks, budget = workloads.fixed(count)

    def model():
        return bo.Fixed(cpc, clicks) if kind == "Fixed" else bo.Independent(cpc, bo.Poisson(clicks))

    race(
        f"frontier of 100 budgets, {kind}, {count:,}",
        lambda: bo.frontier(model(), budget * np.linspace(0.03, 3, 100)),
        "one optimize",
        lambda: bo.optimize(model(), budget),
        quality=lambda curve: f"gap ≤ {curve.gap.max():.1e}",
        target=0.1,
    )
