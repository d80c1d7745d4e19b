"""One small made-up model of every kind, with every law."""

import numpy as np
from scipy import sparse, stats

import budgetopt as bo

NAMES = ("shoes", 'red "boots" $5', "größe 靴", "")
CPC = [0.3, 0.75, 1.2, 0.0]
VALUES = [1.0, 0.5, 2.0, 0.25]
MEAN = np.array([2.0, 1.5, 0.2, 0.05])
DAYS = np.array([[4.0, 0, 1, 0], [1, 7, 0, 2], [0, 0, 5, 0]])
CHANCES = [0.2, 0.5, 0.3]
LEVEL = bo.Discrete([0.0, 0.6, 1.7], [0.1, 0.5, 0.4])
BURSTY = bo.NegativeBinomial(MEAN, MEAN * [3, 1, 5, 1])
RAGGED = bo.Discrete(
    [[0, 9], [2], np.arange(40) / 10, [1, 5, 3]], [[0.7, 0.3], [1], np.arange(40) / 780, [0.5, 0, 0.5]]
)
SCIPY = [stats.gamma(2), stats.poisson(1.5, loc=0.5), stats.lognorm(0.5, 0, 2), stats.binom(4.0, p=0.3)]
TABLE = bo.Landscapes(
    [*NAMES, *NAMES[:2]],
    [0.5, 1, 2, 0.1, 1.5, 2],
    [3, 2, 1, 1, 5, 3],
    [0.6, 1, 1.5, 0, 3, 4],
    [*VALUES, 1, 1],
)
LABELS = {"values": VALUES, "names": NAMES}
MODELS = {
    "fixed": bo.Fixed(CPC, [5, 2, 1, 3], **LABELS),
    "proportional": bo.Proportional(CPC, MEAN, LEVEL, **LABELS),
    "proportional scipy": bo.Proportional(CPC, MEAN, stats.gamma(2), **LABELS),
    "poisson": bo.Independent(CPC, bo.Poisson(MEAN)),
    "negative binomial": bo.Independent(CPC, BURSTY, **LABELS),
    "table": bo.Independent(CPC, bo.Discrete(DAYS.T, [CHANCES] * 4), **LABELS),
    "ragged": bo.Independent(CPC, RAGGED, **LABELS),
    "scipy": bo.Independent(CPC, SCIPY, **LABELS),
    "mixed poisson": bo.Mixed(CPC, bo.Poisson(MEAN), LEVEL, **LABELS),
    "mixed bursty": bo.Mixed(CPC, BURSTY, LEVEL, **LABELS),
    "scenario": bo.Scenario(CPC, DAYS, CHANCES, **LABELS),
    "scenario prices": bo.Scenario(DAYS[::-1] / 7, DAYS),
    "scenario sparse": bo.Scenario(sparse.csr_array(DAYS / 3), sparse.csc_array(DAYS), **LABELS),
    "landscapes fixed": bo.Fixed.from_landscapes(TABLE),
    "landscapes proportional": bo.Proportional.from_landscapes(TABLE, LEVEL),
    "landscapes independent": bo.Independent.from_landscapes(TABLE, BURSTY),
    "landscapes scenario": bo.Scenario.from_landscapes(TABLE, sparse.csr_array(DAYS), CHANCES),
}
