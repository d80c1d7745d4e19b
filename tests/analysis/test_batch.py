import multiprocessing
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from scipy import stats

import budgetopt as bo
from budgetopt.solvers import fixed
from budgetopt.solvers.dispatch import SOLVERS
from budgetopt.utils.threads import default_threads

SMALL = bo.Fixed([1, 2, 3], [5, 5, 5], names=["a", "b", "c"])


def campaigns():
    rng = np.random.default_rng(0)
    level = bo.Discrete([0.5, 1.5], [0.5, 0.5])
    problems = []
    for keywords in (3, 12, 7):
        cpc, mean = rng.lognormal(0, 0.8, (2, keywords))
        models = [
            bo.Fixed(cpc, mean),
            bo.Proportional(cpc, mean, stats.gamma(3)),
            bo.Independent(cpc, bo.Poisson(mean)),
            bo.Mixed(cpc, bo.Poisson(mean), level),
            bo.Scenario(cpc, rng.poisson(mean, (5, keywords))),
        ]
        problems += [(model, 0.4 * cpc @ mean) for model in models]
    return problems + [(SMALL, budget) for budget in range(200)]


def assert_solves_around_failures(executor):
    problems = campaigns()
    expected = [bo.optimize(*problem, eps=1e-3) for problem in problems]
    problems[1:1] = [(SMALL, -1), (SMALL, 1, {"eps": 1e-300})]
    found = bo.optimize_many(problems, executor, eps=1e-3)
    assert found[:1] + found[3:] == expected
    assert "budget is -1" in str(found[1])
    assert isinstance(found[2], bo.PrecisionError)
    assert not found[0].bids.flags.writeable


def assert_loses_only_what_cannot_be_sent(executor):
    problems = [(SMALL, budget) for budget in range(100)]
    problems[40] = (SMALL, threading.Lock())
    found = bo.optimize_many(problems, executor)
    assert isinstance(found.pop(40), Exception)
    assert [plan.budget for plan in found] == [budget for budget in range(100) if budget != 40]


def test_on_its_own_threads():
    assert_solves_around_failures(None)


def test_on_a_thread_pool():
    with ThreadPoolExecutor(3) as pool:
        assert_solves_around_failures(pool)


def test_on_a_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_solves_around_failures(pool)
        assert_loses_only_what_cannot_be_sent(pool)


def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard the scheduler serves health checks, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster) as client:
        assert client.scheduler.address.startswith("tcp://127.0.0.1:")
        assert_solves_around_failures(client.get_executor())
        assert_loses_only_what_cannot_be_sent(client.get_executor())


def test_malformed_problems_stand_at_their_positions():
    problems = [SMALL, (SMALL, 5), (5, SMALL), (SMALL,), (SMALL, 5, {"threads": 1}), (SMALL, 5, None)]
    found = bo.optimize_many(iter(problems))
    assert found[1].value == 5
    for position in (0, 2, 3, 4, 5):
        assert isinstance(found[position], bo.InputError)
        assert f"problems[{position}]" in str(found[position])


def test_shared_options_reach_every_problem_and_own_ones_replace_them():
    problems = [(SMALL, 5), (SMALL, 5), (SMALL, 5, {"pause": ["a", "b"]}), (bo.Fixed([1], [1]), 5)]
    *plans, error = bo.optimize_many(problems, pause=iter(["a"]))
    assert [plan.value for plan in plans] == pytest.approx([5 / 2, 5 / 2, 5 / 3])
    assert "no names" in str(error)


def test_no_problems():
    assert bo.optimize_many([]) == []


@pytest.mark.parametrize(
    "change", [{"eps": -1}, {"method": "best"}, {"threads": 0}, {"executor": 4}, {"problems": None}]
)
def test_what_is_wrong_for_all_problems_raises(change):
    with pytest.raises(bo.InputError, match=next(iter(change))):
        bo.optimize_many(**{"problems": [(SMALL, 1)], **change})


def test_small_problems_share_tasks():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, work):
            self.tasks += 1
            return super().submit(work)

    with Counting(2) as pool:
        assert len(bo.optimize_many([(SMALL, 1)] * 2_000, pool)) == 2_000
    assert 8 <= pool.tasks <= 40


def test_cores_are_not_oversubscribed(monkeypatch):
    used = {}
    noting = fixed.SOLVER._replace(optimize=lambda _, ask: used.update({threading.get_ident(): ask.threads}))
    monkeypatch.setitem(SOLVERS, bo.Fixed, noting)
    bo.optimize_many([(SMALL, 1)] * 100, integer=True)
    assert 1 <= sum(used.values()) <= default_threads()
    used.clear()
    with ThreadPoolExecutor(1) as pool:
        bo.optimize_many([(SMALL, 1)], pool)
    assert list(used.values()) == [1]


@pytest.mark.skipif(default_threads() < 2 or not hasattr(signal, "pthread_kill"), reason="needs two threads")
def test_ctrl_c_stops_the_running_solves(monkeypatch, request):
    request.addfinalizer(partial(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT)))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # As after importing Polars.
    signal.siginterrupt(signal.SIGINT, False)
    started, first, stopped = [], threading.Lock(), threading.Event()

    def endless(model, request):
        started.append(request)
        if first.acquire(blocking=False):
            time.sleep(0.05)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        while not request.expired():
            time.sleep(0.01)
        stopped.set()

    monkeypatch.setitem(SOLVERS, bo.Fixed, fixed.SOLVER._replace(optimize=endless))
    with pytest.raises(KeyboardInterrupt):
        bo.optimize_many([(SMALL, 1)] * 50, integer=True, time_limit=20, threads=2)
    assert stopped.wait(30)
    assert len(started) <= 2
