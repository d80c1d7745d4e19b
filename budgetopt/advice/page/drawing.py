"""Draw a line chart as inline SVG."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from budgetopt.advice.page.markup import tag
from budgetopt.utils.checks import Floats

# The margins around the axes, in pixels.
TOP, RIGHT, BOTTOM = 28, 26, 44
# Each chart is drawn for a wide screen and for a phone, and the style sheet shows one.
CANVASES = {"wide": (860, 300), "narrow": (360, 260)}


class Series(NamedTuple):
    """A line, or a band up to `high`. Its `kind` is a class of the style sheet."""

    label: str
    kind: str
    x: Floats
    y: Floats
    high: Floats | None = None


class Chart(NamedTuple):
    """Some series over a vertical axis that starts at 0, with a dotted line and its name at one `mark`."""

    x_title: str
    y_title: str
    series: Sequence[Series]
    mark: tuple[float, str]
    x_label: Callable[[float], str] = lambda tick: f"{tick:,.10g}"
    # The least distance between two ticks of the horizontal axis.
    x_unit: float = 0.0


def chart_figure(chart: Chart, caption: str = "") -> Element:
    """Return the chart with its legend."""
    keys = (part for one in chart.series for part in (tag("span", one.label, class_=f"key {one.kind}"), " "))
    return tag("figure", *(_drawn(chart, kind) for kind in CANVASES), tag("figcaption", *keys, caption))


def _drawn(chart: Chart, kind: str) -> Element:
    width, height = CANVASES[kind]
    first, last = min(0.0, *(one.x[0] for one in chart.series)), max(one.x[-1] for one in chart.series)
    step = max(_step(last - first, width // 80), chart.x_unit)
    across = step * np.arange(math.ceil(first / step - 1e-9), math.floor(last / step + 1e-9) + 1)
    top = max(float(np.nanmax(one.y if one.high is None else one.high)) for one in chart.series)
    up = (rise := _step(top, 5)) * np.arange(max(math.ceil(top / rise - 1e-9), 1) + 1)
    labels = [f"{tick:,.10g}" for tick in up]
    left = 14 + 7 * max(map(len, labels))

    def x(number: float) -> float:
        return round(float(left + (width - left - RIGHT) * (number - first) / (last - first)), 1)

    def y(number: float) -> float:
        return round(float(height - BOTTOM - (height - BOTTOM - TOP) * number / up[-1]), 1)

    def points(xs: Floats, ys: Floats) -> str:
        return " ".join(f"{x(a)},{y(b)}" for a, b in zip(xs, ys, strict=True) if np.isfinite(b))

    parts = [tag("text", chart.y_title, x=0, y=12, class_="axis")]
    for tick, label in zip(up, labels, strict=True):
        parts.append(tag("line", x1=left, x2=width - RIGHT, y1=y(tick), y2=y(tick), class_="rule"))
        parts.append(tag("text", label, x=left - 8, y=y(tick) + 4, text_anchor="end"))
    parts += [tag("text", chart.x_label(one), x=x(one), y=y(0) + 18, text_anchor="middle") for one in across]
    middle, here = (left + width - RIGHT) / 2, x(chart.mark[0])
    parts.append(tag("text", chart.x_title, x=middle, y=height - 5, text_anchor="middle", class_="axis"))
    for one in reversed(chart.series):
        if one.high is None:
            parts.append(tag("polyline", points=points(one.x, one.y), class_=one.kind))
        else:
            outline = f"{points(one.x, one.y)} {points(one.x[::-1], one.high[::-1])}"
            parts.append(tag("polygon", points=outline, class_=one.kind))
    side, anchor = (6, "start") if here < width - 110 else (-6, "end")
    parts.append(tag("line", x1=here, x2=here, y1=TOP, y2=y(0), class_="here"))
    parts.append(tag("text", chart.mark[1], x=here + side, y=y(0) - 8, text_anchor=anchor))
    name = f"{chart.y_title}, by {chart.x_title.lower()}"
    return tag("svg", *parts, viewBox=f"0 0 {width} {height}", role="img", aria_label=name, class_=kind)


def _step(span: float, most: int) -> float:
    """Return a round distance of which at `most` so many cover the `span`."""
    least = max(span, 1e-200) / most if span else 1.0
    scale = 10.0 ** math.floor(math.log10(least))
    return next(size * scale for size in (1, 2, 5, 10) if size * scale >= least * (1 - 1e-9))
