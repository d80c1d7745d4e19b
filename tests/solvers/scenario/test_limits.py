"""Stopping early, and the paths that only large models take."""

import itertools
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from scenario_cases import made_up

from budgetopt.solvers.common import protocol
from budgetopt.solvers.scenario import branch, columns, ordering, totals


def stop_after(monkeypatch, checks):
    """Make the time limit, and the grace after it, pass at that reading of the clock."""
    readings = itertools.count()
    clock = SimpleNamespace(monotonic=lambda: 0.0 if next(readings) < checks else np.inf)
    monkeypatch.setattr(protocol, "time", clock)


@pytest.mark.parametrize("daily_prices", [False, True])
@pytest.mark.parametrize("integer", [True, False])
def test_a_stop_at_any_moment_leaves_a_plan_and_a_true_bound(monkeypatch, integer, daily_prices):
    case = made_up(14, 8, 2)
    case.pins = {"keep": [3], "pause": [5]}
    if daily_prices:
        case.cpc = case.cpc * np.random.default_rng(0).lognormal(0, 1, case.clicks.shape)
    best = case.plan(integer=integer, method="exact")
    for checks in range(100):
        stop_after(monkeypatch, checks)
        plan = case.plan(integer=integer, method="exact", time_limit=0)
        assert (plan.bids == case.pinned(plan.bids.round() if integer else plan.bids)).all()
        assert plan.value == pytest.approx(case.value(plan.bids))
        assert best.value / 2 < plan.value <= best.value <= plan.upper_bound
        assert plan.status == ("optimal" if plan.gap <= 1e-4 else "time_limit")


def test_a_stop_inside_a_kernel_does_too(monkeypatch):
    case = made_up(1_000, 60)
    best = case.plan()
    for checks in range(5, 125, 10):
        stop_after(monkeypatch, checks)
        plan = case.plan(time_limit=0)
        assert plan.value == pytest.approx(case.value(plan.bids))
        assert 0.9 * best.value < plan.value <= best.value <= plan.upper_bound


def test_a_time_limit_ends_an_exact_search_that_is_out_of_reach():
    plan = made_up(2_000, 90).plan(method="exact", time_limit=0.2)
    assert plan.status == "time_limit"


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_ends_it_too():
    case = made_up(2_000, 90)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            case.plan(method="exact", time_limit=60)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


@pytest.mark.parametrize("sparse", [False, True])
def test_the_size_of_a_block_changes_nothing(monkeypatch, sparse):
    case = made_up(300, 9)
    case.sparse, case.pins = sparse, {"keep": [0, 7], "pause": [1, 299]}
    case.cpc = case.cpc * np.arange(1, 10)[:, None]
    plan = case.plan(integer=True)
    for module, name in ((totals, "BLOCK"), (columns, "BLOCK"), (ordering, "SORT_BLOCK")):
        monkeypatch.setattr(module, name, 256)
    assert (case.plan(integer=True).bids == plan.bids).all()


def test_with_no_room_for_open_boxes_the_search_goes_depth_first(monkeypatch):
    case = made_up(40, 15, 1)
    best = case.plan(integer=True, method="exact", eps=1e-9)
    monkeypatch.setattr(branch, "MEMORY", 0)
    plan = case.plan(integer=True, method="exact", eps=1e-9)
    assert (plan.value, plan.status) == (best.value, "optimal")
