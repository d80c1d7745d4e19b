import json
import math
from pathlib import Path

import numpy as np
import pytest
from every_model import BURSTY, LEVEL, MODELS, RAGGED, TABLE
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

import budgetopt as bo
from budgetopt import to_json

NONE = np.empty((0, 3))
OTHERS = {
    "one law": LEVEL,
    "rows": RAGGED,
    "bursty": BURSTY,
    "table of options": TABLE,
    "numbered keywords": bo.Landscapes([2**60 + 1, -4], [1, 2], [3, 4], [2, 5]),
    "no keywords": bo.Fixed([], [], names=[]),
    "no rows": bo.Independent([], bo.Discrete(NONE, NONE)),
    "no laws": bo.Independent([], []),
    "no columns": bo.Scenario([], NONE.T),
    "no entries": bo.Scenario([1, 2], sparse.csr_array((3, 2))),
    "rounded probabilities": bo.Discrete(range(7), np.full(7, 1 / 7, np.float32)),
    "cut off on one side": bo.Proportional([1], [1], stats.truncnorm(-2, math.inf, loc=10, scale=5)),
    "lone surrogate": bo.Fixed([1], [1], names=["\ud800\n\x00"]),
}


def state(item):
    """Spell out all that an object stores, to the bit."""
    if isinstance(item, np.ndarray):
        return item.shape, item.astype(np.int64 if item.dtype.kind == "i" else item.dtype).tobytes()
    if isinstance(item, tuple):
        return [state(part) for part in item]
    if hasattr(item, "dist"):
        return item.dist.name, item.ppf([0.1, 0.5, 0.9]).tolist()
    if hasattr(item, "__dict__") and not isinstance(item, type):
        return type(item), {name: state(value) for name, value in item.__getstate__().items()}
    return item


@pytest.mark.parametrize("name", MODELS | OTHERS)
def test_round_trip_keeps_every_bit(name):
    item = (MODELS | OTHERS)[name]
    text = to_json(item)
    assert state(bo.from_json(text)) == state(bo.from_json(text.encode())) == state(item)
    assert to_json(bo.from_json(text)) == text
    assert text.isascii()
    assert "\n" not in text
    assert json.loads(text, parse_constant=pytest.fail)["version"] == 1


@pytest.mark.parametrize("name", MODELS)
def test_plans_round_trip_and_a_read_model_plans_the_same(name):
    stored = state(MODELS[name])
    plan = bo.optimize(MODELS[name], 2.0, eps=1e-2)
    assert state(MODELS[name]) == stored
    again = bo.from_json(plan.to_json())
    assert again == plan == bo.optimize(bo.from_json(MODELS[name].to_json()), 2.0, eps=1e-2)
    assert not again.bids.flags.writeable
    assert json.loads(plan.to_json())["gap"] == plan.gap


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.lists(st.tuples(st.floats(0, 1e90), st.floats(1e-300, 1), st.text()), min_size=1, max_size=30))
def test_any_numbers_and_names_round_trip(rows):
    cpc, weights, names = zip(*rows, strict=True)
    total = bo.Discrete(cpc, np.divide(weights, sum(weights)) * (1 + 1e-7))
    model = bo.Proportional(cpc, weights, total, values=cpc, names=names)
    assert state(bo.from_json(model.to_json())) == state(model)


def test_a_sparse_scenario_is_written_and_read_by_its_entries():
    clicks = sparse.coo_array(([3.0], ([99_999], [7])), shape=(100_000, 10))
    document = json.loads(bo.Scenario(np.ones(10), clicks).to_json())
    assert document["clicks"] == {
        "type": "Sparse",
        "shape": [100_000, 10],
        "row": [99_999],
        "column": [7],
        "data": [3],
    }
    assert bo.from_json(json.dumps(document)).clicks.nnz == 1


class Homemade(type(stats.gamma)):
    pass


@pytest.mark.parametrize(
    "law",
    [
        Homemade(a=0, name="gamma")(2),
        type(stats.gamma)(a=1, name="gamma")(2),
        stats.rv_discrete(name="poisson", values=([1, 2], [0.5, 0.5]))(),
        stats.rv_histogram(([1], [0, 1]))(),
    ],
)
def test_only_scipys_own_laws_are_written(law):
    with pytest.raises(bo.InputError, match="only the named distributions"):
        bo.Proportional([1], [1], law).to_json()


@pytest.mark.parametrize(
    "item", [None, {}, np.ones(2), stats.gamma, bo.Fixed, bo.BudgetAnswer(None, None, "")]
)
def test_other_objects_have_no_form(item):
    with pytest.raises(bo.InputError, match="has no JSON form"):
        to_json(item)


def test_nan_is_never_written():
    with pytest.raises(bo.InputError, match="NaN"):
        bo.Plan(np.ones(1), math.nan, 1.0, 1.0, 1.0, "feasible", "prefix").to_json()


def test_the_stored_sample_of_version_1_still_opens():
    """Never rewrite the sample: it stands for the files that users have saved."""
    lines = Path(__file__).with_name("version-1.jsonl").read_text("utf-8").splitlines()
    fixed, proportional, independent, scenario, mixed, scipy, options, plan, option_plan = map(
        bo.from_json, lines
    )
    assert bo.optimize(fixed, 10, integer=True).value == pytest.approx(1000 / 111)
    assert bo.optimize(proportional, 50).value == pytest.approx(0.5)
    assert bo.evaluate(independent, [1, 1, 1], 1).value == pytest.approx(1.75, rel=1e-4)
    assert bo.evaluate(scenario, [1, 1], 4).value == pytest.approx(0.25 * 3 + 0.75 * 2 * 2)
    assert bo.evaluate(mixed, [1, 1, 1], 2.5).value == pytest.approx(3.31917210057118, rel=1e-4)
    assert (scipy.clicks[0].mean(), scipy.clicks[1].support()) == (100, (0, math.inf))
    assert bo.evaluate(options, [1], 1e6).value == pytest.approx(2 * 15, rel=1e-4)
    assert (plan.names, plan.bids.tolist(), plan.gap) == (("größe", "boots"), [1, 0.4], 0)
    assert (option_plan.max_cpc[0], option_plan.lower_share[0]) == (2, 0.5)
