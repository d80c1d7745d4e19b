# Bound partial choices of keywords. docs/methods/integer-bids.md derives the bound.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef extern from *:
    # Covers the rounding of a tangent that is followed down from a larger value.
    const double ROUNDING "1e-15"

cdef enum:
    # Keywords under one leaf of the tree.
    BLOCK = 8

cdef struct State:
    double cost
    double value
    double bound
    # The keyword that is taken in part where the bound is reached.
    int64_t split
    # The latest decisions, packed, and where the search has stored the earlier ones.
    uint64_t taken
    int64_t origin

cdef struct Sum:
    double cost
    double value
    Py_ssize_t count

# An open keyword, and the sum over the open keywords before it.
cdef struct Place:
    Py_ssize_t keyword
    Sum before

# Sums over the keywords that are not yet decided, in rising order of cost per value. A node is always
# summed afresh from its children, so closing a huge keyword leaves no rounding behind.
cdef struct OpenKeywords:
    double* cost
    double* value
    uint8_t* closed
    Sum* tree
    Py_ssize_t count
    Py_ssize_t leaves

# Bounds each state by its best fractional completion, and keeps the best whole one seen. Between
# kinks[piece - 1] and kinks[piece], a choice is worth
# value * (uncapped[piece] + capped[piece] * budget / cost).
cdef struct Scorer:
    OpenKeywords* keywords
    double* kinks
    double* uncapped
    double* capped
    Py_ssize_t kink_count
    double budget
    # A bound counts only above the target, which is best * (1 + tolerance) - loss.
    double tolerance
    double loss
    # The best choice: a state's decisions and every open keyword before `best_cut`.
    double best
    uint64_t best_taken
    int64_t best_origin
    int64_t best_cut
    # No dropped state leads to more than this.
    double ceiling
    int64_t work
    # The state in hand and its best completion in part; the cost at which the best such was found.
    State* state
    double found
    double found_cost
    double peak_cost


cdef inline Sum plus(Sum first, Sum second) noexcept nogil:
    first.cost += second.cost
    first.value += second.value
    first.count += second.count
    return first


cdef inline void set_closed(OpenKeywords* self, Py_ssize_t keyword, bint closed) noexcept nogil:
    """Take a keyword out of the sums, or put it back."""
    cdef Py_ssize_t node = self.leaves + keyword // BLOCK
    self.closed[keyword] = closed
    while node:
        refresh(self, node)
        node //= 2


cdef inline Sum alone(OpenKeywords* self, Py_ssize_t keyword) noexcept nogil:
    cdef Sum total
    total.count = not self.closed[keyword]
    total.cost, total.value = total.count * self.cost[keyword], total.count * self.value[keyword]
    return total


cdef inline void refresh(OpenKeywords* self, Py_ssize_t node) noexcept nogil:
    cdef Py_ssize_t keyword, first = (node - self.leaves) * BLOCK
    cdef Sum total
    if node < self.leaves:
        total = plus(self.tree[2 * node], self.tree[2 * node + 1])
    else:
        total.cost, total.value, total.count = 0.0, 0.0, 0
        for keyword in range(first, min(first + BLOCK, self.count)):
            total = plus(total, alone(self, keyword))
    self.tree[node] = total


cdef inline Place find(OpenKeywords* self, Py_ssize_t rank, double cost) noexcept nogil:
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
        through = plus(place.before, alone(self, place.keyword))
        if through.count > rank or through.cost > cost:
            return place
        place.before = through
        place.keyword += 1


cdef inline Py_ssize_t score(Scorer* self, State* states, Py_ssize_t count, int64_t work) noexcept nogil:
    """Bound the states, for about that much work. Return how many are done."""
    cdef Sum everything = self.keywords.tree[1]
    cdef Place place
    cdef Py_ssize_t start = 0
    cdef double room, low = INFINITY, high = 0.0, peak = 0.0, peak_cost = self.peak_cost
    work += self.work
    while start < count and self.work < work:
        self.state = &states[start]
        self.state.bound = self.found = 0.0
        start += 1
        if everything.count == 0:
            offer(self, self.state.value, self.state.cost, 0)
            continue
        # Any first keyword gives a true bound. Neighbouring states tend to peak at the same one.
        room = max(peak_cost - self.state.cost, 0.0)
        if not low <= room <= high:
            place = find(self.keywords, everything.count, room)
            low, high = place.before.cost, place.before.cost + self.keywords.cost[place.keyword]
        visit(self, place, 0, everything.count, 0.0, everything.cost)
        if self.found > peak:
            peak, self.peak_cost = self.found, self.found_cost
    return start


cdef inline Py_ssize_t prune(Scorer* self, State* states, Py_ssize_t count, Py_ssize_t* top) noexcept nogil:
    """Move the states that may pass the target to the front. Return their count; `top` gets the best."""
    cdef Py_ssize_t index, kept = 0
    cdef double target = target_of(self)
    top[0] = 0
    for index in range(count):
        if states[index].bound <= target:
            self.ceiling = max(self.ceiling, states[index].bound + self.loss)
            continue
        states[kept] = states[index]
        if states[kept].bound > states[top[0]].bound:
            top[0] = kept
        kept += 1
    return kept


cdef inline double target_of(Scorer* self) noexcept nogil:
    return self.best * (1.0 + self.tolerance) - self.loss


cdef inline Py_ssize_t piece_at(Scorer* self, double cost) noexcept nogil:
    cdef Py_ssize_t middle, low = 0, high = self.kink_count
    while low < high:
        middle = (low + high) // 2
        if self.kinks[middle] < cost:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double worth_of(Scorer* self, double value, double cost, Py_ssize_t piece) noexcept nogil:
    """Exact on the piece, and too high elsewhere."""
    if piece == 0:
        return value * self.uncapped[0]
    cdef double total = self.budget / cost
    if total < 1e-290:
        return value * self.uncapped[piece] + self.capped[piece] * self.budget * (value / cost)
    return value * (self.uncapped[piece] + self.capped[piece] * total)


cdef inline Py_ssize_t offer(Scorer* self, double value, double cost, Py_ssize_t cut) noexcept nogil:
    """Score a whole completion, and return its piece."""
    cdef Py_ssize_t piece = piece_at(self, cost)
    cdef double worth = worth_of(self, value, cost, piece)
    self.state.bound = max(self.state.bound, worth)
    if worth > self.best:
        self.best, self.best_cut = worth, cut
        self.best_taken, self.best_origin = self.state.taken, self.state.origin
    return piece


cdef inline bint settled(Scorer* self, double bound) noexcept nogil:
    """Accept a range's bound if a closer look could neither drop the state nor much lower its bound."""
    cdef double target = target_of(self)
    if not bound <= max(target, self.found + 0.125 * (self.found - target)):
        return False
    self.state.bound = max(self.state.bound, bound)
    return True


cdef inline void visit(
    Scorer* self, Place place, Py_ssize_t first, Py_ssize_t last, double least, double most
) noexcept nogil:
    """Bound the completions that end among the open keywords first to last - 1, one of them `place`.

    Those completions add a cost from `least` to `most`.
    """
    cdef double cost = self.keywords.cost[place.keyword], value = self.keywords.value[place.keyword]
    cdef double spent = self.state.cost, left = place.before.cost, right = left + cost
    cdef double won = self.state.value + place.before.value, below = 0.0, above = 0.0
    cdef Py_ssize_t rank = place.before.count
    cdef Py_ssize_t left_piece = offer(self, won, spent + left, place.keyword)
    cdef Py_ssize_t right_piece = offer(self, won + value, spent + right, place.keyword + 1)
    self.work += 1
    if left_piece < right_piece:
        visit_kinks(self, place.keyword, won, spent + left, left_piece, right_piece)
    if first < rank:
        below = won * (1.0 + ROUNDING) - value * (max(left - least - ROUNDING * left, 0.0) / cost)
        below = worth_of(self, below if below >= 0.0 else won, spent + least, left_piece)
    if rank + 1 < last:
        above = won + value + value * ((most - right + ROUNDING * most) / cost)
        above = worth_of(self, above, spent + most, right_piece)
    # The more promising side goes first, since what it finds may settle the other.
    if above > below:
        visit_range(self, above, rank + 1, last, right, most)
        visit_range(self, below, first, rank, least, left)
    else:
        visit_range(self, below, first, rank, least, left)
        visit_range(self, above, rank + 1, last, right, most)


cdef inline void visit_range(
    Scorer* self, double bound, Py_ssize_t first, Py_ssize_t last, double least, double most
) noexcept nogil:
    if first < last and not settled(self, bound):
        self.work += 2
        visit(self, find(self.keywords, (first + last) // 2, INFINITY), first, last, least, most)


cdef inline double in_part(
    Scorer* self, Py_ssize_t keyword, double won, double spent, Py_ssize_t kink, Py_ssize_t piece
) noexcept nogil:
    """Return the worth of taking as much of a keyword as brings the cost from `spent` to a kink."""
    cdef double share = min((self.kinks[kink] - spent) / self.keywords.cost[keyword], 1.0)
    return worth_of(self, won + share * self.keywords.value[keyword], self.kinks[kink], piece)


cdef inline void visit_kinks(
    Scorer* self, Py_ssize_t keyword, double won, double spent, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Bound the parts of a keyword that end at the kinks first to last - 1."""
    cdef Py_ssize_t kink = (first + last) // 2
    cdef double worth = in_part(self, keyword, won, spent, kink, kink)
    self.work += 1
    self.state.bound = max(self.state.bound, worth)
    if worth > self.found:
        self.found, self.found_cost, self.state.split = worth, self.kinks[kink], keyword
    if first < kink and not settled(self, in_part(self, keyword, won, spent, first, kink)):
        visit_kinks(self, keyword, won, spent, first, kink)
    if kink + 1 < last and not settled(self, in_part(self, keyword, won, spent, last - 1, kink + 1)):
        visit_kinks(self, keyword, won, spent, kink + 1, last)
