"""The geometric-bucket table: the distribution of a day's cost, with the value that comes with each cost."""

from libc.math cimport INFINITY, fabs, ldexp
from libc.string cimport memmove, memset

from grid cimport Buckets, add_outcome, bucket_below, cost_of, octave_of
from machine cimport vectorised
from terms cimport Terms, unpack

cdef enum:
    LANES = 64
    # In rows up to this long, equal outcomes are moved together.
    SHORT_ROW = 16


cdef vectorised add_keyword(
    const Terms* terms, Py_ssize_t keyword, const Buckets* source, Buckets* target, Py_ssize_t density
) noexcept nogil:
    cdef Py_ssize_t point, other
    cdef Py_ssize_t start = terms.starts[terms.rows[keyword]], stop = terms.starts[terms.rows[keyword] + 1]
    cdef double chance, worth
    memset(target.chance, 0, target.size * sizeof(double))
    memset(target.value, 0, target.size * sizeof(double))
    for point in range(start, stop):
        chance = terms.probabilities[point]
        worth = terms.worth[point]
        if stop - start <= SHORT_ROW:
            for other in range(start, stop):
                if other != point and terms.support[other] == terms.support[point] and (
                    terms.worth[other] == worth
                ):
                    if other < point:
                        chance = 0.0
                        break
                    chance += terms.probabilities[other]
        if chance > 0.0:
            add_outcome(
                source, target, density, chance,
                terms.support[point] * terms.cost[keyword] * density, worth * terms.gain[keyword],
            )


cdef vectorised score(const Buckets* table, Py_ssize_t density, double noise, double* sums) noexcept nogil:
    """Set sums to the value, the spend, and the most that splitting can have hidden at the budget."""
    cdef Py_ssize_t i = 0, bucket
    cdef int lane, lanes, octave
    cdef double start, pace, cost, won, away, shrink = 1.0 / (1.0 + 2.0 * noise)
    cdef double[LANES] values, spends, hidden
    for lane in range(LANES):
        values[lane] = spends[lane] = hidden[lane] = 0.0
    while i < table.size:
        bucket = table.first + i
        octave = octave_of(bucket, density)
        lanes = <int>min(LANES, table.size - i, (octave + 2) * density - bucket)
        start = cost_of(bucket, density) / density
        pace = ldexp(1.0, octave) / density
        for lane in range(lanes):
            cost = start + lane * pace
            won = table.value[i + lane] / max(cost, 1.0)
            away = (fabs(cost - 1.0) - 2.0 * noise) * shrink
            values[lane] += won
            spends[lane] += table.chance[i + lane] * min(cost, 1.0)
            hidden[lane] += won / max(away, 0.5 * noise)
        i += lanes
    sums[0] = sums[1] = sums[2] = 0.0
    for lane in range(LANES):
        sums[0] += values[lane]
        sums[1] += spends[lane]
        sums[2] += hidden[lane] * noise * noise / (3.0 * shrink)


cdef class BucketTable:
    """The table as keywords are added. `room` is (2, 2, capacity): two tables of chances and values.

    `noise` bounds the spread that splitting adds to the cost, relative to the larger of the cost and
    the budget. `future` bounds the mean value of all keywords. After each keyword, each end of the
    table may drop buckets that could still win `allowance`; `dropped` is the sum of that.
    """

    cdef double[:, :, ::1] room
    cdef Buckets now
    cdef Py_ssize_t density
    cdef int side
    cdef double noise, future, allowance, dropped, dropped_spend
    cdef readonly Py_ssize_t added, wanted
    cdef readonly double work

    def __init__(
        self, double[:, :, ::1] room, Py_ssize_t density, double noise, double future, double allowance
    ):
        self.room, self.density = room, density
        self.noise, self.future, self.allowance = noise, future, allowance
        self.now = Buckets(0, 1, &room[0, 0, 0], &room[0, 1, 0])
        room[0, 0, 0], room[0, 1, 0] = 1.0, 0.0

    def move_to(self, double[:, :, ::1] room):
        """Go on in a larger room."""
        memmove(&room[0, 0, 0], self.now.chance, self.now.size * sizeof(double))
        memmove(&room[0, 1, 0], self.now.value, self.now.size * sizeof(double))
        self.room, self.side, self.wanted = room, 0, 0
        self.now.chance, self.now.value = &room[0, 0, 0], &room[0, 1, 0]

    def advance(self, given, double[:, ::1] scores, double work):
        """Add keywords until none is left, `work` bucket moves are done, or `wanted` asks for more room.

        The rows of scores are for the last prefixes: value, spend, hidden value and dropped value.
        """
        cdef Terms terms
        cdef Buckets target
        cdef Py_ssize_t point, start, stop, row
        cdef double least, most
        unpack(given, &terms)
        work += self.work
        with nogil:
            while self.added < terms.count and self.work < work:
                start = terms.starts[terms.rows[self.added]]
                stop = terms.starts[terms.rows[self.added] + 1]
                least, most = INFINITY, 0.0
                for point in range(start, stop):
                    if terms.probabilities[point] > 0.0:
                        least = min(least, terms.support[point])
                        most = max(most, terms.support[point])
                least = cost_of(self.now.first, self.density) + least * terms.cost[self.added] * self.density
                most = most * terms.cost[self.added] * self.density
                most += cost_of(self.now.first + self.now.size - 1, self.density)
                # A spare bucket at each end absorbs any rounding in the positions.
                target.first = max(bucket_below(least, self.density) - 1, 0)
                target.size = bucket_below(most, self.density) + 3 - target.first
                if target.size > self.room.shape[2]:
                    self.wanted = target.size
                    break
                self.side = 1 - self.side
                target.chance, target.value = &self.room[self.side, 0, 0], &self.room[self.side, 1, 0]
                add_keyword(&terms, self.added, &self.now, &target, self.density)
                self.work += <double>(stop - start) * (self.now.size + 50) + target.size
                self.now = target
                self.trim()
                self.added += 1
                row = self.added + scores.shape[0] - 1 - terms.count
                if row >= 0:
                    score(&self.now, self.density, self.noise, &scores[row, 0])
                    scores[row, 1] += self.dropped_spend
                    scores[row, 3] = self.dropped

    cdef void trim(self) noexcept nogil:
        cdef double left = self.allowance
        while self.now.size > 1 and self.drop(self.now.size - 1, &left):
            self.now.size -= 1
        left = self.allowance
        while self.now.size > 1 and self.drop(0, &left):
            self.now = Buckets(self.now.first + 1, self.now.size - 1, self.now.chance + 1, self.now.value + 1)

    cdef inline bint drop(self, Py_ssize_t i, double* left) noexcept nogil:
        """Charge bucket i to the error, if what it could still win is at most what is left."""
        if self.now.chance[i] == 0.0 and self.now.value[i] == 0.0:
            return True
        cdef double cost = cost_of(self.now.first + i, self.density) / self.density
        cdef double loss = (self.now.value[i] + self.now.chance[i] * self.future) / max(cost, 1.0)
        if loss > left[0]:
            return False
        left[0] -= loss
        self.dropped += loss
        self.dropped_spend += self.now.chance[i] * min(cost, 1.0)
        return True
