"""The search for integer bids: dynamic programming over decisions, and depth first where memory is short."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, frexp, ldexp
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, qsort, realloc
from libc.string cimport memcpy, memset

from knapsack_bound cimport (
    BLOCK, OpenKeywords, Scorer, State, Sum, piece_at, prune, refresh, score, set_closed
)
from knapsack_merge cimport Cursor, merge

cdef enum:
    # The work that a step counts for, beside its states, and the sorting of a state.
    STEP_WORK = 100
    SORT_WORK = 4

# One decision on the path. Its option is in `width` bits of the `word`-th record of a state, from `bit` up.
cdef struct Step:
    Py_ssize_t key
    Py_ssize_t word
    int bit
    int width

# A full record of decisions, and where the one before it is, or -1.
cdef struct Record:
    uint64_t taken
    int64_t origin

# Undominated choices from the first `depth` steps of the path, which need the first `records` records.
cdef struct Front:
    State* states
    Py_ssize_t count
    Py_ssize_t depth
    Py_ssize_t records
    # Thinning has cost these states at most this much.
    double loss

# An array that grows, and belongs to the search.
cdef struct Buffer:
    void* items
    size_t size

cdef enum:
    NUMBERS, CLOSED, TREE, PATH, BEST, RECORDS, WAITING, OPTIONS, HEAP, BOUNDS, BUFFERS


cdef void* resized(void* items, size_t size) except NULL nogil:
    items = realloc(items, max(size, <size_t>1))
    if items == NULL:
        with gil:
            raise MemoryError
    return items


cdef int rising(const void* first, const void* second) noexcept nogil:
    return ((<double*>first)[0] > (<double*>second)[0]) - ((<double*>first)[0] < (<double*>second)[0])


cdef int lift(const double[::1] amounts, double most):
    """Return the power of two that lifts denormal amounts to where they round like any others."""
    cdef Py_ssize_t i
    cdef int exponent
    for i in range(amounts.shape[0]):
        most = max(most, amounts[i])
    frexp(most, &exponent)
    return max(0, 600 - exponent)


def sift(
    const double[::1] cost, const double[::1] value, const signed char[::1] pins, double[::1] bids,
    double[::1] price,
):
    """Bid 1 on what is kept or free, and give the undecided keywords their price; the others' is infinite.

    Return the cost and value of those bids, how many are undecided, and whether every price can be trusted.
    """
    cdef Py_ssize_t i, count = 0
    cdef double spent = 0.0, won = 0.0
    cdef bint trusted = True
    cdef signed char pin
    with nogil:
        for i in range(cost.shape[0]):
            pin = 0 if pins is None else pins[i]
            bids[i], price[i] = pin > 0 or (pin == 0 and value[i] > 0.0 and cost[i] == 0.0), INFINITY
            spent += bids[i] * cost[i]
            won += bids[i] * value[i]
            if pin == 0 and value[i] > 0.0 and cost[i] > 0.0:
                price[i] = min(cost[i] / value[i], 1e300)
                trusted &= 1e-300 < price[i] < 1e300
                count += 1
    return spent, won, count, trusted


@cython.final
cdef class Search:
    """One search, whose arguments `best_choice` in solvers/common/knapsack.py describes."""

    cdef OpenKeywords keywords
    cdef Scorer scorer
    cdef Buffer[BUFFERS] buffers
    cdef int cost_shift, value_shift, word
    cdef Py_ssize_t most_states, most_bytes, thin_above
    cdef double thin_share, eps, most_work, rate
    cdef int64_t chunk, next_check
    cdef object expired
    cdef bint grouped, late
    cdef const int64_t[::1] owner, starts, positions, low, high
    cdef const double[::1] option_cost, option_value
    cdef Step* path
    cdef Record* records
    # The fronts that wait, the last of which is in hand, and the states that it is being extended to.
    cdef Front* waiting
    cdef State* children
    cdef Py_ssize_t depth, fronts, waiting_states
    # The best choice's key and option at each step.
    cdef int64_t* best
    cdef Py_ssize_t best_depth

    def __init__(
        self, const double[::1] cost, const double[::1] value, double spent, double won,
        const double[::1] totals, const double[::1] probabilities, double budget, menus, limits,
    ):
        cdef State* first
        self.most_states, self.most_bytes, self.thin_above, self.thin_share, self.word, self.chunk = limits
        self.grouped = menus is not None
        if self.grouped:
            self.owner, self.starts, self.positions, self.low, self.high = menus[:5]
            self.option_cost, self.option_value = menus[5:]
        self.cost_shift, self.value_shift = lift(cost, max(spent, budget)), lift(value, won)
        self.lay_out(cost, value, totals, probabilities, ldexp(budget, self.cost_shift))
        spent = ldexp(spent, self.cost_shift)
        # One more unit of value adds at most this to the worth of any choice.
        cdef Py_ssize_t piece = piece_at(&self.scorer, spent)
        self.rate = self.scorer.uncapped[piece]
        if piece:
            self.rate += self.scorer.capped[piece] * (self.scorer.budget / spent)
        self.waiting = <Front*>self.reserve(WAITING, sizeof(Front))
        first = <State*>resized(NULL, sizeof(State))
        first[0] = State(spent, ldexp(won, self.value_shift), 0.0, 0, 0, -1)
        self.waiting[0], self.fronts, self.waiting_states = Front(first, 1, 0, 0, 0.0), 1, 1

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.fronts):
            free(self.waiting[i].states)
        free(self.children)
        for i in range(BUFFERS):
            free(self.buffers[i].items)

    def run(self, double eps, double most_work, expired):
        """Search until the gap is within eps, the work is done or `expired()`. Return the bound."""
        cdef Py_ssize_t i, j
        cdef double bound
        self.eps, self.most_work, self.expired = eps, most_work, expired
        with nogil:
            self.scorer.tolerance = 1e-13
            self.score_some(self.waiting[0].states, 1)
            # The rest of eps is room for the rounding of whoever evaluates the bids.
            self.scorer.tolerance = 0.9 * eps
            while self.fronts and not self.stopped():
                self.extend()
            bound = self.scorer.ceiling
            for i in range(self.fronts):
                for j in range(self.waiting[i].count):
                    bound = max(bound, self.waiting[i].states[j].bound + self.waiting[i].loss)
        return ldexp(bound, -self.value_shift)

    def choice(self):
        """Return the best choice: a prefix's length, and the keys and options that overrule it."""
        cdef Py_ssize_t i
        keys = [self.best[2 * i] for i in range(self.best_depth)]
        return self.scorer.best_cut, keys, [self.best[2 * i + 1] for i in range(self.best_depth)]

    cdef void* reserve(self, int buffer, size_t size) except NULL nogil:
        cdef Buffer* own = &self.buffers[buffer]
        if size > own.size or own.items == NULL:
            size = max(size, 2 * own.size)
            own.items = resized(own.items, size)
            own.size = size
        return own.items

    cdef int lay_out(
        self, const double[::1] cost, const double[::1] value, const double[::1] totals,
        const double[::1] probabilities, double budget,
    ) except -1 nogil:
        cdef Py_ssize_t i, leaves = 1, count = cost.shape[0], kinks = totals.shape[0]
        cdef double* numbers = <double*>self.reserve(NUMBERS, (2 * count + 3 * kinks + 2) * sizeof(double))
        cdef Scorer* scorer = &self.scorer
        while leaves * BLOCK < count:
            leaves *= 2
        cdef uint8_t* closed = <uint8_t*>self.reserve(CLOSED, count)
        cdef Sum* tree = <Sum*>self.reserve(TREE, 2 * leaves * sizeof(Sum))
        self.keywords = OpenKeywords(numbers, numbers + count, closed, tree, count, leaves)
        memset(closed, 0, count)
        for i in range(count):
            numbers[i] = ldexp(cost[i], self.cost_shift)
            numbers[count + i] = ldexp(value[i], self.value_shift)
        for i in range(2 * leaves - 1, 0, -1):
            refresh(&self.keywords, i)
        scorer.keywords, scorer.kinks, scorer.kink_count = &self.keywords, numbers + 2 * count, kinks
        scorer.uncapped, scorer.capped = scorer.kinks + kinks, scorer.kinks + 2 * kinks + 1
        scorer.uncapped[kinks] = scorer.capped[0] = 0.0
        for i in range(kinks):
            scorer.kinks[kinks - 1 - i] = budget / totals[i] if totals[i] > 0.0 else INFINITY
            scorer.uncapped[kinks - 1 - i] = scorer.uncapped[kinks - i] + totals[i] * probabilities[i]
            scorer.capped[i + 1] = scorer.capped[i] + probabilities[kinks - 1 - i]
        scorer.budget, scorer.best, scorer.peak_cost = budget, -1.0, scorer.kinks[kinks // 2]
        return 0

    cdef int stopped(self) except -1 nogil:
        """Whether to stop. After each chunk of work, this looks at the clock and lets Ctrl-C through."""
        if self.scorer.work >= self.next_check:
            self.next_check = self.scorer.work + self.chunk
            with gil:
                PyErr_CheckSignals()
                self.late = self.expired()
        return self.late or self.scorer.work >= self.most_work

    cdef void close(self, Py_ssize_t key, bint closed) noexcept nogil:
        cdef Py_ssize_t i
        if not self.grouped:
            set_closed(&self.keywords, key, closed)
            return
        for i in range(self.starts[key], self.starts[key + 1]):
            set_closed(&self.keywords, self.positions[i], closed)

    cdef int extend(self) except -1 nogil:
        """Drop the last front's hopeless states, and make one more decision for the others."""
        cdef Front* front = &self.waiting[self.fronts - 1]
        cdef Py_ssize_t top, key, size, room, count, done = 0
        cdef double loss = front.loss
        while self.depth > front.depth:
            self.depth -= 1
            self.close(self.path[self.depth].key, False)
        self.scorer.loss = loss
        self.waiting_states -= front.count
        front.count = prune(&self.scorer, front.states, front.count, &top)
        if not front.count:
            free(front.states)
            self.fronts -= 1
            return 0
        key = self.owner[front.states[top].split] if self.grouped else front.states[top].split
        size = self.high[key] - self.low[key] + 1 if self.grouped else 2
        room = self.most_bytes - self.waiting_states * sizeof(State) - front.records * sizeof(Record)
        self.waiting_states += front.count
        room = min(self.most_states, room // <Py_ssize_t>(4 * sizeof(State)))
        if front.count > 1 and front.count * size > room:
            return self.halve()
        count = self.branch(front, key, size, &loss)
        self.scorer.loss = loss
        while done < count:
            if done and self.stopped():
                return 0
            done += self.score_some(self.children + done, count - done)
        free(front.states)
        self.waiting_states += count - front.count
        front[0], self.children = Front(self.children, count, self.depth, front.records, loss), NULL
        return 0

    cdef Py_ssize_t branch(self, Front* front, Py_ssize_t key, Py_ssize_t size, double* loss) except -1 nogil:
        """Put a decision on the path, and set `children` to the front's. Return their count."""
        cdef Step step = Step(key, 0, 0, 0)
        cdef Py_ssize_t i, first, count
        cdef double slack = 0.0, lost
        cdef double* cost = <double*>self.reserve(OPTIONS, 2 * size * sizeof(double))
        cdef double* value = cost + size
        cdef Cursor* heap = <Cursor*>self.reserve(HEAP, size * sizeof(Cursor))
        while (size - 1) >> step.width:
            step.width += 1
        if self.depth:
            step.word = self.path[self.depth - 1].word
            step.bit = self.path[self.depth - 1].bit + self.path[self.depth - 1].width
        if step.bit + step.width > self.word or step.bit == self.word:
            step.word, step.bit = step.word + 1, 0
            self.records = <Record*>self.reserve(RECORDS, (front.records + front.count) * sizeof(Record))
            for i in range(front.count):
                self.records[front.records] = Record(front.states[i].taken, front.states[i].origin)
                front.states[i].taken, front.states[i].origin = 0, front.records
                front.records += 1
        self.path = <Step*>self.reserve(PATH, (self.depth + 1) * sizeof(Step))
        self.path[self.depth] = step
        self.depth += 1
        self.close(key, True)
        if self.grouped:
            first = self.low[key]
            for i in range(size):
                cost[i] = ldexp(self.option_cost[first + i] - self.option_cost[first], self.cost_shift)
                value[i] = ldexp(self.option_value[first + i] - self.option_value[first], self.value_shift)
        else:
            cost[0], cost[1], value[0], value[1] = 0.0, self.keywords.cost[key], 0.0, self.keywords.value[key]
        if front.count > self.thin_above and self.rate > 0.0:
            slack = self.thin_share * (0.5 * self.eps * self.scorer.best - front.loss) / self.rate
        self.children = <State*>resized(NULL, size * front.count * sizeof(State))
        self.scorer.work += STEP_WORK + size * front.count
        count = merge(
            front.states, front.count, cost, value, size, step.bit, slack, heap, self.children, &lost
        )
        loss[0] += lost * self.rate
        return count

    cdef Py_ssize_t score_some(self, State* states, Py_ssize_t count) except -1 nogil:
        """Score states for one chunk of work, and spell out a new best choice. Return how many are done."""
        cdef double before = self.scorer.best
        cdef Py_ssize_t i, done = score(&self.scorer, states, count, self.chunk)
        cdef Step step
        cdef Record record = Record(self.scorer.best_taken, self.scorer.best_origin)
        if self.scorer.best > before:
            self.best = <int64_t*>self.reserve(BEST, 2 * self.depth * sizeof(int64_t))
            self.best_depth = self.depth
            for i in range(self.depth - 1, -1, -1):
                step = self.path[i]
                self.best[2 * i] = step.key
                self.best[2 * i + 1] = (record.taken >> step.bit) & ((<uint64_t>1 << step.width) - 1)
                if i and self.path[i - 1].word < step.word:
                    record = self.records[record.origin]
        return done

    cdef int halve(self) except -1 nogil:
        """Cut the last front in two by bound, with the better half last."""
        cdef Front* front
        cdef Py_ssize_t i, ties = 0, kept = 0, moved = 0, count = self.waiting[self.fronts - 1].count
        cdef double* bounds = <double*>self.reserve(BOUNDS, count * sizeof(double))
        self.waiting = <Front*>self.reserve(WAITING, (self.fronts + 1) * sizeof(Front))
        front = &self.waiting[self.fronts - 1]
        for i in range(count):
            bounds[i] = front.states[i].bound
        self.scorer.work += SORT_WORK * count
        qsort(bounds, count, sizeof(double), rising)
        cdef double middle = bounds[count // 2]
        for i in range(count // 2):
            ties += bounds[i] == middle
        memcpy(front + 1, front, sizeof(Front))
        front[1].states = <State*>resized(NULL, count * sizeof(State))
        self.fronts += 1
        for i in range(count):
            if front.states[i].bound < middle or (ties and front.states[i].bound == middle):
                ties -= front.states[i].bound == middle
                front.states[kept] = front.states[i]
                kept += 1
            else:
                front[1].states[moved] = front.states[i]
                moved += 1
        front.count, front[1].count = kept, moved
        front.states = <State*>resized(front.states, kept * sizeof(State))
        return 0
