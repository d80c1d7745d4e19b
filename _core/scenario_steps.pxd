# The inner loops of scenario_bound.pyx, each over one keyword's scenarios.
#
# An entry's margin is its value less its cost at the scenario's rate. Its split, in [0, 1], is the
# multiplier that shares that margin between the bid and the scenario's share: the guess of the share in
# docs/methods/scenario.md is FLOOR + RANGE * split.

from libc.float cimport DBL_MIN
from libc.math cimport copysign, fabs

from machine cimport vectorised
from scenario_columns cimport ONE, ZERO, Column, clip, doubles, larger, singles, smaller, total


# The rows of the state.
cdef enum:
    # Read by the inner loops. RATE is the budget's multiplier, in value per unit of money. The share lies
    # in FLOOR + [0, RANGE], at POSITION; AHEAD is that position one more step on.
    RATE, PROBABILITY, FLOOR, RANGE, AHEAD, USUAL_RATE, POSITION
    # Summed over keywords by the inner loops; each loop says what it puts there.
    SUMS
    # What the lowest bids win and cost, and what the bids' ranges add.
    LOW_WON = SUMS + 7
    LOW_COST, SPAN_WON, SPAN_COST, MOST_RATE, STIFFNESS, ROWS


cdef inline double margin_of(double span, double won, double cost, double rate) noexcept nogil:
    return span * won - rate * (span * cost)


cdef inline double pull(double share, double position, double sign) noexcept nogil:
    """Return which of McCormick's inequalities binds: share - position, or at a loss their sum less 1."""
    return share - 0.5 - sign * (position - 0.5)


cdef inline vectorised add_profitable(
    const Column* column, double span, const double* rate, doubles won, doubles cost, doubles profit
) noexcept nogil:
    """Add what a keyword wins, costs and profits in the scenarios where it does profit."""
    cdef Py_ssize_t k
    cdef double more, extra_cost, margin, value = column.value, price = column.price
    for k in range(column.count):
        more, extra_cost = span * (value * column.clicks[k]), span * (price * column.billed[k])
        margin = more - rate[k] * extra_cost
        won[k] += more if margin > 0 else 0.0
        cost[k] += extra_cost if margin > 0 else 0.0
        profit[k] += larger(margin, 0.0)


cdef inline vectorised add_reach(
    const Column* column, double span, double loss, const double* price, doubles profit, doubles lost
) noexcept nogil:
    """Add what a keyword's cost passes the `price` of its `loss` by, and where it does, that loss."""
    cdef Py_ssize_t k
    cdef double margin, cost = column.price
    for k in range(column.count):
        margin = span * (cost * column.billed[k]) - price[k] * loss
        profit[k] += larger(margin, 0.0)
        lost[k] += loss if margin > 0 else 0.0


cdef inline vectorised add_slope(
    const Column* column, double span, const double* rows, const float* splits, doubles terms, double* slope
) noexcept nogil:
    """Set `slope` to the keyword's mean margin over its range, each scenario's times its guessed share."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double value = column.value, price = column.price
    for k in range(column.count):
        terms[k] = (
            margin_of(span, value * column.clicks[k], price * column.billed[k], rows[RATE * stride + k])
            * (rows[FLOOR * stride + k] + rows[RANGE * stride + k] * splits[k])
            * rows[PROBABILITY * stride + k]
        )
    slope[0] = total(terms, column.count)


cdef inline vectorised seed_entries(
    const Column* column, double position, const double* rows, singles splits, singles overlaps
) noexcept nogil:
    """Start a keyword's splits and overlaps where a few steps from these positions would take them."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double sign, value = column.value, price = column.price, zero = ZERO, one = ONE
    for k in range(column.count):
        sign = copysign(1.0, value * column.clicks[k] - rows[RATE * stride + k] * (price * column.billed[k]))
        splits[k] = <float>clip(0.5 + 1.5 * pull(rows[POSITION * stride + k], position, sign), zero, one)
        overlaps[k] = <float>(0.5 + 0.5 * sign)


cdef inline vectorised step_entries(
    const Column* column,
    double span,
    double ahead,
    const double* rows,
    singles splits,
    singles overlaps,
    doubles won,
    doubles cost,
    doubles spend,
) noexcept nogil:
    """Step one keyword's splits. Add its part of each share's slope, and of the relaxed spend."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double more, extra_cost, charge, sign, share, split, weight, least, overlap, lean
    cdef double value = span * column.value, price = span * column.price, zero = ZERO, one = ONE
    for k in range(column.count):
        more, extra_cost = value * column.clicks[k], price * column.billed[k]
        charge, share = rows[RATE * stride + k] * extra_cost, rows[AHEAD * stride + k]
        sign = copysign(1.0, more - charge)
        split = clip(splits[k] + 0.5 * pull(share, ahead, sign), zero, one)
        splits[k] = <float>split
        weight = 0.5 - sign * (split - 0.5)
        won[k] += weight * more
        cost[k] += weight * extra_cost
        # The product of the two positions lies between `least` and the smaller of them. It leans to the
        # top where the entry profits, and comes to rest in between only where it breaks even.
        lean = (more - charge) / (more + charge + DBL_MIN)
        overlap = clip(overlaps[k] + lean, zero, one)
        overlaps[k] = <float>overlap
        least = larger(share + ahead - 1, zero)
        overlap = least + (smaller(share, ahead) - least) * clip(overlap + lean, zero, one)
        spend[k] += extra_cost * (rows[FLOOR * stride + k] * ahead + rows[RANGE * stride + k] * overlap)


cdef inline vectorised add_certificate(
    const Column* column,
    double span,
    const double* rows,
    const float* splits,
    doubles at_top,
    doubles at_floor,
    doubles profit,
) noexcept nogil:
    """Add the most that a keyword brings at either end of each share's range, and its gross profit."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double margin, value = column.value, price = column.price
    for k in range(column.count):
        margin = margin_of(span, value * column.clicks[k], price * column.billed[k], rows[RATE * stride + k])
        at_top[k] += larger(margin, 0.0) * (1 - <double>splits[k])
        at_floor[k] += larger(-margin, 0.0) * splits[k]
        profit[k] += larger(margin, 0.0)


cdef inline vectorised add_survey(
    const Column* column,
    double span,
    double position,
    const double* rows,
    doubles won,
    doubles cost,
    doubles stiffness,
    doubles looseness,
    doubles terms,
    double* sums,
) noexcept nogil:
    """Add a keyword's totals at its position, and what sizes the steps and chooses a branch."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double more, extra_cost, margin, size, share, loose, usual
    cdef double value = span * column.value, price = span * column.price
    for k in range(column.count):
        more, extra_cost = value * column.clicks[k], price * column.billed[k]
        won[k] += position * more
        cost[k] += position * extra_cost
        margin = more - rows[RATE * stride + k] * extra_cost
        usual = rows[USUAL_RATE * stride + k] * extra_cost
        size = 0.7 * (fabs(margin) + 0.05 * usual) * rows[RANGE * stride + k]
        stiffness[k] += size
        terms[k] = rows[PROBABILITY * stride + k] * (
            size + usual * (rows[FLOOR * stride + k] + 0.5 * rows[RANGE * stride + k])
        )
        share = rows[POSITION * stride + k]
        loose = (
            smaller(share, position) - share * position
            if margin > 0
            else share * position - larger(share + position - 1, 0.0)
        )
        # The added terms get every wide range split in the end, wherever the positions are.
        loose = fabs(margin) * rows[RANGE * stride + k] * (loose + 0.1) + 1e-4 * size
        loose *= rows[PROBABILITY * stride + k]
        looseness[k] += loose
        terms[stride + k] = loose
    sums[0], sums[1] = total(terms, column.count), total(terms + stride, column.count)


cdef inline vectorised step_days(
    const double* state, Py_ssize_t days, double budget, doubles rates, doubles positions, doubles ahead
) noexcept nogil:
    """Step each rate by the relaxed overspend, and then each share, from the sums of `step_entries`."""
    cdef Py_ssize_t day
    cdef double floor, span, low_cost, spend, reach, slope, position
    for day in range(days):
        floor, span = state[FLOOR * days + day], state[RANGE * days + day]
        low_cost = state[LOW_COST * days + day]
        spend = state[(SUMS + 2) * days + day] + low_cost * (floor + span * ahead[day])
        reach = (floor + span) * state[SPAN_COST * days + day] + span * low_cost + DBL_MIN
        rates[day] = clip(
            rates[day] + state[USUAL_RATE * days + day] * ((spend - budget) / reach),
            0.0,
            state[MOST_RATE * days + day],
        )
        slope = state[LOW_WON * days + day] + state[SUMS * days + day]
        slope -= rates[day] * (low_cost + state[(SUMS + 1) * days + day])
        position = clip(positions[day] + span * slope / state[STIFFNESS * days + day], 0.0, 1.0)
        ahead[day] = 2 * position - positions[day]
        positions[day] = position
