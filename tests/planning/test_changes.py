import numpy as np
import pytest
from made_up_history import daily_report, draw

import budgetopt as bo
from budgetopt.fitting.estimates import MODELS, estimate
from budgetopt.planning.changes import worthwhile


def test_a_change_that_wins_a_trifle_is_undone_and_one_that_wins_much_is_made():
    model = bo.Fixed([1.0, 3.0, 3.0], [1000, 0.01, 500])
    plan = bo.optimize(model, 1000, integer=True)
    assert plan.bids.tolist() == [1, 0, 0]
    fewer = worthwhile(model, plan, np.ones(3))
    assert fewer.bids.tolist() == [1, 1, 0]
    assert fewer.value == pytest.approx(1000.01 / 1.00003)
    assert fewer.upper_bound == plan.upper_bound
    pinned = bo.optimize(model, 1000, integer=True, pause=[1])
    assert worthwhile(model, pinned, np.ones(3), pause=[1]).bids.tolist() == [1, 0, 0]


@pytest.mark.parametrize("kind", MODELS)
def test_undone_changes_cost_under_a_thousandth_together(kind):
    rng = np.random.default_rng(0)
    report = daily_report(draw(rng, 28, rng.lognormal(-2, 2.5, 60), 0.2), rng.lognormal(0, 0.3, 60))
    estimates = estimate(report, np.arange(len(report)), "clicks")
    model, last = estimates.model(kind, background=estimates.unseen()), [len(report)]
    plan = bo.optimize(model, report.cost / 56, integer=True, keep=last, method="prefix")
    fewer = worthwhile(model, plan, np.ones(len(model)), keep=last)
    assert fewer.bids.sum() > plan.bids.sum()
    assert fewer.value == pytest.approx(bo.evaluate(model, fewer.bids, plan.budget).value)
    assert plan.value * 0.999 <= fewer.value <= fewer.upper_bound
