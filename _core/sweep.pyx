"""The interval sweep of the proportional model."""

from libc.math cimport INFINITY


def partial_sums(
    const long long[::1] order, const double[::1] totals, const double[::1] probabilities, double[:, ::1] sums
):
    """Fill four rows: the totals in `order`, `below`, `above` and their probabilities.

    below[j] is the mean's part from the j lowest totals, and above[j] is the others' chance.
    """
    cdef Py_ssize_t j, count = totals.shape[0]
    with nogil:
        sums[0, count] = sums[1, 0] = sums[2, count] = sums[3, count] = 0.0
        for j in range(count):
            sums[0, j], sums[3, j] = totals[order[j]], probabilities[order[j]]
            sums[1, j + 1] = sums[1, j] + sums[0, j] * sums[3, j]
        for j in range(count - 1, -1, -1):
            sums[2, j] = sums[2, j + 1] + sums[3, j]


cdef inline double served(double cost, double below, double above, double budget) noexcept nogil:
    """E[min(total, budget / cost)]. With no total above, the cost may be 0."""
    return below + above * (budget / cost) if above > 0.0 else below


# The totals, which ascend, with their partial sums. Exactly the lowest `fitting` stay within the budget
# at the start of the segment in hand.
cdef struct Sweep:
    const double* totals
    const double* below
    const double* above
    double budget
    Py_ssize_t fitting


cdef inline double best_point(
    Sweep* table, double start, double stop, double won, double gain, double* best_share
) noexcept nogil:
    """Return a segment's best value, and set the share of the segment that it takes.

    Along it the cost per unit of total runs from `start` to `stop`, and the value from `won` to
    won + gain. The objective is convex or rising between the points where some total just spends the
    budget, so only those and the ends are tried.
    """
    cdef Py_ssize_t fitting = table.fitting
    cdef double best, cost, share, value, budget = table.budget
    while fitting and table.totals[fitting - 1] * start > budget:
        fitting -= 1
    best, best_share[0] = won * served(start, table.below[fitting], table.above[fitting], budget), 0.0
    while fitting and table.totals[fitting - 1] * stop > budget:
        cost = max(budget / table.totals[fitting - 1], start)
        share = min((cost - start) / (stop - start), 1.0)
        fitting -= 1
        value = (won + share * gain) * (table.below[fitting] + table.above[fitting] * table.totals[fitting])
        if value > best:
            best, best_share[0] = value, share
    value = (won + gain) * served(stop, table.below[fitting], table.above[fitting], budget)
    if value >= best:
        best, best_share[0] = value, 1.0
    table.fitting = fitting
    return best


def sweep(
    const double[::1] costs, const double[::1] values, const double[::1] gains, const double[:, ::1] sums,
    double budget, double[::1] best,
):
    """Set best[k] to the best value on the segment from costs[k] to costs[k + 1]."""
    cdef Sweep table = Sweep(&sums[0, 0], &sums[1, 0], &sums[2, 0], budget, sums.shape[1] - 1)
    cdef Py_ssize_t k
    cdef double share
    with nogil:
        for k in range(gains.shape[0]):
            best[k] = best_point(&table, costs[k], costs[k + 1], values[k], gains[k], &share)


def buy_best_prefix(
    const long long[::1] order, const double[::1] price, const double[::1] cpc, const double[::1] values,
    const double[::1] clicks, const double[:, ::1] sums, double budget, double cost, double value,
    double[::1] bids,
):
    """Raise bids from 0, in the given order, up to the best prefix. Return its cost and value.

    It starts from `cost` and `value`. Negative prices are bought whole, and infinite ones never.
    """
    cdef Sweep table = Sweep(&sums[0, 0], &sums[1, 0], &sums[2, 0], budget, sums.shape[1] - 1)
    cdef Py_ssize_t place, i, last = -1
    cdef double step, gain, found, share, best = -1.0, best_share = 0.0, best_cost = cost, best_value = value
    with nogil:
        for place in range(order.shape[0]):
            i = order[place]
            if price[i] == INFINITY:
                break
            step, gain = cpc[i] * clicks[i], clicks[i] if values is None else values[i] * clicks[i]
            if price[i] < 0.0:
                last, best_share, best_cost, best_value = place, 1.0, cost + step, value + gain
            else:
                found = best_point(&table, cost, cost + step, value, gain, &share)
                if found > best:
                    best, last, best_share = found, place, share
                    best_cost, best_value = cost + share * step, value + share * gain
            cost += step
            value += gain
        for place in range(last + 1):
            bids[order[place]] = 1.0 if place < last else best_share
    return best_cost, best_value


def served_total(const double[:, ::1] sums, double cost, double budget):
    """Return E[min(total, budget / cost)]."""
    cdef Py_ssize_t middle, low = 0, high = sums.shape[1] - 1
    if cost == 0.0:
        return sums[1, high]
    while low < high:
        middle = (low + high) // 2
        if sums[0, middle] <= budget / cost:
            low = middle + 1
        else:
            high = middle
    return served(cost, sums[1, low], sums[2, low], budget)
