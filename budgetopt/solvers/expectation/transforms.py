"""The transforms φ and ψ of a day, by blocks of frequencies. The last axis of a result is (φ, ψ)."""

import math

import numpy as np

from budgetopt._core import fourier as kernel
from budgetopt.solvers.expectation.terms import Counts, Listed, Terms, parts_of
from budgetopt.solvers.expectation.window import Complex
from budgetopt.solvers.expectation.work import CHUNK, OutOfReach, WorkLimit
from budgetopt.utils.checks import Floats, Indexes
from budgetopt.utils.threads import threads_for

WIDTH = kernel.BLOCK_WIDTH
LONG_ROW = 256
MOST_LATTICE = 1 << 25


def terms_in(blocks: Indexes) -> Floats:
    """Return the numbers of the series' terms in each block."""
    return blocks[:, None] * WIDTH + np.arange(1.0, WIDTH + 1)


def block_work(terms: Terms, points: float) -> float:
    """Return the work of one block, for terms with so many outcomes in all."""
    if isinstance(terms, Counts):
        return 500 + len(terms.gain) * (6 if terms.burst is None else 30)
    return 500 + 8 * points * max(1.0, 16 / max(len(terms.gain), 1))


def transform(terms: Terms, period: float, blocks: Indexes, work: float, limit: WorkLimit) -> Complex:
    """Return the transforms on the blocks, each of which takes `work`."""
    count = len(terms.gain)
    if work > 2 * CHUNK and count > 16:
        halves = (terms.take(slice(count // 2)), terms.take(slice(count // 2, count)))
        return join(*(transform(half, period, blocks, work / 2, limit) for half in halves))
    result = np.empty((len(blocks), WIDTH, 2), complex)
    step = max(1, int(CHUNK / work))
    for start in range(0, len(blocks), step):
        limit.check_clock()
        some = blocks[start : start + step]
        pairs = np.empty((parts_of(count), len(some), WIDTH, 4))
        kernel.transform(terms, period, some, pairs, threads_for(work * len(some), limit.threads))
        result[start : start + step] = pairs[0].view(complex)
    return result


def join(first: Complex, second: Complex) -> Complex:
    """Return the transforms of the sum of two independent parts."""
    result = first * second[..., :1]
    result[..., 1] += first[..., 0] * second[..., 1]
    return result


def scan(
    terms: Terms, period: float, blocks: Indexes, start: Complex, weights: Complex, limit: WorkLimit
) -> Floats:
    """Join the terms to `start` one by one, and return the weighted sums, for spend and value, after each."""
    count = len(terms.gain)
    sums = np.zeros((2, count))
    pairs, factors = start.view(float), weights.view(float)
    step = 4096
    for first in range(0, count, step):
        some, out = terms.take(slice(first, first + step)), sums[:, first : first + step]
        span = max(1, int(CHUNK / scan_work(some)))
        for at in range(0, len(blocks), span):
            limit.check_clock()
            part = slice(at, at + span)
            kernel.scan(some, period, blocks[part], pairs[part], factors[part], out[0], out[1])
    return sums


def scan_work(terms: Terms) -> float:
    """Return the work of one block of a scan."""
    points = 0.0 if isinstance(terms, Counts) else float(terms.lengths().sum())
    return block_work(terms, points) + len(terms.gain) * (200 if isinstance(terms, Counts) else 50)


def lattice_size(rows: int, terms: int, error: float) -> int:
    """Return a lattice on which `rows` keywords put each of so many terms off by less than `error` in all.

    The error counts the first term's largest weight. Splitting a cost between lattice points moves
    term k by at most (2πk / size)² / 8, and its weight is 1 / k² of the first's.
    """
    return 1 << math.ceil(math.log2(max(math.pi * math.sqrt(rows * terms / (2 * error)), 16)))


def lattice_transform(table: Listed, period: float, blocks: Indexes, size: int, limit: WorkLimit) -> Complex:
    """Return the transforms of keywords with very many outcomes, from an FFT of each."""
    from scipy.fft import rfft

    if size > MOST_LATTICE:
        raise OutOfReach("a distribution has too many outcomes for a Fourier transform")
    wanted = terms_in(blocks).astype(np.int64) % size
    mirrored = wanted > size // 2
    result = np.zeros((len(blocks), WIDTH, 2), complex)
    result[..., 0] = 1
    for keyword in range(len(table.rows)):
        limit.check_clock()
        chance, cost, value = table.outcomes(keyword)
        upper, point = np.modf(np.modf(cost / period)[0] * size)
        points = np.append(point, point + 1).astype(np.int64) % size
        shares = np.append(chance * (1 - upper), chance * upper)
        lattice = [np.bincount(points, mass, size) for mass in (shares, shares * np.tile(value, 2))]
        found = rfft(lattice).T[np.where(mirrored, size - wanted, wanted)]
        result = join(result, np.where(mirrored[..., None], found, found.conj()))
    return result
