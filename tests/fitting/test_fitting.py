import numpy as np
import polars as pl
import pytest
from made_up_history import daily_frame, daily_report, day, draw, summary_report

import budgetopt as bo
from budgetopt.fitting.estimates import MODELS


@pytest.fixture(scope="module")
def account():
    rng = np.random.default_rng(1)
    clicks = draw(rng, 56, rng.uniform(2, 30, 40), 0.2, rng.gamma(16, 1 / 16, 56))
    return clicks, daily_report(clicks, rng.uniform(0.5, 2, 40))


def test_auto_is_mixed_for_days_and_poisson_for_totals(account):
    model = bo.fit(account[1])
    assert type(model) is bo.Mixed
    assert type(model.clicks) is bo.NegativeBinomial
    assert 5 <= len(model.level) <= 9
    assert model.level.support @ model.level.probabilities == pytest.approx(1)
    model = bo.fit(summary_report(Clicks=[60, 0, 15], Cost=[30.0, 0, 30]))
    assert (type(model), type(model.clicks)) == (bo.Independent, bo.Poisson)
    assert model.names == ("kw 0000", "kw 0002")
    assert model.clicks.mean.tolist() == [2, 0.5]


@pytest.mark.parametrize("kind", MODELS)
def test_each_model_expects_a_steady_account_s_own_clicks_and_cost(account, kind):
    clicks, report = account
    model = bo.fit(report, kind)
    assert type(model).__name__.lower() == kind
    day_without_limit = bo.evaluate(model, np.ones(40), 1e9)
    assert day_without_limit.value == pytest.approx(clicks.sum() / 56, rel=2e-4)
    assert day_without_limit.spend == pytest.approx(report.cost / 56, rel=2e-4)


@pytest.mark.parametrize("kind", ["proportional", "scenario"])
def test_models_of_days_refuse_a_summary(kind):
    with pytest.raises(bo.InputError, match="row for each keyword and day"):
        bo.fit(summary_report(Clicks=[5], Cost=[1.0]), kind)


def test_since_and_until_fit_those_days_alone(account):
    clicks, report = account
    model = bo.fit(report, "fixed", since=day(7), until=str(day(16)))
    assert model.clicks == pytest.approx(clicks[7:17].mean(axis=0))


def test_paused_and_removed_keywords_are_planned_only_when_asked_for():
    status = {"Keyword status": ["Enabled", "Paused", "Removed"]}
    report = summary_report(Clicks=[5, 6, 7], Cost=[1.0, 2, 3], **status)
    assert bo.fit(report).names == ("kw 0000",)
    assert len(bo.fit(report, include_paused=True)) == 3
    with pytest.raises(bo.InputError, match="include_paused"):
        bo.fit(report.select(np.array([False, True, True])))


def test_names_say_no_more_than_it_takes_to_tell_keywords_apart():
    rows = [
        ("boots", "Exact", "A"),
        ("shoes", "Exact", "A"),
        ("shoes", "Phrase", "A"),
        ("shoes", "Phrase", "B"),
        ("socks", "Exact", "A"),
        ("socks", "Exact", "B"),
        ("socks | B", "Exact", "B"),
    ]
    frame = pl.DataFrame(rows, ["Keyword", "Match type", "Campaign"], orient="row")
    names = bo.fit(bo.read_report(frame.with_columns(Clicks=1, Cost=1.0), days=1)).names
    assert len(set(names)) == len(rows)
    assert {"boots", "shoes | exact", "shoes | phrase | A", "shoes | phrase | B", "socks | A"} < set(names)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "best"}, "model is 'best'"),
        ({"objective": "profit"}, "objective is 'profit'"),
        ({"objective": "value"}, "no column of conversion value"),
        ({"objective": "conversions"}, "have no conversions"),
        ({"since": "2025-01-01"}, "row for each day"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(bo.InputError, match=message):
        bo.fit(summary_report(Clicks=[5], Cost=[1.0], Conversions=[0.0]), **options)


def test_nothing_to_fit_is_an_error():
    with pytest.raises(bo.InputError, match="had a click"):
        bo.fit(summary_report(Clicks=[0, 0], Cost=[0.0, 0]))
    with pytest.raises(bo.InputError, match="read_report"):
        bo.fit("report.csv")


@pytest.mark.parametrize("seed", range(24))
def test_any_small_history_gives_every_model(seed):
    rng = np.random.default_rng(seed)
    days, count = rng.choice([1, 2, 6, 15, 40, 120]), rng.integers(1, 6)
    on = rng.random((days, count)) < rng.choice([0.02, 0.3, 1.0])
    spell = np.arange(days)[:, None] - rng.integers(0, days, count)
    clicks = (
        draw(rng, days, 10 ** rng.uniform(-1, 5, count), 2.0) * on * (spell * rng.integers(-1, 2, count) >= 0)
    )
    clicks[rng.integers(days), 0] += 1
    frame = daily_frame(clicks, rng.choice([0, 0.01, 50], clicks.shape), zeros=seed % 2 == 0)
    stray = rng.random(len(frame)) < 0.1
    report = bo.read_report(frame.with_columns(pl.col("Cost") + stray))
    for kind in MODELS:
        model = bo.fit(report, kind)
        assert len(model) == clicks.any(axis=0).sum()
        assert 0 < bo.evaluate(model, np.ones(len(model)), 1e30, eps=0.01).value <= 2 * clicks.max() * count
