"""The means of a smooth step in the day's cost, which make a tangent to the expected spend."""

from libc.string cimport memcpy

from laplace_terms cimport LANES, Rates, add_rows, exponentiate, keyword_rows, lane_sum
from machine cimport vectorised
from terms cimport Terms, unpack

cdef enum:
    HARMONICS = 24

HARMONIC_COUNT = HARMONICS


cdef vectorised step_means(
    const Terms* terms, const Rates* rates, Py_ssize_t summed, Py_ssize_t count, const double* weights,
    double* total, double* means,
) noexcept nogil:
    cdef Py_ssize_t i, k, lane
    cdef double[4 * HARMONICS] rows
    cdef double[HARMONICS] re, im
    cdef double[2 * HARMONICS] factors
    cdef double[LANES] sums
    cdef double* ratios = total + 2 * HARMONICS
    for i in range(min(summed, count), max(summed, count)):
        keyword_rows(terms, rates, i, 1.0, rows)
        add_rows(total, rows, 1.0 if count > summed else -1.0, 2 * HARMONICS)
        memcpy(ratios + 2 * HARMONICS * i, rows + 2 * HARMONICS, 16 * HARMONICS)
    exponentiate(total, HARMONICS, re, im)
    means[count] = 0.0
    for k in range(HARMONICS):
        factors[k] = weights[k] * im[k] + weights[HARMONICS + k] * re[k]
        factors[HARMONICS + k] = weights[k] * re[k] - weights[HARMONICS + k] * im[k]
        means[count] += factors[k]
    for i in range(count):
        for lane in range(LANES):
            sums[lane] = 0.0
        for k in range(2 * HARMONICS // LANES):
            for lane in range(LANES):
                sums[lane] += factors[k * LANES + lane] * ratios[2 * HARMONICS * i + k * LANES + lane]
        means[i] = lane_sum(sums)


def wave_means(
    given, double level, double period, Py_ssize_t summed, const double[::1] weights, double[:, ::1] table,
    double[::1] means,
):
    """For a prefix, write E[X_i·w(Y)] for each keyword's value X_i, and then E[w(Y)].

    w(y) is Im Σ weight·exp(2πi·k·y / period) over the first odd k. `weights` has the real parts and then
    the imaginary ones. The table's first row is log φ for the prefix of `summed` keywords, and the
    others are each keyword's ψ / φ. It is left in that state for this prefix.
    """
    cdef Terms terms
    cdef Rates rates = Rates(HARMONICS, 0, NULL, 0.0, 1.0 / period, 2.0 / period, 1, &level, NULL)
    unpack(given, &terms)
    with nogil:
        step_means(&terms, &rates, summed, means.shape[0] - 1, &weights[0], &table[0, 0], &means[0])
