"""Score prefixes between two sums of exponentials. docs/methods/laplace.md derives the interval."""

from cython.parallel cimport prange
from libc.math cimport fabs

from elementary cimport exponential
from laplace_terms cimport (
    LANES, MOST_RATES, Rates, add_rows, count_rows, exponentiate, lane_sum, steps, unpack_rates
)
from machine cimport vectorised
from series cimport POWERS, TILE, add_series, add_tile, to_cumulants
from terms cimport Terms, floats, unpack

# A day factor's sums are the four rows of a transform, and two more for E[Y·exp(−zY)] / φ.
cdef enum:
    ROWS = 6

POWER_SUMS = 2 * POWERS

# Rounding errors, as a share of the sum of the terms' sizes.
cdef double ROUNDING = 1e-10


cdef vectorised sum_powers(
    const Terms* terms, const unsigned char* is_small, double top, Py_ssize_t first, Py_ssize_t stop,
    double* sums,
) noexcept nogil:
    while first < stop:
        add_tile(terms, is_small, top, first, min(stop - first, TILE), sums)
        first += TILE
    to_cumulants(sums)


def power_sums(
    given, const unsigned char[::1] is_small, double top, const long long[::1] starts, double[:, ::1] sums,
    int threads,
):
    """Add the small keywords from each start to the next to a row of `sums`. `top` is the last day factor."""
    cdef Terms terms
    cdef Py_ssize_t part
    unpack(given, &terms)
    for part in prange(sums.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        sum_powers(&terms, &is_small[0], top, starts[part], starts[part + 1], &sums[part, 0])


cdef vectorised add_keyword(
    const Terms* terms, const Rates* rates, Py_ssize_t keyword, double* sums
) noexcept nogil:
    cdef Py_ssize_t level, count = rates.count
    cdef double times, burst = terms.burst[keyword] if terms.burst else 0.0
    cdef double[MOST_RATES] re, im
    cdef double[4 * MOST_RATES] rows
    steps(rates, terms.cost[keyword], re, im)
    for level in range(rates.levels):
        times = rates.level[level]
        count_rows(
            rates, re, im, times * terms.mean[keyword], times * burst, rows, rows + count, rows + 2 * count,
            rows + 3 * count,
        )
        add_rows(sums, rows, 1.0, 2 * count)
        add_rows(sums + 2 * count, rows + 2 * count, terms.gain[keyword], 2 * count)
        add_rows(sums + 4 * count, rows + 2 * count, terms.cost[keyword], 2 * count)
        sums += ROWS * count


cdef inline void add_ends(
    const double* re, const double* im, const double* ratio, const double* lower, const double* upper,
    const double* errors, Py_ssize_t count, double chance, double* ends,
) noexcept nogil:
    """Add both ends of the interval for φ times a ratio, where each product may be off by its error."""
    cdef Py_ssize_t block, lane, k
    cdef double product_re, product_im, error
    cdef double[LANES] low, high
    for lane in range(LANES):
        low[lane] = high[lane] = 0.0
    for block in range(count // LANES):
        for lane in range(LANES):
            k = block * LANES + lane
            product_re = re[k] * ratio[k] - im[k] * ratio[count + k]
            product_im = re[k] * ratio[count + k] + im[k] * ratio[k]
            error = (ROUNDING * (fabs(product_re) + fabs(product_im)) + errors[k]) * (
                fabs(lower[k]) + fabs(upper[k]) + fabs(lower[count + k]) + fabs(upper[count + k])
            )
            low[lane] += lower[k] * product_re - lower[count + k] * product_im - error
            high[lane] += upper[k] * product_re - upper[count + k] * product_im + error
    ends[0] += chance * lane_sum(low)
    ends[1] += chance * lane_sum(high)


cdef vectorised read_off(
    const Rates* rates, const double* sums, const double* series, const double* lower, const double* upper,
    double* scores,
) noexcept nogil:
    """Write the intervals of the value and the spend. Weights have a real and an imaginary row."""
    cdef Py_ssize_t level, side, k, count = rates.count
    cdef double most, size
    cdef double[MOST_RATES] re, im
    cdef double[3 * MOST_RATES] errors
    cdef double[ROWS * MOST_RATES] total
    cdef const double* rows
    for k in range(3 * count):
        errors[k] = 0.0
    for level in range(rates.levels):
        rows = sums + ROWS * count * level
        if series:
            add_series(rates, series, level, rows, total, errors)
            rows = total
            for k in range(count):
                most = exponential(total[k] + errors[k])
                for side in range(1, 3):
                    size = fabs(total[2 * side * count + k]) + fabs(total[(2 * side + 1) * count + k])
                    errors[side * count + k] = most * (errors[side * count + k] + errors[k] * size)
        exponentiate(rows, count, re, im)
        for side in range(1, 3):
            add_ends(
                re, im, rows + 2 * side * count, lower, upper, &errors[side * count], count,
                rates.chance[level], scores + 2 * (side - 1),
            )


def scan(
    given, day_factors, chances, enclosure, double[:, :, ::1] sums, const long long[::1] ends,
    const double[:, ::1] series, double[:, ::1] scores,
):
    """Add the keywords to `sums`, and score the prefix that has the first ends[i] of them, for rising ends.

    That prefix also has the small keywords of series[i], unless that is None. Row i of `scores` starts at 0,
    and gets both ends of the value and then of the spend.
    """
    cdef Terms terms
    cdef Rates rates
    unpack(given, &terms)
    unpack_rates(enclosure, day_factors, chances, &rates)
    cdef const double* lower = floats(enclosure.lower)
    cdef const double* upper = floats(enclosure.upper)
    cdef const double* small = NULL
    cdef bint has_series = series is not None
    cdef Py_ssize_t keyword, row = 0
    with nogil:
        for keyword in range(terms.count + 1):
            while row < ends.shape[0] and ends[row] == keyword:
                if has_series:
                    small = &series[row, 0]
                read_off(&rates, &sums[0, 0, 0], small, lower, upper, &scores[row, 0])
                row += 1
            if keyword < terms.count:
                add_keyword(&terms, &rates, keyword, &sums[0, 0, 0])
