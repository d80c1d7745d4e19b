"""Forecast the day level over the days that are left: the weekly rhythm, and a busy spell that fades."""

from dataclasses import dataclass

import numpy as np

from budgetopt.fitting.days import History
from budgetopt.fitting.levels import USUAL_VARIANCE
from budgetopt.fitting.panel import WEEK
from budgetopt.utils.checks import Floats, Indexes

# The days that are looked at, and the fewest from which a rhythm or a spell is read.
RECENT_DAYS, FEWEST_DAYS = 8 * WEEK, 10
# What is left of a spell after a day, and the shares of a day's variance that a spell may have.
PERSISTENCE = np.array([0.5, 0.8, 0.95])
SPELL_SHARES = np.array([0.02, 0.25, 0.5, 0.75, 0.95])
# A day counts as at least this share of the usual level, so that one outage does not rule the logarithms.
LOWEST_LEVEL = 0.1


@dataclass(frozen=True)
class TrafficForecast:
    """The levels of some coming days, on the scale of the fitted means, as a lognormal process.

    `mean` is each day's expected level. Its logarithm has a spell, which starts with the variance `doubt`,
    tends to the variance `spell` and fades by `persistence` a day, and it has `noise` of its own.
    """

    mean: Floats
    persistence: float
    doubt: float
    spell: float
    noise: float

    @property
    def variance_of_mean(self) -> float:
        """About the variance of the logarithm of the days' mean level."""
        days = len(self.mean)
        return self.spell / (1 + days * (1 - self.persistence) / 2) + self.noise / days

    def sample(self, paths: int, rng: np.random.Generator) -> Floats:
        """Draw levels of the shape (paths, days)."""
        logs, state = np.empty((paths, len(self.mean))), rng.normal(0, np.sqrt(self.doubt), paths)
        for day in range(len(self.mean)):
            logs[:, day] = state + rng.normal(0, np.sqrt(self.noise), paths)
            state = self.persistence * state + rng.normal(
                0, np.sqrt(self.spell * (1 - self.persistence**2)), paths
            )
        levels = np.exp(logs)
        return np.asarray(self.mean * levels / levels.mean(axis=0))


def forecast_traffic(history: History | None, days: Indexes) -> TrafficForecast:
    """Forecast these `days`, which are ordinals in a row after the history's last."""
    if history is None:
        return _flat(len(days), USUAL_VARIANCE)
    demand = history.demand
    known = np.flatnonzero(demand.chance > 0)[-RECENT_DAYS:]
    if len(known) < FEWEST_DAYS:
        return _flat(len(days), max(float(np.log1p(demand.level_variance)), USUAL_VARIANCE))
    ordinals, logs = history.panel.ordinals[known], np.log(np.maximum(demand.level[known], LOWEST_LEVEL))
    rhythm = _rhythm(logs, ordinals)
    misses = logs - rhythm[ordinals % WEEK]
    misses -= np.average(misses, weights=demand.chance[known])
    variance = max(float(np.mean(misses**2)), 1e-6)
    persistence, share, state, doubt = _spell(misses / np.sqrt(variance), ordinals, int(days[0]))
    usual = np.exp(rhythm[days % WEEK]) / np.exp(rhythm).mean()
    mean = usual * np.exp(state * np.sqrt(variance) * persistence ** np.arange(len(days)))
    return TrafficForecast(mean, persistence, doubt * variance, share * variance, (1 - share) * variance)


def _flat(days: int, variance: float) -> TrafficForecast:
    """Return the outlook where too little is known: half of the `variance` comes in spells."""
    return TrafficForecast(
        np.ones(days), float(np.median(PERSISTENCE)), variance / 2, variance / 2, variance / 2
    )


def _rhythm(logs: Floats, ordinals: Indexes) -> Floats:
    """Return each weekday's log factor, pulled toward 0 by as much as noise explains."""
    weekday, week = ordinals % WEEK, (ordinals[-1] - ordinals) // WEEK
    misses = logs - (np.bincount(week, logs) / np.maximum(np.bincount(week), 1))[week]
    counts = np.maximum(np.bincount(weekday, minlength=WEEK), 1)
    means = np.bincount(weekday, misses, WEEK) / counts
    noise = ((misses - means[weekday]) ** 2).sum() / max(len(logs) - WEEK - week.max(), 1) / counts
    between = max(float((means**2).sum() / (WEEK - 1) - noise.mean()), 0.0)
    return np.asarray(means * between / np.maximum(between + noise, 1e-12))


def _spell(misses: Floats, ordinals: Indexes, first: int) -> list[float]:
    """Run a Kalman filter for each persistence and share of a spell, on `misses` of variance 1.

    Return those two, and the spell's mean and variance on the day `first`, each averaged by likelihood.
    """
    persistence, share = (grid.ravel() for grid in np.meshgrid(PERSISTENCE, SPELL_SHARES))
    state, doubt, likelihood = np.zeros(len(share)), share.copy(), np.zeros(len(share))
    for miss, gap in zip(misses.tolist(), np.diff(ordinals, append=first).tolist(), strict=True):
        variance, surprise, fading = doubt + 1 - share, miss - state, persistence**gap
        likelihood -= (np.log(variance) + surprise**2 / variance) / 2
        state = fading * (state + surprise * doubt / variance)
        doubt = share + fading**2 * (doubt * (1 - share) / variance - share)
    weights = np.exp(likelihood - likelihood.max())
    return np.average([persistence, share, state, doubt], axis=1, weights=weights).tolist()  # type: ignore[no-any-return]
