"""Integer bids beside OR-Tools' knapsack solver, on made-up instances.

OR-Tools takes whole numbers, so both sides get the same rounded ones. It proves the exact optimum
among sets that fit the budget; we also search those that overspend. The peer's time is that of its
quickest algorithm on each instance, or the time limit where none finishes.
"""

import time
from functools import cache

import numpy as np
import pytest
import workloads
from ortools.algorithms.python.knapsack_solver import KnapsackSolver, SolverType

import budgetopt as bo

LIMIT = 5.0
# The quicker of the peer's two dynamic programmes works through keywords times budget cells.
MOST_CELLS = 1e9


def uncorrelated(n):
    cost, value = np.random.default_rng(0).integers(1, 1001, (2, n))
    return cost, value, int(cost.sum() * workloads.BUDGET_SHARE)


def strongly_correlated(n):
    cost = np.random.default_rng(0).integers(1, 1001, n)
    # A small budget keeps the rounded fractional optimum from being within eps.
    return cost, cost + 100, int(cost.sum() // 100)


def fixed(n):
    cpc, clicks, budget = workloads.fixed(n)
    return np.ceil(1e4 * cpc * clicks).astype(int), np.ceil(1e4 * clicks).astype(int), int(1e4 * budget)


def or_tools(algorithm, cost, value, budget, limit):
    solver = KnapsackSolver(algorithm, "bids")
    solver.set_time_limit(limit)
    solver.init(value, [cost], [budget])
    return solver.solve(), solver.is_solution_optimal()


@cache
def quickest(workload, n):
    """Return the algorithm that first proves its optimum or None, the time that took, and the best value."""
    cost, value, budget = workload(n)
    cost, value = cost.tolist(), value.tolist()
    algorithms = [
        SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER,
        SolverType.KNAPSACK_MULTIDIMENSION_CP_SAT_SOLVER,
    ]
    if len(cost) * budget <= MOST_CELLS:
        algorithms.insert(0, SolverType.KNAPSACK_DIVIDE_AND_CONQUER_SOLVER)
    if len(cost) <= 64:
        algorithms.insert(0, SolverType.KNAPSACK_64ITEMS_SOLVER)
    winner, least, best = None, LIMIT, 0
    for algorithm in algorithms:
        start = time.perf_counter()
        found, proven = or_tools(algorithm, cost, value, budget, least)
        took, best = time.perf_counter() - start, max(best, found)
        if proven and took < least:
            winner, least = algorithm, took
    return winner, least, best


@pytest.mark.parametrize(
    ("workload", "n"),
    [
        (uncorrelated, 50),
        pytest.param(uncorrelated, 10_000, marks=pytest.mark.slow),
        (strongly_correlated, 1_000),
        pytest.param(strongly_correlated, 10_000, marks=pytest.mark.slow),
        (fixed, 1_000),
        pytest.param(fixed, 10_000, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("tight", [False, True])
def test_integer_bids(race, seconds, workload, n, tight):
    cost, value, budget = workload(n)
    winner, took, best = quickest(workload, n)
    if winner is not None and took < 0.5:
        lists = cost.tolist(), value.tolist(), budget
        took = seconds(lambda: or_tools(winner, *lists, LIMIT))
    # A tight gap is below one unit of value, which is what the peer proves.
    eps = min(1e-4, 0.5 / best) if tight else 1e-4
    race(
        f"integer, {workload.__name__}({n:,}), eps {eps:.0e}",
        lambda: bo.optimize(bo.Fixed(cost / value, value), budget, integer=True, eps=eps, threads=1),
        "OR-Tools" if winner is not None else "OR-Tools, stopped",
        took,
        quality=lambda plan: f"gap {plan.gap:.0e}, value {plan.value / best - 1:+.4%} on the peer's",
        threads=1,
    )
