"""The open keywords laid out for the kernels: one column after another, cheapest first."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from budgetopt._core.scenario_layout import scatter, transpose
from budgetopt.solvers.scenario.totals import BLOCK, HEADROOM, Entries, row_blocks
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.memory import require_memory


@dataclass(frozen=True)
class Columns:
    """Keyword k has the entries starts[k]:starts[k + 1], which mean what they do in `Entries`.

    `days` has each entry's scenario, and is empty where every column is full. `kept_won` and `kept_cost`
    are each scenario's totals from the keywords that are not in the columns. Kernels call `check` every
    few milliseconds.
    """

    starts: Indexes
    days: Indexes
    clicks: Floats
    billed: Floats
    values: Floats
    prices: Floats
    mean_won: Floats
    probabilities: Floats
    kept_won: Floats
    kept_cost: Floats
    budget: float
    check: Callable[[], None]

    def __len__(self) -> int:
        return len(self.values)

    def passes(self, work: float, least: int, most: int) -> int:
        """Return how many passes over the columns visit about `work` entries, within limits."""
        size = len(self.clicks) * (3 if len(self.days) else 1) + 16 * len(self) + len(self.probabilities)
        return max(least, min(most, int(work / size)))

    def extreme(self) -> bool:
        """Whether a number is so large or so small that the bound's multipliers may not fit in floats."""
        arrays = (self.clicks, self.billed, self.values, self.prices, np.array([self.budget]))
        for array in arrays:
            for first in range(0, len(array), BLOCK):
                self.check()
                block = array[first : first + BLOCK]
                if ((block > 1e40) | ((block > 0) & (block < 1e-40))).any():
                    return True
        return False

    def select(self, keywords: Indexes, kept_won: Floats, kept_cost: Floats) -> "Columns":
        """Return the columns of some keywords, given the totals of all others."""
        counts = self.starts[keywords + 1] - self.starts[keywords]
        starts = np.concatenate([[0], np.cumsum(counts)])
        entries = np.arange(starts[-1]) + np.repeat(self.starts[keywords] - starts[:-1], counts)
        clicks = self.clicks[entries]
        return replace(
            self,
            starts=starts,
            days=self.days[entries] if len(self.days) else self.days,
            clicks=clicks,
            billed=clicks if self.billed is self.clicks else self.billed[entries],
            values=self.values[keywords],
            prices=self.prices[keywords],
            mean_won=self.mean_won[keywords],
            kept_won=kept_won,
            kept_cost=kept_cost,
        )


def lay_out(
    entries: Entries, order: Indexes, kept: Floats, mean_won: Floats, check: Callable[[], None]
) -> Columns:
    """Return the columns of the keywords in `order`, beside the bids `kept` on all others."""
    scenarios = len(entries.probabilities)
    # The model, the columns, and the bound's two numbers per entry.
    per_entry = (24 if entries.dense else 40) + (0 if entries.steady_prices else 24)
    require_memory(per_entry * entries.clicks.size + 600.0 * scenarios, "Optimizing this model")
    places = np.full(len(kept), -1, np.int64)
    places[order] = np.arange(len(order))
    starts, days, columns = (_dense if entries.dense else _sparse)(entries, order, places, check)
    # Costs near a tiny budget would lose their digits, so money is then counted in a smaller unit.
    unit = HEADROOM if entries.budget < 1 / HEADROOM else 1.0
    kept_won, kept_cost = entries.day_totals(kept * HEADROOM) if kept.any() else np.zeros((2, scenarios))
    return Columns(
        starts=starts,
        days=days,
        clicks=columns[0],
        billed=columns[-1],
        values=entries.values[order],
        prices=entries.prices[order] * unit,
        mean_won=mean_won[order],
        probabilities=entries.probabilities,
        kept_won=kept_won / HEADROOM,
        kept_cost=kept_cost * (unit / HEADROOM),
        budget=entries.budget * unit,
        check=check,
    )


def _dense(
    entries: Entries, order: Indexes, places: Indexes, check: Callable[[], None]
) -> tuple[Indexes, Indexes, list[Floats]]:
    scenarios = len(entries.probabilities)
    columns = []
    for matrix in entries.matrices():
        target = np.empty((len(order), scenarios))
        step = max(1, BLOCK // scenarios)
        for first in range(0, len(places), step):
            check()
            transpose(matrix[:, first : first + step], places[first : first + step], target)
        columns.append(target.ravel())
    return np.arange(len(order) + 1, dtype=np.int64) * scenarios, np.empty(0, np.int64), columns


def _sparse(
    entries: Entries, order: Indexes, places: Indexes, check: Callable[[], None]
) -> tuple[Indexes, Indexes, list[Floats]]:
    indptr, indices = entries.clicks.indptr, entries.clicks.indices
    blocks = [(rows, slice(indptr[rows.start], indptr[rows.stop])) for rows in row_blocks(entries.clicks)]
    counts = np.zeros(len(places), np.int64)
    for _, block in blocks:
        check()
        counts += np.bincount(indices[block], minlength=len(places))
    starts = np.concatenate([[0], np.cumsum(counts[order])])
    # The last slot takes the entries of the keywords that are left out.
    days = np.empty(starts[-1] + 1, np.int64)
    columns = [np.empty(len(days)) for _ in entries.matrices()]
    ends = starts[:-1].copy()
    for rows, block in blocks:
        check()
        slots = np.empty(block.stop - block.start, np.int64)
        scatter(indices[block].astype(np.int64), places, ends, slots)
        days[slots] = np.repeat(np.arange(rows.start, rows.stop), np.diff(indptr[rows.start : rows.stop + 1]))
        for column, matrix in zip(columns, entries.matrices(), strict=True):
            column[slots] = matrix.data[block]
    return starts, days[:-1], [column[:-1] for column in columns]
