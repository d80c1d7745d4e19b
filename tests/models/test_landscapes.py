"""The table, what a bid means, and what a plan shows."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse, stats

import budgetopt as bo

# The second option of "shoes" is below the hull, and its last is dominated.
ROWS = [
    ("shoes", 3.0, 30, 50),
    ("boots", 1.0, 8, 4),
    ("shoes", 1.0, 10, 5),
    ("shoes", 4.0, 29, 70),
    ("shoes", 2.0, 12, 20),
]
TABLE = bo.Landscapes(*zip(*ROWS, strict=True))
MODEL = bo.Fixed.from_landscapes(TABLE)


@pytest.mark.parametrize("column", [list, iter, np.array, pd.Series, pd.Categorical, pl.Series])
@pytest.mark.parametrize("keywords", [["b", "a", "b"], [7, -2, 7]])
def test_keywords_are_in_order_of_first_appearance(column, keywords):
    table = bo.Landscapes(column(keywords), [1, 1, 2], [1, 2, 3], [1, 2, 3])
    assert list(table.keyword) == keywords
    assert bo.Fixed.from_landscapes(table).names == tuple(map(str, keywords[:2]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"keyword": "ab"}, "keyword must be a sequence"),
        ({"keyword": np.ones((2, 2), int)}, "keyword must be a sequence"),
        ({"keyword": ["a", 1]}, r"keyword\[1\] is 1; keywords must be all strings or all integers"),
        ({"keyword": [1.5, 2]}, r"keyword\[0\] is 1.5"),
        ({"keyword": [1, True]}, r"keyword\[1\] is True"),
        ({"keyword": pl.Series(["a", None])}, r"keyword\[1\] is None"),
        ({"keyword": np.ma.array([1, 2], mask=[0, 1])}, r"keyword\[1\] is None"),
        ({"keyword": np.array([1, 2**63], np.uint64)}, "over 64 bits"),
        ({"cost": [1, -1]}, r'cost\[1\] \("b"\) is -1.0'),
        ({"max_cpc": [np.nan, 1]}, r'max_cpc\[0\] \("a"\) is nan'),
        ({"clicks": [1]}, "clicks has length 1, but keyword has 2"),
        ({"clicks": [1, 1e60], "values": [1, 1e60]}, r'values\[1\] \("b"\) times its clicks'),
    ],
)
def test_a_bad_table_is_refused(change, message):
    with pytest.raises(bo.InputError, match=message):
        bo.Landscapes(
            **{"keyword": ["a", "b"], "max_cpc": [1, 1], "clicks": [1, 1], "cost": [1, 1], **change}
        )


@pytest.mark.parametrize(
    ("kind", "traffic", "message"),
    [
        (bo.Proportional, None, "Proportional needs traffic"),
        (bo.Proportional, 2.0, "traffic is a float"),
        (bo.Independent, bo.Poisson([1, 1, 1]), "traffic has length 3, but landscapes has 2 keywords"),
        (bo.Scenario, [[1, 1, 1]], r"traffic has the shape \(1, 3\), but landscapes has 2 keywords"),
        (bo.Scenario, [[1, -1]], r'traffic\[0, 1\] \("boots"\) is -1.0'),
    ],
)
def test_bad_traffic_is_refused(kind, traffic, message):
    with pytest.raises(bo.InputError, match=message):
        kind.from_landscapes(TABLE, traffic)


@pytest.mark.parametrize(
    ("bid", "value", "spend"),
    [
        (0, 0, 0),
        (1 / 8, 5, 2.5),
        (1 / 4, 10, 5),
        (2 / 4, 12, 20),
        (5 / 8, 20, 27.5),
        (3 / 4, 30, 50),
        (1, 29, 70),
    ],
)
def test_what_a_bid_means(bid, value, spend):
    estimate = bo.evaluate(MODEL, [bid, 0], 1000)
    assert (estimate.value, estimate.spend) == (value, spend)


def test_every_option_can_be_named_exactly():
    counts = np.arange(1, 60)
    clicks = np.concatenate([np.arange(1.0, count + 1) for count in counts])
    model = bo.Fixed.from_landscapes(bo.Landscapes(counts.repeat(counts), clicks, clicks, np.sqrt(clicks)))
    for limit in range(60):
        bids = model.bids_at(np.full(59, limit + 0.5))
        assert bo.evaluate(model, bids, 1e6).value == np.minimum(counts, limit).sum()


def test_a_plan_spells_out_its_mix():
    plan = bo.optimize(MODEL, 18)
    assert plan.to_polars().drop("bid").rows() == [
        pytest.approx(("shoes", 3, 0.2, 1, 0.8, 14, 14)),
        ("boots", 1, 1, 0, 0, 8, 4),
    ]
    assert plan.summary().startswith("keywords  1 at one bid, 1 at two, 0 in part, 0 paused\nvalue     22 ")


def test_a_kept_keyword_mixes_options_that_a_free_one_would_skip():
    model = bo.Fixed.from_landscapes(bo.Landscapes(["a", "a", "b"], [1, 2, 1], [1, 10, 100], [4, 10, 1]))
    free, kept = bo.optimize(model, 8), bo.optimize(model, 8, keep="a")
    assert (free.value, free.share[0], free.lower_share[0]) == pytest.approx((107, 0.7, 0))
    assert (kept.value, kept.max_cpc[0], kept.share[0], kept.lower_max_cpc[0]) == pytest.approx(
        (105.5, 2, 0.5, 1)
    )


def test_of_equal_options_the_lowest_max_cpc_is_chosen():
    model = bo.Fixed.from_landscapes(bo.Landscapes([0] * 4, [3, 2, 2, 5], [9] * 4, [4] * 4))
    assert bo.optimize(model, 100).max_cpc.tolist() == [2]


@pytest.mark.parametrize(
    ("kind", "traffic"),
    [
        (bo.Fixed, ()),
        (bo.Proportional, (stats.uniform(0, 2),)),
        (bo.Independent, (bo.Poisson([1, 2]),)),
        (bo.Independent, (bo.NegativeBinomial([1, 2], [3, 3]),)),
        (bo.Independent, ([stats.uniform(1, 1), stats.uniform(0, 2)],)),
        (bo.Scenario, (sparse.csr_array([[1, 0], [2, 3]]), [0.3, 0.7])),
    ],
)
def test_models_and_plans_pickle_and_agree_with_sampling(kind, traffic):
    model = kind.from_landscapes(TABLE, *traffic)
    plan = bo.optimize(model, 30, eps=3e-2)
    assert pickle.loads(pickle.dumps(plan)) == bo.optimize(pickle.loads(pickle.dumps(model)), 30, eps=3e-2)
    sampled = bo.simulate(model, plan.bids, 30, rng=0).value
    assert abs(sampled - plan.value) <= 4 * sampled.standard_error + 1e-2 * plan.value


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("kind", "traffic"),
    [
        (bo.Fixed, ()),
        (bo.Proportional, (bo.Discrete([1], [1]),)),
        (bo.Independent, (bo.Poisson([]),)),
        (bo.Scenario, (np.ones((2, 0)),)),
    ],
)
def test_no_keywords(kind, traffic, integer):
    plan = bo.optimize(kind.from_landscapes(bo.Landscapes([], [], [], []), *traffic), 5, integer=integer)
    assert (len(plan.max_cpc), plan.value, plan.upper_bound, plan.status) == (0, 0, 0, "optimal")
