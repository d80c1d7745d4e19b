"""Upper bounds for the Scenario model over a box. docs/methods/scenario.md derives them.

A box limits each bid, and then the share of each scenario that the budget lasts. Inside it,
bid = lower + span * position, and likewise for a share.

Only `enter`, `limit_bids`, `costs_at`, `reach`, `certify` and `day_bound` bear on the proof. The rest may
leave any rates in [0, MOST_RATE] and any splits in [0, 1].
"""

from libc.float cimport DBL_EPSILON, DBL_MIN
from libc.math cimport INFINITY, fabs

from scenario_steps cimport (
    AHEAD, FLOOR, LOW_COST, LOW_WON, MOST_RATE, POSITION, PROBABILITY, RANGE, RATE, ROWS, SPAN_COST,
    SPAN_WON, STIFFNESS, SUMS, USUAL_RATE, add_certificate, add_profitable, add_reach, add_slope,
    add_survey, seed_entries, step_days, step_entries
)
from scenario_columns cimport (
    Column, Columns, add_bids, clip, larger, lasts, load, smaller, store, tick, total, view, visit
)

import numpy as np

# What `foresight` keeps for each scenario.
cdef enum:
    LOWER_WON, LOWER_COST, UPPER_WON, UPPER_COST, BEST_RATIO, BEST_RATE, CORNERS


cdef class Relaxation:
    """The linear relaxation over one box at a time, and the bounds that its multipliers prove.

    `slopes` and `looseness` have one number per bid and then one per share. Moving a position away from
    the end that its slope favours lowers the last certified bound by at least the slope times the
    distance. `looseness` says how much of the relaxation's excess each is to blame for.
    """

    cdef Columns columns
    cdef object source, memory
    cdef double* state
    cdef double* scratch
    cdef double* terms
    cdef double[::1] lower, upper, spans, positions, stiffness, slope_of, looseness_of
    cdef float[::1] splits, overlaps
    cdef bint started
    cdef readonly object slopes, looseness, rates, day_bounds
    # The value of the bids at the current positions, the lowest bound certified for this box, and the
    # relative rounding error of a long sum.
    cdef readonly double value, lowest, rounding

    def __cinit__(self, columns):
        self.source, self.columns = columns, view(columns)
        keywords, days = self.columns.keywords, self.columns.scenarios
        self.memory = np.zeros((2 * ROWS + 2, days))
        self.memory[PROBABILITY] = columns.probabilities
        cdef double[:, ::1] memory = self.memory
        self.state, self.scratch, self.terms = &memory[0, 0], &memory[ROWS, 0], &memory[2 * ROWS, 0]
        self.rates, self.day_bounds = self.memory[RATE], np.zeros(days)
        self.spans, self.positions, self.stiffness = np.zeros((3, keywords))
        self.slope_of = self.slopes = np.zeros(keywords + days)
        self.looseness_of = self.looseness = np.zeros(keywords + days)
        # The spare slot is where an empty last column starts.
        self.splits, self.overlaps = np.empty((2, self.columns.entries + 1), np.float32)
        self.rounding = (keywords + days + 16) * DBL_EPSILON

    cdef inline double* row(self, int index) noexcept nogil:
        return self.state + index * self.columns.scenarios

    cdef void clear_sums(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef double* sums = self.row(SUMS)
        for k in range((LOW_WON - SUMS) * self.columns.scenarios):
            sums[k] = 0.0

    def enter(self, double[::1] lower, double[::1] upper):
        """Work on this box from now on. Narrow its shares in place; return False if it is empty."""
        cdef Py_ssize_t day, keyword, at, keywords = self.columns.keywords
        cdef double most_cost, budget = self.columns.budget, underflow = DBL_MIN if budget > 0 else 0.0
        cdef bint possible = True
        self.lower, self.upper, self.lowest = lower, upper, INFINITY
        with nogil:
            for keyword in range(keywords):
                self.spans[keyword] = upper[keyword] - lower[keyword]
            add_bids(&self.columns, &lower[0], self.row(LOW_WON), self.scratch)
            add_bids(&self.columns, &upper[0], self.row(SPAN_WON), self.scratch)
            for day in range(self.columns.scenarios):
                at, most_cost = keywords + day, self.row(SPAN_COST)[day]
                self.row(SPAN_WON)[day] -= self.row(LOW_WON)[day]
                self.row(SPAN_COST)[day] -= self.row(LOW_COST)[day]
                # Both ends are rounded outward.
                lower[at] = larger(lower[at], lasts(most_cost * (1 + self.rounding), budget) - underflow)
                upper[at] = smaller(
                    upper[at], lasts(self.row(LOW_COST)[day] * (1 - self.rounding), budget) + underflow
                )
                possible &= lower[at] <= upper[at]
                self.row(FLOOR)[day], self.row(RANGE)[day] = lower[at], upper[at] - lower[at]
                # No rate times a cost can overflow, and a budget that cannot bind has no rate.
                self.row(MOST_RATE)[day] = 1e280 / larger(most_cost, 1e-20) if most_cost > budget else 0.0
        return possible

    def limit_bids(self, bint integer):
        """Cut each bid's span to what the shares' floors leave room for. If any fell, `enter` again."""
        cdef Py_ssize_t day, k, keyword
        cdef Column column
        cdef double* room = self.row(SUMS)
        cdef double most
        cdef bint fell = False
        with nogil:
            for day in range(self.columns.scenarios):
                most = self.columns.budget / self.row(FLOOR)[day] * (1 + 4 * self.rounding)
                # A floor of 0 limits nothing, and with no budget it makes `most` NaN.
                room[day] = larger(smaller(most, INFINITY) - self.row(LOW_COST)[day], 0.0)
            for keyword in range(self.columns.keywords):
                most = self.spans[keyword]
                if most > 0:
                    visit(&self.columns, keyword, &column)
                    room = load(&column, self.state, self.scratch, SUMS, SUMS + 1) + SUMS * column.stride
                    for k in range(column.count):
                        if most * (column.price * column.billed[k]) > room[k]:
                            most = room[k] / (column.price * column.billed[k]) + DBL_MIN
                    if most < 0.9 * self.spans[keyword]:
                        self.upper[keyword], fell = self.lower[keyword] + (0.0 if integer else most), True
        return fell

    def costs_at(self, const double[::1] bids):
        """Return what these bids cost in each scenario."""
        totals = np.empty((2, self.columns.scenarios))
        cdef double[:, ::1] rows = totals
        add_bids(&self.columns, &bids[0], &rows[0, 0], self.scratch)
        return totals[1]

    def reach(self, double[:, :, ::1] sides):
        """Price each bid's move away from the end that its slope favours: upward on side 0, down on side 1.

        A side's first row has each scenario's price on the bound that a move loses. The cost that can be
        moved beyond that price is added to the second, and the bound that this loses to the third.
        """
        cdef Py_ssize_t keyword, days = self.columns.scenarios
        cdef Column column
        cdef double* side
        cdef double* rows
        with nogil:
            for keyword in range(self.columns.keywords):
                if self.spans[keyword] > 0:
                    visit(&self.columns, keyword, &column)
                    side = &sides[<int>(self.slope_of[keyword] > 0), 0, 0]
                    rows = load(&column, side, self.scratch, 0, 3)
                    add_reach(
                        &column, self.spans[keyword], fabs(self.slope_of[keyword]), rows, rows + days,
                        rows + 2 * days
                    )
                    store(&column, side, rows, 1, 3)

    def start(self, const double[::1] point, const double[::1] rates):
        """Go on from these bids, shares and rates, moved into the box."""
        cdef Py_ssize_t day, keyword, keywords = self.columns.keywords
        cdef double[::1] bids = np.clip(point[:keywords], self.lower[:keywords], self.upper[:keywords])
        cdef double usual
        with nogil:
            for keyword in range(keywords):
                self.positions[keyword] = clip(
                    (bids[keyword] - self.lower[keyword]) / self.spans[keyword], 0, 1
                )
            add_bids(&self.columns, &bids[0], self.row(SUMS), self.scratch)
            for day in range(self.columns.scenarios):
                self.row(POSITION)[day] = self.row(AHEAD)[day] = clip(
                    (point[keywords + day] - self.row(FLOOR)[day]) / self.row(RANGE)[day], 0, 1
                )
                self.row(RATE)[day] = clip(rates[day], 0.0, self.row(MOST_RATE)[day])
                # The scale of a rate's steps: value per cost here, or at the highest bids.
                usual = larger(
                    self.row(SUMS)[day] / larger(self.row(SUMS + 1)[day], self.columns.budget),
                    (self.row(LOW_WON)[day] + self.row(SPAN_WON)[day])
                    / (self.row(LOW_COST)[day] + self.row(SPAN_COST)[day]),
                )
                self.row(USUAL_RATE)[day] = clip(larger(usual, rates[day]), 0.0, self.row(MOST_RATE)[day])
            if not self.started:
                self.seed_splits()
        self.started = True

    def point(self):
        """Return the bids and shares at the current positions."""
        cdef Py_ssize_t k, keywords = self.columns.keywords
        cdef double position
        point = np.empty(self.lower.shape[0])
        cdef double[::1] place = point
        for k in range(place.shape[0]):
            position = self.positions[k] if k < keywords else self.row(POSITION)[k - keywords]
            place[k] = clip(
                self.lower[k] * (1 - position) + self.upper[k] * position, self.lower[k], self.upper[k]
            )
        return point

    def foresight(self, int passes, double tolerance):
        """Bound each scenario's own optimum into `day_bounds`, and return their mean.

        Leaves in `rates` the multipliers that prove it. Each pass buys the entries that profit at a rate.
        That gives a corner of the scenario's concave curve of value against cost, and the next rate is
        the slope between the nearest corners on either side of the optimum.
        """
        cdef Py_ssize_t _pass, day, days = self.columns.scenarios
        cdef double[:, ::1] corners = np.empty((CORNERS, days))
        cdef double[::1] bounds = self.day_bounds
        cdef double* rate = self.row(RATE)
        cdef double won, cost, profit, floor, top, bound, step, budget = self.columns.budget
        cdef bint moving = True
        with nogil:
            for day in range(days):
                won, cost = self.row(LOW_WON)[day], self.row(LOW_COST)[day]
                corners[LOWER_WON, day], corners[LOWER_COST, day] = won, cost
                corners[UPPER_WON, day] = won + self.row(SPAN_WON)[day]
                corners[UPPER_COST, day] = cost + self.row(SPAN_COST)[day]
                corners[BEST_RATIO, day] = won / cost if cost > 0 else INFINITY
                corners[BEST_RATE, day], rate[day], bounds[day] = 0.0, 0.0, INFINITY
            for _pass in range(passes):
                self.buy_profitable()
                moving = False
                for day in range(days):
                    profit, floor = self.row(SUMS + 2)[day], self.row(FLOOR)[day]
                    top = floor + self.row(RANGE)[day]
                    bound = self.day_bound(day, profit, top * profit, floor * profit)
                    if bound < bounds[day]:
                        bounds[day], corners[BEST_RATE, day] = bound, rate[day]
                    won = self.row(LOW_WON)[day] + self.row(SUMS)[day]
                    cost = self.row(LOW_COST)[day] + self.row(SUMS + 1)[day]
                    corners[BEST_RATIO, day] = larger(won / cost, corners[BEST_RATIO, day])
                    if cost > budget and won > rate[day] * cost:
                        corners[UPPER_WON, day], corners[UPPER_COST, day] = won, cost
                    else:
                        corners[LOWER_WON, day], corners[LOWER_COST, day] = won, cost
                    step = smaller(
                        (corners[UPPER_WON, day] - corners[LOWER_WON, day])
                        / (corners[UPPER_COST, day] - corners[LOWER_COST, day]),
                        corners[BEST_RATIO, day],
                    )
                    # A hair more, so that a huge entry that breaks even cannot profit by rounding.
                    step = clip(step * (1 + 2 * self.rounding), 0.0, self.row(MOST_RATE)[day])
                    moving |= fabs(step - rate[day]) > tolerance * step
                    rate[day] = step
                if not moving:
                    break
            for day in range(days):
                rate[day] = corners[BEST_RATE, day]
                self.terms[day] = self.row(PROBABILITY)[day] * bounds[day]
        return total(self.terms, days)

    def tighten(self, Py_ssize_t rounds, Py_ssize_t steps, double enough, double patience):
        """Improve the multipliers, and return the last bound that they proved. `lowest` keeps the best.

        Stops at a bound of `enough`, or where `patience` more rounds like the last would not get there.
        """
        cdef Py_ssize_t _step, turn
        cdef double last = INFINITY, before
        with nogil:
            for turn in range(rounds):
                self.survey()
                for _step in range(steps):
                    self.iterate()
                last = self.certify()
                before, self.lowest = self.lowest, smaller(last, self.lowest)
                if last <= enough or (turn >= 2 and 0 <= (before - last) * patience < last - enough):
                    break
        return last

    def inspect(self):
        """Bring `value` and `looseness` up to date."""
        with nogil:
            self.survey()

    cdef int seed_splits(self) except -1 nogil:
        cdef Py_ssize_t keyword
        cdef Column column
        for keyword in range(self.columns.keywords):
            visit(&self.columns, keyword, &column)
            seed_entries(
                &column, self.positions[keyword], load(&column, self.state, self.scratch, RATE, SUMS),
                &self.splits[column.start], &self.overlaps[column.start]
            )
        return 0

    cdef int buy_profitable(self) except -1 nogil:
        cdef Py_ssize_t keyword, days = self.columns.scenarios
        cdef Column column
        cdef double* rows
        self.clear_sums()
        for keyword in range(self.columns.keywords):
            if self.spans[keyword] > 0:
                visit(&self.columns, keyword, &column)
                load(&column, self.state, self.scratch, RATE, RATE + 1)
                rows = load(&column, self.state, self.scratch, SUMS, SUMS + 3)
                add_profitable(
                    &column, self.spans[keyword], rows + RATE * days,
                    rows + SUMS * days, rows + (SUMS + 1) * days, rows + (SUMS + 2) * days
                )
                store(&column, self.state, rows, SUMS, SUMS + 3)
        return tick(&self.columns, 16 * days)

    cdef double day_bound(self, Py_ssize_t day, double profit, double at_top, double at_floor) noexcept nogil:
        """Return a scenario's part of a bound, with an allowance for rounding.

        `at_top` and `at_floor` are the most that the bids' spans add at either end of the share's range.
        """
        cdef double rate = self.row(RATE)[day], floor = self.row(FLOOR)[day], span = self.row(RANGE)[day]
        cdef double base = self.row(LOW_WON)[day] - rate * self.row(LOW_COST)[day], top = floor + span
        cdef double spent = rate * self.columns.budget
        cdef double size = spent + top * (self.row(LOW_WON)[day] + profit) + at_floor
        at_top, at_floor = top * base + at_top, floor * base + at_floor
        self.slope_of[self.columns.keywords + day] = self.row(PROBABILITY)[day] * (at_top - at_floor)
        return spent + larger(at_top, at_floor) + 4 * self.rounding * size

    cdef double certify(self) except? -1 nogil:
        """Return the bound that the current rates and splits prove, and fill in `slopes`."""
        cdef Py_ssize_t day, keyword, days = self.columns.scenarios
        cdef Column column
        cdef double* rows
        cdef double slope, span, bound = 0.0
        self.clear_sums()
        for keyword in range(self.columns.keywords):
            self.slope_of[keyword] = 0.0
            if self.spans[keyword] > 0:
                visit(&self.columns, keyword, &column)
                load(&column, self.state, self.scratch, RATE, AHEAD)
                rows = load(&column, self.state, self.scratch, SUMS, SUMS + 3)
                add_slope(&column, self.spans[keyword], rows, &self.splits[column.start], self.terms, &slope)
                add_certificate(
                    &column, self.spans[keyword], rows, &self.splits[column.start],
                    rows + SUMS * days, rows + (SUMS + 1) * days, rows + (SUMS + 2) * days
                )
                store(&column, self.state, rows, SUMS, SUMS + 3)
                self.slope_of[keyword] = slope
                bound += larger(self.slope_of[keyword], 0.0)
        for day in range(days):
            span = self.row(RANGE)[day]
            bound += self.row(PROBABILITY)[day] * self.day_bound(
                day, self.row(SUMS + 2)[day], span * self.row(SUMS)[day], span * self.row(SUMS + 1)[day]
            )
        return bound

    cdef int survey(self) except -1 nogil:
        """Size the steps for the current rates, and fill in `value` and `looseness`."""
        cdef Py_ssize_t day, keyword, days = self.columns.scenarios
        cdef Column column
        cdef double* rows
        cdef double sums[2]
        cdef double won, cost
        self.clear_sums()
        for keyword in range(self.columns.keywords):
            self.looseness_of[keyword] = 0.0
            if self.spans[keyword] > 0:
                visit(&self.columns, keyword, &column)
                rows = load(&column, self.state, self.scratch, RATE, SUMS + 4)
                add_survey(
                    &column, self.spans[keyword], self.positions[keyword], rows, rows + SUMS * days,
                    rows + (SUMS + 1) * days, rows + (SUMS + 2) * days, rows + (SUMS + 3) * days,
                    self.terms, sums
                )
                store(&column, self.state, rows, SUMS, SUMS + 4)
                self.stiffness[keyword], self.looseness_of[keyword] = sums[0], sums[1]
        self.value = 0.0
        for day in range(days):
            won = self.row(LOW_WON)[day] + self.row(SUMS)[day]
            cost = self.row(LOW_COST)[day] + self.row(SUMS + 1)[day]
            self.value += self.row(PROBABILITY)[day] * won * lasts(cost, self.columns.budget)
            self.row(STIFFNESS)[day] = self.row(SUMS + 2)[day] + self.row(USUAL_RATE)[day] * (
                self.row(RANGE)[day] * (self.row(LOW_COST)[day] + 0.5 * self.row(SPAN_COST)[day])
            )
            self.looseness_of[self.columns.keywords + day] = self.row(SUMS + 3)[day]
        return tick(&self.columns, 16 * days)

    cdef int iterate(self) except -1 nogil:
        """Take one primal-dual step: positions go up their slopes, and multipliers answer the step after."""
        cdef Py_ssize_t keyword, days = self.columns.scenarios
        cdef Column column
        cdef double* rows
        cdef double slope, before, after
        self.clear_sums()
        for keyword in range(self.columns.keywords):
            if self.spans[keyword] > 0:
                visit(&self.columns, keyword, &column)
                load(&column, self.state, self.scratch, RATE, USUAL_RATE)
                rows = load(&column, self.state, self.scratch, SUMS, SUMS + 3)
                add_slope(&column, self.spans[keyword], rows, &self.splits[column.start], self.terms, &slope)
                before = self.positions[keyword]
                after = clip(before + slope / self.stiffness[keyword], 0.0, 1.0)
                self.positions[keyword] = after
                step_entries(
                    &column, self.spans[keyword], 2 * after - before, rows,
                    &self.splits[column.start], &self.overlaps[column.start],
                    rows + SUMS * days, rows + (SUMS + 1) * days, rows + (SUMS + 2) * days
                )
                store(&column, self.state, rows, SUMS, SUMS + 3)
        step_days(self.state, days, self.columns.budget, self.row(RATE), self.row(POSITION), self.row(AHEAD))
        return tick(&self.columns, 4 * days)
