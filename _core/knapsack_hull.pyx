"""Sort each keyword's options, drop the dominated ones, and find their upper concave hull.

Keyword k owns the entries from starts[k] to starts[k + 1] - 1.
"""

from libc.math cimport INFINITY, frexp
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, malloc, qsort

cdef struct Entry:
    double key
    int64_t position
    int64_t row


cdef int compare(const void* left, const void* right) noexcept nogil:
    cdef const Entry* first = <const Entry*>left
    cdef const Entry* second = <const Entry*>right
    if first.key != second.key:
        return -1 if first.key < second.key else 1
    return -1 if first.position < second.position else first.position > second.position


def sort_within(const int64_t[::1] starts, int64_t[::1] rows, const double[::1] key):
    """Sort each keyword's rows by key[row]. Ties keep their order."""
    cdef Py_ssize_t keyword, at, first, count
    cdef bint rising
    cdef Entry* entries = <Entry*>malloc((rows.shape[0] + 1) * sizeof(Entry))
    if entries == NULL:
        raise MemoryError
    with nogil:
        for keyword in range(starts.shape[0] - 1):
            first, count, rising = starts[keyword], starts[keyword + 1] - starts[keyword], True
            for at in range(count):
                entries[at].row, entries[at].position = rows[first + at], at
                entries[at].key = key[rows[first + at]]
                rising = rising and (at == 0 or entries[at - 1].key <= entries[at].key)
            if not rising:
                qsort(entries, count, sizeof(Entry), compare)
                for at in range(count):
                    rows[first + at] = entries[at].row
    free(entries)


def undominated(
    const int64_t[::1] starts,
    const int64_t[::1] rows,
    const double[::1] cost,
    const double[::1] value,
    int64_t[::1] chain_starts,
    int64_t[::1] chain,
):
    """List -1 for each keyword, and then those of its rows that win more than all that cost no more.

    The rows come in rising order of cost. Of equal ones, the first stays.
    """
    cdef Py_ssize_t keyword, at, count = 0
    cdef int64_t row, last
    with nogil:
        for keyword in range(starts.shape[0] - 1):
            chain_starts[keyword], chain[count], last = count, -1, -1
            count += 1
            for at in range(starts[keyword], starts[keyword + 1]):
                row = rows[at]
                if last < 0 or value[row] > value[last]:
                    count -= last >= 0 and cost[row] == cost[last]
                    chain[count] = last = row
                    count += 1
        chain_starts[starts.shape[0] - 1] = count


cdef inline double price_digits(double cost, double value, int* power) noexcept nogil:
    cdef int cost_power, value_power
    cdef double digits = frexp(frexp(cost, &cost_power) / frexp(value, &value_power), power)
    power[0] += cost_power - value_power
    return digits


cdef inline bint cheaper(double cost, double value, double next_cost, double next_value) noexcept nogil:
    """Whether cost / value, rounded to a float of unlimited range, is below the next such ratio."""
    cdef int power, next_power
    if value == 0.0:
        return False
    cdef double price = cost / value, next_price = next_cost / next_value
    if 1e-300 < price < INFINITY and 1e-300 < next_price < INFINITY:
        return price < next_price
    price = price_digits(cost, value, &power)
    next_price = price_digits(next_cost, next_value, &next_power)
    return power < next_power or (power == next_power and price < next_price)


def mark_hull(
    const int64_t[::1] low,
    const int64_t[::1] high,
    const double[::1] cost,
    const double[::1] value,
    int64_t[::1] stack,
    uint8_t[::1] corner,
):
    """Mark the corners of the upper concave hull of each run of points from low[k] to high[k].

    Cost and value rise along a run. The price of each edge of a hull is strictly above the one before.
    """
    cdef Py_ssize_t keyword, size
    cdef int64_t point, top, under
    with nogil:
        for keyword in range(low.shape[0]):
            size = 0
            for point in range(low[keyword], high[keyword] + 1):
                while size > 1:
                    top, under = stack[size - 1], stack[size - 2]
                    if cheaper(
                        cost[top] - cost[under],
                        value[top] - value[under],
                        cost[point] - cost[top],
                        value[point] - value[top],
                    ):
                        break
                    corner[top] = False
                    size -= 1
                stack[size], corner[point] = point, True
                size += 1


def pour(const int64_t[::1] starts, const double[::1] cost, double[::1] bids):
    """Move each keyword's spend from its later segments to its earlier ones, until it is a prefix of them."""
    cdef Py_ssize_t keyword, early, late
    cdef double room, held
    with nogil:
        for keyword in range(starts.shape[0] - 1):
            early, late = starts[keyword], starts[keyword + 1] - 1
            while early < late:
                room, held = (1.0 - bids[early]) * cost[early], bids[late] * cost[late]
                if bids[early] == 1.0:
                    early += 1
                elif bids[late] == 0.0:
                    late -= 1
                elif held >= room:
                    bids[early], bids[late] = 1.0, min((held - room) / cost[late], 1.0)
                else:
                    bids[early], bids[late] = min(bids[early] + held / cost[early], 1.0), 0.0
