import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from budgetopt.planning.bids import stepped_bids
from budgetopt.reports.money import BidLimits

CENTS = BidLimits(0.05, 10.0, 0.01)


def steps(bid, rebid, earlier=None):
    found = stepped_bids(np.array([bid]), rebid, CENTS, np.array([earlier or bid]))[0]
    return sorted(set(found[np.isfinite(found)].tolist()) - {bid})


def test_bids_go_down_and_up_in_even_steps():
    assert steps(1.0, 0.2) == [0.8, 0.85, 0.9, 0.95, 1.05, 1.1, 1.15, 1.2]


def test_a_bid_that_took_its_step_can_only_go_back():
    assert steps(1.2, 0.2, earlier=1.0) == [0.96, 1.02, 1.08, 1.14]


@given(st.floats(0.001, 20), st.floats(0, 0.99))
def test_every_step_can_be_uploaded_and_is_within_reach(bid, rebid):
    for step in steps(bid, rebid):
        assert step == round(step, 2)
        assert 0.05 <= step <= 10
        assert abs(step - bid) <= rebid * bid + 1e-9
