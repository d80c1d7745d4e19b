import datetime as dt
import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from every_model import MODELS
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import sparse

import budgetopt as bo
from budgetopt import plot
from budgetopt.plot import prefixes

matplotlib.use("agg")

FIXED = bo.Fixed([2, 1, 4], [5, 6, 10])
TEXT = "$\\frac{a$ <b> \x1b"


@pytest.fixture(autouse=True)
def no_figures_of_other_tests():
    pyplot.close("all")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def backtest(gain=(-0.2, 0.0, 0.015)):
    gain, ones = np.array(gain), np.ones(3)
    return bo.Backtest(
        plans=("everything", "averages", "mixed"),
        **dict.fromkeys(("value", "spend", "forecast"), ones),
        forecast_error=np.array([0.05, 0.1, -0.01]),
        gain=gain,
        gain_low=gain - 0.01,
        gain_high=gain + 0.02,
        starts=(dt.date(2024, 1, 1),),
        budgets=ones[:1],
        trial_value=ones[None],
        trial_forecast=ones[None],
        objective="clicks",
        fit_days=21,
        score_days=7,
    )


PICTURES = {
    "curve": lambda **given: plot.budget_curve(
        bo.frontier(FIXED, [5, 9]), budget=7, unit=TEXT, currency=TEXT, **given
    ),
    "prefixes": lambda **given: plot.prefix_values(FIXED, 10, unit=TEXT, **given),
    "spend": lambda **given: plot.spend_spread(bo.simulate(FIXED, [1, 1, 1], 9, 5), currency=TEXT, **given),
    "backtest": lambda **given: plot.backtest(backtest(), unit=TEXT, **given),
}


@pytest.mark.parametrize("name", PICTURES)
def test_users_text_stays_text_on_the_axes_given(name, ax, tmp_path):
    assert PICTURES[name](ax=ax) is ax
    assert not pyplot.get_fignums()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot.save(ax, tmp_path / "picture.svg")
    assert "$\\frac{a$ <b> \\x1b" in "".join(ElementTree.parse(tmp_path / "picture.svg").getroot().itertext())


def test_the_curve_is_drawn_in_order_of_budget(ax):
    plot.budget_curve(bo.frontier(FIXED, [16, 0, 6]), budget=11, unit="clicks", ax=ax)
    value, bound = ax.lines[:2]
    assert value.get_xydata() == pytest.approx(np.array([[0, 0], [6, 6], [16, 11]]))
    assert bound.get_ydata() == pytest.approx([0, 6, 11])
    assert legend(ax)[-1] == "today's budget, 11: about 8.5 clicks"


@pytest.mark.parametrize(
    "model",
    [
        FIXED,
        bo.Fixed([0.2, 1, 4], [50, 6, 10], values=[0.1, 1, 1]),
        bo.Scenario(sparse.csr_array([[2.0, 1, 4]]), sparse.csr_array([[5.0, 6, 10]])),
    ],
)
def test_prefixes_follow_cost_over_value(model, ax):
    plot.prefix_values(model, 10, plan=bo.optimize(model, 10), ax=ax)
    assert ax.lines[0].get_ydata() == pytest.approx([0, 6, 11 * 10 / 16, 21 * 10 / 56])
    assert legend(ax)[1:3] == ["keeping 2 wins 6.875", "the plan wins 8"]


@pytest.mark.parametrize("model", [*MODELS.values(), bo.Fixed([], [])], ids=[*MODELS, "empty"])
def test_prefixes_of_every_model_end_at_keeping_all(model, ax):
    lengths, values = plot.prefix_values(model, 2, ax=ax).lines[0].get_data()
    assert lengths.tolist() == list(range(len(model) + 1))
    assert values[-1] == pytest.approx(bo.evaluate(model, np.ones(len(model)), 2).value, rel=prefixes.EPS)


@pytest.mark.parametrize("share", [0.001, 0.3])
def test_a_few_prefixes_find_the_peak_of_a_large_model(share, ax, monkeypatch):
    calls = []
    monkeypatch.setattr(prefixes, "evaluate", lambda *given, eps: calls.append(eps) or bo.evaluate(*given))
    cpc, clicks = np.random.default_rng(0).lognormal(0, 1, (2, 50_000))
    model, budget = bo.Fixed(cpc, clicks), share * cpc @ clicks
    peak = plot.prefix_values(model, budget, ax=ax).lines[0].get_ydata().max()
    assert peak == pytest.approx(bo.optimize(model, budget).value, rel=5e-3)
    assert len(calls) < 50


@pytest.mark.parametrize("budget", [0, 1e-3, 2, 1e6])
@pytest.mark.parametrize("name", ["fixed", "poisson", "proportional scipy"])
def test_the_bars_hold_every_day_on_its_side_of_the_budget(name, budget, ax):
    days = bo.simulate(MODELS[name], [1, 1, 1, 1], budget, 2_000, 0)
    (lasts, edges, _), (short, _, _) = (bars.get_data() for bars in plot.spend_spread(days, ax=ax).patches)
    assert (lasts.sum(), short.sum()) == pytest.approx((1 - days.runs_out, days.runs_out))
    assert (edges[1:][lasts > 0] <= budget).all()
    assert (edges[:-1][short > 0] >= budget).all()


def test_the_backtest_shows_gains_intervals_and_forecast_errors(ax):
    plot.backtest(backtest((-0.2, 0, np.nan)), ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["everything", "averages", "mixed"]
    assert [note.get_text() for note in ax.texts] == ["-20.0%", "+5.0%", "+10.0%", "-1.0%"]
    assert ax.collections[0].get_segments()[0][:, 0] == pytest.approx([-0.21, -0.18])


def test_saving_closes_the_figure_and_spares_other_files(tmp_path):
    target = tmp_path / "picture.PNG"
    plot.save(PICTURES["backtest"](), target)
    saved = target.read_bytes()
    assert saved.startswith(b"\x89PNG")
    for path, message in (
        (tmp_path / "a.csv", ".png"),
        (tmp_path / "no" / "a.png", "no folder"),
        (target, "input"),
    ):
        with pytest.raises(bo.InputError, match=message):
            plot.save(PICTURES["prefixes"](), path, inputs=[target])
    assert not pyplot.get_fignums()
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_bytes() == saved


@pytest.mark.parametrize(
    "draw", [plot.budget_curve, plot.spend_spread, plot.backtest, lambda given: plot.prefix_values(given, 1)]
)
def test_the_wrong_object_is_a_clear_error(draw):
    with pytest.raises(bo.InputError, match="is a Plan; it must be a"):
        draw(bo.optimize(FIXED, 1))


def test_without_matplotlib_the_message_names_the_extra():
    script = """
import sys, budgetopt
sys.modules["matplotlib"] = None
try:
    budgetopt.plot
except ImportError as error:
    print(isinstance(error, budgetopt.InputError), error)
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.startswith("True")
    assert "install the extra budgetopt[plot]" in output
