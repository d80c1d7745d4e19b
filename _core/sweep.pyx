"""The interval sweep of the proportional model."""


def partial_sums(
    const double[::1] totals, const double[::1] probabilities, double[::1] below, double[::1] above
):
    """Set below[j] to the mean's part from the j lowest totals, and above[j] to the others' chance."""
    cdef Py_ssize_t j, count = totals.shape[0]
    with nogil:
        below[0] = 0.0
        above[count] = 0.0
        for j in range(count):
            below[j + 1] = below[j] + totals[j] * probabilities[j]
            above[count - j - 1] = above[count - j] + probabilities[count - j - 1]


cdef inline double served(double cost, double below, double above, double budget) noexcept nogil:
    """E[min(total, budget / cost)]. With no total above, the cost may be 0."""
    return below + above * (budget / cost) if above > 0.0 else below


def sweep(
    const double[::1] costs, const double[::1] values, const double[::1] gains,
    const double[::1] totals, const double[::1] below, const double[::1] above, double budget,
    double[::1] best, double[::1] shares,
):
    """Find the best point of each segment: its value, and the share of the segment that it takes.

    Along segment k the cost per unit of total runs from costs[k] to costs[k + 1], and the value
    from values[k] to values[k] + gains[k]. Totals ascend. The objective is convex or rising between
    the points where some total just spends the budget, so only those and the ends are tried.
    """
    cdef Py_ssize_t k, fitting = totals.shape[0]
    cdef double cost, share, value
    with nogil:
        while fitting and totals[fitting - 1] * costs[0] > budget:
            fitting -= 1
        # At the start of segment k, exactly the lowest `fitting` totals stay within the budget.
        for k in range(gains.shape[0]):
            best[k] = values[k] * served(costs[k], below[fitting], above[fitting], budget)
            shares[k] = 0.0
            while fitting and totals[fitting - 1] * costs[k + 1] > budget:
                cost = max(budget / totals[fitting - 1], costs[k])
                share = min((cost - costs[k]) / (costs[k + 1] - costs[k]), 1.0)
                fitting -= 1
                value = (values[k] + share * gains[k]) * (below[fitting] + above[fitting] * totals[fitting])
                if value > best[k]:
                    best[k] = value
                    shares[k] = share
            value = (values[k] + gains[k]) * served(costs[k + 1], below[fitting], above[fitting], budget)
            if value >= best[k]:
                best[k] = value
                shares[k] = 1.0
