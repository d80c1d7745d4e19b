import itertools

import numpy as np
import polars as pl
import pytest

import budgetopt as bo

# So many that the fit is the truth.
DAYS = 10_000


def account(seed, count=9):
    rng = np.random.default_rng(seed)
    clicks, cpc = rng.integers(3, 40, count), rng.lognormal(0, 0.8, count).round(2)
    rows = {
        "campaign": [f"c{number % 3}" for number in range(count)],
        "keyword": [f"k{number}" for number in range(count)],
        "clicks": clicks * DAYS,
        "cost": clicks * cpc * DAYS,
    }
    report = bo.read_report(pl.DataFrame(rows), days=DAYS)
    return report, *(report.keywords[name].to_numpy() / report.days for name in ("clicks", "cost"))


def plans_within(count, most):
    for paused in itertools.chain(*(itertools.combinations(range(count), size) for size in range(most + 1))):
        yield ~np.isin(np.arange(count), paused)


def changes(advice):
    return advice.table["change"].count()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("most", [0, 1, 2])
def test_a_few_changes_win_about_what_the_best_few_do(seed, most):
    report, clicks, cost = account(seed)
    budget = cost.sum() / 4
    advice = bo.advise(report, budget, model="fixed", max_changes=most)
    values = [clicks[kept].sum() / max(1, cost[kept].sum() / budget) for kept in plans_within(9, most)]
    assert changes(advice) <= most
    assert 0.98 * max(values) <= advice.value <= 1.001 * max(values)
    assert advice.upper_bound == bo.advise(report, budget, model="fixed").upper_bound


@pytest.mark.parametrize("seed", range(6))
def test_a_few_changes_keep_to_a_limit_on_spend_wherever_they_can(seed):
    report, clicks, cost = account(seed)
    limit = cost.sum() - 0.8 * np.sort(cost)[-2:].sum()
    advice = bo.advise(report, spend=limit, model="fixed", max_changes=2)
    values = [clicks[kept].sum() for kept in plans_within(9, 2) if cost[kept].sum() <= limit]
    assert changes(advice) <= 2
    assert advice.spend <= limit
    assert 0.95 * max(values) <= advice.value <= 1.001 * max(values) <= 1.002 * advice.upper_bound


def test_a_limit_that_the_allowed_changes_cannot_meet_is_a_warning():
    report, _, cost = account(0)
    advice = bo.advise(report, spend=cost.sum() / 20, model="fixed", max_changes=1)
    assert advice.spend == pytest.approx(cost.sum() - cost.max(), rel=1e-3)
    assert any("over the limit" in note for note in advice.notes)


def test_the_users_own_pauses_count_and_are_always_made():
    report, _, cost = account(1)
    advice = bo.advise(report, cost.sum() / 4, pause=["k0", "k1"], max_changes=1)
    assert advice.table.drop_nulls("change")["keyword"].to_list() == ["k0", "k1"]


def test_a_split_stops_no_campaign_to_get_round_the_limit():
    report, _, cost = account(2)
    advice = bo.advise(report, cost.sum() / 10, split=True, max_changes=1)
    assert changes(advice) <= 1
    assert min(advice.budgets.values()) > 0


@pytest.mark.parametrize("money", ["budget", "budgets"])
def test_min_gain_changes_all_or_nothing(money):
    report, _, cost = account(3)
    size = cost.sum() / 6
    given = {
        "model": "fixed",
        money: 3 * size if money == "budget" else dict.fromkeys(["c0", "c1", "c2"], size),
    }
    free, nothing = bo.advise(report, **given), bo.advise(report, **given, max_changes=0)
    gain = free.value / nothing.value - 1
    assert gain > 0.05
    assert bo.advise(report, **given, min_gain=0.99 * gain).table.equals(free.table)
    held = bo.advise(report, **given, min_gain=1.01 * gain)
    assert (changes(held), held.value, held.upper_bound) == (0, nothing.value, free.upper_bound)


def test_min_gain_does_not_stand_in_the_way_of_a_limit_on_spend():
    report, _, cost = account(4)
    assert bo.advise(report, spend=cost.sum() / 2, min_gain=0.5).spend <= cost.sum() / 2
