"""Optimize many campaigns at once."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

from budgetopt.models.base import Model
from budgetopt.models.fixed import Fixed
from budgetopt.models.pins import Keywords
from budgetopt.models.results import Plan
from budgetopt.solvers.api import check_request
from budgetopt.solvers.common.protocol import Request
from budgetopt.solvers.dispatch import solver_of
from budgetopt.utils.errors import InputError
from budgetopt.utils.threads import resolve_threads

# Work is counted in keywords of a Fixed model, at some ten nanoseconds each.
CALL = 3_000
# Roughly how much more a keyword takes where a solver must search or convolve.
SEARCH = 50
# Small problems travel together, in tasks of about this much work...
TASK = 2_000_000
# ...as long as that leaves this many tasks to share among the workers.
TASKS = 32
# Below this a solve is mostly Python, where threads only take turns.
WORTH_A_WORKER = 30_000

Outcome = Plan | Exception


class _Problem(NamedTuple):
    position: int
    model: Model
    budget: float
    options: dict[str, Any]


def optimize_many(
    problems: Iterable[tuple[Model, float] | tuple[Model, float, Mapping[str, Any]]],
    executor: Executor | None = None,
    *,
    integer: bool = False,
    eps: float = 1e-4,
    method: str = "auto",
    keep: Keywords = (),
    pause: Keywords = (),
    time_limit: float | None = None,
    threads: int | None = None,
) -> list[Plan | Exception]:
    """Return `optimize`'s plan for each (model, budget), in order. A failure stands in its plan's place.

    The keyword-only options are those of `optimize`. They hold for each problem.

    Args:
        problems: (model, budget) pairs. A third item, a dict, replaces some options for one problem.
        executor: A concurrent.futures executor. Without one the problems share `threads` threads. With
            one, each may use `threads`, and uses one by default, as the workers already fill the cores.

    Returns:
        A plan or an exception for each problem.

    Examples:
        >>> model = bo.Fixed([1, 2], [10, 10])
        >>> [plan.value for plan in bo.optimize_many([(model, 10), (model, 20)])]
        [10.0, 15.0]
    """
    # Options that are wrong for every problem raise here, once.
    cores = check_request(Fixed([], []), 0.0, integer, eps, method, (), (), time_limit, threads).threads
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor is {executor!r}; it must be a concurrent.futures executor, or None.")
    if not isinstance(problems, Iterable):
        raise InputError(f"problems is a {type(problems).__name__}; it must list (model, budget) pairs.")
    shared = {"integer": integer, "eps": eps, "method": method, "time_limit": time_limit}
    shared |= {"keep": _reusable(keep), "pause": _reusable(pause)}
    outcomes: dict[int, Outcome] = {}
    sound = []
    for position, problem in enumerate(problems):
        try:
            sound.append(_read(position, problem, shared))
        except InputError as error:
            outcomes[position] = error
    if executor is not None:
        outcomes |= _scatter(executor, [_Task(group, threads or 1) for group in _groups(sound)])
    elif cores == 1 or len(sound) < 2 or max(map(_work, sound)) < WORTH_A_WORKER:
        outcomes |= _Task(sound, cores).run()
    else:
        outcomes |= _on_threads(list(_groups(sound)), cores)
    return [outcomes[position] for position in range(len(outcomes))]


class _Task:
    """Problems that one worker solves in turn."""

    def __init__(self, problems: list[_Problem], threads: int) -> None:
        self.problems, self.threads = problems, threads
        self._request: Request | None = None
        self._stopped = False

    def run(self) -> dict[int, Outcome]:
        outcomes: dict[int, Outcome] = {}
        # Counting this machine's cores takes as long as a small solve, so it is done once.
        threads = resolve_threads(self.threads)
        for position, model, budget, options in self.problems:
            try:
                self._request = request = check_request(model, budget, **options, threads=None)
                request.threads = threads
                if self._stopped:
                    break
                outcomes[position] = solver_of(model).plan(model, request)
            except Exception as error:
                outcomes[position] = error
        return outcomes

    def stop(self) -> None:
        """End a run on another thread, which Ctrl-C does not reach, as its time limit would."""
        self._stopped = True
        if self._request is not None:
            self._request.deadline.at = -math.inf


def _read(position: int, problem: Any, shared: dict[str, Any]) -> _Problem:
    if not isinstance(problem, tuple | list) or len(problem) not in (2, 3):
        raise InputError(f"problems[{position}] must be (model, budget) or (model, budget, options).")
    if not isinstance(problem[0], Model):
        raise InputError(f"problems[{position}] starts with a {type(problem[0]).__name__}, not with a model.")
    solver_of(problem[0])
    if len(problem) == 2:
        return _Problem(position, problem[0], problem[1], shared)
    model, budget, own = problem
    if not isinstance(own, Mapping) or not own.keys() <= shared.keys():
        raise InputError(
            f"the options of problems[{position}] must be a dict of some of {', '.join(shared)}."
        )
    return _Problem(position, model, budget, shared | {name: _reusable(own[name]) for name in own})


def _reusable(option: Any) -> Any:
    """An iterator would serve only the first problem, and cannot be sent to another process."""
    return tuple(option) if isinstance(option, Iterator) else option


def _work(problem: _Problem) -> float:
    direct = solver_of(problem.model).direct and problem.options["integer"] is False
    if not direct and str(problem.options["method"]) == "exact":
        return TASK
    return (CALL + len(problem.model)) * (1 if direct else SEARCH)


def _groups(problems: list[_Problem]) -> Iterator[list[_Problem]]:
    """Yield the problems in tasks, the largest first, so that no worker starts a long one last."""
    enough = min(TASK, sum(map(_work, problems)) / TASKS)
    group, work = [], 0.0
    for problem in sorted(problems, key=_work, reverse=True):
        group.append(problem)
        work += _work(problem)
        if work >= enough:
            yield group
            group, work = [], 0.0
    if group:
        yield group


def _on_threads(groups: list[list[_Problem]], cores: int) -> dict[int, Outcome]:
    workers = min(cores, len(groups))
    tasks = [_Task(group, cores // workers) for group in groups]
    pool = ThreadPoolExecutor(workers, "budgetopt")
    try:
        return _scatter(pool, tasks)
    finally:
        for task in tasks:
            task.stop()
        pool.shutdown(wait=False, cancel_futures=True)


def _scatter(executor: Executor, tasks: list[_Task]) -> dict[int, Outcome]:
    """Run the tasks. One that is lost on the way is split, so that only the problem at fault fails."""
    outcomes: dict[int, Outcome] = {}
    futures, again = [], []
    try:
        for task in tasks:
            futures.append(_submit(executor, task))
        for task, future in zip(tasks, futures, strict=True):
            try:
                outcomes |= _result(future)
            except Exception as error:
                if len(task.problems) == 1:
                    outcomes[task.problems[0].position] = error
                else:
                    again += [_Task([problem], task.threads) for problem in task.problems]
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return outcomes | _scatter(executor, again) if again else outcomes


def _result(future: Future[dict[int, Outcome]]) -> dict[int, Outcome]:
    # Once Polars has set its signal handler, Ctrl-C no longer ends a wait that has no timeout.
    while not future.done():
        with suppress(TimeoutError):
            return future.result(0.2)
    return future.result()


def _submit(executor: Executor, task: _Task) -> Future[dict[int, Outcome]]:
    try:
        return executor.submit(task.run)
    except Exception as error:
        refused: Future[dict[int, Outcome]] = Future()
        refused.set_exception(error)
        return refused
