"""What `evaluate` and `optimize` promise, against brute force."""

import numpy as np
from brute_force import assert_encloses, bids_for, cases, pins_for
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import budgetopt as bo

GRID = (0.0, 0.1, 0.4, 0.7, 1.0)


@given(cases(), st.data())
def test_the_interval_holds_the_true_value(case, data):
    bids = data.draw(bids_for(case))
    value, spend = case.score(bids)
    assert_encloses(bo.evaluate(case.model(), bids, case.budget), value, spend=spend)


@given(cases(), st.booleans(), st.sampled_from(["auto", "prefix"]), st.data())
def test_no_allowed_bids_beat_the_bound(case, integer, method, data):
    pins = data.draw(pins_for(case))
    plan = bo.optimize(case.model(), case.budget, integer=integer, method=method, **pins)
    assert case.best((0.0, 1.0) if integer else GRID, **pins) <= plan.upper_bound * (1 + 1e-11)
    assert (plan.value, plan.spend) == approx(case.score(plan.bids), rel=1e-4)
    assert (plan.bids[pins["keep"]] == 1).all()
    assert (plan.bids[pins["pause"]] == 0).all()
    assert not integer or set(plan.bids) <= {0, 1}
    assert plan.status == ("optimal" if plan.gap <= 1e-4 else "feasible")


@given(cases(("fixed", "proportional")), st.data())
def test_the_fractional_optimum_is_exact(case, data):
    pins = data.draw(pins_for(case))
    plan = bo.optimize(case.model(), case.budget, **pins)
    assert plan.gap < 1e-12
    assert case.score(plan.bids)[0] == approx(plan.upper_bound, rel=1e-11)


@given(cases(most=4), st.data())
def test_exact_reaches_the_integer_optimum(case, data):
    pins = data.draw(pins_for(case))
    plan = bo.optimize(case.model(), case.budget, integer=True, method="exact", **pins)
    assert plan.status == "optimal"
    assert plan.value == approx(case.best(**pins), rel=1e-4)


@given(cases(("independent",)))
def test_the_best_prefix_has_half_the_integer_optimum_and_auto_no_less(case):
    prefix = bo.optimize(case.model(), case.budget, integer=True, method="prefix")
    assert prefix.value >= case.best_prefix() * (1 - 1e-4)
    assert prefix.value >= case.best() / 2 * (1 - 1e-4)
    assert bo.optimize(case.model(), case.budget, integer=True).value >= prefix.value


@given(cases(), st.sampled_from([1e-30, 0.01, 1300.0, 1e30]), st.data())
def test_keyword_order_and_currency_change_nothing(case, scale, data):
    order, bids = data.draw(st.permutations(range(len(case.cpc)))), data.draw(bids_for(case))
    other = case.model(order, scale)
    value = bo.evaluate(case.model(), bids, case.budget).value
    assert bo.evaluate(other, bids[np.array(order, int)], case.budget * scale).value == approx(
        value, rel=1e-9
    )
    plan, other_plan = bo.optimize(case.model(), case.budget), bo.optimize(other, case.budget * scale)
    if case.kind == "independent":
        assert max(plan.value, other_plan.value) <= min(plan.upper_bound, other_plan.upper_bound) * (1 + 1e-4)
    else:
        assert other_plan.value == approx(plan.value, rel=1e-9)
