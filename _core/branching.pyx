"""Bound all whole bids by branching on the keywords that vary most. docs/methods/branching.md derives it.

A node decides some keywords, and gives the mean cost of the open ones that are taken a range. The taken
ones enter by their exact law, through A(y) = E[X·g(Y + y)] and G(y) = E[g(Y + y)] on a grid of costs y.
"""

from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

from branching_curves cimport (
    CHARGED, LINE, LINE_BURSTY, SERVED, SLOPES, STEEPEST, STEEPEST_BURSTY, Cell, Grid, bound_level, on_grid
)
from branching_majorant cimport PARTS, TILTS
from elementary cimport exp_minus_one, log_one_plus
from laplace_terms cimport LANES, Rates, add_rows, keyword_rows, lane_sum, unpack_rates
from machine cimport vectorised
from terms cimport Terms, floats, unpack

# The rows of `columns`, which has a column for each open keyword, by rising price. Python fills the first
# six. The mean cost that weighting days by its clicks adds is STEADY + level·BURSTY.
cdef enum:
    COST, VALUE, STEADY, BURSTY, MOST_DROP, SWAY, OPEN, SHARE, PROFIT, OPEN_COST, LOG_MOMENTS

# The columns of `nodes`. DECISION is a keyword's number plus 1, negative where it is left out.
cdef enum:
    BOUND, LOW, HIGH, PARENT, DECISION

# A node decides this many keywords at most.
cdef enum:
    MOST_FIXED = 8

FIXED_ROWS, TILT_COUNT, NODE_COLUMNS = LOG_MOMENTS, TILTS, DECISION + 1


cdef vectorised transform(
    const Terms* terms, const Rates* rates, Py_ssize_t keyword, double* rows
) noexcept nogil:
    keyword_rows(terms, rates, keyword, 1.0, rows)


cdef vectorised add(double* total, const double* rows, double times, Py_ssize_t size) noexcept nogil:
    add_rows(total, rows, times, size)


cdef vectorised dot(const double* first, const double* second, Py_ssize_t size, double* total) noexcept nogil:
    cdef Py_ssize_t block, lane
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for block in range(size // LANES):
        for lane in range(LANES):
            sums[lane] += first[block * LANES + lane] * second[block * LANES + lane]
    total[0] = lane_sum(sums)


cdef vectorised log_moments(
    const Terms* terms, Py_ssize_t count, double level, double tilt, double* logs
) noexcept nogil:
    """Write log E[exp(−tilt·cost)] for the first keywords."""
    cdef Py_ssize_t i, point
    cdef double burst, total, least, fall
    if terms.rows:
        for i in range(count):
            total, least = 0.0, INFINITY
            for point in range(terms.starts[terms.rows[i]], terms.starts[terms.rows[i] + 1]):
                least = min(least, terms.support[point] if terms.probabilities[point] > 0.0 else INFINITY)
            for point in range(terms.starts[terms.rows[i]], terms.starts[terms.rows[i] + 1]):
                if terms.probabilities[point] > 0.0:
                    fall = tilt * terms.cost[i] * (terms.support[point] - least)
                    total += terms.probabilities[point] * exp(-fall)
            logs[i] = log(total) - tilt * terms.cost[i] * least
    elif terms.burst:
        for i in range(count):
            burst = max(level * terms.burst[i], 1e-60)
            fall = -exp_minus_one(-tilt * terms.cost[i])
            logs[i] = -level * terms.mean[i] / burst * log_one_plus(burst * fall)
    else:
        for i in range(count):
            logs[i] = level * terms.mean[i] * exp_minus_one(-tilt * terms.cost[i])


cdef vectorised draw(const Rates* rates, const Grid* grid, const double* rows, double* curves) noexcept nogil:
    on_grid(rates, grid, rows, curves)


cdef vectorised relax_level(
    const Grid* grid, const double* curves, const Cell* cell, double level, const double* moments,
    double mean_fall, double* weights, double* slopes,
) noexcept nogil:
    bound_level(grid, curves, cell, level, moments, mean_fall, weights, slopes)


cdef vectorised add_surplus(
    double* columns, Py_ssize_t size, const Cell* cell, double slope, const double* slopes
) noexcept nogil:
    """Complete each profit with its parts from the cost and the surplus. A decided keyword has none."""
    cdef Py_ssize_t i
    cdef double cost, value, shortfall, surplus, drop, fall
    cdef double ratio = cell.ratio, edge = cell.edge, served = slopes[SERVED], line = slopes[LINE]
    cdef double line_bursty = slopes[LINE_BURSTY], steepest = slopes[STEEPEST]
    cdef double steepest_bursty = slopes[STEEPEST_BURSTY]
    cdef double* profit = columns + PROFIT * size
    for i in range(size):
        cost, value = columns[COST * size + i], columns[VALUE * size + i]
        shortfall = max(edge * cost - value, 0.0)
        surplus = max(value - edge * cost, 0.0)
        drop = steepest * columns[STEADY * size + i] + steepest_bursty * columns[BURSTY * size + i]
        drop = min(drop, columns[MOST_DROP * size + i])
        fall = line * columns[STEADY * size + i] + line_bursty * columns[BURSTY * size + i]
        fall = min(fall, min(served, columns[MOST_DROP * size + i]))
        profit[i] = columns[OPEN * size + i] * (
            profit[i] + slope * cost + served * surplus - shortfall * (served - fall)
            + max((ratio - edge) * cost - surplus, 0.0) * drop
        )


cdef vectorised buy(
    const double* profit, const double* cost, Py_ssize_t size, double price, double* totals
) noexcept nogil:
    """Write the profit and the cost of the keywords whose profit passes `price` times their cost."""
    cdef Py_ssize_t block, lane, i
    cdef double taken
    cdef double[LANES] profits, costs
    for lane in range(LANES):
        profits[lane] = costs[lane] = 0.0
    for block in range(size // LANES):
        for lane in range(LANES):
            i = block * LANES + lane
            taken = 1.0 if profit[i] > price * cost[i] else 0.0
            profits[lane] += taken * profit[i]
            costs[lane] += taken * cost[i]
    totals[0], totals[1] = lane_sum(profits), lane_sum(costs)


cdef double knapsack(
    const double* profit, const double* cost, Py_ssize_t size, double low, double high, double tolerance,
    double* price,
) noexcept nogil:
    """Bound the profit of the keywords whose cost is from low to high, and write the price that does.

    Every price gives a bound, which is convex in it. The next one tried is where two tangents meet.
    """
    cdef double[2] now, inner, outer
    cdef double bound, best, trial, target, sign, step = 0.05
    cdef bint bracketed = False
    cdef int _
    buy(profit, cost, size, 0.0, inner)
    best, price[0] = inner[0], 0.0
    if low <= inner[1] <= high:
        return best
    target, sign = (high, 1.0) if inner[1] > high else (low, -1.0)
    for _ in range(24):
        trial = (inner[0] - outer[0]) / (inner[1] - outer[1]) if bracketed else sign * step
        step *= 4.0
        buy(profit, cost, size, trial, now)
        bound = now[0] - trial * now[1] + max(trial * low, trial * high)
        if bound < best:
            best, price[0] = bound, trial
        if now[1] == target or (bracketed and bound - (inner[0] + trial * (target - inner[1])) < tolerance):
            break
        if sign * (now[1] - target) > 0.0:
            inner[0], inner[1] = now[0], now[1]
        else:
            outer[0], outer[1], bracketed = now[0], now[1], True
    return best


cdef class Tree:
    """Best-first branch and bound. The terms are the open keywords by rising price, and then the kept ones.

    Values count the best plan's, and costs budgets. Every set of whole bids lies in a node of the heap,
    or is worth at most `settled`.
    """

    cdef Terms terms
    cdef Rates rates
    cdef Grid grid
    cdef object kept_alive
    cdef double[:, ::1] columns, transforms, curves
    cdef readonly double[:, ::1] nodes
    cdef int[::1] heap, slots
    cdef Py_ssize_t count, size, width, waiting, stored
    cdef double settled, kept_cost, kept_value, level
    # The last node that took a keyword, for the curves as they stand: −1 for none, and −2 before any.
    cdef int drawn
    cdef readonly double work
    cdef readonly Py_ssize_t visited, made

    def __init__(
        self, given, levels, chances, sandwich, grid, Py_ssize_t count, double kept_cost, double kept_value,
        double bound, double[:, ::1] columns, double[:, ::1] nodes, int[::1] heap, int[::1] slots,
        double[:, ::1] transforms, double[:, ::1] curves,
    ):
        cdef Py_ssize_t i, level, tilt
        cdef double total = 0.0
        self.kept_alive = given, levels, chances, sandwich, grid
        unpack(given, &self.terms)
        unpack_rates(sandwich, levels, chances, &self.rates)
        self.grid.shapes, self.grid.tilts = floats(grid.shapes), floats(grid.tilts)
        self.grid.basis = floats(grid.basis)
        self.grid.excess, self.grid.slope, self.grid.curvature = grid.smoothness
        self.columns, self.nodes, self.heap, self.slots = columns, nodes, heap, slots
        self.transforms, self.curves = transforms, curves
        self.kept_cost, self.kept_value = kept_cost, kept_value
        self.count, self.size, self.width = count, columns.shape[1], transforms.shape[1]
        # Transform 0 is the kept keywords', 1 the node's, and 2 is spare. The others are of single keywords.
        self.stored, self.drawn = 3, -2
        with nogil:
            memset(&self.transforms[0, 0], 0, 8 * self.width)
            for i in range(count, self.terms.count):
                transform(&self.terms, &self.rates, i, &self.transforms[2, 0])
                add(&self.transforms[0, 0], &self.transforms[2, 0], 1.0, self.width)
            for level in range(self.rates.levels):
                self.level += self.rates.chance[level] * self.rates.level[level]
                for tilt in range(TILTS):
                    log_moments(
                        &self.terms, count, self.rates.level[level], self.grid.tilts[tilt],
                        &self.columns[LOG_MOMENTS + TILTS * level + tilt, 0],
                    )
            for i in range(count):
                total += self.columns[COST, i]
            self.push(self.make(bound, 0.0, total * (1.0 + 1e-9), -1, 0))

    @property
    def bound(self):
        """No whole bids are worth more."""
        return max(self.settled, self.nodes[self.heap[0], BOUND]) if self.waiting else self.settled

    def run(self, double enough, double work, bint branch):
        """Visit nodes until the bound is at most `enough`, or for this much work. Return whether more helps.

        Without `branch`, only the ranges of the mean cost are split.
        """
        cdef int node
        cdef bint room = True
        work += self.work
        with nogil:
            while self.waiting and self.work < work:
                if self.nodes[self.heap[0], BOUND] <= max(enough, self.settled):
                    break
                room = self.made + 2 * MOST_FIXED + 2 <= self.nodes.shape[0]
                if not room:
                    break
                node = self.pop()
                self.visit(node, enough, branch)
        return room and self.waiting > 0 and self.nodes[self.heap[0], BOUND] > self.settled

    def propose(self, double[::1] bids):
        """Write whole bids on the open keywords from the node with the highest bound, which must exist."""
        cdef Py_ssize_t i
        cdef int node = self.heap[0]
        cdef double[2] taken
        cdef Cell cell
        cell.low, cell.high = self.nodes[node, LOW], self.nodes[node, HIGH]
        self.load(node, taken)
        self.fill(&cell, taken)
        for i in range(self.count):
            bids[i] = self.columns[SHARE, i] > 0.5
        while node >= 0:
            if self.nodes[node, DECISION] > 0.0:
                bids[<Py_ssize_t>self.nodes[node, DECISION] - 1] = 1.0
            node = <int>self.nodes[node, PARENT]

    cdef int make(
        self, double bound, double low, double high, int parent, Py_ssize_t decision
    ) noexcept nogil:
        cdef double* node = &self.nodes[self.made, 0]
        node[BOUND], node[LOW], node[HIGH], node[PARENT], node[DECISION] = bound, low, high, parent, decision
        self.made += 1
        return <int>self.made - 1

    cdef void push(self, int node) noexcept nogil:
        cdef Py_ssize_t at = self.waiting
        if self.nodes[node, HIGH] < 0.0:
            return
        self.waiting += 1
        while at and self.nodes[self.heap[(at - 1) // 2], BOUND] <= self.nodes[node, BOUND]:
            self.heap[at] = self.heap[(at - 1) // 2]
            at = (at - 1) // 2
        self.heap[at] = node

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

    cdef void load(self, int node, double* taken) noexcept nogil:
        """Mark the node's open keywords, write its taken ones' mean cost and value, and draw their curves."""
        cdef Py_ssize_t i, level, slot
        cdef int above = node, last = -1
        taken[0], taken[1] = self.kept_cost, self.kept_value
        for i in range(self.count):
            self.columns[OPEN, i] = 1.0
        while above >= 0:
            i = <Py_ssize_t>fabs(self.nodes[above, DECISION]) - 1
            if i >= 0:
                self.columns[OPEN, i] = 0.0
            if self.nodes[above, DECISION] > 0.0:
                taken[0] += self.columns[COST, i]
                taken[1] += self.columns[VALUE, i]
                last = max(last, above)
            above = <int>self.nodes[above, PARENT]
        for i in range(self.size):
            self.columns[OPEN_COST, i] = self.columns[OPEN, i] * self.columns[COST, i]
        # The last node that took a keyword fixes all the taken ones, so it tells whether the curves stand.
        if self.drawn == last:
            return
        self.drawn = last
        memcpy(&self.transforms[1, 0], &self.transforms[0, 0], 8 * self.width)
        while last >= 0:
            i = <Py_ssize_t>self.nodes[last, DECISION] - 1
            if i >= 0:
                slot = self.slots[i]
                if not slot:
                    slot = 2
                    if self.stored < self.transforms.shape[0]:
                        slot = self.slots[i] = <int>self.stored
                        self.stored += 1
                    transform(&self.terms, &self.rates, i, &self.transforms[slot, 0])
                add(&self.transforms[1, 0], &self.transforms[slot, 0], 1.0, self.width)
                self.work += self.width // 4
            last = <int>self.nodes[last, PARENT]
        for level in range(self.rates.levels):
            slot = 4 * self.rates.count * level
            draw(&self.rates, &self.grid, &self.transforms[1, slot], &self.curves[level, 0])
        self.work += 2500 * self.rates.levels

    cdef void fill(self, Cell* cell, const double* taken) noexcept nogil:
        """Buy open keywords in order up to the cell's middle, and describe that prefix in the cell."""
        cdef Py_ssize_t i
        cdef double middle = 0.5 * (cell.low + cell.high), left = middle, value = 0.0, variance = 0.0, share
        memset(&self.columns[SHARE, 0], 0, 8 * self.size)
        cell.edge = 0.0
        for i in range(self.count):
            if self.columns[OPEN, i] == 0.0:
                continue
            share = 1.0 if self.columns[COST, i] <= left else left / self.columns[COST, i]
            self.columns[SHARE, i] = share
            value += share * self.columns[VALUE, i]
            variance += share * self.columns[SWAY, i]
            left -= share * self.columns[COST, i]
            if share < 1.0:
                cell.edge = self.columns[VALUE, i] / self.columns[COST, i]
                break
        cell.surplus = value - cell.edge * (middle - left)
        cell.ratio = max(1.04 * (taken[1] + value) / max(taken[0] + middle, 1e-30), cell.edge)
        cell.spread = sqrt(variance) + 0.05

    cdef double mean_fall(self, const Cell* cell, const double* logs) noexcept nogil:
        """Bound E[min(1, 1 / Y²)] for any open keywords in the cell, by the highest mean of exp(−tilt·Y)."""
        cdef double price, tilt = self.grid.tilts[0]
        cdef const double* costs = &self.columns[OPEN_COST, 0]
        cdef double most = knapsack(logs, costs, self.size, cell.low, cell.high, 1e-2, &price)
        cdef double reach = max(-most / tilt - 1.0, 1.0)
        self.work += 4 * self.size
        return (1.0 + exp(most + tilt * reach)) / (reach * reach) + exp(most + tilt)

    cdef double relax(self, Cell* cell, const double* taken, double* price) noexcept nogil:
        """Return the bound on a cell. Leave each keyword's profit, and its share of the prefix."""
        cdef Py_ssize_t level, tilt, part, size = self.size
        cdef double middle = 0.5 * (cell.low + cell.high), times, chance, weight, fall
        cdef double constant = 0.0, slope = 0.0
        cdef double[SLOPES] slopes, sums
        cdef double[TILTS] logs
        cdef double[PARTS] moments, weights
        cdef double* columns = &self.columns[0, 0]
        cdef const double* row
        self.fill(cell, taken)
        memset(sums, 0, sizeof(sums))
        memset(columns + PROFIT * size, 0, 8 * size)
        for level in range(self.rates.levels):
            times, chance = self.rates.level[level], self.rates.chance[level]
            moments[0], moments[1] = 1.0, times * middle
            row = columns + (LOG_MOMENTS + TILTS * level) * size
            for tilt in range(TILTS):
                dot(columns + SHARE * size, row + tilt * size, size, &logs[tilt])
                moments[2 + tilt] = -exp(logs[tilt]) if logs[tilt] > -8.0 else 1.0
            # Listed outcomes are left out, as what weighting adds to their cost depends on that cost.
            fall = self.mean_fall(cell, row) if times * cell.low > 2.0 and not self.terms.rows else 1.0
            relax_level(&self.grid, &self.curves[level, 0], cell, times, moments, fall, weights, slopes)
            constant += chance * weights[0]
            slope += chance * times * weights[1]
            for tilt in range(TILTS):
                # exp lies above its tangent, and the log of the moment is linear in the bids.
                weight = chance * weights[2 + tilt] * exp(logs[tilt])
                if weight > 0.0:
                    constant -= weight * (1.0 - logs[tilt])
                    add(columns + PROFIT * size, row + tilt * size, -weight, size)
            for part in range(SLOPES):
                sums[part] += chance * times * slopes[part]
        add_surplus(columns, size, cell, slope - sums[CHARGED], sums)
        self.work += self.rates.levels * (3000 + 2 * size) + 10 * size
        constant += sums[CHARGED] * cell.low - sums[SERVED] * cell.surplus
        return constant + knapsack(
            columns + PROFIT * size, columns + OPEN_COST * size, size, cell.low, cell.high, 1e-5, price
        )

    cdef Py_ssize_t heaviest(self, const Cell* cell, double price, double* slack) noexcept nogil:
        """Return the keyword that loosens the bound most, or −1. Write its part of the slack, and all."""
        cdef Py_ssize_t i, best = -1
        cdef double own, cost
        slack[0] = slack[1] = 0.0
        for i in range(self.count):
            cost = self.columns[OPEN_COST, i]
            if cost > 0.0 and (self.columns[PROFIT, i] > price * cost - 1e-9 or self.columns[SHARE, i] > 0.0):
                own = cell.ratio + 1.5 * fabs(self.columns[VALUE, i] / cost - cell.ratio)
                own *= self.columns[SWAY, i]
                slack[1] += own
                if own >= slack[0]:
                    best, slack[0] = i, own
        return best

    cdef void visit(self, int node, double enough, bint branch) noexcept nogil:
        """Bound a node, and queue its children: the halves of its range, or decisions on some keywords."""
        cdef Py_ssize_t keyword, fixed
        cdef double[2] taken, slack
        cdef double relaxed, bound, price, margin, width, scale, middle, total
        cdef double low = self.nodes[node, LOW], high = self.nodes[node, HIGH]
        cdef Cell cell
        self.visited += 1
        self.load(node, taken)
        dot(&self.columns[OPEN, 0], &self.columns[COST, 0], self.size, &total)
        if low > total + 1e-9 * (taken[0] + total):
            return
        cell.low, cell.high = min(low, total), min(high, total)
        relaxed = self.relax(&cell, taken, &price) * (1.0 + 1e-8) + 1e-8
        if not fabs(relaxed) < INFINITY:
            self.settled = max(self.settled, self.nodes[node, BOUND])
            return
        bound = min(relaxed, self.nodes[node, BOUND])
        if bound <= enough:
            self.push(self.make(bound, low, high, node, 0))
            return
        # The range is halved where its slack, by a rough guess, outweighs a keyword's.
        keyword = self.heaviest(&cell, price, slack)
        width, scale = self.level * (cell.high - cell.low), max(self.level * (taken[0] + cell.low), 1.0)
        if width > 0.002 * scale and width * (width * cell.ratio + 0.25 * (cell.ratio - cell.edge)) > (
            3.0 * slack[0] + 0.1 * slack[1] if branch else 0.02 * slack[1]
        ):
            middle = sqrt((cell.low + 1.0 / self.level) * (cell.high + 1.0 / self.level)) - 1.0 / self.level
            self.push(self.make(bound, low, middle, node, 0))
            self.push(self.make(bound, middle, high, node, 0))
        elif keyword < 0 or not branch:
            self.settled = max(self.settled, bound)
        else:
            # Further keywords are decided at once, for as long as their other branch is as good as closed.
            for fixed in range(MOST_FIXED):
                margin = self.columns[PROFIT, keyword] - price * self.columns[COST, keyword]
                if fixed and fabs(margin) < 0.5 * (relaxed - enough):
                    break
                node = self.divide(node, keyword, relaxed, margin, bound)
                self.columns[OPEN_COST, keyword] = 0.0
                keyword = self.heaviest(&cell, price, slack)
                if keyword < 0 or fabs(margin) < 0.5 * (relaxed - enough):
                    break
            self.push(node)

    cdef int divide(
        self, int node, Py_ssize_t keyword, double relaxed, double margin, double bound
    ) noexcept nogil:
        """Decide a keyword both ways. Queue the child that loses the margin, and return the other."""
        cdef double low = self.nodes[node, LOW], high = self.nodes[node, HIGH]
        cdef double cost = self.columns[COST, keyword]
        cdef int out = self.make(min(relaxed - max(margin, 0.0), bound), low, high, node, -1 - keyword)
        low, high = max(low - cost * (1.0 + 1e-9), 0.0), high - cost * (1.0 - 1e-9)
        cdef int taken = self.make(min(relaxed + min(margin, 0.0), bound), low, high, node, keyword + 1)
        self.push(out if margin > 0.0 else taken)
        return taken if margin > 0.0 else out
