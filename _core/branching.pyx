"""Bound all bids by branch and bound. docs/methods/branching.md derives it.

A node gives each heavy keyword's bid an interval, and the mean cost of all the bids a range.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from branching_base cimport SUM_ROWS, Heavy
from branching_bound cimport MOST_LEVELS, Bound, Majorants, Taylor, bound_box, choose_base
from branching_box cimport (
    BASE, COST, HIGH, KEPT, LOW, RISE, ROWS, SLACK, VARIANCE, WIDTH, Box, narrow, row_of, total_of
)
from branching_options cimport AT_FIRST, CHOICES, bound_options, choice_of, cut_of, narrow_options
from laplace_terms cimport unpack_rates
from machine cimport vectorised
from terms cimport floats, indexes, unpack

# The columns of `nodes`. A node is its parent with a narrower range, or with KEYWORD's bid from FROM to TO.
cdef enum:
    BOUND, LEAST, MOST, CHANGE, PARENT, KEYWORD, FROM, TO, NODE_SIZE

# In place of a keyword: a node that only has another range, and one that no split would help.
cdef enum:
    NO_KEYWORD = -1
    FINAL = -2

ALL_ROWS, NODE_COLUMNS, SUMS, LEVEL_LIMIT, OPTION_ROWS = ROWS, NODE_SIZE, SUM_ROWS, MOST_LEVELS, CHOICES + 2


cdef vectorised relax(
    Box* box, Heavy* heavy, const Majorants* majorants, const double* spreads, double change, Bound* bound
) noexcept nogil:
    bound.is_empty = not narrow(box)
    if not bound.is_empty:
        bound_box(box, heavy, majorants, spreads, change, bound)


cdef vectorised relax_options(
    Box* box, Heavy* heavy, const Majorants* majorants, const double* spreads, double change, Bound* bound
) noexcept nogil:
    bound.is_empty = not narrow_options(box)
    if not bound.is_empty:
        bound_options(box, heavy, majorants, spreads, change, bound)


cdef class Tree:
    """Best-first branch and bound. Values count the best plan's, and costs budgets.

    All allowed bids lie in a node of the heap.
    """

    cdef Box box
    cdef Heavy heavy
    cdef Majorants majorants
    cdef object kept_alive
    cdef const double* spreads
    cdef readonly double[:, ::1] nodes
    cdef int[::1] heap
    cdef Py_ssize_t count, waiting
    cdef readonly Py_ssize_t made

    def __init__(
        self, heavy, majorants, Py_ssize_t count, bint whole, double bound, double[:, ::1] columns,
        double[:, ::1] nodes, int[::1] heap,
    ):
        cdef double[:, ::1] rows = heavy.rows
        cdef double[::1] held = heavy.held, sums = heavy.sums
        self.kept_alive = heavy, majorants, columns
        unpack(heavy.terms, &self.heavy.terms)
        unpack(heavy.squares, &self.heavy.squares)
        unpack_rates(majorants, heavy.levels, heavy.chances, &self.heavy.rates)
        self.heavy.places, self.spreads = indexes(heavy.places), floats(heavy.spreads)
        self.heavy.rows, self.heavy.width = &rows[0, 0], rows.shape[1]
        self.heavy.held, self.heavy.sums, self.heavy.largest = &held[0], &sums[0], 1.0
        self.majorants.weights, self.majorants.bends = floats(majorants.weights), floats(majorants.bends)
        self.majorants.fading, self.majorants.count = floats(majorants.fading), len(majorants.bends)
        self.box.columns, self.box.size = &columns[0, 0], columns.shape[1]
        self.nodes, self.heap, self.count, self.box.whole = nodes, heap, count, whole
        nodes[0, LEAST], nodes[0, MOST] = 0.0, total_of(row_of(&self.box, COST), self.box.size) * (1.0 + 1e-9)
        nodes[0, CHANGE] = 0.1 * min(total_of(row_of(&self.box, VARIANCE), self.box.size), 10.0)
        nodes[0, BOUND], nodes[0, PARENT], nodes[0, KEYWORD] = bound, -1, NO_KEYWORD
        self.heap[0], self.made, self.waiting = 0, 1, 1

    @property
    def bound(self):
        """No allowed bids are worth more."""
        return self.nodes[self.heap[0], BOUND]

    @property
    def work(self):
        """The work so far. A unit takes a nanosecond or two."""
        return self.heavy.work

    def run(self, double enough, double work):
        """Visit nodes until the bound is at most `enough`, or for so much work. Say whether more helps."""
        work += self.heavy.work
        with nogil:
            while self.can_go_on() and self.heavy.work < work and self.nodes[self.heap[0], BOUND] > enough:
                self.visit(self.pop(), enough)
        return self.can_go_on()

    def propose(self, double[::1] bids):
        """Write the base of the node with the highest bound."""
        cdef Taylor taylor
        self.load(self.heap[0])
        narrow(&self.box)
        choose_base(&self.box, &taylor)
        memcpy(&bids[0], row_of(&self.box, BASE), 8 * self.count)

    cdef bint can_go_on(self) noexcept nogil:
        return self.made + 2 <= self.nodes.shape[0] and self.nodes[self.heap[0], KEYWORD] != FINAL

    cdef double* child(self, int parent, double bound, double change, Py_ssize_t keyword) noexcept nogil:
        """Queue a node with its parent's range, and return it for narrowing."""
        cdef double* node = &self.nodes[self.made, 0]
        cdef Py_ssize_t at = self.waiting
        node[BOUND], node[CHANGE], node[PARENT], node[KEYWORD] = bound, change, parent, keyword
        node[LEAST], node[MOST] = self.box.least, self.box.most
        while at and self.nodes[self.heap[(at - 1) // 2], BOUND] <= bound:
            self.heap[at] = self.heap[(at - 1) // 2]
            at = (at - 1) // 2
        self.heap[at] = <int>self.made
        self.made += 1
        self.waiting += 1
        return node

    cdef int pop(self) noexcept nogil:
        cdef int top = self.heap[0], last = self.heap[self.waiting - 1]
        cdef Py_ssize_t at = 0, child = 1
        self.waiting -= 1
        while child < self.waiting:
            if child + 1 < self.waiting:
                child += self.nodes[self.heap[child + 1], BOUND] > self.nodes[self.heap[child], BOUND]
            if self.nodes[self.heap[child], BOUND] <= self.nodes[last, BOUND]:
                break
            self.heap[at] = self.heap[child]
            at, child = child, 2 * child + 1
        self.heap[at] = last
        return top

    cdef void load(self, int node) noexcept nogil:
        """Write the node's box."""
        cdef Py_ssize_t i
        cdef double* low = row_of(&self.box, LOW)
        cdef double* high = row_of(&self.box, HIGH)
        self.box.least, self.box.most = self.nodes[node, LEAST], self.nodes[node, MOST]
        memcpy(low, row_of(&self.box, KEPT), 8 * self.count)
        for i in range(self.count):
            high[i] = 1.0
        while node >= 0:
            i = <Py_ssize_t>self.nodes[node, KEYWORD]
            if i >= 0:
                low[i], high[i] = max(low[i], self.nodes[node, FROM]), min(high[i], self.nodes[node, TO])
            node = <int>self.nodes[node, PARENT]

    cdef void relax(self, double change, Bound* found) noexcept nogil:
        relax(&self.box, &self.heavy, &self.majorants, self.spreads, change, found)

    cdef void visit(self, int node, double enough) noexcept nogil:
        """Bound a node, and queue its children: the halves of its range, or of one keyword's interval."""
        cdef Py_ssize_t i, keyword = 0
        cdef Bound found
        cdef double bound = self.nodes[node, BOUND], change = self.nodes[node, CHANGE], slack, middle
        cdef const double* own = row_of(&self.box, SLACK)
        self.load(node)
        self.relax(change, &found)
        if found.is_empty:
            self.child(node, -INFINITY, change, FINAL)
            return
        if not fabs(found.value) < INFINITY:
            self.child(node, bound, change, FINAL)
            return
        bound, change = min(found.value, bound), found.change
        for i in range(self.count):
            keyword = i if own[i] > own[keyword] else keyword
        slack = total_of(own, self.box.size)
        # Every keyword's term counts with the range's worse end.
        found.range_slack += slack * (self.box.most - self.box.least) / (self.box.least + 1.0)
        if bound <= enough:
            self.child(node, bound, change, NO_KEYWORD)
        elif found.is_settled and slack + found.range_slack < 0.03 * (found.value - enough):
            self.child(node, bound, change, FINAL)
        elif found.range_slack > own[keyword] + 0.1 * slack or not row_of(&self.box, WIDTH)[keyword] > 0.0:
            middle = sqrt((self.box.least + 1.0) * (self.box.most + 1.0)) - 1.0
            self.child(node, bound, change, NO_KEYWORD)[MOST] = middle
            self.child(node, bound, change, NO_KEYWORD)[LEAST] = middle
        else:
            self.divide(node, keyword, &found, bound, change)

    cdef void divide(
        self, int node, Py_ssize_t keyword, const Bound* found, double bound, double change
    ) noexcept nogil:
        """Queue both halves of a keyword's interval. The one without the better end loses its lead."""
        cdef double low = row_of(&self.box, LOW)[keyword], high = row_of(&self.box, HIGH)[keyword]
        cdef double rise, width, lead
        cdef double* half
        rise, width = row_of(&self.box, RISE)[keyword], row_of(&self.box, WIDTH)[keyword]
        # A keyword's term is convex, so at the middle it has lost at least half. The rest is for rounding.
        lead = (rise - found.prices.best * width) * (0.999 if self.box.whole else 0.499)
        half = self.child(node, min(found.value - max(lead, 0.0), bound), change, keyword)
        half[FROM], half[TO] = low, low if self.box.whole else 0.5 * (low + high)
        half = self.child(node, min(found.value + min(lead, 0.0), bound), change, keyword)
        half[FROM], half[TO] = high if self.box.whole else 0.5 * (low + high), high


cdef class OptionTree(Tree):
    """The same search where keywords have options. A node allows each heavy keyword a run of its vertices.

    Keyword k has the vertices from starts[k] to starts[k + 1] - 1. `largest` scales the rounding errors.
    """

    cdef const long long[::1] starts
    cdef long long[:, ::1] room

    def set_keywords(self, const long long[::1] starts, long long[:, ::1] room, double largest):
        """Finish the root. `room` has OPTION_ROWS rows, and a column for each keyword."""
        self.starts, self.room, self.heavy.largest = starts, room, largest
        self.box.keywords, self.box.heavy = room.shape[1], self.count
        self.box.choices = &room[0, 0]
        self.box.first, self.box.last = &room[CHOICES, 0], &room[CHOICES + 1, 0]

    def propose(self, double[::1] vertices):
        """Write the vertex of each heavy keyword that the node with the highest bound likes best."""
        cdef Py_ssize_t keyword
        cdef Bound found
        self.load(self.heap[0])
        self.relax(self.nodes[self.heap[0], CHANGE], &found)
        for keyword in range(self.count):
            vertices[keyword] = choice_of(&self.box, AT_FIRST)[keyword]

    cdef void load(self, int node) noexcept nogil:
        cdef Py_ssize_t keyword
        cdef long long* first = self.box.first
        cdef long long* last = self.box.last
        self.box.least, self.box.most = self.nodes[node, LEAST], self.nodes[node, MOST]
        for keyword in range(self.box.keywords):
            first[keyword], last[keyword] = self.starts[keyword], self.starts[keyword + 1] - 1
        while node >= 0:
            keyword = <Py_ssize_t>self.nodes[node, KEYWORD]
            if keyword >= 0:
                first[keyword] = max(first[keyword], <long long>self.nodes[node, FROM])
                last[keyword] = min(last[keyword], <long long>self.nodes[node, TO])
            node = <int>self.nodes[node, PARENT]

    cdef void relax(self, double change, Bound* found) noexcept nogil:
        relax_options(&self.box, &self.heavy, &self.majorants, self.spreads, change, found)

    cdef void divide(
        self, int node, Py_ssize_t keyword, const Bound* found, double bound, double change
    ) noexcept nogil:
        """Queue both parts of a keyword's run. The one without its best vertex loses that vertex's lead."""
        cdef Py_ssize_t i, cut = cut_of(&self.box, keyword)
        cdef double net, below = -INFINITY, above = -INFINITY
        cdef double* half
        for i in range(self.box.first[keyword], self.box.last[keyword] + 1):
            net = row_of(&self.box, RISE)[i] - found.prices.best * row_of(&self.box, COST)[i]
            below, above = (max(below, net), above) if i < cut else (below, max(above, net))
        # A thousandth of the lead is left for rounding.
        half = self.child(node, min(found.value - 0.999 * max(above - below, 0.0), bound), change, keyword)
        half[FROM], half[TO] = self.box.first[keyword], cut - 1
        half = self.child(node, min(found.value - 0.999 * max(below - above, 0.0), bound), change, keyword)
        half[FROM], half[TO] = cut, self.box.last[keyword]
