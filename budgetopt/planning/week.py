"""The range of what a plan wins in the coming week, and of its gain over changing nothing.

Each simulated week first draws what is true, around the estimates and by their errors, and then runs both
settings through the same days. The estimates are posterior means, already pulled back from each keyword's
luck, so a plan gets no credit for having picked the lucky ones.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from budgetopt.fitting.background import Background
from budgetopt.fitting.estimates import BACKGROUND_DISPERSION, Estimates
from budgetopt.utils.checks import Floats, Indexes

POINTS, SEED = (0.1, 0.5, 0.9), 0
# Keywords are merged into cells, so that the work does not grow with their number. A cell has those of one
# budget group that the plan treats alike, in one band of value per cost. The groups share so many bands.
BANDS = 16
SAME, RAISED, LOWERED, PAUSED, ENABLED = TREATMENTS = range(5)
# About so many weeks of cells are drawn in all, within limits on the number of weeks.
CELL_WEEKS, FEWEST_WEEKS, MOST_WEEKS = 200_000, 200, 4_000
# The error of the bid response is drawn for so many of the costliest raised keywords, and as many lowered.
RESPONSE_SAMPLE = 100
# The variance of the coming week's mean of the traffic that cannot be paused, which holds all newcomers.
BACKGROUND_VARIANCE = 0.5
# A week's gain is a share of what changing nothing wins in it, but of no less than this share of its mean.
LEAST_BASE = 0.25

# Is given places among the fitted keywords, a generator and a number of draws. Returns the true clicks and
# the true cost per click over the planned ones, as two matrices of draws by places.
ResponseError = Callable[[Indexes, np.random.Generator, int], tuple[Floats, Floats]]
Points = tuple[float, float, float]


@dataclass(frozen=True)
class Setting:
    """One way to run an account."""

    # For each budget group: its daily budget, which may be infinite, and its traffic in no fitted keyword.
    budgets: Sequence[float]
    backgrounds: Sequence[Background]
    # Each fitted keyword's clicks (0 if it is paused), cost per click and value per click, over the fit's.
    clicks: Floats | float = 1.0
    cpc: Floats | float = 1.0
    values: Floats | float = 1.0


class WeekRanges(NamedTuple):
    """The 10%, 50% and 90% points of the week's mean value on a serving day, and of its gain as a share."""

    value: Points
    gain: Points
    # The same points for changing nothing, and the chance that the plan wins more than that.
    unchanged: Points
    chance_of_gain: float


class _Cells(NamedTuple):
    """Merged keywords. Variances are divided by the square of the mean."""

    group: Indexes
    treatment: Indexes
    # A full day's means, with a row for the plan and a row for today.
    cost: Floats
    value: Floats
    # A day's clicks vary as a Poisson count of mean 1 / `rarity` does, and by `dispersion` beyond that.
    rarity: Floats
    dispersion: Floats
    # The variances of the week's mean clicks, cost per click and value per click.
    clicks_variance: Floats
    price_variance: Floats
    value_variance: Floats
    # As in `ClickValues`.
    tilt: Floats
    order: Floats


def week_ranges(
    estimates: Estimates,
    parts: Sequence[Indexes],
    planned: Setting,
    today: Setting,
    response_error: ResponseError | None = None,
    pooled: bool = False,
) -> WeekRanges:
    """Simulate the coming week, with the same result on every run.

    `parts` has each budget group's places among the fitted keywords. A keyword in no part is left out.
    Budgets that are `pooled` limit the mean day of the week and not each day, as in pacing.
    """
    won, unchanged = simulate_weeks(estimates, parts, planned, today, response_error, pooled)
    base = np.maximum(unchanged, LEAST_BASE * (unchanged.mean() or won.mean() or 1.0))
    return WeekRanges(
        _points(won), _points((won - unchanged) / base), _points(unchanged), float(np.mean(won > unchanged))
    )


def simulate_weeks(
    estimates: Estimates,
    parts: Sequence[Indexes],
    planned: Setting,
    today: Setting,
    response_error: ResponseError | None = None,
    pooled: bool = False,
) -> Floats:
    """Return the mean daily value of many possible weeks, with a row for the plan and a row for today."""
    rng, errors = np.random.default_rng(SEED), estimates.errors
    treatment = _treatments(len(estimates.mean), planned, today)
    cells = _cells(estimates, parts, treatment, planned, today)
    weeks = int(np.clip(CELL_WEEKS // len(cells.group), FEWEST_WEEKS, MOST_WEEKS))

    def drawn(own: Floats, shared: float) -> Floats:
        return _factors(rng, own, (weeks, len(own))) * _shifts(rng, shared, weeks)

    traffic = drawn(cells.clicks_variance, errors.traffic_shift)
    cost = cells.cost[:, None] * drawn(cells.price_variance, errors.price_shift)
    value = cells.value[:, None] * np.ones_like(traffic)
    if errors.values is not None:
        tilts = np.exp(rng.standard_normal((weeks, 1)) * cells.tilt - cells.tilt**2 / 2)
        value *= drawn(cells.value_variance, errors.value_shift) * tilts
    for moved in (RAISED, LOWERED):
        places = np.flatnonzero(treatment == moved)
        if response_error is not None and len(places):
            clicks, cpc = _response_factors(estimates, places, response_error, weeks)
            cost[0][:, cells.treatment == moved] *= clicks * cpc
            value[0][:, cells.treatment == moved] *= clicks

    due = traffic * _day_factors(estimates, rng, weeks)[..., None]
    days = due * _factors(rng, cells.rarity / np.maximum(due, 1e-9) + cells.dispersion, due.shape)
    if pooled:
        days = days.mean(axis=0, keepdims=True)
    value *= _served(days, cost, cells.group, np.array([planned.budgets, today.budgets], float))
    if errors.values is None:
        return np.asarray(value.sum(axis=2))
    return _with_luck(rng, value * estimates.week, cells.order, errors.values.order_noise) / estimates.week


def _served(days: Floats, cost: Floats, group: Indexes, budgets: Floats) -> Floats:
    """Return the traffic of a mean day that the `budgets` let through, by setting, week and cell."""
    starts, served = np.flatnonzero(np.diff(group, prepend=-1)), np.zeros_like(cost)
    for traffic in days:
        spend = np.add.reduceat(traffic * cost, starts, axis=2)
        lasts = np.divide(budgets[:, None], spend, out=np.ones_like(spend), where=spend > budgets[:, None])
        served += traffic * lasts[..., group]
    return served / len(days)


def _treatments(count: int, planned: Setting, today: Setting) -> Indexes:
    new, old = (np.broadcast_to(setting.clicks, count) for setting in (planned, today))
    raised, same = new * planned.cpc > old * today.cpc, (new == old) & (planned.cpc == today.cpc)
    return np.select([same, new == 0, old == 0, raised], [SAME, PAUSED, ENABLED, RAISED], LOWERED)


def _cells(estimates: Estimates, parts: Sequence[Indexes], treatment: Indexes, *settings: Setting) -> _Cells:
    """Merge the keywords so that each cell keeps their means and variances. Backgrounds stay apart."""
    errors, places, bands = estimates.errors, np.concatenate(parts), max(BANDS // len(parts), 1)
    worth = np.ones(len(estimates.cpc)) if estimates.values is None else estimates.values
    returns = (worth / np.maximum(estimates.cpc, 1e-300))[places]
    edges = np.quantile(
        returns[:: len(returns) // 1000 + 1] if len(places) else 0, np.arange(1, bands) / bands
    )
    width = len(TREATMENTS) * bands + 1
    lasts = np.arange(1, len(parts) + 1) * width - 1
    cell = np.repeat(lasts + 1 - width, [len(part) for part in parts])
    cell = np.append(cell + treatment[places] * bands + np.searchsorted(edges, returns), lasts)

    def column(keywords: Floats, backgrounds: Sequence[float] | float) -> Floats:
        return np.append(keywords[places], np.broadcast_to(backgrounds, len(parts)))

    def total(numbers: Floats) -> Floats:
        return np.bincount(cell, numbers).astype(np.float64, copy=False)

    def shares(numbers: Floats) -> Floats:
        return np.asarray(numbers / np.maximum(total(numbers), 1e-300)[cell])

    clicks, cost, value = [], [], []
    for setting in settings:
        mean, rests = estimates.mean * setting.clicks, setting.backgrounds
        clicks.append(column(mean, [rest.keyword()[0] for rest in rests]))
        cost.append(column(mean * estimates.cpc * setting.cpc, [rest.cost for rest in rests]))
        value.append(column(mean * worth * setting.values, [max(rest.value, 0.0) for rest in rests]))
    most, by_cost, by_value = np.maximum(*clicks), shares(np.add(*cost)), shares(np.add(*value))
    squares, rarity = shares(by_cost + by_value) ** 2, 1 / np.maximum(most, 1e-9)
    # Each click's own price averages out over the week's clicks.
    price = column(errors.prices.variance, 0.0) + errors.prices.noise * rarity / estimates.week
    by_cell = [
        total(squares * rarity),
        total(squares * column(estimates.dispersion, BACKGROUND_DISPERSION)),
        total(squares * column(errors.clicks, BACKGROUND_VARIANCE)),
        total(by_cost**2 * price),
    ]
    if (known := errors.values) is None:
        by_cell += [np.zeros(lasts[-1] + 1)] * 3
    else:
        usual_order = float(np.average(known.order, weights=estimates.mean * worth + 1e-300))
        by_cell += [
            total(by_value**2 * column(known.variance, 0.0)),
            total(by_value * column(known.tilt, 0.0)),
            total(by_value * column(known.order, usual_order)),
        ]
    used = np.union1d(np.flatnonzero(total(most)), lasts)
    means = (np.array([total(row)[used] for row in rows]) for rows in (cost, value))
    return _Cells(used // width, used % width // bands, *means, *(one[used] for one in by_cell))


def _response_factors(
    estimates: Estimates, places: Indexes, response_error: ResponseError, weeks: int
) -> tuple[Floats, Floats]:
    """Return, as two columns, each week's mean error in the clicks and prices of these keywords."""
    cost = (estimates.mean * estimates.cpc)[places] + 1e-300
    sample = np.argsort(cost)[-RESPONSE_SAMPLE:]
    # A new generator gives raised and lowered bids the same error of the account's elasticity.
    clicks, cpc = response_error(places[sample], np.random.default_rng(SEED + 1), weeks)
    weights = cost[sample, None] / cost[sample].sum()
    return clicks @ weights, cpc @ weights


def _day_factors(estimates: Estimates, rng: np.random.Generator, weeks: int) -> Floats:
    """Return factors of days by weeks. Each week has its share of quiet and busy days, and the mean 1."""
    level, days = estimates.level, estimates.week
    ranks = (np.arange(days)[:, None] + rng.random((days, weeks))) / days
    factors = level.support[np.searchsorted(np.cumsum(level.probabilities)[:-1], ranks)] + 1e-9
    return np.asarray(factors / factors.mean(axis=0))


def _with_luck(rng: np.random.Generator, value: Floats, order: Floats, noise: float) -> Floats:
    """Draw each week's conversions, given the expected `value` of both settings by week and cell.

    The clicks that both settings get convert alike in both, so only the others add luck to the gain.
    """

    def drawn(expected: Floats) -> Floats:
        mean = expected.sum(axis=1)
        size = np.divide(expected @ order, mean, out=np.ones(len(mean)), where=mean > 0)
        # Beyond this many conversions there is no luck left to draw.
        size = np.maximum(size, mean * 1e-12)
        count = rng.poisson(mean / size)
        return np.asarray(size * (rng.gamma(count / noise, noise) if noise else count))

    common = value.min(axis=0)
    return np.asarray(drawn(common) + np.array([drawn(one - common) for one in value]))


def _factors(rng: np.random.Generator, variance: Floats, shape: tuple[int, ...]) -> Floats:
    """Draw gamma factors with the mean 1 and this `variance`."""
    variance = np.maximum(variance, 1e-12)
    return np.asarray(rng.standard_gamma(1 / variance, shape) * variance)


def _shifts(rng: np.random.Generator, variance: float, weeks: int) -> Floats:
    """Draw a column of lognormal factors with the mean 1, whose logarithms have this `variance`."""
    return np.asarray(np.exp(rng.normal(-variance / 2, np.sqrt(variance), (weeks, 1))))


def _points(draws: Floats) -> Points:
    low, middle, high = np.quantile(draws, POINTS).tolist()
    return low, middle, high
