"""Load Matplotlib for --plot, and only then."""

from importlib import import_module
from pathlib import Path
from typing import Any

from budgetopt.reports import check_output

SUFFIXES = (".png", ".svg", ".pdf")


def check_picture(path: Path | None, inputs: list[str]) -> None:
    """Refuse a bad --plot, or a missing Matplotlib, before any long work."""
    if path is not None:
        import_module("budgetopt.plot")
        check_output(path, inputs, suffixes=SUFFIXES)


def panels(count: int) -> list[Any]:
    """Return axes side by side, on a figure that needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7 * count, 4.2), layout="constrained")
    return list(figure.subplots(1, count, squeeze=False)[0])
