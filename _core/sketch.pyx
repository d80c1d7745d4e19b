"""Coarse bucket tables, on which the local search tries bids. Nothing here is proven."""

from libc.string cimport memcpy, memset

from grid cimport Buckets, add_outcome
from machine cimport vectorised

cdef enum:
    LANES = 8


cdef vectorised add_outcomes(
    double* table, double* target, Py_ssize_t size, Py_ssize_t density,
    const double* outcomes, Py_ssize_t count, double bid,
) noexcept nogil:
    cdef Py_ssize_t i, first = 0, stop = size
    while first < stop and table[first] < 1e-18:
        first += 1
    while first < stop and table[stop - 1] < 1e-18:
        stop -= 1
    cdef Buckets source = Buckets(first, stop - first, table + first, table + size + first)
    cdef Buckets whole = Buckets(0, size, target, target + size)
    memset(target, 0, 2 * size * sizeof(double))
    for i in range(count):
        if outcomes[3 * i] > 0.0:
            add_outcome(
                &source, &whole, density,
                outcomes[3 * i], bid * outcomes[3 * i + 1], bid * outcomes[3 * i + 2]
            )


cdef vectorised add_product(
    const double* first, const double* second, Py_ssize_t size, double* total
) noexcept nogil:
    cdef Py_ssize_t batch, lane
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for batch in range(size // LANES):
        for lane in range(LANES):
            sums[lane] += first[batch * LANES + lane] * second[batch * LANES + lane]
    for lane in range(LANES):
        total[0] += sums[lane]


cdef class Sketch:
    """A stack of tables, each (levels, 2, buckets), where the number of buckets is a multiple of 8.

    outcomes[keyword, level] has rows of chance, cost and value. served[level, bucket] is the level's
    chance times the share of the day that the budget lasts. The last table is scratch.
    """

    cdef double[:, :, :, ::1] tables
    cdef const double[:, :, :, ::1] outcomes
    cdef const double[:, ::1] served
    cdef Py_ssize_t density

    def __init__(
        self, double[:, :, :, ::1] tables, const double[:, :, :, ::1] outcomes, const double[:, ::1] served,
        Py_ssize_t density,
    ):
        self.tables, self.outcomes, self.served, self.density = tables, outcomes, served, density

    cdef double* added(
        self, Py_ssize_t depth, Py_ssize_t level, Py_ssize_t keyword, double bid
    ) noexcept nogil:
        cdef double* scratch = &self.tables[self.tables.shape[0] - 1, level, 0, 0]
        add_outcomes(
            &self.tables[depth, level, 0, 0], scratch, self.tables.shape[3], self.density,
            &self.outcomes[keyword, level, 0, 0], self.outcomes.shape[2], bid,
        )
        return scratch

    def push(self, Py_ssize_t depth, Py_ssize_t first, Py_ssize_t stop, const double[::1] bids):
        """Set table depth + 1 to table depth with the keywords from first to stop."""
        cdef Py_ssize_t level, keyword, size = 2 * self.tables.shape[3] * sizeof(double)
        cdef double* table
        with nogil:
            for level in range(self.tables.shape[1]):
                table = &self.tables[depth + 1, level, 0, 0]
                memcpy(table, &self.tables[depth, level, 0, 0], size)
                for keyword in range(first, stop):
                    if bids[keyword] > 0.0:
                        memcpy(table, self.added(depth + 1, level, keyword, bids[keyword]), size)

    def value(self, Py_ssize_t depth, Py_ssize_t keyword, double bid):
        """Return the value of table depth with one more keyword."""
        cdef Py_ssize_t level, size = self.tables.shape[3]
        cdef double total = 0.0
        cdef double* table
        with nogil:
            for level in range(self.tables.shape[1]):
                table = &self.tables[depth, level, 0, 0]
                if bid > 0.0:
                    table = self.added(depth, level, keyword, bid)
                add_product(table + size, &self.served[level, 0], size, &total)
        return total
