# Means over the days at a node's base bids, from the Laplace transforms of the heavy keywords.
#
# A heavy keyword has four rows per level, with a column for each rate z: the real and imaginary parts of
# log φ, and of its tilted mean E[N·exp(−zY)] / (φ·E N), where E N is at level 1 and Y is its cost at the
# base. Listed outcomes have one level, and four rows more, the last two of which are for cost·N².

from libc.math cimport M_PI, fabs
from libc.string cimport memset

from branching_box cimport BASE, BURSTY, COST, HIGH, LOW, SLOPE, STEADY, SURPLUS, Box, dot, row_of
from laplace_terms cimport LANES, Rates, add_rows, exponentiate, keyword_rows, lane_sum
from machine cimport unaliased
from terms cimport Terms

# `sums` has these pairs of rows, real and imaginary, for each level. PHI starts as its logarithm.
# The next two are tilted means of the surplus and the cost, and the two after weigh a keyword's rows.
# The last is one row, with log φ at the real rates for the keywords whose bids are fixed.
cdef enum:
    PHI = 0
    MEAN_SURPLUS = 2
    MEAN_COST = 4
    ON_MEAN = 6
    ON_VARIANCE = 8
    LOG_FIXED = 10
    SUM_ROWS = 11

cdef struct Heavy:
    # A click of `terms` is worth 1 / E N. For listed outcomes, `squares` makes N clicks worth N² of them.
    Terms terms
    Terms squares
    Rates rates
    # Each one's place in the box, its rows, and the bid that they are for, or 0 before there are any.
    const long long* places
    double* rows
    Py_ssize_t width
    double* held
    double* sums
    # The largest tilted mean of listed outcomes so far, on which the rounding errors depend.
    double largest
    double work


cdef inline double* sums_at(const Heavy* heavy, Py_ssize_t level, int row) noexcept nogil:
    return heavy.sums + (SUM_ROWS * level + row) * heavy.rates.count


cdef inline void refresh(Heavy* heavy, Py_ssize_t keyword, double bid) noexcept nogil:
    """Write one keyword's rows at this bid."""
    cdef Py_ssize_t k, level, count = heavy.rates.count, row
    cdef double* rows = heavy.rows + keyword * heavy.width
    cdef double scale = 1.0 / bid
    keyword_rows(&heavy.terms, &heavy.rates, keyword, bid, rows)
    for level in range(heavy.rates.levels):
        for k in range((4 * level + 2) * count, (4 * level + 4) * count):
            rows[k] *= scale
    heavy.held[keyword] = bid
    heavy.work += 2 * heavy.width
    if heavy.terms.rows:
        keyword_rows(&heavy.squares, &heavy.rates, keyword, bid, rows + 4 * count)
        scale *= heavy.terms.cost[keyword]
        for k in range(2 * count, 4 * count):
            heavy.largest = max(heavy.largest, fabs(rows[k]))
            rows[4 * count + k] *= scale
        row = heavy.terms.rows[keyword]
        heavy.work += 6 * count * (heavy.terms.starts[row + 1] - heavy.terms.starts[row])


cdef inline void write_phi(Heavy* heavy, const Box* box, double offset) noexcept nogil:
    """Write φ of the base's cost, which is the heavy keywords' and `offset` times the level."""
    cdef Py_ssize_t keyword, k, level, count = heavy.rates.count, reals = heavy.rates.reals
    cdef double bid, shift
    cdef bint fixed
    cdef double* logs
    memset(heavy.sums, 0, 8 * SUM_ROWS * count * heavy.rates.levels)
    for keyword in range(heavy.terms.count):
        bid = row_of(box, BASE)[heavy.places[keyword]]
        if bid > 0.0:
            if bid != heavy.held[keyword]:
                refresh(heavy, keyword, bid)
            fixed = row_of(box, LOW)[heavy.places[keyword]] == row_of(box, HIGH)[heavy.places[keyword]]
            for level in range(heavy.rates.levels):
                logs = heavy.rows + keyword * heavy.width + 4 * count * level
                add_rows(sums_at(heavy, level, PHI), logs, 1.0, 2 * count)
                if fixed:
                    add_rows(sums_at(heavy, level, LOG_FIXED), logs, 1.0, reals)
            heavy.work += 0.4 * heavy.width
    for level in range(heavy.rates.levels):
        logs, shift = sums_at(heavy, level, PHI), offset * heavy.rates.level[level]
        for k in range(reals):
            logs[k] -= shift * heavy.rates.real[k]
        for k in range(reals, count):
            logs[k] -= shift * heavy.rates.damping
            logs[count + k] += shift * M_PI * (k - reals)
        exponentiate(logs, count, logs, logs + count)


cdef inline void write_means(Heavy* heavy, const Box* box, double surplus) noexcept nogil:
    """Write the tilted means. `surplus` is that of all keywords, whose clicks are tilted only in the base."""
    cdef Py_ssize_t keyword, place, k, level, count = heavy.rates.count
    cdef double own, cost
    cdef const double* mean
    cdef unaliased surpluses
    cdef unaliased costs
    for keyword in range(heavy.terms.count):
        place = heavy.places[keyword]
        if row_of(box, BASE)[place] > 0.0:
            own, cost = row_of(box, SURPLUS)[place], row_of(box, BASE)[place] * row_of(box, COST)[place]
            surplus -= own
            for level in range(heavy.rates.levels):
                mean = heavy.rows + keyword * heavy.width + (4 * level + 2) * count
                surpluses, costs = sums_at(heavy, level, MEAN_SURPLUS), sums_at(heavy, level, MEAN_COST)
                for k in range(2 * count):
                    surpluses[k] += own * mean[k]
                    costs[k] += cost * mean[k]
    for level in range(heavy.rates.levels):
        surpluses = sums_at(heavy, level, MEAN_SURPLUS)
        for k in range(count):
            surpluses[k] += surplus * heavy.rates.level[level]


cdef inline double real_dot(const double* first, const double* second, Py_ssize_t count) noexcept nogil:
    """Re Σ first·second, for two pairs of rows."""
    return dot(first, second, count) - dot(first + count, second + count, count)


cdef inline void add_product(
    double* total, const double* first, const double* second, double times, Py_ssize_t count
) noexcept nogil:
    """Add times·first·second to the total, all three being pairs of rows."""
    cdef Py_ssize_t k
    for k in range(count):
        total[k] += times * (first[k] * second[k] - first[count + k] * second[count + k])
        total[count + k] += times * (first[k] * second[count + k] + first[count + k] * second[k])


cdef inline void write_slopes(const Heavy* heavy, const Box* box) noexcept nogil:
    """Write the slope of each keyword in the base: its tilted mean and variance, by their weights.

    Times cost / E N, the tilted variance is STEADY·mean + BURSTY·mean² for counts.
    """
    cdef Py_ssize_t keyword, place, level, block, lane, k, count = heavy.rates.count
    cdef double cost, surplus, linear, square, re, im, variance_re, variance_im
    cdef double[LANES] sums
    cdef const double* mean
    cdef const double* second
    cdef const double* on_mean
    cdef const double* on_variance
    for keyword in range(heavy.terms.count):
        place = heavy.places[keyword]
        if not row_of(box, BASE)[place] > 0.0:
            continue
        cost, surplus = row_of(box, COST)[place], row_of(box, SURPLUS)[place]
        linear = surplus * (1.0 if heavy.terms.rows else row_of(box, STEADY)[place])
        square = surplus * (-cost if heavy.terms.rows else row_of(box, BURSTY)[place])
        for lane in range(LANES):
            sums[lane] = 0.0
        for level in range(heavy.rates.levels):
            mean = heavy.rows + keyword * heavy.width + (4 * level + 2) * count
            second = mean + 4 * count if heavy.terms.rows else mean
            on_mean, on_variance = sums_at(heavy, level, ON_MEAN), sums_at(heavy, level, ON_VARIANCE)
            for block in range(count // LANES):
                for lane in range(LANES):
                    k = block * LANES + lane
                    re, im = mean[k], mean[count + k]
                    variance_re = linear * second[k] + square * (re * re - im * im)
                    variance_im = linear * second[count + k] + square * 2.0 * re * im
                    sums[lane] += (
                        cost * (on_mean[k] * re - on_mean[count + k] * im)
                        + (on_variance[k] * variance_re - on_variance[count + k] * variance_im)
                    )
        row_of(box, SLOPE)[place] = lane_sum(sums)
