"""Draw what some bids win and cost on random days, before the budget stops them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from budgetopt.models.base import Model, look_up
from budgetopt.models.distributions import Discrete, NegativeBinomial, Poisson
from budgetopt.models.fixed import Fixed
from budgetopt.models.independent import Independent, Mixed
from budgetopt.models.landscapes.model import LandscapeModel
from budgetopt.models.proportional import Proportional
from budgetopt.models.scenario import Scenario
from budgetopt.solvers.scenario.totals import Entries
from budgetopt.utils.checks import Floats, Indexes, place
from budgetopt.utils.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

# About this many random numbers are held at a time. That bounds memory, and the wait for Ctrl-C.
TILE = 2**16
# Below this many bursts of clicks a day, drawing the bursts is quicker than drawing every day's count.
RARE = 0.4
# NumPy's samplers lose accuracy past this, while a Poisson distribution's skewness has fallen to 1e-6.
HUGE = 1e12
# Rows up to this length are searched by comparing with every edge at once.
SHORT_ROW = 32

# Returns two rows, the value and the cost, with a column for each of that many days.
Sampler = Callable[[int], Floats]


def draw_days(model: Model, bids: Floats, days: int, scale: float, rng: Generator) -> Floats:
    """Return the value of all clicks on each day in row 0, and `scale` times their cost in row 1."""
    sampler = look_up(SAMPLERS, model)(model, bids, scale, rng)
    totals = np.empty((2, days))
    for part in _runs(days, TILE):
        totals[:, part] = sampler(part.stop - part.start)
    return totals


def _weights(model: Model, bids: Floats, scale: float) -> Floats:
    """Return what one click wins and costs. Sums over these use einsum, as BLAS rounds by thread count."""
    return np.array([bids * model.values, bids * (scale * model.cpc)])


def _fixed(model: Fixed, bids: Floats, scale: float, rng: Generator) -> Sampler:
    certain = (_weights(model, bids, scale) * model.clicks).sum(axis=1, keepdims=True)
    return lambda days: certain.repeat(days, axis=1)


def _proportional(model: Proportional, bids: Floats, scale: float, rng: Generator) -> Sampler:
    unit = (_weights(model, bids, scale) * model.shares).sum(axis=1, keepdims=True)
    total, most = _one_distribution("total", model.total, rng), 1e300 / max(1.0, unit.max())
    # A heavy tail can draw a total that overflows, long after the budget has run out.
    return lambda days: unit * np.minimum(total(days), most)


def _scenario(model: Scenario, bids: Floats, scale: float, rng: Generator) -> Sampler:
    won, cost = Entries(model, np.inf).day_totals(bids * scale)
    outcomes, edges = np.array([won / scale, cost]), _edges(model.probabilities)
    return lambda days: outcomes[:, edges.searchsorted(rng.random(days), "right")]


def _independent(model: Independent, bids: Floats, scale: float, rng: Generator) -> Sampler:
    weights, clicks = _weights(model, bids, scale), model.clicks
    if isinstance(clicks, Poisson | NegativeBinomial):
        return _count_sampler(clicks, weights, np.ones, rng)
    live = np.flatnonzero(weights.any(axis=0))
    if isinstance(clicks, Discrete):
        return lambda days: _tables(clicks, live, weights, days, rng)
    distributions = {
        at: _one_distribution(place("clicks", [at], model.names), clicks[at], rng) for at in live.tolist()
    }
    return lambda days: sum(
        (weights[:, [at]] * distribution(days) for at, distribution in distributions.items()),
        np.zeros((2, days)),
    )


def _mixed(model: Mixed, bids: Floats, scale: float, rng: Generator) -> Sampler:
    return _count_sampler(
        model.clicks, _weights(model, bids, scale), _one_distribution("level", model.level, rng), rng
    )


def _landscapes(model: LandscapeModel, bids: Floats, scale: float, rng: Generator) -> Sampler:
    ordinary, shares = model._at(bids)
    return look_up(SAMPLERS, ordinary)(ordinary, shares, scale, rng)


SAMPLERS: dict[type[Model], Callable[[Any, Floats, float, Generator], Sampler]] = {
    Fixed: _fixed,
    Proportional: _proportional,
    Independent: _independent,
    Mixed: _mixed,
    Scenario: _scenario,
    LandscapeModel: _landscapes,
}


def _count_sampler(
    clicks: Poisson | NegativeBinomial, weights: Floats, level: Callable[[int], Floats], rng: Generator
) -> Sampler:
    live = np.flatnonzero(weights.any(axis=0) & (clicks.mean > 0))
    mean, weights = clicks.mean[live], weights[:, live]
    excess = (clicks.variance[live] - mean) / mean
    return lambda days: _counts(mean, excess, weights, level(days), rng)


def _one_distribution(argument: str, distribution: Any, rng: Generator) -> Callable[[int], Floats]:
    """Return a function that draws from a one-dimensional Discrete or a SciPy distribution."""
    if isinstance(distribution, Discrete):
        edges = _edges(distribution._probabilities)
        return lambda days: distribution._support[edges.searchsorted(rng.random(days), "right")]
    # SciPy cuts the draws of a distribution on the integers to whole numbers, even where `loc` is not one.
    on_integers = hasattr(distribution.dist, "pmf") and not hasattr(distribution.dist, "xk")
    fraction = distribution.support()[0] % 1 if on_integers else 0.0
    # Some of those distributions evaluate a count given as 4.0, but draw only from one given as 4.
    exact = _whole if on_integers else float
    args = list(map(exact, distribution.args))
    kwds = {name: exact(value) for name, value in distribution.kwds.items()}

    def draw(days: int) -> Floats:
        try:
            with np.errstate(all="ignore"):
                drawn: Floats = distribution.dist.rvs(*args, **kwds, size=days, random_state=rng) + float(
                    fraction
                )
        except (ArithmeticError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"SciPy cannot draw from {argument}: {error}.") from error
        if not (drawn >= 0).all():
            raise InputError(f"SciPy drew {drawn.min()} from {argument}; clicks must not be negative.")
        return drawn

    return draw


def _whole(number: Any) -> Any:
    if np.ndim(number):
        return number
    return int(number) if abs(number) < 2**53 and number == int(number) else number


def _tables(distribution: Discrete, live: Indexes, weights: Floats, days: int, rng: Generator) -> Floats:
    """Draw from a row of outcomes per keyword, taking rows of one length together."""
    totals = np.zeros((2, days))
    lengths = np.diff(distribution._starts)[live]
    order = np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1) if len(live) else ():
        length = int(lengths[group[0]])
        for part in _runs(len(group), TILE // max(days, length)):
            keywords = live[group[part]]
            starts = distribution._starts[keywords, None]
            edges = _edges(distribution._probabilities[starts + np.arange(length)])
            clicks = distribution._support[starts + _search_rows(edges, rng.random((len(keywords), days)))]
            totals += np.einsum("wk,kd->wd", weights[:, keywords], clicks)
    return totals


def _search_rows(edges: Floats, uniform: Floats) -> Any:
    """Count, for each number, the edges of its row that are not above it."""
    if edges.shape[1] > SHORT_ROW:
        return np.array([row.searchsorted(drawn, "right") for row, drawn in zip(edges, uniform, strict=True)])
    passed = np.zeros(uniform.shape, np.uint8)
    for edge in edges.T[:-1]:
        passed += edge[:, None] <= uniform
    return passed


def _counts(mean: Floats, excess: Floats, weights: Floats, level: Floats, rng: Generator) -> Floats:
    """Draw Poisson and negative binomial clicks, with excess = variance / mean − 1, at each day's level."""
    days, top = len(level), float(level.max())
    rates = _burst_rate(mean * top, excess * top)
    is_rare = (rates < RARE) & (excess * top < HUGE)
    totals = np.zeros((2, days))
    for bursty in (False, True):
        common = np.flatnonzero(~is_rare & ((excess > 0) == bursty))
        for part in _runs(len(common), TILE // days):
            keywords = common[part]
            intensity = mean[keywords, None]
            if bursty:
                scale = excess[keywords, None]
                intensity = rng.standard_gamma(intensity / scale, (len(keywords), days)) * scale
            totals += np.einsum("wk,kd->wd", weights[:, keywords], _poisson(intensity * level, rng))
    rare = np.flatnonzero(is_rare)
    bursts = rng.poisson(rates[rare] * days)
    cuts = bursts.cumsum().searchsorted(range(TILE, bursts.sum(), TILE))
    for group, counts in zip(np.split(rare, cuts), np.split(bursts, cuts), strict=True):
        keywords = group.repeat(counts)
        day = rng.integers(days, size=len(keywords))
        # Bursts were drawn at the top level's rate; a lower day keeps its share of them.
        scale = excess[keywords] * level[day]
        kept = rng.random(len(day)) * rates[keywords] < _burst_rate(mean[keywords] * level[day], scale)
        clicks = kept * rng.logseries(scale / (1 + scale)) if scale.any() else kept
        for total, weight in zip(totals, weights, strict=True):
            total += np.bincount(day, weight[keywords] * clicks, days)
    return totals


def _burst_rate(mean: Floats, excess: Floats) -> Floats:
    """A negative binomial is a Poisson number of bursts, of logarithmic size. Return their mean number."""
    rate: Floats = mean * np.divide(np.log1p(excess), excess, out=np.ones(len(mean)), where=excess > 0)
    return rate


def _poisson(mean: Floats, rng: Generator) -> Floats:
    clicks = rng.poisson(np.minimum(mean, HUGE)).astype(np.float64)
    if (huge := mean > HUGE).any():
        clicks[huge] = np.rint(rng.normal(mean[huge], np.sqrt(mean[huge])))
    return clicks


def _edges(probabilities: Floats) -> Floats:
    """Return running sums that end in exactly 1, so that an impossible outcome is never drawn."""
    sums = probabilities.cumsum(axis=-1)
    sums /= sums[..., -1:].copy()
    return sums


def _runs(count: int, length: int) -> Iterator[slice]:
    step = max(1, length)
    return (slice(start, min(count, start + step)) for start in range(0, count, step))
