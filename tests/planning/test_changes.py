import numpy as np
import polars as pl
import pytest
from made_up_history import daily_report, draw

import budgetopt as bo
from budgetopt.fitting.estimates import MODELS
from budgetopt.planning.opening import open_account
from budgetopt.planning.planner import best_plan, plan_account
from budgetopt.planning.settings import PlanSettings


def test_a_change_below_the_minimum_gain_is_undone_and_one_that_wins_much_is_made():
    rows = {"keyword": ["a", "b", "c"], "clicks": [100_000, 1, 50_000], "cost": [100_000, 3, 150_000]}
    report = bo.read_report(pl.DataFrame(rows), days=100)
    account = open_account(report, PlanSettings(model="fixed"))
    best, fewer = best_plan(account, 1000), plan_account(account, 1000)
    assert best.choice.share.tolist() == [1, 0, 0]
    assert fewer.choice.share.tolist() == [1, 1, 0]
    assert fewer.value == pytest.approx(1000, rel=1e-3)
    assert fewer.upper_bound == best.upper_bound
    pinned = open_account(report, PlanSettings(model="fixed", pause="b"))
    assert plan_account(pinned, 1000).choice.share.tolist() == [1, 0, 0]


@pytest.mark.parametrize("kind", MODELS)
def test_undone_changes_cost_under_a_thousandth_together(kind):
    rng = np.random.default_rng(0)
    report = daily_report(draw(rng, 28, rng.lognormal(-2, 2.5, 60), 0.2), rng.lognormal(0, 0.3, 60))
    account = open_account(report, PlanSettings(model=kind, method="prefix"))
    best, fewer = best_plan(account, report.cost / 56), plan_account(account, report.cost / 56)
    assert fewer.changed.sum() < best.changed.sum()
    assert fewer.value == pytest.approx(bo.evaluate(*fewer.planned.parts[0]).value)
    assert best.value * 0.999 <= fewer.value <= fewer.upper_bound
