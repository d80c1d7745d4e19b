"""Sample the rest of a period under the policy: what will be spent, day by day, and what it will win."""

from dataclasses import dataclass

import numpy as np

from budgetopt.planning.pacing.policy import PeriodEstimates
from budgetopt.utils.checks import Floats

PATHS = 1000
# A range leaves out one path in ten at each end.
QUANTILES = (0.1, 0.5, 0.9)
# What money buys over a period is taken to be off by so much: in clicks, and in conversions or value.
PRICE_ERROR, CONVERSION_ERROR = 0.08, 0.2


@dataclass(frozen=True)
class Menu:
    """The mean day's cost and value of the plans that later mornings can choose, by rising cost."""

    cost: Floats
    value: Floats


def sample_rest(
    estimates: PeriodEstimates,
    menu: Menu,
    today: tuple[float, float],
    left: float,
    day_cap: float,
    unit: float,
) -> tuple[Floats, Floats]:
    """Return each path's spend from today to the end of each day, and the value that it won in all.

    `today` has the mean cost and value of today's plan. Each later morning takes the plan of the `menu` that
    spends what is left evenly, or as much more as today's does. Value arrives in lumps of `unit`, or
    smoothly if that is 0. The seed is fixed, so that one morning always gets one answer.
    """
    rng, days = np.random.default_rng(0), len(estimates.outlook.mean)
    levels = estimates.outlook.sample(PATHS, rng)
    for variance, shape in ((estimates.own_noise, (PATHS, days)), (estimates.lasting, (PATHS, 1))):
        levels *= rng.lognormal(-variance / 2, np.sqrt(variance), shape)
    ahead = max(today[0] * days / left, 1.0) if left > 0 else 1.0
    money, spent, won = np.full(PATHS, max(left, 0.0)), np.empty((PATHS, days)), np.zeros(PATHS)
    for day in range(days):
        cost = np.clip(ahead * money / (days - day), menu.cost[0], menu.cost[-1])
        value = np.interp(cost, menu.cost, menu.value)
        if day == 0:
            cost, value = np.full(PATHS, today[0]), np.full(PATHS, today[1])
        cap = money * day_cap / max(days - day, day_cap)
        served = np.minimum(levels[:, day], np.divide(cap, cost, out=np.full(PATHS, np.inf), where=cost > 0))
        money = np.maximum(money - cost * served, 0)
        spent[:, day], won = max(left, 0.0) - money, won + value * served
    error = CONVERSION_ERROR if unit else PRICE_ERROR
    won *= rng.lognormal(-(error**2) / 2, error, PATHS)
    return spent, rng.gamma(won / unit, unit) if unit else won
