# The bound on one node: Taylor's theorem at its base bids. The steps are those of docs/methods/branching.md.

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from branching_base cimport (
    LOG_FIXED, MEAN_COST, MEAN_SURPLUS, ON_MEAN, ON_VARIANCE, PHI, Heavy, add_product, real_dot, sums_at,
    write_means, write_phi, write_slopes,
)
from branching_box cimport (
    AT_LOW, BASE, BURSTY, COST, HEAVY, HIGH, LOW, RISE, SERVED, SKEW, SLACK, SLOPE, STEADY, STIFFNESS,
    SURPLUS, VALUE, VARIANCE, WIDTH, Box, Prices, dot, knapsack, price_for, row_of, total_of,
)
from elementary cimport exponential
from laplace_terms cimport MOST_RATES

cdef enum:
    MOST_LEVELS = 64

cdef struct Majorants:
    # Pairs of rows over the rates: the step's weights, then each majorant's, then those of its derivative.
    const double* weights
    const double* bends
    const double* fading
    Py_ssize_t count

# What a node's bound is made of. Sums over the levels count each by its chance.
cdef struct Taylor:
    # The base's mean cost, the light keywords' part of it, and the farthest that the range is from it.
    double cost
    double offset
    double reach
    # The value per cost ρ, and the mean surplus over it at the highest bids.
    double ratio
    double surplus
    # About the mean share of its clicks that the budget serves at the base, times the level.
    double served
    int[MOST_LEVELS] majorant
    double[MOST_LEVELS] bend
    # The sums of bend·level, bend·level² and bend·level³.
    double[3] bends
    # Outside the base, a slope is these times the cost, and the surplus times STEADY and BURSTY.
    double[3] slopes
    double constant

# The bound, and what guides the search.
cdef struct Bound:
    bint is_empty
    double value
    Prices prices
    # A running mean of the variance by which the bids that the bound likes best differ from the base.
    double change
    bint is_settled
    # Roughly what halving the range could gain. The row SLACK has the same for each keyword.
    double range_slack


cdef inline double least_served(double cost) noexcept nogil:
    """The greatest convex function below min(1, 1 / cost)."""
    cdef double share = 1.0 / (cost if cost > 2.0 else 2.0)
    return (2.0 - cost * share) * share


cdef inline void choose_base(const Box* box, Taylor* taylor) noexcept nogil:
    """Write bids that cost the range's middle and that trade value against variance. Any would do."""
    cdef double* base = row_of(box, BASE)
    price_for(box, row_of(box, VALUE), 0.5 * (box.least + box.most), 0.0, base)
    taylor.cost = dot(row_of(box, COST), base, box.size)
    taylor.reach = max(box.most - taylor.cost, taylor.cost - box.least)


cdef inline double choose_majorants(
    const Box* box, const Heavy* heavy, const Majorants* majorants, double change, const double* spreads,
    Taylor* taylor,
) noexcept nogil:
    """Choose each level's majorant, for the least slack if the bids differ from the base by `change`.

    Return how much of the cost should have a surplus. A surplus pays for the majorant's height and bend, and
    a shortfall for the least that is served.
    """
    cdef Py_ssize_t level, one, i, count = heavy.rates.count
    cdef double times, weight, square, height, bend, faded, best, closest, above = 0.0, below = 0.02
    taylor.served = 0.0
    for level in range(heavy.rates.levels):
        times = heavy.rates.level[level]
        weight = heavy.rates.chance[level] * times
        square = (times * taylor.reach) ** 2 + change * spreads[level]
        best, closest, faded = INFINITY, INFINITY, 0.0
        taylor.majorant[level], taylor.bend[level] = 0, majorants.bends[0]
        for i in range(heavy.rates.reals):
            faded += majorants.fading[i] * exponential(sums_at(heavy, level, LOG_FIXED)[i])
        for one in range(majorants.count):
            height = real_dot(majorants.weights + 2 * (1 + one) * count, sums_at(heavy, level, PHI), count)
            closest = min(closest, height)
            bend = majorants.bends[one] if one else min(majorants.bends[0], faded)
            if height + bend * square < best:
                best, taylor.majorant[level], taylor.bend[level] = height + bend * square, <int>one, bend
        taylor.served += weight * closest
        above += weight * (best - closest + 0.002)
        below += weight * max(closest - least_served(times * box.most), 0.0)
    return taylor.cost * below / (above + below)


cdef inline void choose_ratio(const Box* box, double left, Taylor* taylor) noexcept nogil:
    """Choose ρ so that the keywords with a surplus cost about `left`."""
    cdef Py_ssize_t i
    cdef const double* cost = row_of(box, COST)
    taylor.ratio = 0.0
    for i in range(box.size):
        if cost[i] > 0.0:
            taylor.ratio = min(row_of(box, VALUE)[i] / cost[i], 2.0)
            left -= cost[i] * row_of(box, HIGH)[i]
            if not left > 0.0:
                break


cdef inline void expand(Heavy* heavy, const Majorants* majorants, Taylor* taylor) noexcept nogil:
    """Steps 1 to 3, for all that is not a keyword's own: write the constant, and the slopes' weights."""
    cdef Py_ssize_t level, power, count = heavy.rates.count
    cdef double times, chance, on_surplus, on_variance, unspent
    cdef double[2 * MOST_RATES] surplus, step
    cdef const double* phi
    cdef const double* height
    cdef const double* slope
    taylor.constant = 0.0
    for power in range(3):
        taylor.bends[power] = taylor.slopes[power] = 0.0
    for level in range(heavy.rates.levels):
        times, chance, phi = heavy.rates.level[level], heavy.rates.chance[level], sums_at(heavy, level, PHI)
        height = majorants.weights + 2 * (1 + taylor.majorant[level]) * count
        slope = height + 2 * majorants.count * count
        memset(surplus, 0, 16 * count)
        memset(step, 0, 16 * count)
        add_product(surplus, phi, sums_at(heavy, level, MEAN_SURPLUS), chance, count)
        add_product(step, phi, majorants.weights, chance * taylor.ratio, count)
        add_product(sums_at(heavy, level, ON_MEAN), phi, majorants.weights, chance * taylor.ratio, count)
        add_product(sums_at(heavy, level, ON_MEAN), surplus, slope, 1.0, count)
        add_product(sums_at(heavy, level, ON_VARIANCE), phi, slope, chance, count)
        unspent, on_surplus = total_of(step, count), real_dot(surplus, slope, count)
        on_variance = chance * real_dot(phi, slope, count)
        taylor.constant += (
            chance * taylor.ratio - unspent + real_dot(step, sums_at(heavy, level, MEAN_COST), count)
            + real_dot(surplus, height, count) - times * taylor.offset * on_surplus
        )
        taylor.slopes[0] += times * (unspent + on_surplus)
        taylor.slopes[1] += times * on_variance
        taylor.slopes[2] += times * times * on_variance
        for power in range(3):
            chance *= times
            taylor.bends[power] += chance * taylor.bend[level]


cdef inline void write_served(const Box* box, const Heavy* heavy) noexcept nogil:
    """Step 4: write the least share of each keyword's clicks that the budget serves, times the level.

    Among integer bids, that of a keyword with a surplus matters only at its lowest.
    """
    cdef Py_ssize_t i, level
    cdef double times, weight
    cdef const double* steady = row_of(box, STEADY)
    cdef const double* bursty = row_of(box, BURSTY)
    cdef double* bids = row_of(box, SLACK)
    cdef double* served = row_of(box, SERVED)
    cdef double most = box.most, limit = 0.0 if box.whole else INFINITY, low, high
    for i in range(box.size):
        low, high, served[i] = row_of(box, LOW)[i], row_of(box, HIGH)[i], 0.0
        bids[i] = low if row_of(box, SURPLUS)[i] > limit else high
    for level in range(heavy.rates.levels):
        times = heavy.rates.level[level]
        weight = times * heavy.rates.chance[level]
        for i in range(box.size):
            served[i] += weight * least_served(times * most + bids[i] * (steady[i] + times * bursty[i]))


cdef inline void write_ends(double* columns, Py_ssize_t size, Taylor taylor, double tilt) noexcept nogil:
    """Step 5: write each keyword's term at its lowest bid, and its rise up to the highest.

    `tilt` is the slope of the chord over the range. Step 4 adds to SLOPE, and its constants go to SLACK.
    """
    cdef Py_ssize_t i
    cdef double cost, surplus, margin, steady, bursty, base, down, up, slope, spread, square, kink, at_low
    for i in range(size):
        cost, surplus, base = columns[COST * size + i], columns[SURPLUS * size + i], columns[BASE * size + i]
        steady, bursty = columns[STEADY * size + i], columns[BURSTY * size + i]
        margin = columns[VALUE * size + i] - taylor.ratio * cost
        down, up = columns[LOW * size + i] - base, columns[HIGH * size + i] - base
        spread = taylor.bends[1] * steady + taylor.bends[2] * bursty
        square = taylor.surplus * cost * spread + surplus * (
            taylor.bends[0] * columns[SKEW * size + i]
            + bursty * (3.0 * taylor.bends[1] * steady + 2.0 * taylor.bends[2] * bursty)
        )
        kink = 2.0 * taylor.reach * surplus * spread
        slope = columns[SLOPE * size + i] + margin * columns[SERVED * size + i]
        columns[SLOPE * size + i] = slope
        slope += tilt * cost
        at_low = (slope + square * down) * down + kink * fabs(down)
        columns[AT_LOW * size + i] = at_low
        columns[RISE * size + i] = (slope + square * up + kink) * up - at_low
        columns[WIDTH * size + i] = cost * (up - down)
        columns[SLACK * size + i] = (base * margin - surplus) * columns[SERVED * size + i]


cdef inline double range_terms(const Box* box, const Taylor* taylor, double* tilt) noexcept nogil:
    """Return the constant, with the chord over the range at the base's cost. Write the chord's slope."""
    cdef double curvature = taylor.surplus * taylor.bends[2]
    tilt[0] = curvature * (box.least + box.most - 2.0 * taylor.cost)
    return taylor.constant + curvature * (box.most - taylor.cost) * (taylor.cost - box.least)


cdef inline double rounding_allowance(
    const Box* box, const Heavy* heavy, const Taylor* taylor
) noexcept nogil:
    """Return what covers the rounding of the transforms' sums, and the errors in the phase of φ."""
    cdef double top = heavy.rates.level[heavy.rates.levels - 1], cost = 1.0 + top * box.most
    return 1e-10 * cost * heavy.largest * (1.0 + taylor.ratio * cost + top * taylor.surplus)


cdef inline void bound_box(
    const Box* box, Heavy* heavy, const Majorants* majorants, const double* spreads, double change,
    Bound* bound,
) noexcept nogil:
    """Bound the box. SLOPE serves as scratch until the slopes are written."""
    cdef Py_ssize_t i, size = box.size
    cdef Taylor taylor
    cdef double margin, tilt, floor
    cdef const double* cost = row_of(box, COST)
    cdef double* base = row_of(box, BASE)
    cdef double* surplus = row_of(box, SURPLUS)
    cdef double* slope = row_of(box, SLOPE)
    choose_base(box, &taylor)
    for i in range(size):
        slope[i] = (row_of(box, HIGH)[i] - row_of(box, LOW)[i] * row_of(box, HEAVY)[i]) ** 2
    change = min(change, 0.5 * dot(row_of(box, VARIANCE), slope, size))
    for i in range(size):
        slope[i] = base[i] * (1.0 - row_of(box, HEAVY)[i])
    taylor.offset = dot(cost, slope, size)
    write_phi(heavy, box, taylor.offset)
    choose_ratio(box, choose_majorants(box, heavy, majorants, change, spreads, &taylor), &taylor)
    for i in range(size):
        base[i] -= slope[i]
        margin = row_of(box, VALUE)[i] - taylor.ratio * cost[i]
        surplus[i] = row_of(box, HIGH)[i] * (margin if margin > 0.0 else 0.0)
    taylor.surplus = total_of(surplus, size)
    write_means(heavy, box, taylor.surplus)
    expand(heavy, majorants, &taylor)
    for i in range(size):
        slope[i] = taylor.slopes[0] * cost[i] + surplus[i] * (
            taylor.slopes[1] * row_of(box, STEADY)[i] + taylor.slopes[2] * row_of(box, BURSTY)[i]
        )
    write_slopes(heavy, box)
    write_served(box, heavy)
    bound.value = range_terms(box, &taylor, &tilt) + rounding_allowance(box, heavy, &taylor)
    write_ends(box.columns, size, taylor, tilt)
    floor = dot(cost, row_of(box, LOW), size)
    bound.value += (
        total_of(row_of(box, SLACK), size) + total_of(row_of(box, AT_LOW), size) - tilt * taylor.offset
        + knapsack(box, box.least - floor, box.most - floor, &bound.prices)
    )
    bound.value += 1e-12 * (fabs(total_of(row_of(box, AT_LOW), size)) + fabs(bound.prices.best) * box.most)
    weigh_slack(box, &taylor, taylor.surplus * taylor.bends[2], bound)
    bound.is_settled = change < 1.4 * bound.change + 1e-4
    bound.change = 0.5 * (change + bound.change)
    heavy.work += 1500 + 8 * heavy.width + size * (14 + heavy.rates.levels)


cdef inline void weigh_slack(
    const Box* box, const Taylor* taylor, double curvature, Bound* bound
) noexcept nogil:
    """Guess how much of the bound each heavy keyword's interval is to blame for, and how much the range."""
    cdef Py_ssize_t i, size = box.size
    cdef double* columns = box.columns
    cdef double price, down, up, rise, width, margin, share, gain, unserved
    cdef double first = bound.prices.first, second = bound.prices.second, mix = bound.prices.share
    cdef double ratio = taylor.ratio, served = taylor.served, whole = 0.5 * box.whole
    # The price at which the base is about the best, by its true slopes. SURPLUS is free by now.
    for i in range(size):
        columns[SLOPE * size + i] += columns[STIFFNESS * size + i] * columns[BASE * size + i]
    price = price_for(box, row_of(box, SLOPE), taylor.cost, 0.01, row_of(box, SURPLUS))
    bound.range_slack = (curvature * taylor.reach + fabs(price)) * taylor.reach
    for i in range(size):
        down = columns[LOW * size + i] - columns[BASE * size + i]
        up = columns[HIGH * size + i] - columns[BASE * size + i]
        rise, width = columns[RISE * size + i], columns[WIDTH * size + i]
        share = (1.0 - mix if rise > first * width else 0.0) + (mix if rise > second * width else 0.0)
        columns[SURPLUS * size + i] = (1.0 - share) * down * down + share * up * up
        gain = rise - price * width
        gain = gain if gain > 0.0 else 0.0
        gain += columns[AT_LOW * size + i] - price * columns[COST * size + i] * down
        margin = columns[VALUE * size + i] - ratio * columns[COST * size + i]
        margin = margin * up if margin > 0.0 else 0.5 * margin * down
        unserved = served - columns[SERVED * size + i]
        gain += margin * (unserved if unserved > 0.0 else 0.0)
        # Integer bids cannot fill the budget as a part of a large keyword does.
        gain -= whole * down * up * width * width / (width + 0.5)
        columns[SLACK * size + i] = gain * columns[HEAVY * size + i]
    bound.change = dot(row_of(box, SURPLUS), row_of(box, VARIANCE), size)
