"""Bound and extend partial choices of keywords. docs/integer-bids.md derives the bound."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc

cdef enum:
    # Keywords under one leaf of the tree.
    BLOCK = 8

# Covers the rounding of a tangent that is followed down from a larger value.
cdef double ROUNDING = 1e-15

cdef struct State:
    double cost
    double value
    double bound
    # The keyword that is taken in part where the bound is reached.
    int64_t split
    # The latest decisions, packed, and the row of the caller's table that has the earlier ones.
    uint64_t taken
    int64_t origin

STATE = np.dtype(
    [("cost", "f8"), ("value", "f8"), ("bound", "f8"), ("split", "i8"), ("taken", "u8"), ("origin", "i8")]
)

cdef struct Sum:
    double cost
    double value
    Py_ssize_t count

# An open keyword, and the sum over the open keywords before it.
cdef struct Place:
    Py_ssize_t keyword
    Sum before


cdef inline Sum plus(Sum first, Sum second) noexcept nogil:
    first.cost += second.cost
    first.value += second.value
    first.count += second.count
    return first


cdef class OpenKeywords:
    """Sums over the keywords that are not yet decided, in rising order of cost per value.

    A node is always summed afresh from its children, so closing a huge keyword leaves no rounding behind.
    """

    cdef const double[::1] cost, value
    cdef uint8_t[::1] closed
    cdef Sum[::1] tree
    cdef Py_ssize_t leaves

    def __init__(self, const double[::1] cost, const double[::1] value):
        cdef Py_ssize_t node
        self.cost, self.value, self.leaves = cost, value, 1
        while self.leaves * BLOCK < cost.shape[0]:
            self.leaves *= 2
        self.closed = np.zeros(cost.shape[0], np.uint8)
        self.tree = np.empty(2 * self.leaves, [("cost", "f8"), ("value", "f8"), ("count", np.intp)])
        with nogil:
            for node in range(2 * self.leaves - 1, 0, -1):
                self.refresh(node)

    def set_closed(self, Py_ssize_t keyword, bint closed):
        """Take a keyword out of the sums, or put it back."""
        cdef Py_ssize_t node = self.leaves + keyword // BLOCK
        self.closed[keyword] = closed
        while node:
            self.refresh(node)
            node //= 2

    cdef inline Sum alone(self, Py_ssize_t keyword) noexcept nogil:
        cdef Sum total
        total.count = not self.closed[keyword]
        total.cost, total.value = total.count * self.cost[keyword], total.count * self.value[keyword]
        return total

    cdef inline void refresh(self, Py_ssize_t node) noexcept nogil:
        cdef Py_ssize_t keyword, first = (node - self.leaves) * BLOCK
        cdef Sum total
        if node < self.leaves:
            total = plus(self.tree[2 * node], self.tree[2 * node + 1])
        else:
            total.cost, total.value, total.count = 0.0, 0.0, 0
            for keyword in range(first, min(first + BLOCK, self.cost.shape[0])):
                total = plus(total, self.alone(keyword))
        self.tree[node] = total

    cdef inline Place find(self, Py_ssize_t rank, double cost) noexcept nogil:
        """Return the first open keyword at which the count passes `rank` or the cost passes `cost`."""
        cdef Py_ssize_t node = 1
        cdef Place place
        cdef Sum through
        place.before.cost, place.before.value, place.before.count = 0.0, 0.0, 0
        while node < self.leaves:
            node *= 2
            through = plus(place.before, self.tree[node])
            if through.count <= rank and through.cost <= cost and self.tree[node + 1].count:
                place.before = through
                node += 1
        rank = min(rank, place.before.count + self.tree[node].count - 1)
        place.keyword = (node - self.leaves) * BLOCK
        while True:
            through = plus(place.before, self.alone(place.keyword))
            if through.count > rank or through.cost > cost:
                return place
            place.before = through
            place.keyword += 1


cdef class Scorer:
    """Bounds each state by its best fractional completion, and keeps the best whole one seen.

    Between kinks[piece - 1] and kinks[piece], a choice is worth
    value * (uncapped[piece] + capped[piece] * budget / cost).
    """

    cdef OpenKeywords keywords
    cdef const double[::1] kinks, uncapped, capped
    cdef double budget
    # A bound counts only above the target, which is best * (1 + tolerance) - loss.
    cdef public double tolerance, loss
    # The best choice: a state's decisions and every open keyword before `best_cut`.
    cdef readonly double best
    cdef readonly uint64_t best_taken
    cdef readonly int64_t best_origin, best_cut
    # No dropped state leads to more than this.
    cdef readonly double ceiling
    cdef readonly int64_t work
    # The state in hand and its best completion in part; the cost at which the best such was found.
    cdef State* state
    cdef double found, found_cost, peak_cost

    def __init__(self, OpenKeywords keywords, kinks, uncapped, capped, double budget):
        self.keywords, self.budget = keywords, budget
        self.kinks, self.uncapped, self.capped = kinks, uncapped, capped
        self.best, self.peak_cost = -1.0, self.kinks[self.kinks.shape[0] // 2]

    def score(self, State[::1] states, Py_ssize_t start, int64_t work):
        """Bound the states from `start` on, for about that much work. Return where it stopped."""
        cdef Sum everything = self.keywords.tree[1]
        cdef Place place
        cdef double room, low = INFINITY, high = 0.0, peak = 0.0, peak_cost = self.peak_cost
        work += self.work
        with nogil:
            while start < states.shape[0] and self.work < work:
                self.state = &states[start]
                self.state.bound = self.found = 0.0
                start += 1
                if everything.count == 0:
                    self.offer(self.state.value, self.state.cost, 0)
                    continue
                # Any first keyword gives a true bound. Neighbouring states tend to peak at the same one.
                room = max(peak_cost - self.state.cost, 0.0)
                if not low <= room <= high:
                    place = self.keywords.find(everything.count, room)
                    low, high = place.before.cost, place.before.cost + self.keywords.cost[place.keyword]
                self.visit(place, 0, everything.count, 0.0, everything.cost)
                if self.found > peak:
                    peak, self.peak_cost = self.found, self.found_cost
        return start

    def prune(self, State[::1] states):
        """Move the states that may pass the target to the front. Return their count and the best one."""
        cdef Py_ssize_t index, count = 0, top = 0
        cdef double target = self.target()
        with nogil:
            for index in range(states.shape[0]):
                if states[index].bound <= target:
                    self.ceiling = max(self.ceiling, states[index].bound + self.loss)
                    continue
                states[count] = states[index]
                if states[count].bound > states[top].bound:
                    top = count
                count += 1
        return count, top

    cdef inline double target(self) noexcept nogil:
        return self.best * (1.0 + self.tolerance) - self.loss

    cdef inline Py_ssize_t piece_at(self, double cost) noexcept nogil:
        cdef Py_ssize_t middle, low = 0, high = self.kinks.shape[0]
        while low < high:
            middle = (low + high) // 2
            if self.kinks[middle] < cost:
                low = middle + 1
            else:
                high = middle
        return low

    cdef inline double worth(self, double value, double cost, Py_ssize_t piece) noexcept nogil:
        """Exact on the piece, and too high elsewhere."""
        if piece == 0:
            return value * self.uncapped[0]
        cdef double total = self.budget / cost
        if total < 1e-290:
            return value * self.uncapped[piece] + self.capped[piece] * self.budget * (value / cost)
        return value * (self.uncapped[piece] + self.capped[piece] * total)

    cdef inline Py_ssize_t offer(self, double value, double cost, Py_ssize_t cut) noexcept nogil:
        """Score a whole completion, and return its piece."""
        cdef Py_ssize_t piece = self.piece_at(cost)
        cdef double worth = self.worth(value, cost, piece)
        self.state.bound = max(self.state.bound, worth)
        if worth > self.best:
            self.best, self.best_cut = worth, cut
            self.best_taken, self.best_origin = self.state.taken, self.state.origin
        return piece

    cdef inline bint settled(self, double bound) noexcept nogil:
        """Accept a range's bound if a closer look could neither drop the state nor much lower its bound."""
        cdef double target = self.target()
        if not bound <= max(target, self.found + 0.125 * (self.found - target)):
            return False
        self.state.bound = max(self.state.bound, bound)
        return True

    cdef void visit(
        self, Place place, Py_ssize_t first, Py_ssize_t last, double least, double most
    ) noexcept nogil:
        """Bound the completions that end among the open keywords first to last - 1, one of them `place`.

        Those completions add a cost from `least` to `most`.
        """
        cdef double cost = self.keywords.cost[place.keyword], value = self.keywords.value[place.keyword]
        cdef double spent = self.state.cost, left = place.before.cost, right = left + cost
        cdef double won = self.state.value + place.before.value, below = 0.0, above = 0.0
        cdef Py_ssize_t rank = place.before.count
        cdef Py_ssize_t left_piece = self.offer(won, spent + left, place.keyword)
        cdef Py_ssize_t right_piece = self.offer(won + value, spent + right, place.keyword + 1)
        self.work += 1
        if left_piece < right_piece:
            self.visit_kinks(place.keyword, won, spent + left, left_piece, right_piece)
        if first < rank:
            below = won * (1.0 + ROUNDING) - value * (max(left - least - ROUNDING * left, 0.0) / cost)
            below = self.worth(below if below >= 0.0 else won, spent + least, left_piece)
        if rank + 1 < last:
            above = won + value + value * ((most - right + ROUNDING * most) / cost)
            above = self.worth(above, spent + most, right_piece)
        # The more promising side goes first, since what it finds may settle the other.
        if above > below:
            self.visit_range(above, rank + 1, last, right, most)
            self.visit_range(below, first, rank, least, left)
        else:
            self.visit_range(below, first, rank, least, left)
            self.visit_range(above, rank + 1, last, right, most)

    cdef inline void visit_range(
        self, double bound, Py_ssize_t first, Py_ssize_t last, double least, double most
    ) noexcept nogil:
        if first < last and not self.settled(bound):
            self.work += 2
            self.visit(self.keywords.find((first + last) // 2, INFINITY), first, last, least, most)

    cdef inline double in_part(
        self, Py_ssize_t keyword, double won, double spent, Py_ssize_t kink, Py_ssize_t piece
    ) noexcept nogil:
        """Return the worth of taking as much of a keyword as brings the cost from `spent` to a kink."""
        cdef double share = min((self.kinks[kink] - spent) / self.keywords.cost[keyword], 1.0)
        return self.worth(won + share * self.keywords.value[keyword], self.kinks[kink], piece)

    cdef void visit_kinks(
        self, Py_ssize_t keyword, double won, double spent, Py_ssize_t first, Py_ssize_t last
    ) noexcept nogil:
        """Bound the parts of a keyword that end at the kinks first to last - 1."""
        cdef Py_ssize_t kink = (first + last) // 2
        cdef double worth = self.in_part(keyword, won, spent, kink, kink)
        self.work += 1
        self.state.bound = max(self.state.bound, worth)
        if worth > self.found:
            self.found, self.found_cost, self.state.split = worth, self.kinks[kink], keyword
        if first < kink and not self.settled(self.in_part(keyword, won, spent, first, kink)):
            self.visit_kinks(keyword, won, spent, first, kink)
        if kink + 1 < last and not self.settled(self.in_part(keyword, won, spent, last - 1, kink + 1)):
            self.visit_kinks(keyword, won, spent, kink + 1, last)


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


def branch(
    const State[::1] states,
    State[::1] merged,
    const double[::1] cost,
    const double[::1] value,
    int bit,
    double slack,
):
    """Extend every state by each option, in rising cost. Return the count, and the most value given up.

    States and options rise in cost. A result stays if it wins over `slack` more than the one before.
    Its option's number goes into `taken` from `bit` up.
    """
    cdef Py_ssize_t option, count = 0, size = cost.shape[0]
    cdef double last = -INFINITY, lost = 0.0
    cdef State state
    cdef Cursor cursor
    cdef Cursor* heap = <Cursor*>malloc(size * sizeof(Cursor))
    if heap == NULL:
        raise MemoryError
    with nogil:
        for option in range(size):
            heap[option] = Cursor(states[0].cost + cost[option], option, 0)
        while size:
            cursor = heap[0]
            state = states[cursor.state]
            state.cost = cursor.cost
            state.value += value[cursor.option]
            state.taken |= (<uint64_t>cursor.option) << bit
            cursor.state += 1
            if cursor.state < states.shape[0]:
                cursor.cost = states[cursor.state].cost + cost[cursor.option]
            else:
                size -= 1
                cursor = heap[size]
            sink(heap, size, cursor)
            if state.value - last <= slack:
                lost = max(lost, state.value - last)
                continue
            if count and merged[count - 1].cost == state.cost:
                count -= 1
            merged[count], last = state, state.value
            count += 1
    free(heap)
    return count, lost
