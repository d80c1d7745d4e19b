"""How fast a rate wanders, and so how fast old weeks should be forgotten.

The logarithm of a rate is taken for a random walk, seen once a week through noise. The best forecast
of such a walk weighs the weeks geometrically. Whole weeks share a weight, so no weekday is favoured.
"""

import numpy as np

from budgetopt.fitting.panel import Mask
from budgetopt.utils.checks import Floats, Indexes

# What a week counts, against the one after it. A few classes let weights come from a table.
DECAYS = np.array([1.0, 0.97, 0.94, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.375, 0.25, 0.125])
# The variances of a weekly step that are tried.
STEPS = np.concatenate([[0.0], np.geomspace(1e-5, 3.0, 23)])
# The gain in log-likelihood that shows drift, at about the 2.5% level.
EVIDENCE = 2.0
# Weeks may differ by up to this many times their noise with no lasting change, since days come in runs.
MOST_INFLATION = 4.0
MOST_WEEKS = 52
MOST_SERIES = 200
# No weekly rate is taken as known to better than 0.1%.
LEAST_NOISE = 1e-6


def busiest(clicks: Floats) -> Indexes:
    """Return the keywords from which drift is measured."""
    return np.argsort(-clicks, kind="stable")[:MOST_SERIES]


def measure_drift(
    amount: Floats, exposure: Floats, week: int, understated: float = 1.0
) -> tuple[float, Floats]:
    """Return the variance of a weekly step of log(amount / exposure), and each series' weekly noise.

    Both are (series, days), and a `week` has so many days. The step is the likeliest for all series together,
    or 0. The scatter within weeks is multiplied by `understated` to give the noise.
    """
    weeks = min(amount.shape[1] // week, MOST_WEEKS)
    if weeks < 2:
        return 0.0, np.ones(len(amount))
    amount, exposure = (part[:, -weeks * week :].reshape(-1, weeks, week) for part in (amount, exposure))
    total, days = amount.sum(axis=2), (exposure > 0).sum(axis=2)
    seen = (total > 0) & (days > 1)
    rate = np.divide(total, exposure.sum(axis=2), out=np.ones_like(total), where=seen)
    misses = (amount - rate[..., None] * exposure) / np.where(seen, total, 1)[..., None]
    scatter = understated * (misses**2).sum(axis=2) * days / np.maximum(days - 1, 1)
    noise = np.maximum((scatter * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1), LEAST_NOISE)
    likelihood = _log_likelihood(np.log(rate), seen, noise)
    best = int(likelihood.argmax())
    return float(STEPS[best]) if likelihood[best] - likelihood[0] > EVIDENCE else 0.0, noise


def _log_likelihood(observed: Floats, seen: Mask, noise: Floats) -> Floats:
    """Run a Kalman filter over (series, weeks) for each of STEPS, at its likeliest inflation."""
    level = np.zeros((len(STEPS), len(observed)))
    # So vague a start makes each series' first week cost the same under every step.
    posterior = np.full_like(level, 1e8)
    widths, misses = np.zeros((2, len(STEPS)))
    for week, present in zip(observed.T, seen.T, strict=True):
        posterior += STEPS[:, None]
        surprise, variance = week - level, posterior + noise
        widths += (np.log(variance) * present).sum(axis=1)
        misses += (surprise**2 / variance * present).sum(axis=1)
        level += present * surprise * posterior / variance
        posterior *= np.where(present, noise / variance, 1)
    count = max(int(seen.sum() - seen.any(axis=1).sum()), 1)
    inflation = np.clip(misses / count, 1, MOST_INFLATION)
    return np.asarray(-0.5 * (widths + count * np.log(inflation) + misses / inflation))


def decay_class(step: float, noise: Floats) -> Indexes:
    """Return the entry of DECAYS that suits each weekly `noise`: the noisier, the longer the memory."""
    ratio = step / np.maximum(noise, LEAST_NOISE)
    gain = (np.sqrt(ratio * (ratio + 4)) - ratio) / 2
    return np.searchsorted(1 - (DECAYS[1:] + DECAYS[:-1]) / 2, gain)


def weight_table(age: Indexes) -> Floats:
    """Return the weight of each day, of this `age` in weeks, under each of DECAYS."""
    # The floor keeps the squares of weights from vanishing.
    return np.asarray(np.maximum(DECAYS[:, None] ** age, 1e-12))
