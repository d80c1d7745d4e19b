"""How each way of planning did on days that it had not seen."""

import numpy as np
from matplotlib.axes import Axes

from budgetopt.backtesting.paced import LABELS, PaceBacktest
from budgetopt.backtesting.scores import Backtest
from budgetopt.plot.canvas import BLUE, INK, ORANGE, add_legend, expect, percent, prepare
from budgetopt.utils.text import counted, signed


def backtest(result: Backtest | PaceBacktest, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each plan's gains over doing nothing and over averages, and its forecast's error.

    Args:
        result: What `backtest` returned, or `backtest_pace` for pacing's gain over each baseline.
        unit: What value is counted in; by default the backtest's objective.
        ax: The axes to draw on; by default new ones.

    Returns:
        The axes.

    Examples:
        >>> ax = bo.plot.backtest(bo.backtest(bo.example_report(), share=0.5, models="fixed"))
    """
    if isinstance(result, PaceBacktest):
        return _paced(result, unit or result.objective, ax)
    expect("result", result, Backtest)
    title = f"Backtest on {result.windows * result.score_days:,} days that the fits had not seen"
    ax = prepare(ax, title, "", "")
    rows = np.arange(len(result.plans))
    for row in rows[::2].tolist():
        ax.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", lw=0, zorder=0)
    ax.axvline(0, color=INK, lw=0.8)
    ax.hlines(rows, result.gain_low, result.gain_high, color=BLUE, lw=2)
    won = f"{unit or result.objective} won, against planning on averages, with a 95% interval"
    ax.plot(result.gain, rows, "o", color=BLUE, ms=5, label=won)
    ax.plot(
        result.forecast_error,
        rows + 0.28,
        "D",
        color=ORANGE,
        ms=4,
        label="forecast, against what the plan won",
    )
    ax.hlines(rows - 0.28, result.over_nothing_low, result.over_nothing_high, color=INK, lw=2)
    ax.plot(result.over_nothing, rows - 0.28, "s", color=INK, ms=5, label="against doing nothing")
    for shares, ends, shift, colour in (
        (result.gain, result.gain_high, 0, BLUE),
        (result.forecast_error, result.forecast_error, 0.28, ORANGE),
        (result.over_nothing, result.over_nothing_high, -0.28, INK),
    ):
        for row, share, end in zip(rows + shift, shares, np.fmax(shares, ends), strict=True):
            if np.isfinite(share) and share != 0:
                note = ax.annotate(signed(share), (end, row), (6, 0), textcoords="offset points")
                note.set(color=colour, size="small", va="center")
    ax.set_yticks(rows, result.plans)
    ax.grid(False, axis="y")
    # The top is left free for the legend.
    ax.set_ylim(len(rows) - 0.5, -0.6 - 0.24 * len(rows))
    ax.margins(x=0.12)
    ax.xaxis.set_major_formatter(percent)
    add_legend(ax, "upper left")
    return ax


def _paced(result: PaceBacktest, unit: str, ax: Axes | None) -> Axes:
    title = f"Pacing replayed on {counted(result.periods, 'period')} of {counted(result.period_days, 'day')}"
    ax = prepare(ax, title, f"{unit} won by pacing over each plan, with a 95% interval", "")
    rows = np.arange(len(result.plans) - 1)
    ax.axvline(0, color=INK, lw=0.8)
    ax.hlines(rows, result.gain_low[:-1], result.gain_high[:-1], color=BLUE, lw=2)
    ax.plot(result.gain[:-1], rows, "o", color=BLUE, ms=5)
    for row in rows[np.isfinite(result.gain[:-1])].tolist():
        ax.annotate(signed(result.gain[row]), (result.gain[row], row), (3, 7), textcoords="offset points")
    ax.set_yticks(rows, [LABELS[plan] for plan in result.plans[:-1]])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.margins(x=0.12)
    ax.xaxis.set_major_formatter(percent)
    return ax
