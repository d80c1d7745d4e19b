import numpy as np
import pytest
from made_up_history import daily_report, draw, summary_report

import budgetopt as bo


def squared_miss(estimate, truth):
    return np.mean((estimate - truth) ** 2)


@pytest.fixture(scope="module")
def long_tail():
    rng = np.random.default_rng(3)
    clicks = np.ceil(rng.lognormal(1, 1.8, 3000))
    cpc, rate = rng.lognormal(0, 0.4, 3000), rng.gamma(4, 0.01, 3000)
    cost, conversions = cpc * rng.gamma(4 * clicks, 0.25), rng.poisson(rate * clicks).astype(float)
    value = rng.gamma(conversions, 80)
    report = summary_report(Clicks=clicks, Cost=cost, Conversions=conversions, **{"Conv. value": value})
    return report, clicks, cpc, rate


def test_shrunk_prices_are_nearer_the_truth_and_cost_the_same(long_tail):
    report, clicks, cpc, _ = long_tail
    fitted = bo.fit(report).cpc
    assert squared_miss(fitted, cpc) < 0.6 * squared_miss(report.keywords["cost"].to_numpy() / clicks, cpc)
    assert fitted @ clicks == pytest.approx(report.cost)


@pytest.mark.parametrize(("objective", "order"), [("conversions", 1), ("value", 80)])
def test_shrunk_values_beat_both_own_and_pooled_rates(long_tail, objective, order):
    report, clicks, _, rate = long_tail
    won, truth = report.keywords[objective].to_numpy(), rate * order
    fitted = bo.fit(report, objective=objective).values
    assert squared_miss(fitted, truth) < 0.1 * squared_miss(won / clicks, truth)
    assert squared_miss(fitted, truth) < squared_miss(won.sum() / clicks.sum(), truth)


@pytest.mark.parametrize(
    ("objective", "columns"),
    [
        ("conversions", {"Conversions": [100.0, 20, 1]}),
        ("value", {"Conversions": [100.0, 20, 1], "Conv. value": [5000.0, 1000, 50]}),
        ("value", {"Conv. value": [5000.0, 1000, 50]}),
    ],
)
def test_one_lucky_click_counts_for_little(objective, columns):
    report = summary_report(Clicks=[1000, 1000, 1], Cost=[1000.0, 1000, 1], **columns)
    good, poor, lucky = bo.fit(report, objective=objective).values
    won = report.keywords[objective].to_numpy()
    usual = won.sum() / 2001
    # Taken at its word, the lucky keyword is 17 times as good as the account.
    assert usual < lucky < 2.5 * usual
    assert good > 3 * poor


def test_prices_that_never_move_are_believed():
    cpc = np.array([0.2, 1.0, 5.0, 3.0])
    clicks = np.full((60, 4), 3)
    clicks[:-1, 3] = 0
    assert bo.fit(daily_report(clicks, cpc)).cpc == pytest.approx(cpc, rel=0.01)


def test_the_currency_does_not_matter(long_tail):
    report, clicks, *_ = long_tail
    in_cents = summary_report(Clicks=clicks, Cost=report.keywords["cost"] * 100)
    assert bo.fit(in_cents).cpc == pytest.approx(100 * bo.fit(report).cpc)


@pytest.mark.parametrize("elasticity", [0.0, 1.0])
def test_the_prior_learns_how_conversion_rates_follow_prices(elasticity):
    rng = np.random.default_rng(7)
    clicks, cpc = np.full(3000, 20.0), rng.lognormal(0, 0.7, 3000)
    rate = 0.04 * cpc**elasticity * rng.gamma(2, 0.5, 3000)
    report = summary_report(Clicks=clicks, Cost=clicks * cpc, Conversions=rng.poisson(rate * clicks) * 1.0)
    fitted = bo.fit(report, objective="conversions").values
    assert np.polyfit(np.log(cpc), np.log(fitted), 1)[0] == pytest.approx(elasticity, abs=0.08)


@pytest.mark.parametrize("objective", ["clicks", "conversions"])
def test_differences_that_are_only_luck_are_mostly_removed(objective):
    rng, kept = np.random.default_rng(8), []
    for _ in range(20):
        clicks = draw(rng, 21, rng.uniform(1, 5, 30))
        cpc = np.ones(30) if objective == "clicks" else rng.lognormal(0, 0.5, 30)
        paid = cpc * rng.gamma(2 * np.maximum(clicks, 1)) / (2 * np.maximum(clicks, 1))
        report = daily_report(clicks, paid, Conversions=rng.poisson(0.05 * cpc * clicks))
        model = bo.fit(report, "fixed", objective)
        plain = (report.keywords[objective] / report.keywords["cost"]).to_numpy()
        kept.append(np.var(model.values / model.cpc) / np.var(plain))
    assert np.mean(kept) < 0.6


def test_real_differences_are_used_even_with_few_conversions():
    rng, gains = np.random.default_rng(9), []
    for _ in range(40):
        clicks, rate = np.full(20, 20.0), rng.gamma(1.5, 0.05 / 1.5, 20)
        report = summary_report(Clicks=clicks, Cost=clicks, Conversions=rng.poisson(rate * clicks) * 1.0)
        values = bo.fit(report, objective="conversions").values
        gains.append(
            rate[values > np.median(values)].sum() / max((values > np.median(values)).sum(), 1) / rate.mean()
        )
    # The better half, picked from about 20 conversions in all.
    assert np.mean(gains) > 1.4
