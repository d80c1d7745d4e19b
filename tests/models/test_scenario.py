import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import budgetopt as bo

CPC = np.array([1.0, 2.0, 3.0])
CLICKS = np.array([[1.0, 2.0, 0.0], [3.0, 0.0, 4.0]])
NAMES = ["boots", "shoes", "socks"]
FORMATS = ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"]


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("form", FORMATS)
def test_every_sparse_format_means_what_the_dense_array_does(form, kind):
    convert = getattr(sparse, f"{form}_{kind}")
    model = bo.Scenario(convert(CLICKS * 0 + CPC), convert(CLICKS.astype(np.int8)))
    assert sparse.issparse(model.clicks)
    assert bo.evaluate(model, [1, 1, 0.5], 4).value == pytest.approx((3 * 4 / 5 + 5 * 4 / 9) / 2)


def test_duplicates_are_summed_without_overflow():
    entries = (np.array([100, 100, 100], np.int8), ([0, 0, 0], [1, 1, 1]))
    model = bo.Scenario([1, 1], sparse.coo_array(entries, shape=(1, 2)))
    assert model.clicks.toarray().tolist() == [[0, 300]]


@pytest.mark.parametrize("clicks", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(("budget", "value"), [(2, 2.5), (0, 0.0)])
def test_a_missing_sparse_price_is_a_free_click(clicks, budget, value):
    model = bo.Scenario(sparse.csr_array([[0.0, 1.0]]), clicks(np.array([[1.0, 4.0]])))
    assert bo.evaluate(model, [1, 1], budget).value == value
    assert bo.evaluate(model, [1, 0], budget).value == 1


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_model_never_changes(form):
    cpc, clicks = form(CLICKS + 1), form(CLICKS)
    model = pickle.loads(pickle.dumps(first := bo.Scenario(cpc, clicks, [0.25, 0.75], names=NAMES)))
    before = bo.evaluate(model, [1, 1, 1], 4)
    cpc *= 2
    clicks *= 3
    for array in (model.cpc, model.clicks, model.probabilities):
        with pytest.raises(ValueError, match="read-only"):
            (array.data if sparse.issparse(array) else array)[0] = 9
    if sparse.issparse(clicks):
        model.clicks.resize((5, 5))
    with pytest.raises(AttributeError, match="immutable"):
        model.cpc = cpc
    assert bo.evaluate(model, [1, 1, 1], 4) == bo.evaluate(first, [1, 1, 1], 4) == before
    assert repr(model) == "Scenario(3 keywords, 2 scenarios)"


def out_of_range():
    matrix = sparse.csc_array(CLICKS)
    matrix.indices[0] = 10**6
    return matrix


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((CPC, CLICKS[0]), "clicks has 1 dimensions"),
        ((CPC, CLICKS.T), r"clicks has the shape \(3, 2\), but cpc has \(3,\)"),
        (([CPC] * 3, CLICKS), r"but cpc has \(3, 3\)"),
        ((CPC, CLICKS[:0]), "at least one scenario"),
        ((CPC, CLICKS - 1), r'clicks\[0, 2\] \("socks"\) is -1.0'),
        ((CPC, sparse.csc_array(CLICKS * [1, 1, np.nan])), r'clicks\[0, 2\] \("socks"\) is nan'),
        ((sparse.coo_array(CLICKS * [1, -1, 1]), CLICKS), r'cpc\[0, 1\] \("shoes"\) is -2.0'),
        ((CPC, sparse.csr_array(CLICKS * 1j)), "must be real"),
        ((CPC, sparse.coo_array(CLICKS[0])), "sparse with 1 dimensions"),
        ((CPC, out_of_range()), "not a well-formed sparse matrix"),
        ((CPC, CLICKS, [0.5, 0.4]), "add up to 0.9"),
        ((CPC, CLICKS, [1.0]), "one per scenario"),
        ((CPC, CLICKS, [1.5, -0.5]), r"probabilities\[1\] is -0.5"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(bo.InputError, match=message):
        bo.Scenario(*arguments, names=NAMES)


def test_sparse_clicks_and_prices_are_never_densified():
    rng, size = np.random.default_rng(0), 10_000
    where = rng.integers(0, size, (2, size))
    cpc, clicks = (sparse.coo_array((rng.lognormal(size=size), where), shape=(size, size)) for _ in range(2))
    tracemalloc.start()
    plan = bo.optimize(bo.Scenario(cpc, clicks), 1.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert plan.gap < 0.05
    assert peak < size * size / 4


def test_dense_input_does_not_load_scipy():
    code = (
        "import sys, budgetopt as bo\n"
        "bo.optimize(bo.Scenario([1, 2, 3], [[1, 2, 0], [3, 0, 4]]), 4, method='exact')\n"
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
