"""Turn past days into the distributions and scenarios that the models take."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from budgetopt.fitting.demand import Demand
from budgetopt.fitting.exposure import Exposure
from budgetopt.fitting.panel import Panel
from budgetopt.models.distributions import Discrete
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.memory import require_memory

# Solving a Mixed model costs one pass over the keywords for each day factor.
MOST_FACTORS = 7
# Widening the distribution of days leaves each at least this share of its traffic, so none becomes empty.
LEAST_KEPT = 0.75
MOST_SCENARIOS = 364


@dataclass(frozen=True)
class History:
    """The days of a report and the estimates from them."""

    panel: Panel
    demand: Demand

    @cached_property
    def level(self) -> Discrete:
        """The day factor as a few points, with mean 1 and the variance that keywords share."""
        demand = self.demand
        return _with_variance(*_grouped(demand.factor, demand.chance), demand.factor_variance)

    @cached_property
    def total(self) -> Discrete:
        """A whole day's clicks over their mean, with all of their variance."""
        demand = self.demand
        likely = demand.chance > 0
        return _with_variance(demand.factor[likely], demand.chance[likely], demand.day_variance)

    @cached_property
    def scenarios(self) -> tuple[Any, Floats]:
        """Recent days' clicks as a sparse matrix, and their probabilities.

        Before its change point, and while it was paused, a keyword gets its mean times that day's factor.
        """
        from scipy import sparse

        panel, demand = self.panel, self.demand
        first = max(panel.days - MOST_SCENARIOS, int(np.argmax(demand.chance >= 1e-3 * demand.chance.max())))
        count = len(demand.start)
        since = np.maximum(demand.start, first)
        unknown = Exposure.of(np.arange(count), np.full(count, first), since, np.zeros(count))
        unknown *= panel.exposure.pauses.since(since)
        require_memory(64.0 * float((unknown.end - unknown.begin).sum()), "A scenario for each day")
        late, early, _ = unknown.cells()
        real = panel.day >= panel.spread(since)
        whole = np.divide(demand.factor, demand.served, out=np.ones(panel.days), where=demand.served > 0)
        at_todays_bid = panel.clicks * whole[panel.day] / panel.exposure.at(panel.keyword, panel.day)
        clicks = np.concatenate([at_todays_bid[real], demand.mean[late] * demand.factor[early]])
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
            last = sparse.csc_array(mean[-1] * self.demand.factor[-len(chances) :, None])
            clicks = sparse.hstack([clicks, last], format="csc")
        return clicks, chances


def _grouped(factor: Floats, chance: Floats) -> tuple[Floats, Floats]:
    """Group the days around at most MOST_FACTORS centres, by Lloyd's algorithm from equally likely groups."""
    order = np.argsort(factor, kind="stable")
    factor, chance = factor[order], chance[order]
    group = np.minimum((np.cumsum(chance) - chance / 2) * MOST_FACTORS, MOST_FACTORS - 1).astype(np.int64)
    for _ in range(30):
        mass, moment = np.bincount(group, chance), np.bincount(group, chance * factor)
        centres, mass = moment[mass > 0] / mass[mass > 0], mass[mass > 0]
        group = np.searchsorted((centres[1:] + centres[:-1]) / 2, factor)
    return centres, mass.astype(np.float64)


def _with_variance(points: Floats, chance: Floats, variance: float) -> Discrete:
    """Move `points` toward or away from their mean of 1 to give that variance, within LEAST_KEPT."""
    present = float(chance @ (points - 1) ** 2)
    if min(present, variance) < 1e-12:
        return Discrete([1.0], [1.0])
    stretch = np.sqrt(variance / present)
    moved = np.maximum(1 + stretch * (points - 1), LEAST_KEPT * np.minimum(points, 1))
    return Discrete(moved / (chance @ moved), chance)
