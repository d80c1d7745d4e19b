# One power series in the rate z for all the small keywords. docs/methods/laplace.md derives it.
#
# The coefficient of (−z)^k is a polynomial of degree k in the day factor. A table of power sums has these
# polynomials one after another, first for the value and then for the cost.

from libc.math cimport M_PI, sqrt

from laplace_terms cimport LANES, MOST_RATES, Rates, lane_sum
from machine cimport unaliased
from terms cimport Terms

cdef enum:
    # The series stops before this power, whose coefficient bounds what is left out.
    ORDER = 6
    POWERS = (ORDER + 1) * (ORDER + 2) // 2
    TILE = 256


cdef inline void add_weighted(
    const double* powers, const double* value, const double* cost, Py_ssize_t blocks, double* sums
) noexcept nogil:
    cdef Py_ssize_t block, lane
    cdef double[LANES] values, costs
    for lane in range(LANES):
        values[lane] = costs[lane] = 0.0
    for block in range(blocks):
        for lane in range(LANES):
            values[lane] += powers[block * LANES + lane] * value[block * LANES + lane]
            costs[lane] += powers[block * LANES + lane] * cost[block * LANES + lane]
    sums[0] += lane_sum(values)
    sums[POWERS] += lane_sum(costs)


cdef inline void add_tile(
    const Terms* terms, const unsigned char* is_small, double top, Py_ssize_t first, Py_ssize_t count,
    double* sums,
) noexcept nogil:
    """Add Σ mean·cost^k·(top·burst)^j over the small keywords, times their gain and times their cost."""
    cdef Py_ssize_t i, j, k, blocks = (count + LANES - 1) // LANES
    cdef double[TILE] value, cost, steady, bursty, leading, powers
    cdef double small
    for i in range(count):
        small = is_small[first + i]
        steady[i] = small * terms.cost[first + i]
        value[i] = small * terms.mean[first + i] * terms.gain[first + i]
        cost[i] = steady[i] * terms.mean[first + i]
        bursty[i], leading[i] = 0.0, 1.0
    for i in range(count if terms.burst else 0):
        bursty[i] = steady[i] * terms.burst[first + i] * top
    for i in range(count, blocks * LANES):
        value[i] = cost[i] = steady[i] = bursty[i] = leading[i] = 0.0
    for j in range(ORDER + 1 if terms.burst else 1):
        for i in range(blocks * LANES):
            powers[i] = leading[i]
            leading[i] *= bursty[i]
        for k in range(j, ORDER + 1):
            add_weighted(powers, value, cost, blocks, sums + k * (k + 1) // 2 + j)
            for i in range(blocks * LANES):
                powers[i] *= steady[i]


cdef inline void to_cumulants(double* sums) noexcept nogil:
    """Multiply each power sum by its coefficient in the cumulant of order k + 1, over k factorial."""
    cdef Py_ssize_t j, k
    cdef double[ORDER + 1] weights
    weights[0] = 1.0
    for k in range(1, ORDER + 1):
        weights[k] = 0.0
        for j in range(k, 0, -1):
            weights[j] = ((j + 1) * weights[j] + j * weights[j - 1]) / k
        weights[0] /= k
        for j in range(k + 1):
            sums[k * (k + 1) // 2 + j] *= weights[j]
            sums[POWERS + k * (k + 1) // 2 + j] *= weights[j]


cdef inline void add_polynomial(
    const double* coefficients, const double* re, const double* im, Py_ssize_t count, const double* rows,
    unaliased total,
) noexcept nogil:
    """Write a pair of rows plus the polynomial of degree ORDER at each point."""
    cdef Py_ssize_t k, power
    cdef double sum_re, sum_im
    for k in range(count):
        sum_re, sum_im = coefficients[ORDER], 0.0
        for power in range(ORDER - 1, -1, -1):
            sum_re, sum_im = (
                sum_re * re[k] - sum_im * im[k] + coefficients[power], sum_re * im[k] + sum_im * re[k]
            )
        total[k], total[count + k] = rows[k] + sum_re, rows[count + k] + sum_im


cdef inline void add_series(
    const Rates* rates, const double* sums, Py_ssize_t level, const double* rows, double* total,
    unaliased errors,
) noexcept nogil:
    """Write log φ and the two ratios of `rows` with the small keywords added, and each one's errors."""
    cdef Py_ssize_t side, j, k, count = rates.count
    cdef double factor = rates.level[level], share = factor / rates.level[rates.levels - 1], own, square
    cdef double[3][ORDER + 1] coefficients
    cdef double[3] rest
    cdef double[MOST_RATES] re, im
    for side in range(2):
        for k in range(ORDER + 1):
            own = 0.0
            for j in range(k, -1, -1):
                own = own * share + sums[side * POWERS + k * (k + 1) // 2 + j]
            coefficients[1 + side][k] = own * factor
        rest[1 + side], coefficients[1 + side][ORDER] = coefficients[1 + side][ORDER], 0.0
    # The cost's ratio is the derivative of log φ by −z.
    coefficients[0][0], rest[0] = 0.0, rest[2] / (ORDER + 1)
    for k in range(ORDER):
        coefficients[0][k + 1] = coefficients[2][k] / (k + 1)
    for k in range(rates.reals):
        re[k], im[k] = -rates.real[k], 0.0
    for k in range(rates.reals, count):
        re[k], im[k] = -rates.damping, M_PI * <int>(k - rates.reals)
    for side in range(3):
        add_polynomial(coefficients[side], re, im, count, rows + 2 * side * count, total + 2 * side * count)
    for k in range(count):
        square = re[k] * re[k] + im[k] * im[k]
        own = square * square * square
        errors[k] = own * sqrt(square) * rest[0]
        errors[count + k], errors[2 * count + k] = own * rest[1], own * rest[2]
