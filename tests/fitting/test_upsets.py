"""Lulls, newcomers, rebuilt campaigns, floods, schedules and past bids, put into made-up accounts."""

import numpy as np
import pytest
from made_up_history import daily_report, day, draw

import budgetopt as bo
from budgetopt.fitting.censoring import Censoring, PastBids, Pauses
from budgetopt.fitting.estimates import estimate
from budgetopt.fitting.outlook import forecast_traffic
from budgetopt.fitting.weekdays import serving_weekdays

pytestmark = pytest.mark.parametrize("seed", range(12))


def account(seed, days=56):
    """Return a generator, the true means of some keywords, and their clicks on steady days."""
    rng = np.random.default_rng(seed)
    truth = rng.uniform(2, 20, rng.integers(3, 25))
    return rng, truth, draw(rng, days, truth, 0.05, rng.gamma(50, 0.02, days))


def fitted(clicks, censoring=None, cpc=1.0, **columns):
    report = daily_report(clicks, cpc, **columns)
    return estimate(report, np.arange(len(report)), "clicks", censoring)


def ordinals(*numbers):
    return np.array([day(int(number)).toordinal() for number in numbers])


def test_a_newcomer_in_a_lull_stays_small(seed):
    rng, truth, clicks = account(seed)
    lull = rng.integers(2, 4)
    clicks[-lull:] = rng.binomial(clicks[-lull:], rng.choice([0, 0.01, 0.05]))
    newcomer = np.append(np.zeros(54, int), [1, 1])
    mean = fitted(np.column_stack([clicks, newcomer])).mean
    assert mean[-1] <= 2
    assert 0.4 < mean.sum() / truth.sum() < 1.2


def test_a_rebuilt_campaign_is_fitted_from_its_own_days(seed):
    rng, truth, clicks = account(seed)
    old, new, begun = clicks.copy(), clicks.copy(), rng.integers(14, 42)
    old[begun:] = new[:begun] = 0
    report = daily_report(np.hstack([new, old]), Campaign=np.repeat(["New", "Old"], len(truth)))
    for chosen in (np.arange(len(truth)), np.arange(2 * len(truth))):
        assert estimate(report, chosen, "clicks").mean.sum() == pytest.approx(truth.sum(), rel=0.2)


def test_a_past_flood_does_not_multiply_the_forecast(seed):
    rng, truth, clicks = account(seed)
    clicks[rng.integers(0, 49)] *= 20
    # The flood is a third of all the clicks, and may come again.
    assert 0.85 < fitted(clicks).mean.sum() / truth.sum() < 1.6


def test_no_forecast_passes_twice_the_busiest_week(seed):
    rng, truth, clicks = account(seed)
    for keyword in range(len(truth)):
        clicks[: rng.choice([0, 30, 53, 54, 55]), keyword] = 0
    clicks[-3:] = clicks[-3:] * rng.choice([0.02, 1, 30], (3, 1)) + 1
    estimates, busiest = fitted(clicks), np.convolve(clicks.sum(axis=1), np.ones(7) / 7, "valid").max()
    coming = forecast_traffic(estimates.history, ordinals(*range(56, 63))).mean.mean()
    assert estimates.mean.sum() * max(coming, 1) <= 2 * busiest * (1 + 1e-9)


def test_quiet_days_do_not_become_empty_ones(seed):
    rng, _, clicks = account(seed, 7)
    clicks[-2:] = rng.binomial(10 * clicks[-2:], 0.06) + 1
    clicks[:-2] *= 10
    model = bo.fit(daily_report(clicks))
    assert model.level.support.min() * model.clicks.mean.sum() > 0.5 * clicks.sum(axis=1).min()


def test_days_off_the_schedule_are_neither_pauses_nor_low_demand(seed):
    rng, truth, clicks = account(seed)
    # One date in each week would be read as a report by week.
    serving = tuple(sorted(rng.choice(7, rng.integers(2, 8), replace=False).tolist()))
    clicks[[day(number).weekday() not in serving for number in range(56)]] = 0
    assert serving_weekdays(daily_report(clicks)) == serving
    estimates = fitted(clicks)
    assert estimates.mean.sum() == pytest.approx(truth.sum(), rel=0.2)
    assert not len(estimates.dead)


def test_a_sparse_account_is_not_given_a_schedule(seed):
    clicks = draw(np.random.default_rng(seed), 28, np.full(4, 0.2))
    assert len(serving_weekdays(daily_report(clicks))) == 7


def test_one_click_while_all_were_paused_is_no_flood(seed):
    rng, truth, clicks = account(seed)
    count, begun = len(truth), rng.integers(50, 54)
    clicks[begun:] = 0
    stray = np.append(np.zeros(55, int), 1)
    pauses = Pauses(np.arange(count), ordinals(*[begun] * count), ordinals(*[56] * count))
    estimates = fitted(np.column_stack([clicks, stray]), Censoring(pauses, tuple(map(day, range(begun, 56)))))
    coming = forecast_traffic(estimates.history, ordinals(*range(56, 63))).mean.mean()
    assert estimates.mean.sum() * coming == pytest.approx(truth.sum(), rel=0.25)


def test_a_history_is_read_at_todays_bids(seed):
    rng, truth, _ = account(seed)
    count, truth = len(truth), 10 * truth
    changed, factor = rng.integers(14, 50, count), rng.lognormal(0, 0.7, count)
    before = np.arange(56)[:, None] < changed
    clicks = rng.poisson(truth * np.where(before, factor, 1))
    bids = PastBids(np.arange(count), ordinals(*[0] * count), ordinals(*changed), factor, factor**0.3)
    cpc = np.linspace(0.5, 2, count)
    estimates = fitted(clicks, Censoring(bids=bids), cpc * np.where(before, factor**0.3, 1))
    assert estimates.mean == pytest.approx(truth, rel=0.12)
    assert estimates.cpc == pytest.approx(cpc, rel=0.01)
