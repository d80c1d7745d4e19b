"""Accounts shaped like fits of real reports, against what an analyst would write in NumPy."""

import statistics
from functools import cache, partial

import pytest
import workloads

import budgetopt as bo

SLOW = pytest.mark.slow
SEEDS = (0, 1, 2)
account = cache(workloads.account)


def model_of(cpc, mean, variance, levels, chances, budget):
    return bo.Mixed(cpc, bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances)), budget


@cache
def sampled(count, seed):
    """Return the peer's bids, and their proven value."""
    model, budget = model_of(*account(count, seed))
    bids = workloads.sampled_prefix(*account(count, seed))
    return bids, bo.evaluate(model, bids, budget)


def on_each_seed(count, work):
    return lambda: [work(seed, *account(count, seed)) for seed in SEEDS]


@pytest.mark.parametrize("count", [50, 500, pytest.param(5000, marks=SLOW)])
def test_evaluate(race, count):
    """The aim is 100 times."""

    def ours(seed, *arrays):
        model, budget = model_of(*arrays)
        return bo.evaluate(model, sampled(count, seed)[0], budget)

    def by_fft(seed, cpc, mean, variance, *rest):
        taken = sampled(count, seed)[0] > 0
        return workloads.value_by_fft(cpc[taken], mean[taken], variance[taken], *rest)

    def quality(estimates):
        errors = [
            abs(peer / one.value - 1)
            for peer, one in zip(on_each_seed(count, by_fft)(), estimates, strict=True)
        ]
        width = max(one.upper / one.lower - 1 for one in estimates)
        return f"interval {width:.1e}; peer off by up to {max(errors):.1%}"

    race(
        f"evaluate account({count:,})",
        on_each_seed(count, ours),
        "value_by_fft",
        on_each_seed(count, by_fft),
        quality=quality,
        target=20,
        threads=1,
        calls=len(SEEDS),
    )


@pytest.mark.parametrize(
    ("count", "bids", "method", "target"),
    [
        (50, "integer", "auto", 1 / 5),
        (500, "integer", "auto", 1 / 2),
        pytest.param(5000, "integer", "auto", 1, marks=SLOW),
        (50, "integer", "prefix", 5),
        (500, "integer", "prefix", 5),
        pytest.param(5000, "integer", "prefix", 5, marks=SLOW),
        (50, "fractional", "auto", None),
        (500, "fractional", "auto", None),
        pytest.param(5000, "fractional", "auto", None, marks=SLOW),
    ],
)
def test_optimize(race, count, bids, method, target):
    """The aims are 5 times for "auto" and 30 times for "prefix"."""

    def quality(plans):
        gain = min(
            plan.value / sampled(count, seed)[1].value - 1 for seed, plan in zip(SEEDS, plans, strict=True)
        )
        gaps = [plan.gap for plan in plans]
        return f"gap {statistics.median(gaps):.2%}, at most {max(gaps):.2%}; value at least {gain:+z.2%}"

    race(
        f"optimize account({count:,}), {bids}, {method}",
        on_each_seed(
            count,
            lambda _, *arrays: bo.optimize(*model_of(*arrays), integer=bids == "integer", method=method),
        ),
        "sampled_prefix",
        on_each_seed(count, lambda _, *arrays: workloads.sampled_prefix(*arrays)),
        quality=quality,
        target=target,
        threads=1,
        calls=len(SEEDS),
    )


def solve_account(count):
    return bo.optimize(*model_of(*account(count)), integer=True)


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("count", [15, pytest.param(200, marks=SLOW)])
def test_hard_accounts(record, seconds, count, integer):
    """The row has the slowest of the six variants."""

    def solve(cpc, mean, variance, levels, chances, values, budget):
        clicks, level = bo.NegativeBinomial(mean, variance), bo.Discrete(levels, chances)
        return bo.optimize(bo.Mixed(cpc, clicks, level, values=values), budget, integer=integer)

    variants = workloads.hard_accounts(count).values()
    gaps = [solve(*arrays).gap for arrays in variants]
    record(
        f"optimize hard_accounts({count}), {'integer' if integer else 'fractional'}, the slowest",
        2,
        max(seconds(partial(solve, *arrays)) for arrays in variants),
        "itself on account(500)",
        seconds(partial(solve_account, 500)),
        1 / 50,
        f"gap {statistics.median(gaps):.1%}, at most {max(gaps):.1%}",
    )


@pytest.mark.parametrize(
    ("count", "target"), [(500, 0.1), (5000, 0.1), pytest.param(100_000, None, marks=SLOW)]
)
def test_bid_options(race, count, target):
    (*options, dispersion), (*_, levels, chances, budget) = workloads.account_bids(count), account(count)

    def solve():
        table, level = bo.Landscapes(*options), bo.Discrete(levels, chances)
        return bo.optimize(
            bo.Mixed.from_landscapes(table, level, dispersion=dispersion), budget, integer=True
        )

    race(
        f"optimize account_bids({count:,}), integer",
        solve,
        "keep or pause",
        partial(solve_account, count),
        quality=lambda plan: f"gap {plan.gap:.2%}",
        target=target,
    )


@SLOW
@pytest.mark.parametrize(("work", "target"), [("evaluate", 1 / 3), ("optimize", 1 / 15)])
def test_a_million_keywords(race, work, target):
    cpc, mean, *_, budget = arrays = account(10**6)
    bids = workloads.plan_on_averages(cpc, mean, budget)
    race(
        f"{work} account(1,000,000){', integer' * (work == 'optimize')}",
        lambda: (
            bo.evaluate(model_of(*arrays)[0], bids, budget) if work == "evaluate" else solve_account(10**6)
        ),
        "plan_on_averages",
        lambda: workloads.plan_on_averages(cpc, mean, budget),
        quality=lambda found: (
            f"interval {found.upper / found.lower - 1:.1e}" if work == "evaluate" else f"gap {found.gap:.2%}"
        ),
        target=target,
    )


@SLOW
def test_ten_million_keywords(race):
    arrays = workloads.account(10**7)
    race(
        "optimize account(10,000,000), integer",
        lambda: bo.optimize(*model_of(*arrays), integer=True),
        "itself at 1,000,000",
        partial(solve_account, 10**6),
        quality=lambda plan: f"gap {plan.gap:.2%}",
        target=1 / 12,
    )
