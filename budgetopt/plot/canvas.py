"""What the pictures share: axes, colours, labels and files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, TypeVar

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from budgetopt.reports.writers.output import PathLike, atomic_output
from budgetopt.utils.errors import InputError

# These stay apart for colour-blind readers.
BLUE, ORANGE, GREY, INK = "#0072b2", "#d55e00", "#8a8a8a", "#222222"
# Pixels to the inch, in the formats that have pixels.
DPI = 130

Result = TypeVar("Result")


def expect(argument: str, given: object, kind: type[Result]) -> Result:
    """Return `given`, which must be a `kind`."""
    if not isinstance(given, kind):
        raise InputError(f"{argument} is a {type(given).__name__}; it must be a {kind.__name__}.")
    return given


def prepare(ax: Axes | None, title: str, across: str, up: str) -> Axes:
    """Return labelled axes. The labels may hold users' text, so dollar signs start no formula."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(7, 4.2), layout="constrained").add_subplot()
    expect("ax", ax, Axes)
    for label in (
        ax.set_title(_printable(title)),
        ax.set_xlabel(_printable(across)),
        ax.set_ylabel(_printable(up)),
    ):
        label.set(parse_math=False, usetex=False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda tick, _: f"{tick:,.10g}"))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e8e8e8")
    ax.set_axisbelow(True)
    return ax


def add_legend(ax: Axes, place: Literal["lower right", "upper left", "upper right"]) -> None:
    """Add a legend whose entries are plain text."""
    for label in ax.legend(loc=place, edgecolor="none", framealpha=1, fontsize="small").get_texts():
        label.set(text=_printable(label.get_text()), parse_math=False, usetex=False)


def money(label: str, currency: str | None) -> str:
    """Add the currency to an axis label."""
    return f"{label} ({currency})" if currency else label


def number(figure: float) -> str:
    """Round to four digits, but write ordinary whole numbers in full."""
    return f"{figure:,.0f}" if 1e3 <= abs(figure) < 1e12 else f"{figure:.4g}"


def percent(tick: float, position: float) -> str:
    """Write a tick as a percentage."""
    return f"{100 * tick:z,.6g}%"


def save(ax: Axes, path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Write the figure of `ax` to `path`, in the format of its suffix, and close it.

    Args:
        ax: What a drawing function returned.
        path: The file, which appears whole or not at all.
        inputs: Files that must not be replaced.

    Examples:
        >>> bo.plot.save(bo.plot.prefix_values(bo.Fixed([1, 2], [10, 10]), 20), "prefixes.svg")
    """
    from matplotlib import pyplot

    figure, target = expect("ax", ax, Axes).figure.figure, Path(path)
    assert isinstance(figure, Figure)
    try:
        suffix = target.suffix[1:].lower()
        if suffix not in figure.canvas.get_supported_filetypes():
            raise InputError(f"{target} is no kind of picture; end its name in .png, .svg or .pdf.")
        with atomic_output(target, inputs) as file:
            figure.savefig(file, format=suffix, dpi=DPI)
    finally:
        pyplot.close(figure)


def _printable(text: str) -> str:
    """Spell out control characters, which no font has and which SVG forbids."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def panels(count: int) -> list[Axes]:
    """Return axes side by side, on a figure that needs no display."""
    figure = Figure(figsize=(7 * count, 4.2), layout="constrained")
    return list(figure.subplots(1, count, squeeze=False)[0])
