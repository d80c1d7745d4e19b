"""Bad input names its cause, and models stand apart from their callers' arrays."""

import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import budgetopt as bo

NAMED = bo.Fixed([1, 2], [3, 4], names=["boots", "running shoes"])
EVEN = bo.Discrete([1, 2], [0.5, 0.5])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: bo.Fixed([1, -0.4], [1, 1], names=NAMED.names),
            'cpc[1] ("running shoes") is -0.4; a cost per click',
        ),
        (lambda: bo.Fixed([1], [np.nan]), "clicks[0] is nan"),
        (lambda: bo.Fixed([1], [1], values=[np.inf]), "values[0] is inf"),
        (lambda: bo.Fixed([1e200], [1]), "at most 1e+90"),
        (lambda: bo.Fixed([1, 2], [1]), "clicks has length 1, but cpc has 2"),
        (lambda: bo.Fixed([[1]], [1]), "cpc has 2 dimensions"),
        (lambda: bo.Fixed(["1"], [1]), "must be a real number"),
        (lambda: bo.Fixed([1, None], [1, 1]), "cpc[1] is None"),
        (lambda: bo.Fixed([1j], [1]), "must be a real number"),
        (lambda: bo.Fixed([1], [1], names=[7]), "names[0] is 7"),
        (lambda: bo.Fixed([1], [1], names=["a", "b"]), "names has length 2"),
        (lambda: bo.Discrete([1, 2], [0.5, 0.4]), "probabilities add up to 0.9"),
        (lambda: bo.Discrete([[1], [1, 2]], [[1], [0.6, 0.6]]), "probabilities[1] add up to 1.2"),
        (lambda: bo.Discrete([[1], [1, 2]], [[1], [1]]), "support[1] has length 2"),
        (lambda: bo.Discrete([[1], [1, -2]], [[1], [0.5, 0.5]]), "support[1][1] is -2.0"),
        (lambda: bo.Discrete([[]], [[]]), "add up to 0"),
        (lambda: bo.NegativeBinomial([2], [1]), "variance[0] is 1.0 and mean[0] is 2.0"),
        (lambda: bo.NegativeBinomial([0], [1]), "variance[0] is 1.0 and mean[0] is 0.0"),
        (lambda: bo.Proportional([1], [1], stats.norm(5)), "total can be as low as -inf"),
        (lambda: bo.Proportional([1], [1], stats.gamma(-1)), "does not allow"),
        (lambda: bo.Proportional([1], [1], stats.gamma), "frozen scipy.stats distribution"),
        (lambda: bo.Independent([1, 1], EVEN), "one row per keyword"),
        (lambda: bo.Independent([1], [stats.lomax(1)]), "clicks[0] has the mean inf"),
        (lambda: bo.Mixed([1], EVEN, EVEN), "a Poisson or a NegativeBinomial"),
        (
            lambda: bo.evaluate(NAMED, [1, 1.5], 1),
            'bids[1] ("running shoes") is 1.5; a bid must be at most 1',
        ),
        (lambda: bo.evaluate(NAMED, [1], 1), "bids has length 1"),
        (lambda: bo.evaluate(NAMED, [1, 1], 1, method="fourier"), "method is 'fourier'"),
        (lambda: bo.evaluate(NAMED, [1, 1], 1, eps=0), "eps=1e-12 can be reached"),
        (lambda: bo.optimize(NAMED, -1), "budget is -1.0"),
        (lambda: bo.optimize(NAMED, np.inf), "budget is inf"),
        (lambda: bo.optimize(NAMED, 1, threads=0), "threads is 0"),
        (lambda: bo.optimize(NAMED, 1, time_limit=-1), "time_limit is -1.0"),
        (lambda: bo.optimize(NAMED, 1, keep=["hats"]), 'keep holds "hats", but no keyword has that name'),
        (lambda: bo.optimize(NAMED, 1, keep=["boots"], pause=[0]), '("boots") is in both keep and pause'),
        (lambda: bo.optimize(NAMED, 1, pause=[2]), "pause holds the index 2"),
        (lambda: bo.optimize(NAMED, 1, pause=np.array([True, False])), "not a mask"),
        (lambda: bo.optimize([1, 2], 1), "model is a list"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        call()


def test_a_model_is_immutable_and_apart_from_its_callers_arrays():
    cpc, law = np.array([1.0, 2.0]), stats.poisson(mu=3)
    model = bo.Proportional(cpc, [0.5, 0.5], law)
    before = bo.optimize(model, 2)
    cpc[0], law.kwds["mu"] = 9, 50
    for copy in (model, pickle.loads(pickle.dumps(model))):
        assert bo.optimize(copy, 2) == before
        with pytest.raises(ValueError, match="read-only"):
            copy.cpc[0] = 9
        with pytest.raises(AttributeError, match="immutable"):
            copy.cpc = cpc


@pytest.mark.parametrize(
    "model",
    [
        bo.Fixed([], []),
        bo.Proportional([], [], stats.expon()),
        bo.Independent([], bo.Poisson([])),
        bo.Independent([], []),
        bo.Mixed([], bo.Poisson([]), EVEN),
        bo.Mixed([1], bo.Poisson([1]), bo.Discrete([0], [1])),
    ],
    ids=repr,
)
def test_with_nothing_to_win_the_plan_is_optimal(model):
    plan = bo.optimize(model, 5)
    assert (plan.value, plan.upper_bound, plan.spend, plan.gap, plan.status) == (0, 0, 0, 0, "optimal")


def test_a_plan_reads_as_text_as_frames_and_in_a_notebook():
    plan = bo.optimize(bo.Fixed([1, 2], [3, 4], names=["<b>boots", "hats"]), 7)
    assert "1 kept, 1 in part, 0 paused" in plan.summary()
    assert plan.to_polars().rows() == [("<b>boots", 1.0), ("hats", 0.5)]
    assert plan.to_pandas().to_dict("list") == {"keyword": ["<b>boots", "hats"], "bid": [1.0, 0.5]}
    assert "&lt;b&gt;boots" in plan._repr_html_()


def test_importing_loads_nothing_heavier_than_numpy():
    heavy = {"scipy", "polars", "pandas", "matplotlib", "click", "rich"}
    code = f"import sys, budgetopt; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_exported_name_loads():
    assert all(callable(getattr(bo, name)) for name in bo.__all__)


def test_prices_whose_ratio_overflows_keep_their_order():
    model = bo.Fixed([1, 1e80, 1e80], [0, 1, 1], values=[1e90, 1e-200, 2e-200])
    assert bo.optimize(model, 1e80, eps=1e-9).bids[1:].tolist() == [0, 1]


@pytest.mark.parametrize("law", [stats.hypergeom(30, 12, 6), stats.binom(6, 0.4, loc=0.25)])
def test_scipy_laws_that_are_particular_about_whole_numbers(law):
    outcomes = law.support()[0] + np.arange(7)
    estimate = bo.evaluate(bo.Proportional([1], [1], law), [1], 2.5)
    assert estimate.value == pytest.approx(np.minimum(outcomes, 2.5) @ law.pmf(outcomes))
