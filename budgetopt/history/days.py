"""Turn past days into the laws and scenarios that the models take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from budgetopt.checks import Floats
from budgetopt.history.panel import Panel
from budgetopt.history.traffic import Traffic
from budgetopt.laws import Discrete
from budgetopt.memory import require_memory

# Solving a Mixed model costs one pass over the keywords for each level.
LEVELS = 7
MOST_SCENARIOS = 364


@dataclass(frozen=True)
class History:
    """The days of a report and the estimates from them."""

    panel: Panel
    traffic: Traffic

    @cached_property
    def level(self) -> Discrete:
        """The day level as a few points, with mean 1 and the variance that keywords share."""
        traffic = self.traffic
        return _with_variance(*_grouped(traffic.level, traffic.chance), traffic.level_variance)

    @cached_property
    def total(self) -> Discrete:
        """A whole day's clicks over their mean, with all of their variance."""
        traffic = self.traffic
        likely = traffic.chance > 0
        return _with_variance(traffic.level[likely], traffic.chance[likely], traffic.day_variance)

    @cached_property
    def scenarios(self) -> tuple[Any, Floats]:
        """Recent days' clicks as a sparse matrix, and their probabilities.

        Before its current spell began, a keyword gets its mean at that day's level.
        """
        from scipy import sparse

        panel, traffic = self.panel, self.traffic
        first = max(
            panel.days - MOST_SCENARIOS, int(np.argmax(traffic.chance >= 1e-3 * traffic.chance.max()))
        )
        missing = np.maximum(traffic.start - first, 0)
        require_memory(64.0 * missing.sum(), "A scenario for each day")
        late = np.repeat(np.arange(len(missing)), missing)
        early = first + np.arange(len(late)) - np.repeat(np.cumsum(missing) - missing, missing)
        real = panel.day >= np.maximum(panel.spread(traffic.start), first)
        clicks = np.concatenate([panel.clicks[real], traffic.mean[late] * traffic.level[early]])
        places = np.concatenate([panel.day[real], early]) - first, np.concatenate([panel.keyword[real], late])
        matrix = sparse.csc_array((clicks, places), shape=(panel.days - first, len(missing)))
        return matrix, traffic.chance[first:] / traffic.chance[first:].sum()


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
