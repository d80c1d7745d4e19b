"""The estimates of traffic, against the truth behind made-up accounts."""

import numpy as np
import pytest
from made_up_history import daily_report, day, draw

import budgetopt as bo
from budgetopt.analysis.averages import mean_clicks
from budgetopt.fitting.censoring import Censoring, Pauses
from budgetopt.fitting.estimates import estimate


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def burstiness(model):
    return (model.clicks.variance - model.clicks.mean) / model.clicks.mean**2


def level_variance(model):
    return model.level.probabilities @ (model.level.support - 1) ** 2


def test_level_and_burstiness_are_told_apart(rng):
    level = rng.gamma(10, 0.1, 182)
    truth = np.repeat([0.05, 0.6], 60)
    model = bo.fit(daily_report(draw(rng, 182, rng.uniform(3, 40, 120), truth, level)))
    assert level_variance(model) == pytest.approx((level / level.mean()).var(), rel=0.1)
    assert burstiness(model)[:60].mean() == pytest.approx(0.05, rel=0.15)
    assert burstiness(model)[60:].mean() == pytest.approx(0.6, rel=0.15)


def test_counting_noise_is_neither_level_nor_burstiness(rng):
    model = bo.fit(daily_report(draw(rng, 364, np.full(20, 0.5))))
    # The days' totals have a relative variance of 0.1.
    assert level_variance(model) < 0.02
    assert burstiness(model).mean() < 0.05


def test_days_without_a_row_count_as_days_without_a_click():
    clicks = np.zeros((31, 2), int)
    clicks[::2, 0], clicks[::10, 1] = 6, 1
    assert bo.fit(daily_report(clicks)).clicks.mean == pytest.approx(clicks.mean(axis=0))


@pytest.mark.parametrize("zeros", [False, True])
def test_a_long_pause_is_not_low_demand(zeros):
    clicks = np.tile([20, 4], (90, 1))
    clicks[30:70] = 0
    assert bo.fit(daily_report(clicks, zeros=zeros)).clicks.mean == pytest.approx([20, 4])


def test_keywords_that_started_stopped_or_came_back_get_their_current_rate(rng):
    clicks = draw(rng, 84, np.full(12, 50.0))
    clicks[:70, 0] = clicks[70:, 1] = clicks[20:60, 2] = 0
    clicks[70:, 0] *= 10
    mean = bo.fit(daily_report(clicks)).clicks.mean
    assert mean[0] == pytest.approx(500, rel=0.1)
    assert mean[1] < 0.1
    assert mean[2:] == pytest.approx(50, rel=0.1)


def test_a_launch_is_not_a_busy_day(rng):
    clicks = draw(rng, 84, [1000.0, *[50] * 10])
    clicks[:60, 0] = 0
    report = daily_report(clicks)
    assert level_variance(bo.fit(report)) < 0.002
    assert bo.evaluate(bo.fit(report, "scenario"), np.ones(11), 1e9).value == pytest.approx(1500, rel=0.02)


def test_rare_keywords_are_seldom_taken_for_started_or_stopped(rng):
    clicks = draw(rng, 91, rng.uniform(0.02, 1, 2000), 1.0)
    clicks = clicks[:, clicks.any(axis=0)]
    ratio = bo.fit(daily_report(clicks)).clicks.mean / clicks.mean(axis=0)
    assert np.mean(abs(ratio - 1) > 0.05) < 0.005


def test_a_growing_account_is_fitted_at_its_present_size(rng):
    growth = np.geomspace(0.25, 1, 182) * np.tile([1.2, 1.2, 1.2, 1.2, 1.2, 0.5, 0.5], 26)
    model = bo.fit(daily_report(draw(rng, 182, np.full(50, 20.0), 0.1, growth)))
    # The plain average is 540.
    assert model.clicks.mean.sum() == pytest.approx(1000, rel=0.1)


def test_a_weekly_rhythm_is_not_drift(rng):
    clicks = draw(rng, 70, np.full(30, 20.0), level=np.tile([1.3, 1.3, 1.3, 1.3, 1.2, 0.3, 0.3], 10))
    assert bo.fit(daily_report(clicks)).clicks.mean == pytest.approx(clicks.mean(axis=0))


def test_the_level_allows_for_runs_of_busy_days(rng):
    """Three weeks of such days scatter around their own mean far less than the next week will."""
    fitted, missed = [], []
    for _ in range(60):
        level = np.exp(np.cumsum(rng.normal(0, 0.05, 28)))
        clicks = draw(rng, 28, np.full(10, 500.0), level=level)
        model = bo.fit(daily_report(clicks[:21]))
        fitted.append(level_variance(model))
        missed.append(np.mean((clicks[21:].sum(axis=1) / model.clicks.mean.sum() - 1) ** 2))
    assert np.mean(fitted) == pytest.approx(np.mean(missed), rel=0.35)


def test_wandering_keywords_and_prices_are_followed(rng):
    def walk(step):
        return np.exp(np.cumsum(rng.normal(0, step, (140, 150)), axis=0))

    mean, cpc = rng.lognormal(1.5, 1, 150) * walk(0.05), walk(0.04)
    clicks = draw(rng, 140, mean, 0.1)
    paid = cpc * rng.gamma(8 * np.maximum(clicks, 1)) / (8 * np.maximum(clicks, 1))
    model = bo.fit(daily_report(clicks, paid))

    def miss(estimate, truth):
        return np.mean(np.log(estimate / truth[-1]) ** 2)

    assert miss(model.clicks.mean, mean) < 0.5 * miss(clicks.mean(axis=0), mean)
    assert miss(model.cpc, cpc) < 0.5 * miss((clicks * paid).sum(axis=0) / clicks.sum(axis=0), cpc)


def test_rare_keywords_are_not_overrated_and_the_unseen_get_the_difference(rng):
    truth = rng.lognormal(-6, 2.2, 9999)
    clicks = draw(rng, 21, truth)
    seen, once = clicks.any(axis=0), clicks.sum(axis=0) == 1
    estimates = estimate(daily_report(clicks), np.arange(seen.sum()), "clicks")
    assert once.sum() / 21 > 1.5 * truth[once].sum()
    assert estimates.mean[once[seen]].sum() == pytest.approx(truth[once].sum(), rel=0.2)
    assert estimates.unseen().clicks == pytest.approx(truth[~seen].sum(), rel=0.2)


def test_the_rare_keywords_of_an_ended_campaign_are_dead(rng):
    clicks = draw(rng, 60, np.append(np.full(100, 0.1), np.full(5, 20.0)))
    clicks[40:, :100] = 0
    report = daily_report(clicks, Campaign=np.repeat(["Ended", "Live"], [100, 5]))
    estimates = estimate(report, np.arange(len(report)), "clicks")
    assert estimates.dead.tolist() == list(range(len(report) - 5))
    assert estimates.mean[:-5].sum() < 0.05


@pytest.mark.parametrize("kind", ["fixed", "scenario"])
def test_our_own_pauses_and_caps_are_not_low_demand(rng, kind):
    truth = np.array([400.0, 300, 200, 100])
    clicks = draw(rng, 42, truth, level=rng.gamma(50, 0.02, 42)).astype(float)
    clicks[21:, 0] = clicks[25:35, 1] = 0
    clicks[36:] *= 0.3
    days = np.array([day(number).toordinal() for number in (21, 25, 42, 35)])
    censoring = Censoring(Pauses(np.arange(2), days[:2], days[2:]), tuple(map(day, range(36, 42))))
    estimates = estimate(daily_report(clicks), np.arange(4), "clicks", censoring)
    assert mean_clicks(estimates.model(kind)) == pytest.approx(truth, rel=0.1)
    assert not len(estimates.dead)
    dispersion = estimates.history.demand.dispersion
    assert dispersion[0] > dispersion[1:].max() + 0.05
