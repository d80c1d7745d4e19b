"""Each past day's level: its clicks over those due from the keywords that ran."""

import math

import numpy as np

from budgetopt.fitting.censoring import Pauses
from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

# Rounds of fitting rates to levels and levels to rates. One is exact where all keywords ran on all days.
MOST_ROUNDS, SETTLED = 50, 1e-4
# Rounds of filling in capped days. They also limit the guess where nearly every day was capped.
FILLING_ROUNDS = 4
# The variance of a day's log level is first assumed, with the weight of a few days.
USUAL_VARIANCE, ASSUMED_DAYS = 0.05, 3


def day_levels(by_day: Floats, by_keyword: Floats, start: Indexes, pauses: Pauses) -> tuple[Floats, Floats]:
    """Return each day's level, and the share of today's traffic whose spell had begun by then.

    Comparing like with like keeps a keyword's launch from looking like a busy day for all the others, and
    its pause from looking like a quiet one. The share is 0 on a day when nothing ran.
    """
    days = len(by_day)
    # Keywords without a pause are fitted together, by the day on which they began.
    paused, owner = np.unique(pauses.keyword, return_inverse=True)
    steady = by_keyword.copy()
    steady[paused] = 0
    clicks = np.append(by_keyword[paused], np.bincount(start, steady, days))
    begin = np.append(start[paused], np.arange(days))
    level = np.ones(days)
    for _ in range(MOST_ROUNDS):
        after = np.append(np.cumsum(level[::-1])[::-1], 0)
        exposure = after[begin] - np.bincount(owner, after[pauses.begin] - after[pauses.end], len(begin))
        rate = np.divide(clicks, exposure, out=np.zeros(len(begin)), where=exposure > 1e-12 * days)
        begun = np.cumsum(np.bincount(begin, rate, days))
        off, on = (np.bincount(day, rate[owner], days + 1) for day in (pauses.begin, pauses.end))
        due = begun - np.cumsum(off - on)[:-1]
        ran = (due > 1e-12 * begun) & (begun > 0)
        level, previous = np.divide(by_day, due, out=np.zeros(days), where=ran), level
        if np.abs(level - previous).max() < SETTLED:
            break
    return level, ran * begun / begun[-1]


def uncapped(level: Floats, known: Mask, capped: Indexes) -> Floats:
    """Return the levels with each `capped` day's raised to its expected value, given that it was no lower.

    This is the EM algorithm for a censored lognormal law.
    """
    usable = known & (level > 0)
    capped = capped[usable[capped]]
    if not len(capped):
        return level
    logs = np.log(np.where(usable, level, 1))
    least, hidden = logs[capped], 0.0
    for _ in range(FILLING_ROUNDS):
        centre = logs[usable].mean()
        squares = ((logs[usable] - centre) ** 2).sum() + hidden + ASSUMED_DAYS * USUAL_VARIANCE
        spread = math.sqrt(squares / (usable.sum() + ASSUMED_DAYS))
        scores = np.minimum((least - centre) / spread, 30)
        tails = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
        hazard = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) / tails
        logs[capped] = least + spread * (hazard - scores)
        hidden = float((spread**2 * (1 + scores * hazard - hazard**2)).sum())
    raised = level.copy()
    raised[capped] = np.exp(logs[capped])
    return raised
