# One level of a node: the curves A and G of its taken keywords on a grid, and the lines that bound them.

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from branching_majorant cimport POINTS, largest, majorise
from laplace_terms cimport LANES, MOST_RATES, Rates, exponentiate

# The grid has this many equal cells up to a cost of 1.
cdef enum:
    NEAR = 64

cdef struct Grid:
    # Rows over the points: 1, the cost, and −exp(−tilt·cost) for each tilt.
    const double* shapes
    const double* tilts
    # Rows over the points: the real and then the imaginary part of weight·exp(−z·cost), for each rate.
    const double* basis
    # The upper sum is at most (1 + excess)·g + 1e-6, and its derivatives at most these multiples of g.
    double excess
    double slope
    double curvature

cdef struct Cell:
    double low
    double high
    # The value per cost ρ at the edge of the prefix that costs the middle, and by how much that prefix's
    # value passes ρ times its cost.
    double edge
    double surplus
    # The highest value per cost λ that any level counts with, and the prefix's standard deviation.
    double ratio
    double spread

# What the profits need of each level's G, summed over the levels. See `bound_level`.
cdef enum:
    SERVED, CHARGED, LINE, LINE_BURSTY, STEEPEST, STEEPEST_BURSTY, SLOPES


cdef inline void on_grid(
    const Rates* rates, const Grid* grid, const double* rows, double* curves
) noexcept nogil:
    """Write A and G for the upper sum, from one level's transform."""
    cdef Py_ssize_t k, block, point, count = rates.count
    cdef double[MOST_RATES] re, im, value_re, value_im
    cdef double[4 * LANES] won, served
    cdef const double* row
    exponentiate(rows, count, re, im)
    for k in range(count):
        value_re[k] = re[k] * rows[2 * count + k] - im[k] * rows[3 * count + k]
        value_im[k] = re[k] * rows[3 * count + k] + im[k] * rows[2 * count + k]
    for block in range(POINTS // (4 * LANES)):
        for point in range(4 * LANES):
            won[point] = served[point] = 0.0
        row = grid.basis + 4 * LANES * block
        for k in range(count):
            for point in range(4 * LANES):
                won[point] += value_re[k] * row[k * POINTS + point]
                served[point] += re[k] * row[k * POINTS + point]
        for k in range(rates.reals + 1, count):
            for point in range(4 * LANES):
                won[point] -= value_im[k] * row[(count + k) * POINTS + point]
                served[point] -= im[k] * row[(count + k) * POINTS + point]
        memcpy(curves + 4 * LANES * block, won, sizeof(won))
        memcpy(curves + POINTS + 4 * LANES * block, served, sizeof(served))


cdef inline int point_at(double cost) noexcept nogil:
    """The point of the grid at or below a cost, but one of the last few for any beyond them."""
    return <int>(NEAR * cost) if cost < 1.0 else min(<int>(NEAR * (2.0 - 1.0 / sqrt(cost))), POINTS - 5)


cdef inline void heights_of(
    const Grid* grid, const double* curves, double ratio, double surplus, double* heights
) noexcept nogil:
    """Write heights whose broken line, flat after the last, lies above A(y) + (surplus + ratio·y)·G(y)."""
    cdef int point
    cdef const double* costs = grid.shapes + POINTS
    cdef const double* served = curves + POINTS
    cdef double factor, width, bend
    cdef double[POINTS + 1] sag
    for point in range(NEAR):
        factor = fabs(surplus + ratio * costs[point]) + ratio / NEAR
        bend = grid.curvature * (curves[point] + factor * served[point])
        bend += 2.0 * ratio * grid.slope * served[point]
        sag[point + 1] = bend * (0.125 / NEAR / NEAR)
    for point in range(NEAR, POINTS - 1):
        width = costs[point + 1] / costs[point] - 1.0
        sag[point + 1] = 0.25 * width * width * served[point] * max(ratio * costs[point], -surplus)
    sag[0] = sag[POINTS] = 0.0
    for point in range(POINTS):
        factor = surplus + ratio * costs[point]
        # A negative factor needs G from below.
        heights[point] = (
            curves[point] + factor * served[point] + max(-factor, 0.0) * (grid.excess * served[0] + 1e-6)
            + max(sag[point], sag[point + 1])
        )
    point = POINTS - 1
    heights[point] = max(heights[point], curves[point] + max(surplus, 0.0) * served[point] + ratio)


cdef inline void line_below(
    const double* costs, const double* below, double cost, double* slopes
) noexcept nogil:
    """Write the height at this cost, and the fall, of a line under G. below[j] ≤ G(costs[j])."""
    cdef int point, attempt, at = point_at(cost)
    cdef double slope, height
    cdef double[POINTS] room
    slopes[SERVED] = slopes[LINE] = 0.0
    for attempt in range(2):
        if attempt:
            slope = max(below[at] - below[at + 4], 0.0) / (costs[at + 4] - costs[at])
        else:
            for point in range(POINTS):
                room[point] = (below[0] - below[point]) / (costs[point] + 0.1)
            slope = largest(room)
        for point in range(POINTS):
            room[point] = slope * (cost - costs[point]) - below[point + 1]
        height = -largest(room)
        if height > slopes[SERVED]:
            slopes[SERVED], slopes[LINE] = height, slope


cdef inline double steepest(const double* costs, const double* served, const double* below) noexcept nogil:
    """Bound −G′ everywhere. For any d, it is at most (G(y) − G(y + d))·(1 + d) / d."""
    cdef int point
    cdef double reach
    cdef double[POINTS] slopes
    # From a cost of 1 on G is convex, so the cell that ends there is at least as steep.
    for point in range(NEAR):
        reach = costs[point + 9] - costs[point + 1]
        slopes[point] = (served[point] - below[point + 9]) * (1.0 + reach) / reach
    for point in range(NEAR, POINTS):
        slopes[point] = 0.0
    return min(largest(slopes), served[0])


cdef inline double ratio_for(
    const double* costs, const double* curves, const Cell* cell, double level
) noexcept nogil:
    """Return about the least λ from ρ up at which the heights still rise around the cell. Any would do."""
    cdef double middle = 0.5 * level * (cell.low + cell.high), reach = level * cell.spread
    cdef double value = level * cell.surplus + cell.edge * middle
    cdef int left = point_at(max(middle - reach, 0.0)), right = point_at(middle + reach) + 1
    cdef double fall = curves[left] - curves[right] + value * (curves[POINTS + left] - curves[POINTS + right])
    cdef double served = 0.5 * (curves[POINTS + left] + curves[POINTS + right])
    return max(min(1.5 * fall / (costs[right] - costs[left]) / served, cell.ratio), cell.edge)


cdef inline void bound_level(
    const Grid* grid, const double* curves, const Cell* cell, double level, const double* moments,
    double mean_fall, double* weights, double* slopes,
) noexcept nogil:
    """Write one level's majorant, and in `slopes` a line under G and the steepest mean fall of G."""
    cdef int point
    cdef double[POINTS] heights
    cdef double[POINTS + 1] below
    cdef double ratio = ratio_for(grid.shapes + POINTS, curves, cell, level), share
    heights_of(grid, curves, ratio, level * (cell.surplus - (ratio - cell.edge) * cell.low), heights)
    majorise(heights, grid.shapes, moments, 2e-5, weights)
    for point in range(POINTS):
        below[point] = max((curves[POINTS + point] - 1e-6) * (1.0 - grid.excess), 0.0)
    below[POINTS] = 0.0
    line_below(grid.shapes + POINTS, below, level * cell.high, slopes)
    share = (ratio - cell.edge) / (cell.ratio - cell.edge) if ratio > cell.edge else 0.0
    slopes[CHARGED] = (ratio - cell.edge) * slopes[SERVED]
    slopes[STEEPEST] = share * min(steepest(grid.shapes + POINTS, curves + POINTS, below), mean_fall)
    slopes[LINE_BURSTY], slopes[STEEPEST_BURSTY] = level * slopes[LINE], level * slopes[STEEPEST]
