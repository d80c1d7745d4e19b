"""The week's ranges, against weeks that are drawn from the truth behind made-up accounts."""

import math

import numpy as np
import pytest
from made_up_history import daily_report, draw

import budgetopt as bo
from budgetopt.fitting.estimates import estimate
from budgetopt.planning.week import Setting, simulate_weeks, week_ranges


def made_up_days(rng, count=40):
    """Return clicks, cost, conversions and value for five weeks of an account that wanders."""

    def walk(step, width):
        return np.exp(np.cumsum(rng.normal(0, step, (35, width)), axis=0))

    mean = rng.lognormal(0.5, 1.2, count) * walk(0.05, count) * walk(0.06, 1)
    cpc = rng.lognormal(0, 0.5, count) * walk(0.03, count) * walk(0.03, 1)
    rate = 0.04 * cpc**0.6 * rng.lognormal(0, 0.6, count) * walk(0.04, count) * walk(0.04, 1)
    clicks = draw(rng, 35, mean, 0.3, rng.gamma(20, 0.05, 35))
    conversions = rng.poisson(rate * clicks) * 1.0
    return clicks, cpc * rng.gamma(4 * clicks, 0.25), conversions, rng.gamma(1.5 * conversions, 40)


def fitted(days, objective):
    clicks, cost, conversions, value = (part[:28] for part in days)
    more = {"Conversions": conversions, "Conv. value": value}
    report = daily_report(clicks, cost / np.maximum(clicks, 1), **more)
    return estimate(report, np.arange(len(report)), objective)


def ranges(estimates, shares, budget, **options):
    today = Setting([budget], [estimates.unseen()])
    planned = Setting([budget], today.backgrounds, shares)
    return week_ranges(estimates, [np.arange(len(estimates.mean))], planned, today, **options)


@pytest.fixture(scope="module")
def account():
    return fitted(made_up_days(np.random.default_rng(0)), "value")


@pytest.mark.parametrize("objective", ["clicks", "value"])
def test_the_ranges_hold_in_about_eight_weeks_of_ten(objective, monkeypatch):
    monkeypatch.setattr("budgetopt.planning.week.MOST_WEEKS", 300)
    rng, held = np.random.default_rng(1), []
    for _ in range(120):
        days = made_up_days(rng)
        estimates, seen = fitted(days, objective), days[0][:28].any(axis=0)
        costs, order = estimates.mean * estimates.cpc, estimates.by_price()
        budget, shares = costs.sum() / 2, np.ones((2, len(seen)))
        shares[0, np.flatnonzero(seen)[order[np.cumsum(costs[order]) > budget]]] = 0
        found = ranges(estimates, shares[0, seen], budget)
        won, cost = days[0 if objective == "clicks" else 3][28:] @ shares.T, days[1][28:] @ shares.T
        planned, today = (won / np.maximum(cost / budget, 1)).mean(axis=0)
        held.append(
            [found.value[0] < planned < found.value[2], found.gain[0] < planned / today - 1 < found.gain[2]]
        )
    value, gain = np.mean(held, axis=0)
    assert 0.7 < value < 0.9
    # Here a spent budget takes a share of every order, while the ranges lose whole ones, which varies more.
    assert 0.7 < gain < (0.9 if objective == "clicks" else 0.96)


def test_without_a_limit_the_mean_week_is_the_fitted_one(account):
    places, nothing = np.arange(len(account.mean)), [account.unseen(slice(0))]
    shares = np.where(places % 3, 1.0, 0.5)
    planned, today = Setting([math.inf], nothing, shares), Setting([math.inf], nothing, np.sign(places % 2))
    due = account.mean * account.values
    weeks = simulate_weeks(account, [places], planned, today)
    assert weeks.mean(axis=1) == pytest.approx([due @ shares, due[1::2].sum()], rel=0.03)


def test_budgets_bind_as_they_do_in_the_model(account):
    parts = np.array_split(np.arange(len(account.mean)), 3)
    budgets = [
        share * (account.mean * account.cpc)[part].sum()
        for share, part in zip((0.3, 1, 3), parts, strict=True)
    ]
    setting = Setting(budgets, [account.unseen(slice(0))] * 3)
    exact = sum(
        bo.evaluate(account.model("mixed", part), np.ones(len(part)), budget).value
        for part, budget in zip(parts, budgets, strict=True)
    )
    daily, pooled = (
        simulate_weeks(account, parts, setting, setting, pooled=one)[0].mean() for one in (False, True)
    )
    assert daily == pytest.approx(exact, rel=0.05)
    assert pooled > daily


def test_changing_nothing_gains_nothing_and_runs_agree(account):
    found = ranges(account, 1.0, 50.0)
    assert found.gain == (0, 0, 0)
    assert found.value == found.unchanged == ranges(account, 1.0, 50.0).value


def test_the_error_of_the_response_widens_the_gain_of_changed_bids():
    estimates = fitted(made_up_days(np.random.default_rng(0)), "clicks")

    def error(places, rng, draws):
        return np.repeat(rng.uniform(0.75, 1.25, (draws, 1)), len(places), 1), np.ones((draws, len(places)))

    today = Setting([math.inf], [estimates.unseen(slice(0))])
    raised, parts = Setting(today.budgets, today.backgrounds, 1.5, 1.2), [np.arange(len(estimates.mean))]
    assert week_ranges(estimates, parts, raised, today).gain == pytest.approx([0.5] * 3)
    assert week_ranges(estimates, parts, raised, today, error).gain == pytest.approx(
        [0.2, 0.5, 0.8], abs=0.03
    )
