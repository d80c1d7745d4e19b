"""Local search: a bounded amount of work, counted in entries and never in seconds."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from budgetopt._core.scenario_search import Search
from budgetopt.solvers.scenario.columns import Columns
from budgetopt.solvers.scenario.ordering import least
from budgetopt.solvers.scenario.progress import NOISE, OutOfTime, Progress
from budgetopt.utils.checks import Floats, Indexes

# Kicks go to at most this many keywords, those nearest to changing, with at most this many entries.
CORE_KEYWORDS = 128
CORE_ENTRIES = 2**21


class Improver:
    """Improves plans for one columns, and offers each result to `progress`."""

    def __init__(self, columns: Columns, progress: Progress, integer: bool) -> None:
        self.integer = integer
        self._columns, self._progress, self._search = columns, progress, Search(columns)
        # The best integer bids so far, even where fractional bids have beaten them.
        self._whole, self._whole_value = np.zeros(len(columns)), 0.0

    def offer(self, bids: Floats) -> float:
        """Return the value of `bids`, and keep them if they are the best so far."""
        value = self._search.score(bids)
        self._progress.offer(bids, value)
        if value > self._whole_value * (1 + NOISE) and (bids == bids.round()).all():
            self._whole, self._whole_value = bids.copy(), value
        return value

    def prefix(self, order: Indexes) -> tuple[float, Floats]:
        """Return the value and the bids of the best prefix of `order`."""
        self._progress.check()
        bids = np.zeros(len(self._columns))
        value = self._search.prefix(order, self._columns.mean_won, self.integer, bids)
        return self.offer(bids) if value > self._progress.value else value, bids

    def rates(self, bids: Floats) -> Floats:
        """Return each scenario's value per cost where `bids` overspend, and 0 elsewhere."""
        won, cost = self._search.totals(bids)
        with np.errstate(all="ignore"):
            return np.where(cost > self._columns.budget, won / cost, 0.0)

    def relax(self, start: Floats) -> Floats:
        """Return fractional bids near a local optimum. They are not offered, as they may not be allowed."""
        self._progress.check()
        bids = start.copy()
        self._search.ascend(bids, np.geomspace(0.5, 0.05, self._columns.passes(3e7, 32, 200)))
        return bids

    def settle(self, start: Floats) -> None:
        """Go from `start` to integer bids that no flip improves, and to fractional ones if allowed."""
        with self._offering((start > 0.5).astype(float)) as bids:
            self._search.descend(bids, True, self._columns.passes(2e7, 1, 50))
        self.polish(start)

    def polish(self, start: Floats) -> None:
        """Give one keyword after another its best fractional bid, where those are allowed."""
        if not self.integer:
            with self._offering(start.copy()) as bids:
                self._search.descend(bids, False, self._columns.passes(2e5, 0, 10))

    def kick(self) -> None:
        """Try swaps and random kicks on the best integer bids, among the keywords nearest to changing."""
        core = self._nearest_to_changing()
        others, part = self._whole.copy(), self._whole[core]
        others[core] = 0.0
        columns = self._columns.select(core, *self._search.totals(others))
        with self._offering(others) as bids:
            try:
                Search(columns).perturb(part, len(core) * columns.passes(2e7, 4, len(core) ** 2))
            finally:
                bids[core] = part
        if not self.integer:
            self.polish(self._whole)
            self.polish(self.relax(self._whole))

    def _nearest_to_changing(self) -> Indexes:
        """Return the keywords whose flip loses the least per unit of their mean value."""
        gains = np.empty(len(self._columns))
        self._search.flip_gains(self._whole, gains)
        with np.errstate(all="ignore"):
            near = least(np.nan_to_num(-gains / self._columns.mean_won), CORE_KEYWORDS)
        entries = np.cumsum(np.diff(self._columns.starts)[near])
        return np.sort(near[: max(2, int(np.searchsorted(entries, CORE_ENTRIES)))])

    @contextmanager
    def _offering(self, bids: Floats) -> Iterator[Floats]:
        """Offer `bids` after the work inside has changed them, even if time runs out half way."""
        self._progress.check()
        try:
            yield bids
        except OutOfTime:
            with self._progress.overtime():
                self.offer(bids)
            raise
        self.offer(bids)
