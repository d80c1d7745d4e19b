import dataclasses
import json
import math
import pickle
import tracemalloc

import numpy as np
import pytest
from every_model import CPC, LEVEL, MEAN, MODELS
from scipy import stats

import budgetopt as bo

BIDS = [1.0, 0.6, 1.0, 1.0]


def assert_near(sampled, truth, slack=1e-12):
    assert abs(sampled - truth) <= 4 * sampled.standard_error + slack * truth


@pytest.mark.parametrize("name", MODELS)
def test_means_agree_with_evaluate(name):
    days, proven = bo.simulate(MODELS[name], BIDS, 2.0, 100_000, 1), bo.evaluate(MODELS[name], BIDS, 2.0)
    assert_near(days.value, proven.value, 1e-4)
    assert_near(days.spend, proven.spend, 1e-4)
    assert days.value.standard_error < 0.005 * days.value


@pytest.mark.parametrize("name", MODELS)
def test_a_seed_fixes_the_days(name):
    first = bo.simulate(MODELS[name], BIDS, 2.0, 50, 7)
    assert first == bo.simulate(MODELS[name], BIDS, 2.0, 50, np.random.default_rng(7))
    assert (first == bo.simulate(MODELS[name], BIDS, 2.0, 50, 8)) == name.endswith("fixed")


@pytest.mark.parametrize("name", MODELS)
def test_no_bids_win_and_spend_nothing(name):
    days = bo.simulate(MODELS[name], np.zeros(4), 0.0, 20, 0)
    assert (days.value, days.spend, days.runs_out, days.lasts) == (0, 0, 0, 1)


@pytest.mark.parametrize(("mean", "excess"), [(0.05, 0), (0.15, 4), (3, 0), (3, 2), (0.3, 1e-9)])
def test_counts_follow_their_law_at_each_level(mean, excess):
    model = bo.Mixed([1], bo.NegativeBinomial([mean], [mean * (1 + excess)]), LEVEL)
    cost = bo.simulate(model, [1], 1, 200_000, 2).daily_cost
    laws = [
        stats.nbinom(mean / excess, 1 / (1 + excess * level)) if excess else stats.poisson(mean * level)
        for level in LEVEL.support
    ]
    for clicks in range(5):
        chance = LEVEL.probabilities @ [law.cdf(clicks) for law in laws]
        assert (
            abs((cost <= clicks).mean() - chance) <= 4 * math.sqrt(chance * (1 - chance) / len(cost)) + 1e-5
        )


def test_risk_matches_the_closed_form():
    law = stats.gamma(3, scale=10)
    days = bo.simulate(bo.Proportional([2.0], [1.0], law), [1], 80, 100_000, 3)
    assert_near(days.runs_out, law.sf(40))
    assert_near(days.lasts, law.cdf(40) + law.expect(lambda total: 40 / total, lb=40))
    assert_near(days.value_quantile(0.05), law.ppf(0.05))
    assert_near(days.spend_quantile(0.5), 2 * law.median())
    assert_near(days.lasts_quantile(0.1), 40 / law.ppf(0.9))
    assert (days.spend_quantile(0.9), days.spend_quantile(0.9).standard_error) == (80, 0)


@pytest.mark.parametrize(
    "figure",
    [lambda days: days.value, lambda days: days.runs_out, lambda days: days.value_quantile(0.05)],
    ids=["mean", "chance", "quantile"],
)
def test_standard_errors_match_the_spread_over_seeds(figure):
    figures = [figure(bo.simulate(MODELS["proportional scipy"], BIDS, 3, 2_000, seed)) for seed in range(200)]
    assert np.mean([each.standard_error for each in figures]) == pytest.approx(np.std(figures), rel=0.15)


def test_quantiles_are_days_that_were_drawn():
    days = bo.Simulation(1.0, np.arange(1.0, 101), np.zeros(100))
    assert [days.value_quantile(share) for share in (0, 0.07, 0.071, 1)] == [1, 7, 8, 100]


def test_spending_exactly_the_budget_is_not_running_out():
    assert bo.simulate(bo.Fixed([0.1], [3]), [1], 0.3, 5).runs_out == 0
    assert bo.simulate(bo.Fixed([0.1], [3]), [1], 0.2999, 5).runs_out == 1


def test_a_budget_of_zero_wins_only_on_free_days():
    days = bo.simulate(bo.Scenario([0, 1], [[3, 0], [3, 1]]), [1, 1], 0, 100, 0)
    assert np.array_equal(days.daily_value, np.where(days.daily_cost == 0, 3, 0))
    assert 0 < days.runs_out < 1


def test_huge_and_tiny_numbers():
    huge = bo.Independent([1e90], bo.Poisson([1e90]), values=[1e90])
    assert bo.simulate(huge, [1], 1e-200, 10, 0).value == pytest.approx(1e-200, abs=0)
    spread = bo.simulate(bo.Independent([1], bo.Poisson([1e20])), [1], 1e90, 10_000, 0).value.standard_error
    assert spread == pytest.approx(1e8, rel=0.05)
    heavy = bo.simulate(bo.Proportional([2], [1], stats.pareto(0.001)), [1], 1, 1_000, 0)
    assert heavy.value == pytest.approx(0.5)


@pytest.mark.parametrize("model", [bo.Fixed([1e-200], [1e-200]), bo.Scenario([1e-200], [[1e-200]])])
def test_a_cost_too_small_for_a_float_is_not_free(model):
    days = bo.simulate(model, [1], 0, 5)
    assert (days.value, days.runs_out) == (0, 1)


def test_memory_does_not_grow_with_keywords_times_days():
    mean = np.tile([0.3, 1.0], 1_000)
    model = bo.Independent(np.ones(2_000), bo.Poisson(mean))
    tracemalloc.start()
    days = bo.simulate(model, np.ones(2_000), 1e9, 4_000, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    assert_near(days.value, mean.sum())
    assert days.daily_value.var() == pytest.approx(mean.sum(), rel=0.1)


def test_the_result_is_frozen_labelled_and_portable():
    days = bo.simulate(MODELS["poisson"], BIDS, 2.0, 100, 0)
    with pytest.raises(dataclasses.FrozenInstanceError):
        days.budget = 1
    copy = pickle.loads(pickle.dumps(days))
    assert copy == days
    assert not copy.daily_value.flags.writeable
    assert pickle.loads(pickle.dumps(days.value)).standard_error == days.value.standard_error
    assert json.loads(json.dumps(days.runs_out)) == days.runs_out
    assert days.summary().startswith("sampled   100 days")
    assert days.to_polars()["spend"].mean() == pytest.approx(days.spend)


def test_one_day_has_no_known_error():
    days = bo.simulate(MODELS["poisson"], BIDS, 2.0, 1, 0)
    assert days.value.standard_error == days.value_quantile(0.5).standard_error == math.inf
    assert "± inf" in days.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"days": 0}, "days is 0"),
        ({"days": 2.5}, "days is 2.5"),
        ({"days": 10**15}, "GiB"),
        ({"days": 10**400}, "days is"),
        ({"rng": "seed"}, "rng is 'seed'"),
        ({"rng": -1}, "rng is -1"),
        ({"bids": [1]}, "bids has length 1"),
        ({"budget": -1}, "budget is -1"),
        ({"model": None}, "model is a NoneType"),
        ({"model": bo.Proportional(CPC, MEAN, stats.poisson(1e30))}, "cannot draw from total"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(bo.InputError, match=message):
        bo.simulate(**{"model": MODELS["fixed"], "bids": BIDS, "budget": 1, **change})


@pytest.mark.skipif(not hasattr(stats, "poisson_binom"), reason="needs SciPy 1.15")
def test_a_law_whose_parameter_is_a_list():
    days = bo.simulate(bo.Proportional([1], [1], stats.poisson_binom([0.1, 0.2])), [1], 1, 4000, 0)
    assert abs(days.value - (1 - 0.9 * 0.8)) < 4 * days.value.standard_error
