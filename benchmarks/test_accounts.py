"""Accounts shaped like fits of real reports, against what an analyst would write in NumPy."""

import statistics
from functools import cache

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
        (50, "whole", "auto", 1 / 5),
        (500, "whole", "auto", 1 / 2),
        pytest.param(5000, "whole", "auto", 1, marks=SLOW),
        (50, "whole", "prefix", 5),
        (500, "whole", "prefix", 5),
        pytest.param(5000, "whole", "prefix", 5, marks=SLOW),
        (50, "part", "auto", None),
        (500, "part", "auto", None),
        pytest.param(5000, "part", "auto", None, marks=SLOW),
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
        f"optimize account({count:,}), {bids} bids, {method}",
        on_each_seed(
            count, lambda _, *arrays: bo.optimize(*model_of(*arrays), integer=bids == "whole", method=method)
        ),
        "sampled_prefix",
        on_each_seed(count, lambda _, *arrays: workloads.sampled_prefix(*arrays)),
        quality=quality,
        target=target,
        threads=1,
        calls=len(SEEDS),
    )


@pytest.mark.parametrize(("shape", "share"), [(0.02, 0.001), (0.02, 0.3), (0.5, 0.02)])
def test_the_hardest_accounts(race, shape, share):
    cpc, mean, _, levels, chances, _ = account(1000)
    arrays = cpc, mean, mean + mean**2 / shape, levels, chances, share * float(cpc @ mean)
    race(
        f"optimize 1,000 keywords of shape {shape} at {share:.1%} of their spend, whole bids",
        lambda: bo.optimize(*model_of(*arrays), integer=True),
        "itself on account(500)",
        lambda: bo.optimize(*model_of(*account(500)), integer=True),
        quality=lambda plan: f"gap {plan.gap:.1%}",
        target=1 / 50,
        threads=1,
    )


@SLOW
def test_a_million_keywords(race):
    arrays = workloads.account(10**6)
    race(
        "optimize account(1,000,000), whole bids",
        lambda: bo.optimize(*model_of(*arrays), integer=True),
        "itself on account(5,000)",
        lambda: bo.optimize(*model_of(*account(5000)), integer=True),
        quality=lambda plan: f"gap {plan.gap:.2%}",
    )
