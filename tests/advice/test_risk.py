import numpy as np
import pytest
from scipy import stats

import budgetopt as bo
from budgetopt.planning.forecast import BAD_DAY, merged, sample_days


def test_the_chance_of_running_out_is_a_poisson_tail(budgetopt):
    report = b"Keyword,Clicks,Cost\nboots,100,100\n"
    risk = budgetopt.json("plan", "-", "--days", 1, "--budget", 105.5, stdin=report)["risk"]
    assert risk["runs_out"] == pytest.approx(stats.poisson(100).sf(105), abs=4 * risk["runs_out_error"])
    assert risk["bad_day_value"] == pytest.approx(stats.poisson(100).ppf(BAD_DAY), abs=1)


@pytest.mark.parametrize("level", [None, bo.Discrete([0.95, 1.05], [0.5, 0.5])])
def test_a_large_account_is_sampled_in_bands_with_the_same_risk(level):
    rng = np.random.default_rng(6)
    mean, cpc, values = rng.lognormal(-1, 1, 1500), rng.lognormal(0, 0.7, 1500), rng.gamma(2, 1, 1500)
    cpc[:200] = 0
    law, bids = bo.NegativeBinomial(mean, mean + 0.4 * mean**2), rng.choice([0, 0.5, 1], 1500)
    model = bo.Mixed(cpc, law, level, values=values) if level else bo.Independent(cpc, law, values=values)
    small = merged(model, bids)
    assert len(small) <= 200
    assert small.cpc @ small.clicks.mean == pytest.approx(bids * cpc @ mean)
    assert small.values @ small.clicks.mean == pytest.approx(bids * values @ mean)
    assert small.cpc**2 @ small.clicks.variance == pytest.approx((bids * cpc) ** 2 @ law.variance)
    budget = 1.03 * bids * cpc @ mean
    quick, full = sample_days(model, bids, budget), bo.simulate(model, bids, budget, 4000, 1)
    assert quick.runs_out == pytest.approx(full.runs_out, abs=6 * full.runs_out.standard_error)
    assert quick.value_quantile(BAD_DAY) == pytest.approx(full.value_quantile(BAD_DAY), rel=0.015)
