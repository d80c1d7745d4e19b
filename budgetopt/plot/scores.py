"""How each way of planning did on days that it had not seen."""

from typing import Any

from matplotlib.axes import Axes

from budgetopt.plot.canvas import prepare


def backtest(result: Any, *, unit: str = "value", ax: Axes | None = None) -> Axes:
    """Draw what each plan of a `Backtest` won against planning on averages, with its uncertainty."""
    return prepare(ax, "Backtest", f"{unit} won, against planning on averages", "")
