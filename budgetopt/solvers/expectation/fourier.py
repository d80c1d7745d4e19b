"""The Fourier engine, which is quick for many keywords. docs/methods/intervals.md has its proof."""

import math
from collections.abc import Iterator

import numpy as np

from budgetopt._core.moments import decay
from budgetopt.solvers.expectation import transforms
from budgetopt.solvers.expectation.terms import (
    Listed,
    PrefixTerms,
    Scores,
    Summary,
    Terms,
    moments_of,
    summarise,
)
from budgetopt.solvers.expectation.transforms import WIDTH
from budgetopt.solvers.expectation.window import Complex, CostRange, window_for
from budgetopt.solvers.expectation.work import OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes

MOST_TERMS = 3e7
# The most work for one round of the proof of decay, which keeps a refusal quick.
DECAY_WORK = 1e9
FEW_BLOCKS = 4
# The shares of the error for each side of the window, the terms after the last, the terms that are
# skipped before it, and the lattice for long rows. The rest is for float rounding.
OUTSIDE, AFTER, SKIPPED, LATTICE = 0.05, 0.68, 0.12, 0.06


def score(given: PrefixTerms, eps: float, limit: WorkLimit) -> Scores:
    """Score each of the prefixes, to within eps of the best one's value."""
    shortest, summary = given.shortest, given.longest
    # Errors are counted against E[X]. The second limit keeps the spend as precise as the value.
    allowed = eps / (2 + eps) * min(max(summary.floor(), shortest.floor()) / summary.value, summary.spend)
    if allowed < 1e-200:
        raise OutOfReach("the value is too small beside its mean without a budget")
    window = window_for(given.terms, shortest, summary, OUTSIDE * allowed * summary.value)
    if not window.scale <= AFTER * allowed * MOST_TERMS:
        raise OutOfReach("the cost's range is too wide for a Fourier series")
    spend, value = _lines(window, shortest, given.extra)
    error = 2 * OUTSIDE * allowed + 2e-15 * math.sqrt(len(given.terms.gain)) / max(1.0, window.low)
    if window.scale * math.pi**2 / 6 <= (AFTER + SKIPPED) * allowed:
        error += window.scale * math.pi**2 / 6
    else:
        series, series_error = _series(given, window, allowed, limit)
        spend, value, error = spend + series[0], value + series[1], error + series_error
    lower, upper = np.maximum(value - error * summary.value, 0.0), value + error * summary.value
    scores = Scores(lower, np.maximum(value, 0.0), upper, np.clip(spend, 0.0, 1.0), "fourier")
    if not scores.within(eps):
        raise OutOfReach("the Fourier series' rounding errors are too large")
    return scores


def _lines(window: CostRange, shortest: Summary, extra: Terms) -> tuple[Floats, Floats]:
    """Return the linear parts of each prefix's spend and value."""
    sums = np.array([[shortest.value], [shortest.spend - window.low], [shortest.covariance]])
    if len(extra.gain):
        each = moments_of(extra)
        sums = np.hstack([sums, [each.value, each.spend, each.covariance]]).cumsum(axis=1)
    value, excess, covariance = sums
    height, slope, spend_height, spend_slope = window.lines()
    return spend_height + spend_slope * excess, height * value + slope * (value * excess + covariance)


def _series(given: PrefixTerms, window: CostRange, allowed: float, limit: WorkLimit) -> tuple[Floats, float]:
    """Return the series' part of each prefix's spend and value, and its error against E[X]."""
    base, extra, summary, value = given.base, given.extra, given.shortest, given.longest.value
    count = math.ceil(window.scale / (AFTER * allowed * WIDTH))
    if 100 * count > limit.work:
        raise OutOfReach("the Fourier series would be too long")
    # The sum of 1 / k² over each block is below the integral that starts half a term sooner.
    weights = -window.scale * np.diff(1 / (np.arange(count + 1) * WIDTH + 0.5))
    sizes = np.empty(count)
    peak = summary.peak if isinstance(base, Listed) else 0.0
    decay(summary.group_variance, summary.group_quartic, peak, 2 * math.pi / window.width, WIDTH, sizes)
    long = np.zeros(0, np.int64)
    if isinstance(base, Listed) and summary.longest > transforms.LONG_ROW:
        long = np.flatnonzero(base.lengths() > transforms.LONG_ROW)
    work = transforms.block_work(base, summary.points)
    # What a block costs after its transform: its weights, and its part of the scan.
    later = 2000 + (transforms.scan_work(extra) if len(extra.gain) else 0.0)
    blocks = _needed(sizes * weights, SKIPPED * allowed)
    # A few high-variance keywords can prove a block negligible for far less than it costs to compute.
    for subset in _most_variable(base) if len(blocks) > FEW_BLOCKS and not len(long) else ():
        own = summarise(subset, 1)
        cost = transforms.block_work(subset, own.points)
        if not 1e5 + 2 * cost * len(blocks) < (work + later) * len(blocks):
            break
        if cost * len(blocks) > min(limit.work / 2, DECAY_WORK):
            break
        found = np.abs(transforms.transform(subset, window.width, blocks, cost, limit))
        found[..., 1] = (found[..., 1] + found[..., 0] * max(value - own.value, 0.0)) / value
        sizes[blocks] = np.minimum(sizes[blocks], found.reshape(len(blocks), -1).max(axis=1))
        blocks = _needed(sizes * weights, SKIPPED * allowed)
        if len(blocks) <= FEW_BLOCKS:
            break
    sizes[blocks] = 0.0
    error = float((sizes * weights).sum()) + window.scale / (count * WIDTH)
    if not len(blocks):
        return np.zeros((2, 1)), error
    left = limit._replace(work=limit.work - later * len(blocks))
    pairs, blur = _pairs(base, long, window, blocks, work, LATTICE * allowed, left)
    factors = window.weights(transforms.terms_in(blocks))
    sums = (pairs * factors).real.sum(axis=(0, 1))[:, None]
    # The weights lose digits to cancellation where the window is narrow.
    rounding = 2e-15 / window.width * float(np.abs(pairs[..., 1]).sum()) / value
    if len(extra.gain):
        rounding += 2e-15 / window.width * float(np.abs(pairs[..., 0]).sum())
        sums = np.hstack([sums, transforms.scan(extra, window.width, blocks, pairs, factors, limit)])
    return sums, error + blur + rounding


def _most_variable(terms: Terms) -> Iterator[Terms]:
    """Yield ever more of the keywords whose costs vary most."""
    variance, count = moments_of(terms).variance, 16
    while count < len(variance):
        yield terms.take(np.sort(variance.argpartition(-count)[-count:]))
        count *= 4
    if len(variance):
        yield terms


def _needed(errors: Floats, allowed: float) -> Indexes:
    """Return the fewest blocks without which the errors add up to `allowed` at most."""
    large = np.flatnonzero(errors > 0.01 * allowed / len(errors))
    order = large[errors[large].argsort()]
    return np.sort(order[errors[order].cumsum().searchsorted(0.99 * allowed) :])


def _pairs(
    base: Terms,
    long: Indexes,
    window: CostRange,
    blocks: Indexes,
    work: float,
    allowed: float,
    limit: WorkLimit,
) -> tuple[Complex, float]:
    """Return the transforms on the blocks, and the error of a lattice where one serves the long rows."""
    total = work * len(blocks)
    if len(long) and isinstance(base, Listed):
        size = transforms.lattice_size(len(long), WIDTH * len(blocks), allowed / window.scale)
        short = base.take(np.setdiff1d(np.arange(len(base.rows)), long))
        short_work = transforms.block_work(short, float(short.lengths().sum()))
        if 60.0 * size * len(long) + short_work * len(blocks) <= min(total, limit.work):
            pairs = transforms.join(
                transforms.transform(short, window.width, blocks, short_work, limit),
                transforms.lattice_transform(base.take(long), window.width, blocks, size, limit),
            )
            return pairs, allowed
    if total > limit.work:
        raise OutOfReach("the Fourier series decays too slowly")
    return transforms.transform(base, window.width, blocks, work, limit), 0.0
