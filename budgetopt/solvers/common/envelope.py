"""The most value that each cost can buy when clicks are known."""

from typing import NamedTuple

import numpy as np

from budgetopt.solvers.common.ranking import SORT_BELOW, Items, PriceHistogram, running
from budgetopt.utils.checks import Floats, Indexes


class Envelope(NamedTuple):
    """A concave broken line through (costs[j], values[j]), which starts at the kept keywords.

    Segment j adds steps[j] to the cost and gains[j] to the value. The last is flat and has no end.
    """

    costs: Floats
    values: Floats
    steps: Floats
    gains: Floats

    def segment(self, cost: Floats) -> Indexes:
        """Return the segment that goes on from each cost."""
        return np.maximum(self.costs.searchsorted(cost, side="right") - 1, 0)

    def at(self, cost: Floats) -> Floats:
        """Return the value at each cost."""
        segment = self.segment(cost)
        steps = np.maximum(self.steps[segment], 5e-324)
        share = np.minimum(np.maximum(np.minimum(cost, 1e300) - self.costs[segment], 0.0), steps) / steps
        return self.values[segment] + share * self.gains[segment]

    def cost_of(self, value: float) -> float:
        """Return the most cost whose value is at most `value`, or else the first cost."""
        segment = int(self.values.searchsorted(value, side="right")) - 1
        if not 0 <= segment < len(self.costs) - 1:
            return float(self.costs[max(segment, 0)])
        share = (value - self.values[segment]) / self.gains[segment]
        return float(self.costs[segment] + min(share, 1.0) * self.steps[segment])


def envelope_of(items: Items) -> Envelope:
    """Return the whole envelope, which takes a sort."""
    kept = items.weigh((items.price < 0).astype(float))
    taken = items.take(items.order())
    return _through(*kept, taken.cost(), taken.value())


def envelope_near(
    items: Items, costs: Floats, threads: int, histogram: PriceHistogram | None = None
) -> Envelope:
    """Return a line that is the envelope around the given costs, by sorting only the bins they fall on."""
    if len(items.price) <= SORT_BELOW:
        return envelope_of(items)
    histogram = histogram or PriceHistogram(items, threads)
    opened = np.zeros(len(histogram.costs) + 1, bool)
    opened[histogram.costs.searchsorted(costs, side="right")] = True
    opened[0] = opened[-1] = False
    keywords = items.ranked(np.flatnonzero(opened.take(histogram.bins)))
    taken, closed = items.take(keywords), np.flatnonzero(~opened[1:-1]) + 1
    places = histogram.bins[keywords].searchsorted(closed.astype(np.uint16))
    steps = np.insert(taken.cost(), places, histogram.cost[closed])
    return _through(
        histogram.cost[0],
        histogram.value[0],
        steps,
        np.insert(taken.value(), places, histogram.value[closed]),
    )


def _through(cost: float, value: float, steps: Floats, gains: Floats) -> Envelope:
    return Envelope(
        running(cost, steps), running(value, gains), np.append(steps, np.inf), np.append(gains, 0.0)
    )
