"""The moments that the error bounds need, summed over keywords whose costs stray about as far."""

from cython.parallel cimport prange
from libc.math cimport INFINITY, exp, sqrt
from libc.string cimport memcpy

from machine cimport vectorised
from terms cimport Terms, unpack

# The columns of a group, in the order of `Summary` in solvers/expectation/terms.py.
cdef enum:
    VALUE, SPEND, VARIANCE, COVARIANCE, QUARTIC, BUSY, MOST, POINTS, REACH, PEAK, LONGEST, COLUMNS

cdef enum:
    GROUPS = 64
    TILE = 16
    # Group 0 takes every reach up to 2^-48 budgets, and the last every reach from 2^15 on.
    LOWEST_EXPONENT = 1023 - 48

SHAPE = (GROUPS, COLUMNS)

ctypedef double[COLUMNS][TILE] Tile


cdef inline void table_tile(const Terms* terms, Py_ssize_t first, Py_ssize_t lanes, Tile tile) noexcept nogil:
    cdef Py_ssize_t lane, point, at, longest = 0
    cdef double chance, away, square, mean
    cdef long long[TILE] starts, lengths
    cdef double[TILE] chances, clicks, worth, cost, gain, least
    for point in range(COLUMNS):
        for lane in range(TILE):
            tile[point][lane] = 0.0
    for lane in range(TILE):
        at = first + min(lane, lanes - 1)
        starts[lane] = terms.starts[terms.rows[at]]
        lengths[lane] = terms.starts[terms.rows[at] + 1] - starts[lane]
        longest = max(longest, lengths[lane])
        cost[lane], gain[lane], least[lane], mean = terms.cost[at], terms.gain[at], 0.0, 0.0
        for point in range(starts[lane], starts[lane] + lengths[lane]):
            mean += terms.probabilities[point] * terms.support[point]
        tile[SPEND][lane] = mean * cost[lane]
        tile[POINTS][lane] = lengths[lane]
    for point in range(longest):
        for lane in range(TILE):
            at = starts[lane] + min(point, lengths[lane] - 1)
            chances[lane] = terms.probabilities[at] if point < lengths[lane] else 0.0
            clicks[lane] = terms.support[at]
            worth[lane] = terms.worth[at]
        for lane in range(TILE):
            chance = chances[lane]
            away = clicks[lane] * cost[lane] - tile[SPEND][lane] if chance > 0.0 else 0.0
            square = away * away
            tile[VALUE][lane] += chance * worth[lane] * gain[lane]
            tile[COVARIANCE][lane] += chance * worth[lane] * gain[lane] * away
            tile[VARIANCE][lane] += chance * square
            tile[QUARTIC][lane] += chance * square * square
            tile[BUSY][lane] += chance if clicks[lane] * cost[lane] > 0.0 else 0.0
            tile[MOST][lane] = max(tile[MOST][lane], away)
            least[lane] = min(least[lane], away)
    for lane in range(TILE):
        tile[REACH][lane] = max(tile[MOST][lane], -least[lane])
        tile[MOST][lane] += tile[SPEND][lane]
        # E[(Y − Y′)⁴] / 48, for two independent draws of the keyword's cost.
        square = tile[VARIANCE][lane] * tile[VARIANCE][lane]
        tile[QUARTIC][lane] = (tile[QUARTIC][lane] + 3.0 * square) * (1.0 / 24.0)


cdef inline void counts_tile(
    const Terms* terms, Py_ssize_t first, Py_ssize_t lanes, Tile tile
) noexcept nogil:
    cdef Py_ssize_t lane
    cdef double mean, cost, reach
    cdef double[TILE] burst
    for lane in range(lanes):
        burst[lane] = terms.burst[first + lane] if terms.burst else 0.0
    for lane in range(lanes):
        mean, cost = terms.mean[first + lane], terms.cost[first + lane]
        cost = cost if mean > 0.0 else 0.0
        reach = cost * (1.0 + burst[lane])
        tile[VALUE][lane] = terms.gain[first + lane] * mean
        tile[SPEND][lane] = cost * mean
        tile[VARIANCE][lane] = cost * mean * reach
        tile[COVARIANCE][lane] = tile[VALUE][lane] * reach
        # The fourth cumulant over 24.
        tile[QUARTIC][lane] = tile[VARIANCE][lane] * cost * (cost + 6.0 * burst[lane] * reach) * (1.0 / 24.0)
        tile[BUSY][lane] = min(mean, 1.0) if cost > 0.0 else 0.0
        tile[MOST][lane] = INFINITY if cost > 0.0 else 0.0
        # About as many outcomes as a table of this distribution would have.
        tile[POINTS][lane] = 5.0 + 10.0 * sqrt(mean) + 16.0 * burst[lane]
        tile[REACH][lane] = reach


cdef inline void fill_tile(const Terms* terms, Py_ssize_t first, Py_ssize_t lanes, Tile tile) noexcept nogil:
    if terms.rows:
        table_tile(terms, first, lanes, tile)
    else:
        counts_tile(terms, first, lanes, tile)


cdef vectorised summarise_range(
    const Terms* terms, Py_ssize_t first, Py_ssize_t stop, double* groups
) noexcept nogil:
    cdef Py_ssize_t lane, lanes, column
    cdef long long bits
    cdef double* group
    cdef Tile tile
    while first < stop:
        lanes = min(stop - first, TILE)
        fill_tile(terms, first, lanes, tile)
        for lane in range(lanes):
            memcpy(&bits, &tile[REACH][lane], 8)
            group = groups + COLUMNS * min(max((bits >> 52) - LOWEST_EXPONENT, 0), GROUPS - 1)
            for column in range(REACH):
                group[column] += tile[column][lane]
            group[REACH] = max(group[REACH], tile[REACH][lane])
            group[PEAK] = max(group[PEAK], tile[VARIANCE][lane])
            group[LONGEST] = max(group[LONGEST], tile[POINTS][lane])
        first += lanes


def summarise(given, double[:, :, ::1] groups, int threads):
    """Sum the keywords' moments into groups[0]. The other parts are scratch."""
    cdef Terms terms
    cdef Py_ssize_t part, group, column, parts = groups.shape[0]
    unpack(given, &terms)
    if terms.count == 0:
        return
    with nogil:
        for part in prange(parts, num_threads=threads, schedule="static"):
            summarise_range(
                &terms, terms.count * part // parts, terms.count * (part + 1) // parts,
                &groups[part, 0, 0],
            )
        for part in range(1, parts):
            for group in range(GROUPS):
                for column in range(REACH):
                    groups[0, group, column] += groups[part, group, column]
                for column in range(REACH, COLUMNS):
                    groups[0, group, column] = max(groups[0, group, column], groups[part, group, column])


def itemise(given, double[:, ::1] columns):
    """Write each keyword's value, spend, variance, covariance and largest cost."""
    cdef Terms terms
    cdef Py_ssize_t first = 0
    cdef Py_ssize_t lane, lanes, column
    cdef Tile tile
    unpack(given, &terms)
    with nogil:
        while first < terms.count:
            lanes = min(terms.count - first, TILE)
            fill_tile(&terms, first, lanes, tile)
            for lane in range(lanes):
                for column in range(QUARTIC):
                    columns[column, first + lane] = tile[column][lane]
                columns[QUARTIC, first + lane] = tile[MOST][lane]
            first += lanes


def decay(
    const double[::1] variance, const double[::1] quartic, double peak, double step, int width,
    double[::1] bounds,
):
    """Bound the transforms' size, against their size at 0, on each block of `width` frequencies.

    Each group gives an exponent of t²·variance / 2 − t⁴·quartic, which rises and then falls, so its
    least on a block is at an end. One keyword, whose variance is at most `peak`, is left out.
    """
    cdef Py_ssize_t block, group
    cdef double low, high, exponent
    with nogil:
        for block in range(bounds.shape[0]):
            low = (step * (block * width + 1)) ** 2
            high = (step * (block * width + width)) ** 2
            exponent = 0.0
            for group in range(variance.shape[0]):
                exponent += max(0.0, min(
                    low * (0.5 * variance[group] - low * quartic[group]),
                    high * (0.5 * variance[group] - high * quartic[group]),
                ))
            exponent -= min(0.75, 0.5 * high * peak)
            bounds[block] = exp(-min(exponent, 600.0)) if exponent > 0.0 else 1.0
