# Bound the mean of a function on a grid of costs, given the cost's mean and a few exponential moments.

from libc.math cimport INFINITY

from laplace_terms cimport LANES

cdef enum:
    POINTS = 128
    TILTS = 3
    # A majorant is a constant, plus a slope times the cost, less multiples of exp(−tilt·cost).
    PARTS = 2 + TILTS


cdef inline double largest(const double* numbers) noexcept nogil:
    """The largest of POINTS numbers."""
    cdef int block, lane
    cdef double number
    cdef double[LANES] most
    for lane in range(LANES):
        most[lane] = numbers[lane]
    for block in range(1, POINTS // LANES):
        for lane in range(LANES):
            number = numbers[block * LANES + lane]
            most[lane] = most[lane] if most[lane] > number else number
    for lane in range(1, LANES):
        most[0] = most[0] if most[0] > most[lane] else most[lane]
    return most[0]


cdef inline double overshoot(
    const double* heights, const double* shapes, const double* weights, double* excess
) noexcept nogil:
    """Write by how much each height passes the majorant, and return the most."""
    cdef int point, part
    cdef double total
    cdef double[PARTS] own
    for part in range(PARTS):
        own[part] = weights[part]
    for point in range(POINTS):
        total = heights[point] - own[0]
        for part in range(1, PARTS):
            total -= own[part] * shapes[part * POINTS + point]
        excess[point] = total
    return largest(excess)


cdef inline void majorise(
    const double* heights, const double* shapes, const double* moments, double tolerance, double* weights
) noexcept nogil:
    """Write the weights, none negative but the first, of a sum of shapes that is at least the heights.

    The simplex method finds the law on the grid with the highest mean height, among those under which
    no shape's mean passes its moment. Its duals make the sum with the least mean. The last two steps
    make them valid, wherever the method stopped.
    """
    cdef int row, part, point, leaving, _
    cdef double most, gain, step
    cdef double[POINTS] excess
    cdef double[PARTS][PARTS] inverse
    cdef double[PARTS] amounts, direction
    # The first basis is all the mass at a cost of 0, and the slack of each moment.
    for row in range(PARTS):
        for part in range(PARTS):
            inverse[row][part] = 1.0 if row == part else 0.0
        amounts[row], weights[row] = moments[row] - shapes[row * POINTS], 0.0
        inverse[row][0] = -shapes[row * POINTS]
    inverse[0][0], amounts[0], weights[0] = 1.0, 1.0, heights[0]
    for _ in range(40):
        gain, point = 0.0, 0
        for part in range(1, PARTS):
            if -weights[part] > gain:
                gain, point = -weights[part], part
        if gain > 1e-3 * tolerance:
            for row in range(PARTS):
                direction[row] = inverse[row][point]
        else:
            gain = overshoot(heights, shapes, weights, excess)
            if not gain > tolerance:
                break
            point = 0
            while point < POINTS - 1 and excess[point] != gain:
                point += 1
            for row in range(PARTS):
                direction[row] = 0.0
                for part in range(PARTS):
                    direction[row] += inverse[row][part] * shapes[part * POINTS + point]
        leaving, step = -1, INFINITY
        for row in range(PARTS):
            if direction[row] > 1e-9 and amounts[row] < step * direction[row]:
                leaving, step = row, amounts[row] / direction[row]
        if leaving < 0:
            break
        most = 1.0 / direction[leaving]
        for part in range(PARTS):
            inverse[leaving][part] *= most
            weights[part] += gain * inverse[leaving][part]
        for row in range(PARTS):
            if row != leaving:
                amounts[row] -= step * direction[row]
                for part in range(PARTS):
                    inverse[row][part] -= direction[row] * inverse[leaving][part]
        amounts[leaving] = step
    for part in range(1, PARTS):
        weights[part] = weights[part] if 0.0 < weights[part] < 1e6 * heights[POINTS - 1] else 0.0
    weights[0] = 0.0
    weights[0] = overshoot(heights, shapes, weights, excess)
