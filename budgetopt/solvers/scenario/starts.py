"""The lists of keywords whose best prefixes carry a guarantee."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from budgetopt.solvers.scenario.columns import Columns
from budgetopt.solvers.scenario.ordering import cost_per_value, least, rising
from budgetopt.solvers.scenario.totals import Entries
from budgetopt.utils.checks import Floats, Indexes


@dataclass(frozen=True)
class Starts:
    """The columns's keyword k is `order[k]` in `entries`, and its cost per value is `ratios[k]`."""

    entries: Entries
    order: Indexes
    ratios: Floats

    def orders(self, columns: Columns, day_bounds: Floats) -> Iterator[Indexes]:
        """Yield each band of ratios within a factor of 2, and then the keywords of single scenarios."""
        first = 0
        while first < len(self.ratios):
            stop = int(np.searchsorted(self.ratios, float(self.ratios[first]) * (2 + 1e-12), side="right"))
            yield np.arange(first, max(stop, first + 1), dtype=np.int64)
            first = max(stop, first + 1)
        # The scenario that can win most on its own comes first, and it alone carries the guarantee.
        promise = columns.probabilities * day_bounds
        promise /= max(promise.max(), 1e-300)
        for day in least(-promise, columns.passes(2e6, 1, 32)):
            yield self._cheapest_first(columns, int(day))

    def _cheapest_first(self, columns: Columns, day: int) -> Indexes:
        clicks, billed = (row[self.order] for row in self.entries.day(day))
        keywords = np.flatnonzero(clicks)
        if self.entries.steady_prices:
            return keywords
        ratios = cost_per_value(billed[keywords], (columns.values * clicks)[keywords])
        return keywords[rising(ratios, keywords.astype(float) + 1, columns.check)]
