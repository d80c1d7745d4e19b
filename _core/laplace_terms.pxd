# The Laplace transforms φ(z) = E[exp(−zY)] and ψ(z) = E[X·exp(−zY)] of a cost Y and a value X.
#
# Over independent keywords log φ and ψ / φ add up. So a transform is kept as four rows per level:
# the real and imaginary parts of those two, with a column for each rate z. Vector lanes run across rates.

from libc.math cimport INFINITY, M_PI, copysign, fabs
from libc.string cimport memcpy

from elementary cimport angle_of, chord, exp_minus_one, exponential, log_one_plus
from machine cimport unaliased
from terms cimport Terms, floats

cdef enum:
    LANES = 8
    MOST_RATES = 288

cdef struct Rates:
    # The first `reals` rates are real. Then come damping − 2πi·(first + k·spacing), for k from 0.
    # Both counts divide by LANES.
    Py_ssize_t count
    Py_ssize_t reals
    const double* real
    double damping
    double first
    double spacing
    Py_ssize_t levels
    const double* level
    const double* chance


cdef inline int unpack_rates(object enclosure, object levels, object chances, Rates* rates) except -1:
    """Point rates at the arrays, which the caller keeps alive."""
    rates.count = enclosure.size
    rates.reals = len(enclosure.real_rates)
    rates.real = floats(enclosure.real_rates)
    rates.damping, rates.first, rates.spacing = enclosure.damping, 0.0, 0.5
    rates.levels = len(levels)
    rates.level = floats(levels)
    rates.chance = floats(chances)
    return 0


cdef inline double lane_sum(const double* lanes) noexcept nogil:
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))


cdef inline void steps(const Rates* rates, double cost, double* re, double* im) noexcept nogil:
    """exp(−z·cost) − 1 at each rate."""
    cdef int k, reals = <int>rates.reals, waves = <int>(rates.count - rates.reals)
    cdef double cosine, sine, fall = exp_minus_one(-rates.damping * cost)
    cdef double first = rates.first, spacing = rates.spacing
    cdef const double* real = rates.real
    for k in range(reals):
        re[k] = exp_minus_one(-real[k] * cost)
        im[k] = 0.0
    for k in range(waves):
        chord(cost * (first + spacing * k), &cosine, &sine)
        re[reals + k] = fall + (1.0 + fall) * cosine
        im[reals + k] = (1.0 + fall) * sine


cdef inline void count_rows(
    const Rates* rates, const double* re, const double* im, double mean, double burst, unaliased log_re,
    unaliased log_im, unaliased ratio_re, unaliased ratio_im,
) noexcept nogil:
    """Write one level's rows for Poisson or negative binomial clicks that are worth 1, from their steps."""
    cdef Py_ssize_t k, count = rates.count
    cdef double shape, excess, base_re, base_im, scale
    # So slight a burst is a Poisson distribution to every digit.
    if burst < 1e-60:
        for k in range(count):
            log_re[k] = mean * re[k]
            log_im[k] = mean * im[k]
            ratio_re[k] = mean * (1.0 + re[k])
            ratio_im[k] = mean * im[k]
    else:
        # φ = base^−shape and ψ / φ = mean·(1 + step) / base, for base = 1 − burst·step.
        shape = mean / burst
        for k in range(rates.reals):
            excess = burst * fabs(re[k])
            log_re[k] = -shape * log_one_plus(excess)
            log_im[k] = 0.0
            ratio_re[k] = mean * (1.0 + re[k]) / (1.0 + excess)
            ratio_im[k] = 0.0
        for k in range(rates.reals, count):
            excess = burst * fabs(re[k])
            base_re = 1.0 + excess
            base_im = -burst * im[k]
            excess = excess * (2.0 + excess) + base_im * base_im
            scale = mean / (1.0 + excess)
            log_re[k] = -0.5 * shape * log_one_plus(excess)
            log_im[k] = -shape * angle_of(base_re, base_im)
            ratio_re[k] = scale * ((1.0 + re[k]) * base_re + im[k] * base_im)
            ratio_im[k] = scale * (im[k] * base_re - (1.0 + re[k]) * base_im)


cdef inline void table_rows(
    const Terms* terms, const Rates* rates, Py_ssize_t keyword, double cost, double* rows
) noexcept nogil:
    """Write the rows for listed outcomes at this cost per click. The least cost is taken out first."""
    cdef Py_ssize_t k, point, count = rates.count, row = terms.rows[keyword]
    cdef double least = INFINITY, chance, worth, square, angle
    cdef double[MOST_RATES] re, im
    cdef double[4][MOST_RATES] sums
    for point in range(terms.starts[row], terms.starts[row + 1]):
        if terms.probabilities[point] > 0.0:
            least = min(least, terms.support[point])
    for k in range(count):
        sums[0][k] = sums[1][k] = sums[2][k] = sums[3][k] = 0.0
    for point in range(terms.starts[row], terms.starts[row + 1]):
        chance = terms.probabilities[point]
        if chance > 0.0:
            worth = chance * terms.worth[point]
            steps(rates, cost * (terms.support[point] - least), re, im)
            for k in range(count):
                sums[0][k] += chance * (1.0 + re[k])
                sums[1][k] += chance * im[k]
                sums[2][k] += worth * (1.0 + re[k])
                sums[3][k] += worth * im[k]
    least *= cost
    for k in range(count):
        # Rounding alone moves φ by more than this, and its real part must not be 0.
        sums[0][k] += copysign(1e-18, sums[0][k])
        square = sums[0][k] * sums[0][k] + sums[1][k] * sums[1][k]
        angle = angle_of(fabs(sums[0][k]), sums[1][k])
        re[k] = -0.5 * log_one_plus(1.0 / square - 1.0)
        im[k] = angle if sums[0][k] > 0.0 else M_PI - angle
        worth = (sums[2][k] * sums[0][k] + sums[3][k] * sums[1][k]) / square
        sums[3][k] = (sums[3][k] * sums[0][k] - sums[2][k] * sums[1][k]) / square
        sums[2][k] = worth
    for k in range(rates.reals):
        re[k] -= least * rates.real[k]
    for k in range(rates.reals, count):
        re[k] -= least * rates.damping
        im[k] += least * 2.0 * M_PI * (rates.first + rates.spacing * (k - rates.reals))
    memcpy(rows, re, 8 * count)
    memcpy(rows + count, im, 8 * count)
    memcpy(rows + 2 * count, sums[2], 8 * count)
    memcpy(rows + 3 * count, sums[3], 8 * count)


cdef inline void keyword_rows(
    const Terms* terms, const Rates* rates, Py_ssize_t keyword, double bid, double* rows
) noexcept nogil:
    """Write one keyword's transform at this bid, for every level. Listed outcomes have one level."""
    cdef Py_ssize_t k, level, count = rates.count
    cdef double gain = bid * terms.gain[keyword], burst = terms.burst[keyword] if terms.burst else 0.0
    cdef double[MOST_RATES] re, im
    cdef double* row
    if terms.rows:
        table_rows(terms, rates, keyword, bid * terms.cost[keyword], rows)
    else:
        steps(rates, bid * terms.cost[keyword], re, im)
        for level in range(rates.levels):
            row = rows + 4 * count * level
            count_rows(
                rates, re, im, rates.level[level] * terms.mean[keyword], rates.level[level] * burst,
                row, row + count, row + 2 * count, row + 3 * count,
            )
    for level in range(rates.levels):
        for k in range((4 * level + 2) * count, (4 * level + 4) * count):
            rows[k] *= gain


cdef inline void exponentiate(const double* rows, Py_ssize_t count, double* re, double* im) noexcept nogil:
    """Write φ, from one level's rows."""
    cdef Py_ssize_t k
    cdef double size, cosine, sine
    for k in range(count):
        size = exponential(rows[k])
        chord(rows[count + k] * (0.5 / M_PI), &cosine, &sine)
        re[k] = size * (1.0 + cosine)
        im[k] = size * sine


cdef inline void add_rows(double* total, const double* rows, double times, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(size):
        total[k] += times * rows[k]
