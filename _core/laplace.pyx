"""Score prefixes between two sums of exponentials. docs/methods/laplace.md derives the interval."""

from libc.math cimport fabs

from laplace_terms cimport (
    LANES, MOST_RATES, Rates, add_rows, count_rows, exponentiate, lane_sum, steps, unpack_rates
)
from machine cimport vectorised
from terms cimport Terms, floats, unpack

# A level's sums are the four rows of a transform, and two more for E[Y·exp(−zY)] / φ.
cdef enum:
    ROWS = 6

cdef enum:
    LOWER, UPPER, SPEND

# Rounding errors, as a share of the sum of the terms' sizes.
cdef double ROUNDING = 1e-10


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


cdef vectorised read_off(
    const Rates* rates, const double* sums, const double* lower, const double* upper, double* scores
) noexcept nogil:
    """Write the interval and the spend. Weights are a row of real parts and one of imaginary parts."""
    cdef Py_ssize_t level, block, lane, k, count = rates.count
    cdef double value_re, value_im, cost_re, cost_im, chance
    cdef double[MOST_RATES] re, im
    cdef double[4][LANES] totals
    for lane in range(LANES):
        totals[0][lane] = totals[1][lane] = totals[2][lane] = totals[3][lane] = 0.0
    for level in range(rates.levels):
        chance = rates.chance[level]
        exponentiate(sums, count, re, im)
        for block in range(count // LANES):
            for lane in range(LANES):
                k = block * LANES + lane
                value_re = chance * (re[k] * sums[2 * count + k] - im[k] * sums[3 * count + k])
                value_im = chance * (re[k] * sums[3 * count + k] + im[k] * sums[2 * count + k])
                cost_re = chance * (re[k] * sums[4 * count + k] - im[k] * sums[5 * count + k])
                cost_im = chance * (re[k] * sums[5 * count + k] + im[k] * sums[4 * count + k])
                totals[0][lane] += lower[k] * value_re - lower[count + k] * value_im
                totals[1][lane] += upper[k] * value_re - upper[count + k] * value_im
                totals[2][lane] += (
                    (lower[k] + upper[k]) * cost_re - (lower[count + k] + upper[count + k]) * cost_im
                )
                totals[3][lane] += (fabs(value_re) + fabs(value_im)) * (
                    fabs(lower[k]) + fabs(upper[k]) + fabs(lower[count + k]) + fabs(upper[count + k])
                )
        sums += ROWS * count
    scores[LOWER] = max(lane_sum(totals[0]) - ROUNDING * lane_sum(totals[3]), 0.0)
    scores[UPPER] = lane_sum(totals[1]) + ROUNDING * lane_sum(totals[3])
    scores[SPEND] = 0.5 * lane_sum(totals[2])


def scan(
    given, levels, chances, enclosure, double[:, :, ::1] sums, Py_ssize_t first, Py_ssize_t stop,
    double[:, ::1] scores,
):
    """Add the keywords from `first` to `stop` to `sums`, and score the longest prefixes.

    The last row of `scores` is for all the keywords, the row before it for one less, and so on.
    """
    cdef Terms terms
    cdef Rates rates
    unpack(given, &terms)
    unpack_rates(enclosure, levels, chances, &rates)
    cdef const double* lower = floats(enclosure.lower)
    cdef const double* upper = floats(enclosure.upper)
    cdef Py_ssize_t keyword, unscored = terms.count + 1 - scores.shape[0]
    with nogil:
        for keyword in range(first, stop):
            add_keyword(&terms, &rates, keyword, &sums[0, 0, 0])
            if keyword + 1 >= unscored:
                read_off(&rates, &sums[0, 0, 0], lower, upper, &scores[keyword + 1 - unscored, 0])
