"""Awkward input, through the public API on every model: the right result, or our own error."""

import itertools
import math
import multiprocessing
import os
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from every_model import MODELS
from scipy import sparse, stats

import budgetopt as bo

KINDS = (
    *(
        "fixed",
        "proportional",
        "proportional scipy",
        "table",
        "poisson",
        "bursty",
        "mixed",
        "scenario",
        "sparse",
    ),
    *("landscapes fixed", "landscapes proportional", "landscapes independent", "landscapes scenario"),
)
FINITE = [kind for kind in KINDS if kind not in ("proportional scipy", "poisson", "bursty", "mixed")]
# Whole numbers, which every array type holds exactly.
CPC, CLICKS, VALUES, BIDS = [3, 1, 0, 2, 5], [2, 7, 1, 4, 3], [2, 1, 1, 3, 0], [1, 0, 1, 1, 1]


def build(kind, cpc=CPC, clicks=CLICKS, values=VALUES, given=np.asarray):
    """Pass each array through `given`. Where the law is finite, a keyword gets `clicks` or none, evenly."""
    cpc, clicks, values = (np.array(column, float) for column in (cpc, clicks, values))
    count = len(cpc)
    days = clicks * ((np.arange(count) + np.arange(2)[:, None]) % 2)
    level = bo.Discrete(given(np.array([0.0, 1.0])), [0.5, 0.5])
    evenly = np.full((count, 2), 0.5)
    if kind.startswith("landscapes"):
        table = bo.Landscapes(range(count), *map(given, (cpc, clicks, cpc * clicks, values)))
        factors = given((days > 0).astype(float))
        return {
            "fixed": lambda: bo.Fixed.from_landscapes(table),
            "proportional": lambda: bo.Proportional.from_landscapes(table, level),
            "independent": lambda: bo.Independent.from_landscapes(
                table, bo.Discrete((days.T > 0) * 1.0, evenly)
            ),
            "scenario": lambda: bo.Scenario.from_landscapes(table, factors),
        }[kind.split()[1]]()
    model, *arguments = {
        "fixed": lambda: (bo.Fixed, given(clicks)),
        "proportional": lambda: (bo.Proportional, given(clicks), level),
        "proportional scipy": lambda: (bo.Proportional, given(clicks), stats.gamma(2, scale=0.5)),
        "table": lambda: (bo.Independent, bo.Discrete(given(days.T), evenly)),
        "poisson": lambda: (bo.Independent, bo.Poisson(given(clicks))),
        "bursty": lambda: (
            bo.Independent,
            bo.NegativeBinomial(given(clicks), given(np.minimum(2 * clicks, 1e90))),
        ),
        "mixed": lambda: (bo.Mixed, bo.Poisson(given(clicks)), level),
        "scenario": lambda: (bo.Scenario, given(days)),
        "sparse": lambda: (bo.Scenario, sparse.csr_array(days)),
    }[kind]()
    return model(given(cpc), *arguments, values=given(values))


def every_call(model, bids, budget=9.0, **options):
    return (
        bo.evaluate(model, bids, budget, eps=1e-2, **options),
        bo.optimize(model, budget, eps=1e-2, **options),
        bo.optimize(model, budget, eps=1e-2, integer=True, **options),
        bo.frontier(model, [budget / 2, budget], eps=1e-2, **options),
        bo.simulate(model, bids, budget, 20, 0),
    )


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


def column(series, frame):
    return lambda array: series(array) if array.ndim == 1 else frame(array)


ARRAYS = {
    "read-only": read_only,
    "unaligned": unaligned,
    "strided": lambda array: array.repeat(3, axis=-1)[..., ::3],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "fortran": np.asfortranarray,
    **{
        name: lambda array, name=name: array.astype(name)
        for name in ("f2", "f4", "g", "u1", "i8", ">f8", ">i4", "O")
    },
    "masked": lambda array: np.ma.array(array, mask=False),
    "list": np.ndarray.tolist,
    "pandas": column(lambda array: pd.Series(array, index=range(len(array), 0, -1)), pd.DataFrame),
    "pandas nullable": column(
        lambda array: pd.Series(array).astype("Int64"), lambda array: pd.DataFrame(array).astype("Float32")
    ),
    "pandas arrow": column(lambda array: pd.Series(array, dtype="float64[pyarrow]"), pd.DataFrame),
    "polars": column(
        lambda array: pl.Series(array).cast(pl.UInt32), lambda array: pl.from_numpy(array, orient="row")
    ),
    "polars decimal": column(lambda array: pl.Series(array).cast(pl.Decimal(10, 2)), np.asarray),
    "polars chunks": column(lambda array: pl.Series(array[:1]).append(pl.Series(array[1:])), np.asarray),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_array_type_gives_the_same_results(kind):
    bids, plain = np.array(BIDS, float), build(kind)
    expected = every_call(plain, bids)
    for name, given in ARRAYS.items():
        model = build(kind, given=given)
        assert model.to_json() == plain.to_json(), name
        assert bo.evaluate(model, given(bids), 9.0, eps=1e-2) == expected[0], name
        assert bo.simulate(model, given(bids), 9.0, 20, 0) == expected[4], name
    assert every_call(build(kind, given=ARRAYS[">f8"]), unaligned(bids)) == expected


HOLES = {
    "masked": lambda array: np.ma.array(array, mask=np.arange(len(array)) == 1),
    "pandas": lambda array: pd.Series(array, dtype="Float64").mask(np.arange(len(array)) == 1),
    "polars": lambda array: pl.Series(array).cast(pl.Int64).scatter(1, None),
    "list": lambda array: [array[0], None, *array[2:]],
    "complex": lambda array: array + 1j,
    "text": lambda array: array.astype(str),
    "durations": lambda array: array.astype("m8[D]"),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("hole", HOLES)
def test_a_cell_that_is_no_number_is_refused_in_any_argument(kind, hole):
    seen = []
    build(kind, given=lambda array: seen.append(array) or array)
    for spoilt in (index for index, array in enumerate(seen) if array.ndim == 1):
        turns = (HOLES[hole] if index == spoilt else np.asarray for index in itertools.count())
        with pytest.raises(bo.InputError, match=r"\[[01]\]"):
            build(kind, given=lambda array, turns=turns: next(turns)(array))
    for call in (bo.evaluate, bo.simulate):
        with pytest.raises(bo.InputError, match=r"bids\[[01]\]"):
            call(build(kind), HOLES[hole](np.array(BIDS, float)), 9)


def test_a_masked_cell_in_a_list_of_rows_is_refused():
    rows = [np.ma.array([1.0, 2.0], mask=[False, True])] * 2
    for call in (lambda: bo.Scenario([1, 1], rows), lambda: bo.Discrete(rows, [[0.5, 0.5]] * 2)):
        with pytest.raises(bo.InputError, match="masked"):
            call()


@pytest.mark.parametrize("kind", KINDS)
def test_later_changes_to_the_callers_arrays_change_nothing(kind):
    seen = []
    model = build(kind, given=lambda array: seen.append(array) or array)
    for array in seen:
        array[...] = np.nan
    assert model.to_json() == build(kind).to_json()


EXTREMES = [0.0, 5e-324, 1e-310, 1e-200, 1e-90, 1e-17, 1.0, 3.0, 1e17, 1e45, 1e90]
# Results this near the bottom of the floats have few digits left.
FLOOR = Fraction(1e-290)


def extreme_cases(kind, count):
    """Yield models whose numbers are all tiny or huge together, and then in any mix."""
    rng = random.Random(kind)
    for case in range(count):
        if case % 2:
            cpc, clicks, values = (rng.choices(EXTREMES, k=3) for _ in range(3))
            budget = rng.choice(EXTREMES)
        else:
            cpc, clicks, values = (
                np.array(rng.choices([0.25, 0.5, 1], k=3)) * rng.choice(EXTREMES) for _ in range(3)
            )
            budget = min(1e90, float(np.dot(cpc, clicks)) / 2)
        try:
            yield (
                build(kind, cpc, clicks, values),
                (list(map(float, cpc)), list(map(float, clicks)), list(map(float, values))),
                budget,
            )
        except bo.InputError:
            assert kind.startswith("landscapes")


def exact_value(kind, columns, bids, budget):
    """Enumerate the days of a finite law in rational numbers."""
    cpc, clicks, values, bids = (list(map(Fraction, numbers)) for numbers in (*columns, bids))
    cost = [price * count for price, count in zip(cpc, clicks, strict=True)]
    if kind.startswith("landscapes"):
        cost = [Fraction(float(amount)) for amount in cost]
    days = {
        "fixed": [(1, 1, 1)],
        "proportional": [(0, 0, 0), (1, 1, 1)],
        "scenario": [(0, 1, 0), (1, 0, 1)],
        "sparse": [(0, 1, 0), (1, 0, 1)],
    }.get(kind.split()[-1], list(itertools.product((0, 1), repeat=3)))
    total = 0
    for day in days:
        won = sum(day[at] * bids[at] * clicks[at] * values[at] for at in range(3))
        spent = sum(day[at] * bids[at] * cost[at] for at in range(3))
        total += won if spent <= budget else won * Fraction(budget) / spent
    return total / len(days)


def at_most(low, high, slack=1e-9):
    return Fraction(low) <= Fraction(high) * Fraction(1 + slack) + FLOOR


def or_refused(call, *arguments, **options):
    """Return the result in a list, or an empty list for our own error."""
    try:
        return [call(*arguments, **options)]
    except bo.InputError:
        return []


@pytest.mark.parametrize("kind", FINITE)
def test_huge_and_denormal_numbers_against_rational_arithmetic(kind):
    answers = 0
    for model, columns, budget in extreme_cases(kind, 40):
        case = (columns, budget)
        exact = {
            bids: exact_value(kind, columns, bids, budget) for bids in itertools.product((0, 1), repeat=3)
        }
        for estimate in or_refused(bo.evaluate, model, [1, 1, 1], budget, eps=1e-2):
            assert at_most(estimate.lower, exact[1, 1, 1]), case
            assert at_most(exact[1, 1, 1], estimate.upper), case
        for integer in (False, True):
            for plan in or_refused(bo.optimize, model, budget, eps=1e-2, integer=integer):
                truth = exact_value(kind, columns, plan.bids, budget)
                assert at_most(max(truth, *exact.values()), plan.upper_bound), (case, integer)
                assert at_most(plan.value, truth, 1e-2), (case, integer)
                assert at_most(truth, plan.value, 1e-2), (case, integer)
                answers += 1
    assert answers >= 30


@pytest.mark.parametrize("kind", KINDS)
def test_huge_and_denormal_numbers_give_finite_consistent_results(kind):
    answers = 0
    for model, columns, budget in extreme_cases(kind, 16):
        case = (columns, budget)
        most = sum(Fraction(clicks) * Fraction(value) for clicks, value in zip(*columns[1:], strict=True))
        plans = or_refused(bo.optimize, model, budget, eps=1e-2)
        for plan in plans:
            assert at_most(plan.value, most, 1e-2), case
            assert 0 <= plan.spend <= budget, case
            assert bo.from_json(plan.to_json()) == plan, case
            answers += 1
        for curve in or_refused(bo.frontier, model, [0, budget], eps=1e-2):
            assert np.isfinite([curve.value, curve.upper_bound, curve.spend]).all(), case
            assert all(at_most(plan.value, curve.upper_bound[1], 1e-2) for plan in plans), case
        for estimate in or_refused(bo.evaluate, model, [1, 0.5, 1], budget, eps=1e-2):
            assert 0 <= estimate.lower <= estimate.value <= estimate.upper, case
            assert at_most(estimate.upper, estimate.lower, 1e-2), case
            assert all(at_most(estimate.lower, plan.upper_bound) for plan in plans), case
        assert math.isfinite(bo.simulate(model, [1, 0.5, 1], budget, 10, 0).value.standard_error), case
    assert answers >= 5


@pytest.mark.parametrize("size", [2**31 + 1, 2**32 + 1, 2**40])
def test_sizes_past_32_bits_are_refused_before_any_allocation(size, monkeypatch):
    # A machine of 8 GiB, so that a larger one does not start on these in earnest.
    real, pretend = os.sysconf, {"SC_PHYS_PAGES": 2**21, "SC_PAGE_SIZE": 2**12}
    monkeypatch.setattr(os, "sysconf", lambda name: pretend.get(name) or real(name))
    ones, square = np.broadcast_to(1.0, size), np.broadcast_to(np.int8(1), (size // 2**16 + 1, 2**16))
    model, one = MODELS["poisson"], ([1.0], ([0], [0]))
    calls = [
        lambda: bo.Fixed(ones, ones),
        lambda: bo.Fixed(range(size), range(size)),
        lambda: bo.Fixed([1], [1], values=ones),
        lambda: bo.Proportional([1], ones, stats.gamma(2)),
        lambda: bo.Poisson(ones),
        lambda: bo.NegativeBinomial([1], ones),
        lambda: bo.Discrete(square, square),
        lambda: bo.Scenario(square[0], square),
        lambda: bo.Scenario([1], sparse.coo_array(one, shape=(size, 1))),
        lambda: bo.Scenario(*[sparse.coo_array(one, shape=(1, size))] * 2),
        lambda: bo.Landscapes(range(size), ones, ones, ones),
        lambda: bo.evaluate(model, ones, 1),
        lambda: bo.frontier(model, ones),
        lambda: bo.simulate(model, [1] * 4, 1, size),
    ]
    tracemalloc.start()
    try:
        for call in calls:
            with pytest.raises(bo.InputError, match="GiB"):
                call()
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_sparse_scenario_with_over_2_to_the_32_cells_is_solved():
    size = 2**16 + 1
    clicks = sparse.coo_array(([4.0 * size] * 2, ([0, size - 1], [0, size - 1])), shape=(size, size))
    model = bo.Scenario(np.ones(size), clicks)
    assert bo.evaluate(model, np.ones(size), size).value == pytest.approx(2)
    assert bo.optimize(model, size).value == pytest.approx(2)


@pytest.mark.parametrize("name", MODELS)
def test_a_tiny_eps_is_met_or_refused_with_one_that_is_met(name):
    model, bids = MODELS[name], [1, 0.5, 1, 1]
    rough = bo.evaluate(model, bids, 2, eps=1e-2)
    for eps in (0, 5e-324, 1e-17):
        with pytest.raises(bo.PrecisionError):
            bo.evaluate(model, bids, 2, eps=eps)
    try:
        eps, fine = 1e-12, bo.evaluate(model, bids, 2, eps=1e-12)
    except bo.PrecisionError as error:
        eps, fine = error.reachable, bo.evaluate(model, bids, 2, eps=error.reachable)
    assert at_most(fine.upper, fine.lower, eps + 1e-15)
    assert at_most(rough.lower, fine.upper)
    assert at_most(fine.lower, rough.upper)
    for plan in or_refused(bo.optimize, model, 2, eps=1e-12, time_limit=0.1):
        assert at_most(fine.lower, plan.upper_bound)


@pytest.mark.parametrize("name", MODELS)
def test_many_threads_on_one_model(name):
    # A fresh copy, so that the threads also race to fill any cache.
    model, bids, budgets = bo.from_json(MODELS[name].to_json()), [1, 0.5, 1, 1], [1.0, 2.0] * 2
    with ThreadPoolExecutor(len(budgets)) as pool:
        together = list(pool.map(lambda budget: every_call(model, bids, budget, threads=2), budgets))
    assert together == [every_call(MODELS[name], bids, budget, threads=1) for budget in budgets[:2]] * 2


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("kind", [kind for kind in KINDS if " " not in kind] + ["landscapes fixed"])
def test_a_child_forked_after_a_threaded_call(kind):
    def solve():
        # Large enough that the kernels start threads.
        cpc, clicks = np.random.default_rng(0).lognormal(0, 0.5, (2, 210_000))
        model = build(kind, cpc, clicks, np.ones(len(cpc)))
        plan = bo.optimize(model, 5e4, eps=1e-2, method="prefix", threads=2)
        return plan.value, plan.upper_bound, bo.evaluate(model, plan.bids, 5e4, eps=1e-2, threads=2)

    expected = solve()
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=lambda: writer.send(solve()))
    child.start()
    writer.close()
    try:
        assert reader.poll(60), "the child hangs"
        assert reader.recv() == expected
    finally:
        child.kill()
        child.join()


@pytest.mark.parametrize(
    ("kind", "columns", "budget"),
    [
        ("landscapes proportional", ([1, 1, 1e-17], [0, 0, 1e45], [1, 1, 1e45]), 5e-324),
        ("landscapes scenario", ([3, 1e17, 1], [1e-310, 1e-17, 1e17], [1e-200, 3, 1e45]), 1e-310),
    ],
)
def test_a_landscape_bound_covers_a_share_that_underflows(kind, columns, budget):
    best = max(exact_value(kind, columns, bids, budget) for bids in itertools.product((0, 1), repeat=3))
    for integer in (False, True):
        assert bo.optimize(build(kind, *columns), budget, integer=integer).upper_bound >= best > FLOOR
