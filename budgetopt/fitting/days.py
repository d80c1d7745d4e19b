"""Turn past days into the laws and scenarios that the models take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from budgetopt.fitting.censoring import Pauses
from budgetopt.fitting.demand import Demand
from budgetopt.fitting.panel import Panel
from budgetopt.models.distributions import Discrete
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.memory import require_memory

# Solving a Mixed model costs one pass over the keywords for each level.
LEVELS = 7
MOST_SCENARIOS = 364


@dataclass(frozen=True)
class History:
    """The days of a report and the estimates from them."""

    panel: Panel
    demand: Demand

    @cached_property
    def level(self) -> Discrete:
        """The day level as a few points, with mean 1 and the variance that keywords share."""
        demand = self.demand
        return _with_variance(*_grouped(demand.level, demand.chance), demand.level_variance)

    @cached_property
    def total(self) -> Discrete:
        """A whole day's clicks over their mean, with all of their variance."""
        demand = self.demand
        likely = demand.chance > 0
        return _with_variance(demand.level[likely], demand.chance[likely], demand.day_variance)

    @cached_property
    def scenarios(self) -> tuple[Any, Floats]:
        """Recent days' clicks as a sparse matrix, and their probabilities.

        Before its current spell began, and while we paused it, a keyword gets its mean at that day's level.
        """
        from scipy import sparse

        panel, demand = self.panel, self.demand
        first = max(panel.days - MOST_SCENARIOS, int(np.argmax(demand.chance >= 1e-3 * demand.chance.max())))
        count = len(demand.start)
        since = np.maximum(demand.start, first)
        unknown = Pauses(np.arange(count), np.full(count, first), since), panel.pauses.since(since)
        require_memory(64.0 * sum(part.days(count).sum() for part in unknown), "A scenario for each day")
        late, early = (
            np.concatenate(column) for column in zip(*(part.cells() for part in unknown), strict=True)
        )
        real = panel.day >= panel.spread(since)
        whole = np.divide(demand.level, demand.served, out=np.ones(panel.days), where=demand.served > 0)
        clicks = np.concatenate(
            [(panel.clicks * whole[panel.day])[real], demand.mean[late] * demand.level[early]]
        )
        places = np.concatenate([panel.day[real], early]) - first, np.concatenate([panel.keyword[real], late])
        matrix = sparse.csc_array((clicks, places), shape=(panel.days - first, count))
        return matrix, demand.chance[first:] / demand.chance[first:].sum()

    def scenarios_of(self, part: Indexes | slice, mean: Floats) -> tuple[Any, Floats]:
        """Return those of a `part` of the keywords, scaled to `mean`. One more mean is the background's."""
        from scipy import sparse

        clicks, chances = self.scenarios
        fitted = self.demand.mean[part]
        scale = np.divide(mean[: len(fitted)], fitted, out=np.ones(len(fitted)), where=fitted > 0)
        clicks = clicks[:, part] @ sparse.diags_array(scale)
        if len(mean) > len(fitted):
            last = sparse.csc_array(mean[-1] * self.demand.level[-len(chances) :, None])
            clicks = sparse.hstack([clicks, last], format="csc")
        return clicks, chances


def _grouped(level: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """Group the days around at most LEVELS centres, by Lloyd's algorithm from equally likely groups."""
    order = np.argsort(level, kind="stable")
    level, chance = level[order], chance[order]
    group = np.minimum((np.cumsum(chance) - chance / 2) * LEVELS, LEVELS - 1).astype(np.int64)
    for _ in range(30):
        mass, moment = np.bincount(group, chance), np.bincount(group, chance * level)
        centres, mass = moment[mass > 0] / mass[mass > 0], mass[mass > 0]
        group = np.searchsorted((centres[1:] + centres[:-1]) / 2, level)
    return centres, mass.astype(np.float64)


def _with_variance(points: Floats, chance: Floats, variance: float) -> Discrete:
    """Move `points` toward or away from their mean of 1 to give that variance, but never below 0."""
    present = float(chance @ (points - 1) ** 2)
    if min(present, variance) < 1e-12:
        return Discrete([1.0], [1.0])
    stretch = min(np.sqrt(variance / present), 1 / max(1 - points.min(), 1e-12))
    return Discrete(np.maximum(1 + stretch * (points - 1), 0), chance)
