"""Prefixes and local search for the Scenario model. Only `score` bears on a bound."""

from libc.math cimport fabs
from libc.string cimport memcpy

from scenario_moves cimport (
    COST, OVER, PROBABILITY, ROWS, WON, WORTH, Line, add_gains, add_slopes, bulge, shift
)
from scenario_columns cimport (
    Column, Columns, add_bids, clip, larger, lasts, load, store, tick, total, view, visit
)

import numpy as np

# A smaller relative gain is taken for rounding.
cdef double NOISE = 1e-12


cdef class Search:
    """Improves bids in place. If the columns's clock raises, they are left as valid bids."""

    cdef Columns columns
    cdef object source, memory
    cdef double* state
    cdef double* scratch
    cdef double* terms
    cdef double value
    cdef unsigned long long seed

    def __cinit__(self, columns):
        self.source, self.columns = columns, view(columns)
        self.memory = np.zeros((2 * ROWS + 3, self.columns.scenarios))
        self.memory[PROBABILITY] = columns.probabilities
        cdef double[:, ::1] memory = self.memory
        self.state, self.scratch, self.terms = &memory[0, 0], &memory[ROWS, 0], &memory[2 * ROWS, 0]

    def score(self, const double[::1] bids):
        """Return the value of bids."""
        with nogil:
            self.reset(&bids[0])
        return self.value

    def totals(self, const double[::1] bids):
        """Return what bids and the kept keywords win and cost in each scenario."""
        self.score(bids)
        return self.memory[WON].copy(), self.memory[COST].copy()

    def flip_gains(self, const double[::1] bids, double[::1] gains):
        """Set gains[i] to the change in value if only keyword i went to the far end of its range."""
        cdef Py_ssize_t keyword
        with nogil:
            self.reset(&bids[0])
            for keyword in range(self.columns.keywords):
                gains[keyword] = self.gain(keyword, (bids[keyword] < 0.5) - bids[keyword])

    def prefix(self, const long long[::1] order, const double[::1] mean_won, bint integer, double[::1] bids):
        """Set bids, which arrive as zeros, to the best prefix of the keywords in order; return its value."""
        cdef double[::1] values = np.empty(order.shape[0])
        cdef Py_ssize_t k, whole = 0, last = -1
        cdef double best, part = 0.0
        cdef Line line
        with nogil:
            self.reset(&bids[0])
            best = self.value
            for k in range(order.shape[0]):
                values[k] = self.value
                self.move(order[k], 1.0)
                if self.value > best * (1 + NOISE):
                    best, whole = self.value, k + 1
            # A part of a keyword adds at most its mean value, which leaves few to search.
            for k in range(0 if integer else order.shape[0]):
                if values[k] + mean_won[order[k]] > best:
                    last = k
            self.reset(&bids[0])
            for k in range(last + 1):
                if values[k] + mean_won[order[k]] > best:
                    self.search_line(&line, order[k], 0.0, best - self.value, NOISE * best, 4096)
                    if line.bid > 0:
                        best, whole, part = self.value + line.gain, k, line.bid
                self.move(order[k], 1.0)
            for k in range(whole):
                bids[order[k]] = 1.0
            if part > 0:
                bids[order[whole]] = part
        return best

    def descend(self, double[::1] bids, bint integer, Py_ssize_t sweeps):
        """Give each keyword in turn its best bid, until none changes or the sweeps are used up."""
        cdef Py_ssize_t _sweep
        with nogil:
            for _sweep in range(sweeps):
                self.reset(&bids[0])
                if not (self.flip_sweep(&bids[0], -1) if integer else self.line_sweep(&bids[0])):
                    break

    def perturb(self, double[::1] bids, Py_ssize_t visits):
        """Kick integer bids and let them settle, again and again, for that many visits to keywords.

        A kick flips one keyword and holds it while the others answer, so it covers every swap that
        pays at once. After each keyword has had its turn, kicks flip a few more at random.
        """
        cdef Py_ssize_t keywords = self.columns.keywords, size = self.columns.keywords * sizeof(double)
        cdef double[::1] current = np.array(bids), trial = np.array(bids)
        cdef Py_ssize_t _extra, _sweep, held, turn = 0
        cdef double best, accepted
        with nogil:
            self.reset(&bids[0])
            best = accepted = self.value
            while visits > 0:
                memcpy(&trial[0], &current[0], size)
                held = turn % keywords
                trial[held] = 1 - trial[held]
                for _extra in range(self.draw(4) if turn >= keywords else 0):
                    trial[self.draw(keywords)] = self.draw(2)
                self.reset(&trial[0])
                self.flip_sweep(&trial[0], held)
                visits -= 2 * keywords
                for _sweep in range(8):
                    visits -= keywords
                    if not self.flip_sweep(&trial[0], -1):
                        break
                if self.value > best * (1 + NOISE):
                    # Running totals drift where huge and tiny costs meet.
                    self.reset(&trial[0])
                if self.value > best * (1 + NOISE):
                    best = self.value
                    memcpy(&bids[0], &trial[0], size)
                # Now and then a worse plan is accepted, to leave a basin that no kick gets out of.
                if self.value > accepted * (1 - NOISE) or self.draw(64) == 0:
                    accepted = self.value
                    memcpy(&current[0], &trial[0], size)
                turn += 1

    def ascend(self, double[::1] bids, const double[::1] widths):
        """Climb with fractional bids, one sweep per width, along ridges that stop single moves.

        A scenario's value is the smaller of won and won * budget / cost. The method of multipliers blends
        the two over a relative width of cost, and after each sweep moves the blend toward the ridge.
        """
        cdef unsigned char[::1] asleep = np.zeros(self.columns.keywords, np.uint8)
        cdef Py_ssize_t sweep, day, keyword, days = self.columns.scenarios
        cdef double* over = self.state + OVER * days
        cdef double budget = self.columns.budget, bid
        cdef double sums[3]
        cdef Column column
        with nogil:
            self.reset(&bids[0])
            for day in range(days):
                over[day] = 0.5
            for sweep in range(widths.shape[0]):
                for keyword in range(self.columns.keywords):
                    if asleep[keyword]:
                        asleep[keyword] -= 1
                        continue
                    visit(&self.columns, keyword, &column)
                    add_slopes(
                        &column, load(&column, self.state, self.scratch, 0, ROWS), budget, widths[sweep],
                        self.terms, sums
                    )
                    bid = clip(bids[keyword] + sums[0] / sums[1], 0.0, 1.0)
                    if bid != bids[keyword]:
                        self.move(keyword, bid - bids[keyword])
                        bids[keyword] = bid
                    else:
                        # The further a keyword is from changing, the longer it is left alone.
                        asleep[keyword] = <unsigned char>clip(64 * fabs(sums[0] / sums[2]), 0.0, 16.0)
                for day in range(days):
                    over[day] += (self.state[COST * days + day] / budget - 1) / widths[sweep]
                    over[day] = clip(over[day], 0.0, 1.0)
                tick(&self.columns, days)

    cdef int reset(self, const double* bids) except -1 nogil:
        cdef Py_ssize_t day, days = self.columns.scenarios
        cdef double* state = self.state
        cdef double won, cost, budget = self.columns.budget
        add_bids(&self.columns, bids, state, self.scratch)
        for day in range(days):
            won, cost = state[WON * days + day], state[COST * days + day]
            # The first form is for where budget / cost would underflow.
            won = won / cost * budget if 0 < budget < 1e-290 * cost else won * lasts(cost, budget)
            state[WORTH * days + day] = state[PROBABILITY * days + day] * won
        self.value = total(state + WORTH * days, days)
        return 0

    cdef double gain(self, Py_ssize_t keyword, double change) except? -1 nogil:
        cdef Column column
        cdef double gain
        visit(&self.columns, keyword, &column)
        cdef double* rows = load(&column, self.state, self.scratch, 0, OVER)
        add_gains(&column, rows, self.columns.budget, change, self.terms, &gain)
        return gain

    cdef int move(self, Py_ssize_t keyword, double change) except -1 nogil:
        cdef Column column
        cdef double gain
        cdef Py_ssize_t days = self.columns.scenarios
        visit(&self.columns, keyword, &column)
        cdef double* rows = load(&column, self.state, self.scratch, 0, OVER)
        shift(
            &column, rows + WON * days, rows + COST * days, rows + WORTH * days, rows + PROBABILITY * days,
            self.columns.budget, change, self.terms, &gain
        )
        store(&column, self.state, rows, 0, PROBABILITY)
        self.value += gain
        return 0

    cdef int flip_sweep(self, double* bids, Py_ssize_t held) except -1 nogil:
        """Flip each keyword but `held` that gains by it, from a random one on. Return whether any did."""
        cdef Py_ssize_t k, keyword, keywords = self.columns.keywords, first = self.draw(self.columns.keywords)
        cdef bint changed = False
        for k in range(first, first + keywords):
            keyword = k if k < keywords else k - keywords
            if keyword != held and self.gain(keyword, 1 - 2 * bids[keyword]) > NOISE * fabs(self.value):
                self.move(keyword, 1 - 2 * bids[keyword])
                bids[keyword], changed = 1 - bids[keyword], True
        return changed

    cdef int line_sweep(self, double* bids) except -1 nogil:
        cdef Py_ssize_t keyword
        cdef bint changed = False
        cdef Line line
        for keyword in range(self.columns.keywords):
            self.search_line(&line, keyword, bids[keyword], 0.0, NOISE * fabs(self.value), 64)
            if line.bid != bids[keyword]:
                self.move(keyword, line.bid - bids[keyword])
                bids[keyword], changed = line.bid, True
        return changed

    cdef int search_line(
        self, Line* line, Py_ssize_t keyword, double bid, double least, double slack, Py_ssize_t probes
    ) except -1 nogil:
        """Find the keyword's best bid, the others fixed. It stays at `bid` unless one gains over `least`."""
        visit(&self.columns, keyword, &line.column)
        line.rows = load(&line.column, self.state, self.scratch, 0, OVER)
        line.base, line.bid, line.gain, line.slack, line.probes = bid, bid, least, slack, probes
        cdef double none = self.probe(line, 0.0), whole = self.probe(line, 1.0)
        return self.bisect(line, 0.0, none, 1.0, whole, 0)

    cdef double probe(self, Line* line, double bid) except? -1 nogil:
        cdef double gain
        add_gains(&line.column, line.rows, self.columns.budget, bid - line.base, self.terms, &gain)
        if gain > line.gain + line.slack:
            line.bid, line.gain = bid, gain
        line.probes -= 1
        tick(&self.columns, 8 * line.column.count)
        return gain

    cdef int bisect(
        self, Line* line, double low, double at_low, double high, double at_high, int depth
    ) except -1 nogil:
        cdef double middle, at_middle
        if line.probes <= 0 or depth > 100:
            return 0
        cdef double most = larger(at_low, at_high) + bulge(line, self.columns.budget, low, high, &middle)
        if not (most > line.gain + 2 * line.slack and low < middle < high):
            return 0
        at_middle = self.probe(line, middle)
        if at_low >= at_high:
            self.bisect(line, low, at_low, middle, at_middle, depth + 1)
            return self.bisect(line, middle, at_middle, high, at_high, depth + 1)
        self.bisect(line, middle, at_middle, high, at_high, depth + 1)
        return self.bisect(line, low, at_low, middle, at_middle, depth + 1)

    cdef Py_ssize_t draw(self, Py_ssize_t count) noexcept nogil:
        """Return a number below count, from a fixed linear congruential sequence."""
        self.seed = self.seed * 6364136223846793005ULL + 1442695040888963407ULL
        return <Py_ssize_t>((self.seed >> 24) % <unsigned long long>count)
