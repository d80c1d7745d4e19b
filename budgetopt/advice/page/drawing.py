"""Draw the budget curve as inline SVG."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from budgetopt.advice.page.curve import THIS, Curve
from budgetopt.advice.page.markup import tag

# The margins around the axes, in pixels.
TOP, RIGHT, BOTTOM = 28, 22, 44


def drawing(curve: Curve, unit: str, money: str, size: tuple[int, int], kind: str) -> Element:
    """Draw the two lines on a canvas of this `size`, and mark the plan's own budget."""
    width, height = size
    across = _ticks(float(curve.budgets[-1]), width // 90)
    up = _ticks(float(np.nanmax([curve.planned, curve.unchanged])), 5)
    left = 14 + 7 * max(len(_label(tick)) for tick in up)

    def x(budget: float) -> float:
        return round(float(left + (width - left - RIGHT) * budget / across[-1]), 1)

    def y(value: float) -> float:
        return round(float(height - BOTTOM - (height - BOTTOM - TOP) * value / up[-1]), 1)

    parts = [tag("text", f"{unit.capitalize()} a day", x=0, y=12, class_="axis")]
    for tick in up:
        parts.append(tag("line", x1=left, x2=width - RIGHT, y1=y(tick), y2=y(tick), class_="rule"))
        parts.append(tag("text", _label(tick), x=left - 8, y=y(tick) + 4, text_anchor="end"))
    parts += [tag("text", _label(tick), x=x(tick), y=y(0) + 18, text_anchor="middle") for tick in across]
    parts.append(
        tag("text", money, x=(left + width - RIGHT) / 2, y=height - 5, text_anchor="middle", class_="axis")
    )
    here = x(curve.budgets[THIS])
    parts.append(tag("line", x1=here, x2=here, y1=TOP, y2=y(0), class_="here"))
    parts.append(tag("text", "this budget", x=here + 6, y=y(0) - 8))
    for name, values in (("unchanged", curve.unchanged), ("planned", curve.planned)):
        points = " ".join(
            f"{x(a)},{y(b)}" for a, b in zip(curve.budgets, values, strict=True) if np.isfinite(b)
        )
        parts.append(tag("polyline", points=points, class_=name))
        parts.append(tag("circle", cx=here, cy=y(values[THIS]), r=4.5, class_=name))
    label = f"{unit.capitalize()} a day against the daily budget"
    return tag("svg", *parts, viewBox=f"0 0 {width} {height}", role="img", aria_label=label, class_=kind)


def _ticks(top: float, most: int) -> list[float]:
    """Return round numbers from 0 to `top` or a little more, in at most `most` steps."""
    least = max(top, 1e-200) / most if top else 1.0
    scale = 10.0 ** math.floor(math.log10(least))
    step = next(size * scale for size in (1, 2, 2.5, 5, 10) if size * scale >= least * (1 - 1e-9))
    return [step * count for count in range(max(math.ceil(top / step - 1e-9), 1) + 1)]


def _label(tick: float) -> str:
    return f"{tick:,.10g}"
