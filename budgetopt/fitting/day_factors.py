"""Each past day's factor: its clicks over those that were due from the keywords that ran."""

import math
from typing import NamedTuple

import numpy as np

from budgetopt.fitting.exposure import Exposure
from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

# Rounds of fitting rates to factors and factors to rates. One is exact where all keywords ran on all days.
MOST_ROUNDS, SETTLED = 50, 1e-4
# The keywords that did not run on a day stand in its factor as up to so many clicks of an ordinary day.
# Without them, one click on a day when nearly all were paused would look like a flood.
ABSENT_CLICKS = 5.0
# A keyword that ran only on quiet days is credited with more than it got, but its plain average counts as
# so many clicks of evidence against that, which fades once it has run for more than a few days.
PLAIN_CLICKS, FEW_DAYS = 10.0, 3.0
# It never gets more than so many times its plain average.
MOST_UPLIFT = 2.0
# Rounds of filling in capped days. They also limit the guess where nearly every day was capped.
FILLING_ROUNDS = 4
# The variance of a day's log factor is first assumed, with the weight of a few days.
USUAL_VARIANCE, ASSUMED_DAYS = 0.05, 3


class DayFactors(NamedTuple):
    """Three numbers for each past day."""

    factor: Floats
    # How much the day says about today's keywords, from 0 to 1.
    weight: Floats
    # The clicks that pauses and lower bids kept from it.
    withheld: Floats


def restrained_rate(clicks: Floats, exposure: Floats, plain: Floats) -> Floats:
    """Return `clicks / exposure`, held near `clicks / plain` where few clicks or quiet days would inflate it.

    `exposure` adds up the factors of a keyword's days, and `plain` takes each as an ordinary day.
    """
    pull = PLAIN_CLICKS / (PLAIN_CLICKS + clicks) * FEW_DAYS / np.maximum(plain, FEW_DAYS)
    exposure = np.maximum(exposure + pull * np.maximum(plain - exposure, 0), plain / MOST_UPLIFT)
    return np.divide(clicks, exposure, out=np.zeros(len(clicks)), where=exposure > 0)


def day_factors(by_day: Floats, by_keyword: Floats, start: Indexes, exposure: Exposure) -> DayFactors:
    """Fit the factors to the clicks of each day and of each keyword, which counts from its day `start`.

    Comparing like with like keeps a keyword's launch or a raised bid from looking like a busy day for all the
    others, and a pause from looking like a quiet one.
    """
    days = len(by_day)
    # Keywords whose exposure never changed are fitted together, by the day on which they began.
    changed, owner = np.unique(exposure.keyword, return_inverse=True)
    steady = by_keyword.copy()
    steady[changed] = 0
    clicks = np.append(by_keyword[changed], np.bincount(start, steady, days)).astype(np.float64)
    begin, excess = np.append(start[changed], np.arange(days)), exposure.factor - 1

    def exposed(factor: Floats) -> Floats:
        after = np.append(np.cumsum(factor[::-1])[::-1], 0)
        more = excess * (after[exposure.begin] - after[exposure.end])
        return np.asarray(after[begin] + np.bincount(owner, more, len(begin)))

    factor = np.ones(days)
    plain = exposed(factor)
    for _ in range(MOST_ROUNDS):
        rate = restrained_rate(clicks, exposed(factor), plain)
        begun = np.cumsum(np.bincount(begin, rate, days))
        on, off = (np.bincount(day, excess * rate[owner], days + 1) for day in (exposure.begin, exposure.end))
        due = np.maximum(begun + np.cumsum(on - off)[:-1], 0)
        absent = ABSENT_CLICKS * np.maximum(1 - due / begun[-1], 0)
        weight = begun / begun[-1] * np.where(due > 1e-9 * begun, due / (due + absent), 0)
        factor, previous = (by_day + absent) / (due + absent), factor
        factor /= np.average(factor, weights=weight)
        if np.abs(factor - previous).max() < SETTLED:
            break
    return DayFactors(factor * (weight > 0), weight, np.maximum(begun - due, 0) * factor)


def uncapped(factor: Floats, known: Mask, capped: Indexes) -> tuple[Floats, Floats]:
    """Return the factors with each `capped` day's raised to its expected value, given that it was no lower.

    Also return the variance that each day's factor may have around that. This is the EM algorithm for a
    censored lognormal distribution.
    """
    usable, hidden = known & (factor > 0), np.zeros(len(factor))
    capped = capped[usable[capped]]
    if not len(capped):
        return factor, hidden
    logs = np.log(np.where(usable, factor, 1))
    least, free = logs[capped], np.setdiff1d(np.flatnonzero(usable), capped)
    # Starting from the other days' mean keeps a long run of tight caps from dragging the guess down.
    if len(free):
        logs[capped] = np.maximum(least, logs[free].mean())
    for _ in range(FILLING_ROUNDS):
        centre = logs[usable].mean()
        squares = ((logs[usable] - centre) ** 2).sum() + hidden.sum() + ASSUMED_DAYS * USUAL_VARIANCE
        spread = math.sqrt(squares / (usable.sum() + ASSUMED_DAYS))
        scores = np.minimum((least - centre) / spread, 30)
        tails = np.array([math.erfc(score / math.sqrt(2)) / 2 for score in scores])
        hazard = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) / tails
        logs[capped] = least + spread * (hazard - scores)
        hidden[capped] = spread**2 * (1 + scores * hazard - hazard**2)
    raised = factor.copy()
    raised[capped] = np.exp(logs[capped] + hidden[capped] / 2)
    return raised, hidden * raised**2
