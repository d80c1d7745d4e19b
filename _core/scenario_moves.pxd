# The inner loops of scenario_search.pyx: what a change of one bid does to that keyword's scenarios.

from libc.math cimport fabs

from machine cimport vectorised
from scenario_columns cimport ONE, ZERO, Column, clip, doubles, larger, lasts, smaller, total


# The rows of the state. WORTH is a scenario's value times its probability. OVER runs from 0 where
# the budget is slack to 1 where it binds.
cdef enum:
    WON, COST, WORTH, PROBABILITY, OVER, ROWS


# The best bid found so far for one keyword, whose scenarios are in `rows` with its bid at `base`.
cdef struct Line:
    Column column
    double* rows
    double base, bid, gain, slack
    Py_ssize_t probes


cdef inline vectorised add_gains(
    const Column* column, const double* rows, double budget, double change, doubles terms, double* gain
) noexcept nogil:
    cdef Py_ssize_t k, stride = column.stride
    cdef double won, cost, value = change * column.value, price = change * column.price
    for k in range(column.count):
        won = rows[WON * stride + k] + value * column.clicks[k]
        cost = larger(rows[COST * stride + k] + price * column.billed[k], 0.0)
        terms[k] = rows[PROBABILITY * stride + k] * won * lasts(cost, budget) - rows[WORTH * stride + k]
    gain[0] = total(terms, column.count)


cdef inline vectorised shift(
    const Column* column,
    doubles won,
    doubles cost,
    doubles worth,
    const double* probabilities,
    double budget,
    double change,
    doubles terms,
    double* gain,
) noexcept nogil:
    cdef Py_ssize_t k
    cdef double now, value = change * column.value, price = change * column.price
    for k in range(column.count):
        won[k] += value * column.clicks[k]
        cost[k] = larger(cost[k] + price * column.billed[k], 0.0)
        now = probabilities[k] * won[k] * lasts(cost[k], budget)
        terms[k] = now - worth[k]
        worth[k] = now
    gain[0] = total(terms, column.count)


cdef inline vectorised add_slopes(
    const Column* column, const double* rows, double budget, double width, doubles terms, double* sums
) noexcept nogil:
    """Set `sums` to a keyword's slope, a bound on its curvature, and the slope's positive part."""
    cdef Py_ssize_t k, stride = column.stride
    cdef double inverse, over, share, weight, part, bend, zero = ZERO, one = ONE
    cdef double value = column.value, price = column.price, sharpness = 1 / width, scale = 1 / budget
    for k in range(column.count):
        inverse = 1 / larger(rows[COST * stride + k], 0.5 * budget)
        over = rows[OVER * stride + k] + (rows[COST * stride + k] * scale - 1) * sharpness
        part = price * column.billed[k] * inverse
        bend = sharpness if fabs(over - 0.5) < 0.5 + part * sharpness else 0.25
        over = clip(over, zero, one)
        share = budget * inverse
        weight = rows[PROBABILITY * stride + k] * rows[WON * stride + k] * share * part
        terms[2 * stride + k] = (
            rows[PROBABILITY * stride + k] * (1 - over + over * share) * value * column.clicks[k]
        )
        terms[k] = terms[2 * stride + k] - over * weight
        terms[stride + k] = weight * part * bend
    for k in range(3):
        sums[k] = total(terms + k * stride, column.count)


cdef inline double bulge(
    const Line* line, double budget, double low, double high, double* split
) noexcept nogil:
    """Bound how far the value rises above its chord between two bids, and choose a bid to try next.

    A scenario's value is linear up to the bid that just spends the budget. From there on it is convex
    and falling, or concave and rising.
    """
    cdef Py_ssize_t k, stride = line.column.stride
    cdef double more, extra_cost, won, cost, first, last, kink, excess, slope, end_cost, end_slope
    cdef double width = high - low, rise = 0.0, kinks = 0.0, nearest = 1.0, place = 0.5
    for k in range(line.column.count):
        more = line.column.value * line.column.clicks[k]
        extra_cost = line.column.price * line.column.billed[k]
        won = line.rows[WON * stride + k] + (low - line.base) * more
        cost = larger(line.rows[COST * stride + k] + (low - line.base) * extra_cost, 0.0)
        more, extra_cost = more * width, extra_cost * width
        end_cost = cost + extra_cost
        if end_cost <= budget:
            continue
        first, last = won * lasts(cost, budget), (won + more) * (budget / end_cost)
        end_slope = (more - (won + more) * (extra_cost / end_cost)) * (budget / end_cost)
        kink = (budget - cost) / extra_cost
        excess = 0.0
        if end_slope > 0:
            slope = more if cost < budget else (more - won * (extra_cost / cost)) * (budget / cost)
            excess = smaller(0.25 * (slope - end_slope), last - first)
        elif kink > 0:
            excess = won + kink * more - (first + kink * (last - first))
        excess = line.rows[PROBABILITY * stride + k] * larger(excess, 0.0)
        rise += excess
        if kink > 0 and excess > line.slack and low < low + kink * width < high:
            kinks += excess
            if fabs(kink - 0.5) < nearest:
                nearest, place = fabs(kink - 0.5), kink
    split[0] = low + width * (place if kinks > 0.25 * rise else 0.5)
    return rise
