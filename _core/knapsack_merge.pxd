# Extend a list of states by each option of one decision, and drop what is dominated.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from knapsack_bound cimport State

# The next state that an option extends, and what the two cost together.
cdef struct Cursor:
    double cost
    Py_ssize_t option
    Py_ssize_t state


cdef inline void sink(Cursor* heap, Py_ssize_t size, Cursor cursor) noexcept nogil:
    """Replace the top of a heap by `cursor`."""
    cdef Py_ssize_t at = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1].cost < heap[child].cost
        if cursor.cost <= heap[child].cost:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = cursor


cdef inline Py_ssize_t merge(
    const State* states, Py_ssize_t length, const double* cost, const double* value, Py_ssize_t size,
    int bit, double slack, Cursor* heap, State* merged, double* lost,
) noexcept nogil:
    """Extend every state by each of `size` options. Return the count, and set the most value given up.

    States and options rise in cost, and so do the results. One stays if it wins over `slack` more than
    the one before. Its option's number goes into `taken` from `bit` up.
    """
    cdef Py_ssize_t option, count = 0
    cdef double last = -INFINITY
    cdef State state
    cdef Cursor cursor
    lost[0] = 0.0
    for option in range(size):
        heap[option] = Cursor(states[0].cost + cost[option], option, 0)
    while size:
        cursor = heap[0]
        state = states[cursor.state]
        state.cost = cursor.cost
        state.value += value[cursor.option]
        state.taken |= (<uint64_t>cursor.option) << bit
        cursor.state += 1
        if cursor.state < length:
            cursor.cost = states[cursor.state].cost + cost[cursor.option]
        else:
            size -= 1
            cursor = heap[size]
        sink(heap, size, cursor)
        if state.value - last <= slack:
            lost[0] = max(lost[0], state.value - last)
            continue
        if count and merged[count - 1].cost == state.cost:
            count -= 1
        merged[count], last = state, state.value
        count += 1
    return count
