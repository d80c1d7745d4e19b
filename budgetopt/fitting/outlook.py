"""Forecast the day factor over some coming days: the weekly rhythm, and a surge or lull that fades."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from budgetopt.fitting.day_factors import USUAL_VARIANCE
from budgetopt.fitting.history import History
from budgetopt.fitting.weekdays import WEEK, weekday_of
from budgetopt.utils.checks import Floats, Indexes

# The days that are looked at, and the fewest from which a rhythm or a surge is read.
RECENT_DAYS, FEWEST_DAYS = 8 * WEEK, 10
# What is left of a surge after a day, and the shares of a day's variance that surges may have.
PERSISTENCE = np.array([0.5, 0.8, 0.95])
SURGE_SHARES = np.array([0.02, 0.25, 0.5, 0.75, 0.95])
# A day counts as at least this share of the usual factor, so that one outage does not rule the logarithms.
LOWEST_FACTOR = 0.1


@dataclass(frozen=True)
class TrafficForecast:
    """The factors of some coming days, on the scale of the fitted means, as a lognormal process.

    `mean` is each day's expected factor. Its logarithm has `noise` of its own, and a surge (or lull) that
    fades by `persistence` a day. The surge's variance is `first_variance` on the first day, and tends to
    `surge`. `gaps` has the number of days from each day to the next.
    """

    mean: Floats
    gaps: Indexes
    persistence: float
    first_variance: float
    surge: float
    noise: float

    @cached_property
    def variance_of_mean(self) -> float:
        """About the variance of the logarithm of the days' mean factor."""
        ahead = np.append(0, np.cumsum(self.gaps))
        variance = self.surge + self.persistence ** (2 * ahead) * (self.first_variance - self.surge)
        earlier = np.minimum.outer(np.arange(len(ahead)), np.arange(len(ahead)))
        covariance = variance[earlier] * self.persistence ** np.abs(ahead[:, None] - ahead)
        return float(covariance.mean()) + self.noise / len(self.mean)

    def sample(self, paths: int, rng: np.random.Generator) -> Floats:
        """Draw factors of the shape (paths, days)."""
        logs, state = np.empty((paths, len(self.mean))), rng.normal(0, np.sqrt(self.first_variance), paths)
        for day, fading in enumerate(self.persistence ** np.append(self.gaps, 1)):
            logs[:, day] = state + rng.normal(0, np.sqrt(self.noise), paths)
            state = fading * state + rng.normal(0, np.sqrt(self.surge * (1 - fading**2)), paths)
        factors = np.exp(logs)
        return np.asarray(self.mean * factors / factors.mean(axis=0))


def forecast_traffic(history: History | None, days: Indexes) -> TrafficForecast:
    """Forecast these serving `days`, rising ordinals after the history's last that may skip some."""
    if history is None:
        return _flat(days, USUAL_VARIANCE)
    demand, panel = history.demand, history.panel
    known = np.flatnonzero(demand.chance > 0)[-RECENT_DAYS:]
    if len(known) < FEWEST_DAYS:
        return _flat(days, max(float(np.log1p(demand.factor_variance)), USUAL_VARIANCE))
    ordinals, logs = panel.ordinals[known], np.log(np.maximum(demand.factor[known], LOWEST_FACTOR))
    rhythm = _rhythm(logs, ordinals)
    misses = logs - rhythm[weekday_of(ordinals)]
    misses -= np.average(misses, weights=demand.chance[known])
    variance = max(float(np.mean(misses**2)), 1e-6)
    persistence, share, state, first = _surge(misses / np.sqrt(variance), ordinals, int(days[0]))
    usual = np.exp(rhythm[weekday_of(days)]) / np.exp(rhythm[list(panel.weekdays)]).mean()
    surge = np.exp(state * np.sqrt(variance) * persistence ** (days - days[0]))
    mean = usual * np.minimum(surge, demand.ceiling / demand.mean.sum())
    variances = first * variance, share * variance, (1 - share) * variance
    return TrafficForecast(mean, np.diff(days), persistence, *variances)


def _flat(days: Indexes, variance: float) -> TrafficForecast:
    """Return the forecast where too little is known: half of the `variance` comes in surges."""
    half = variance / 2
    return TrafficForecast(np.ones(len(days)), np.diff(days), float(np.median(PERSISTENCE)), half, half, half)


def _rhythm(logs: Floats, ordinals: Indexes) -> Floats:
    """Return each weekday's log factor, pulled toward 0 by as much as noise explains."""
    weekday, week = weekday_of(ordinals), (ordinals[-1] - ordinals) // WEEK
    misses = logs - (np.bincount(week, logs) / np.maximum(np.bincount(week), 1))[week]
    counts = np.bincount(weekday, minlength=WEEK)
    seen, counts = counts > 0, np.maximum(counts, 1)
    means = np.bincount(weekday, misses, WEEK) / counts
    noise = ((misses - means[weekday]) ** 2).sum() / max(len(logs) - seen.sum() - week.max(), 1) / counts
    between = max(float((means**2).sum() / max(seen.sum() - 1, 1) - noise[seen].mean()), 0.0)
    return np.asarray(means * between / np.maximum(between + noise, 1e-12))


def _surge(misses: Floats, ordinals: Indexes, first: int) -> list[float]:
    """Run a Kalman filter for each persistence and share of a surge, on `misses` of variance 1.

    Return those two, and the surge's mean and variance on the day `first`, each averaged by likelihood.
    """
    persistence, share = (grid.ravel() for grid in np.meshgrid(PERSISTENCE, SURGE_SHARES))
    state, posterior, likelihood = np.zeros(len(share)), share.copy(), np.zeros(len(share))
    for miss, gap in zip(misses.tolist(), np.diff(ordinals, append=first).tolist(), strict=True):
        variance, surprise, fading = posterior + 1 - share, miss - state, persistence**gap
        likelihood -= (np.log(variance) + surprise**2 / variance) / 2
        state = fading * (state + surprise * posterior / variance)
        posterior = share + fading**2 * (posterior * (1 - share) / variance - share)
    weights = np.exp(likelihood - likelihood.max())
    return np.average([persistence, share, state, posterior], axis=1, weights=weights).tolist()  # type: ignore[no-any-return]
