"""Flips, swaps and fractional bids, scored by one sum of exponentials. Nothing here is proven."""

from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memset

from laplace_terms cimport (
    LANES, MOST_RATES, Rates, add_rows, exponentiate, keyword_rows, lane_sum, unpack_rates
)
from machine cimport vectorised
from terms cimport Terms, floats, unpack

# A change must win this share of the value, so that rounding errors cause none.
cdef double PROGRESS = 1e-7
# Below exp(−40) a keyword's φ is as good as 0, and above it a flip can divide by it.
cdef double LEAST_LOG = -40.0
cdef double GOLDEN = 0.3819660112501051


cdef vectorised transform(
    const Terms* terms, const Rates* rates, Py_ssize_t keyword, double bid, double* rows
) noexcept nogil:
    cdef Py_ssize_t level, k
    keyword_rows(terms, rates, keyword, bid, rows)
    for level in range(rates.levels):
        for k in range(4 * level * rates.count, (4 * level + 1) * rates.count):
            rows[k] = max(rows[k], LEAST_LOG)


cdef vectorised add(double* total, const double* rows, double times, Py_ssize_t size) noexcept nogil:
    add_rows(total, rows, times, size)


cdef vectorised factors_of(const Rates* rates, const double* rows, double* factors) noexcept nogil:
    """Write φ, as two rows for each level."""
    cdef Py_ssize_t level, count = rates.count
    for level in range(rates.levels):
        exponentiate(rows + 4 * level * count, count, factors, factors + count)
        factors += 2 * count


cdef vectorised weigh(
    const Rates* rates, const double* total, const double* weights, double* weighted, double* value
) noexcept nogil:
    """Write chance·weight·φ for a transform, and its value."""
    cdef Py_ssize_t level, block, lane, k, count = rates.count
    cdef double chance, part_re
    cdef double[MOST_RATES] re, im
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for level in range(rates.levels):
        chance = rates.chance[level]
        exponentiate(total, count, re, im)
        for k in range(count):
            part_re = chance * (weights[k] * re[k] - weights[count + k] * im[k])
            im[k] = chance * (weights[k] * im[k] + weights[count + k] * re[k])
            re[k] = part_re
        for block in range(count // LANES):
            for lane in range(LANES):
                k = block * LANES + lane
                sums[lane] += re[k] * total[2 * count + k] - im[k] * total[3 * count + k]
        memcpy(weighted, re, 8 * count)
        memcpy(weighted + count, im, 8 * count)
        total += 4 * count
        weighted += 2 * count
    value[0] = lane_sum(sums)


cdef inline void flip_level(
    Py_ssize_t count, const double* total, const double* weighted, const double* rows, const double* factors,
    bint adding, double* sums,
) noexcept nogil:
    cdef Py_ssize_t block, lane, k
    cdef double re, im, ratio_re, ratio_im, scale, sign = 1.0 if adding else -1.0
    cdef double[MOST_RATES] parts
    for k in range(count):
        re, im = factors[k], sign * factors[count + k]
        scale = 1.0 if adding else 1.0 / (re * re + im * im)
        ratio_re = total[2 * count + k] + sign * rows[2 * count + k]
        ratio_im = total[3 * count + k] + sign * rows[3 * count + k]
        parts[k] = scale * (
            (weighted[k] * re - weighted[count + k] * im) * ratio_re
            - (weighted[k] * im + weighted[count + k] * re) * ratio_im
        )
    for block in range(count // LANES):
        for lane in range(LANES):
            sums[lane] += parts[block * LANES + lane]


cdef vectorised try_flip(
    const Rates* rates, const double* total, const double* weighted, const double* rows,
    const double* factors, bint adding, double* value,
) noexcept nogil:
    """Write the value with one keyword added or taken out."""
    cdef Py_ssize_t level, lane, wide, count = rates.count
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for level in range(rates.levels):
        wide = 2 * level * count
        if adding:
            flip_level(count, total + 2 * wide, weighted + wide, rows + 2 * wide, factors + wide, True, sums)
        else:
            flip_level(count, total + 2 * wide, weighted + wide, rows + 2 * wide, factors + wide, False, sums)
    value[0] = lane_sum(sums)


cdef class LocalSearch:
    """Improves `bids` in place. Only the first keywords, whose mean `costs` are given, may change.

    `table` has room for each keyword's transform at its bid, and `factors` for its φ. `spare` has room
    for five transforms. `work` counts the rates times levels that were read.
    """

    cdef Terms terms
    cdef Rates rates
    cdef object kept_alive
    cdef const double* weights
    cdef double[::1] bids
    cdef const double[::1] costs
    cdef double[:, ::1] table, factors, spare
    cdef double* total
    cdef double* weighted
    cdef Py_ssize_t movable, size
    cdef readonly double value, work

    def __init__(
        self, given, levels, chances, enclosure, double[::1] bids, const double[::1] costs,
        double[:, ::1] table, double[:, ::1] factors, double[:, ::1] spare,
    ):
        cdef Py_ssize_t keyword, movable = costs.shape[0]
        self.costs = costs
        self.kept_alive = given, levels, chances, enclosure
        unpack(given, &self.terms)
        unpack_rates(enclosure, levels, chances, &self.rates)
        self.weights = floats(enclosure.middle)
        self.bids, self.movable, self.table, self.factors, self.spare = bids, movable, table, factors, spare
        self.total, self.weighted, self.size = &spare[0, 0], &spare[1, 0], table.shape[1]
        with nogil:
            memset(self.total, 0, 8 * self.size)
            for keyword in range(self.terms.count):
                transform(&self.terms, &self.rates, keyword, 1.0, &self.table[keyword, 0])
                add(self.total, &self.table[keyword, 0], self.bids[keyword], self.size)
                if keyword < movable:
                    factors_of(&self.rates, &self.table[keyword, 0], &self.factors[keyword, 0])
            weigh(&self.rates, self.total, self.weights, self.weighted, &self.value)

    cdef void flip(self, Py_ssize_t keyword) noexcept nogil:
        add(self.total, &self.table[keyword, 0], 1.0 - 2.0 * self.bids[keyword], self.size)
        self.bids[keyword] = 1.0 - self.bids[keyword]
        weigh(&self.rates, self.total, self.weights, self.weighted, &self.value)
        self.work += self.size

    cdef void climb(self, Py_ssize_t held, double largest) noexcept nogil:
        """Flip keywords of up to this mean cost, the best one first, until no flip gains."""
        cdef Py_ssize_t keyword, best, _
        cdef bint first = True, changed = True
        cdef double value, most = 0.0
        for _ in range(20):
            if not changed:
                break
            changed, best = False, -1
            for keyword in range(self.movable):
                if keyword == held or self.costs[keyword] > largest:
                    continue
                try_flip(
                    &self.rates, self.total, self.weighted, &self.table[keyword, 0],
                    &self.factors[keyword, 0], self.bids[keyword] == 0.0, &value,
                )
                if value > (1.0 + PROGRESS) * self.value:
                    changed = True
                    if not first:
                        self.flip(keyword)
                    elif value > most:
                        best, most = keyword, value
            if best >= 0:
                self.flip(best)
            first = False
            self.work += self.movable * (self.size // 4)

    def flips(self):
        """Flip integer bids for as long as that gains."""
        with nogil:
            self.climb(-1, INFINITY)

    def swap(self, Py_ssize_t keyword, double largest, double[::1] before):
        """Force one flip, and let keywords of up to this mean cost answer. Return whether that is kept."""
        cdef Py_ssize_t other
        cdef double value = self.value
        with nogil:
            memcpy(&before[0], &self.bids[0], 8 * self.movable)
            memcpy(&self.spare[2, 0], self.total, 8 * self.size)
            self.flip(keyword)
            self.climb(keyword, largest)
            if not self.value > value * (1.0 + 10.0 * PROGRESS):
                for other in range(self.movable):
                    self.bids[other] = before[other]
                memcpy(self.total, &self.spare[2, 0], 8 * self.size)
                weigh(&self.rates, self.total, self.weights, self.weighted, &self.value)
        return self.bids[keyword] != before[keyword]

    cdef double value_at(self, Py_ssize_t keyword, double bid) noexcept nogil:
        """Return the value with this bid, when the total holds all the other keywords."""
        cdef double value
        cdef double* rows = &self.spare[2, 0]
        transform(&self.terms, &self.rates, keyword, bid, rows)
        add(rows, self.total, 1.0, self.size)
        weigh(&self.rates, rows, self.weights, &self.spare[3, 0], &value)
        self.work += 3 * self.size
        if self.terms.rows:
            self.work += self.rates.count * (
                40 + 2 * (self.terms.starts[self.terms.rows[keyword] + 1]
                          - self.terms.starts[self.terms.rows[keyword]])
            )
        return value

    cdef void best_share(self, Py_ssize_t keyword, double mean_cost) noexcept nogil:
        """Try the bid's neighbours, and other shares of a large keyword. Narrow down a share that wins."""
        cdef double bid = self.bids[keyword], best = bid, value = self.value * (1.0 + PROGRESS)
        # Shares are resolved in budgets of mean cost, however small that makes them.
        cdef double unit = 1.0 / max(mean_cost, 1.0), step = 0.02 * max(bid, unit), low, high, share, found
        cdef double[10] tried
        cdef int at, count = 2
        tried[0], tried[1] = max(bid - step, 0.0), min(bid + step, 1.0)
        if mean_cost > 0.1:
            count = 10 if mean_cost > 1.0 else 7
            for at in range(5):
                tried[2 + at] = 0.25 * at * unit
            tried[7], tried[8], tried[9] = min(2.0 * unit, 1.0), sqrt(unit), 1.0
        if bid > 0.0:
            add(self.total, &self.table[keyword, 0], -1.0, self.size)
        for at in range(count):
            found = self.value_at(keyword, tried[at]) if tried[at] != bid else -INFINITY
            if found > value:
                best, value = tried[at], found
        if best != bid or 0.0 < bid < 1.0:
            if best == bid:
                low, high = tried[0], tried[1]
            elif count == 2:
                low, high = (0.0, bid) if best < bid else (bid, 1.0)
            else:
                low, high = max(min(best - 0.25 * unit, 0.5 * best), 0.0), min(2.0 * best + 0.25 * unit, 1.0)
            for at in range(2):
                share = high if at else low
                if share != best and share != bid and (share == 0.0 or share == 1.0):
                    found = self.value_at(keyword, share)
                    if found > value:
                        best, value = share, found
            # Golden sections, until the range is a thousandth of a budget or a hundredth of the keyword.
            while high - low > min(0.01, 0.001 / mean_cost) * max(1.0, best * mean_cost):
                share = best + GOLDEN * (high - best if high - best > best - low else low - best)
                found = self.value_at(keyword, share)
                if found > value:
                    best, share, value = share, best, found
                if share > best:
                    high = share
                else:
                    low = share
        if best != bid:
            self.bids[keyword], self.value = best, value
            transform(&self.terms, &self.rates, keyword, best, &self.table[keyword, 0])
        if best > 0.0:
            add(self.total, &self.table[keyword, 0], 1.0, self.size)

    def share(self, Py_ssize_t keyword):
        """Give one keyword its best share of traffic. No flip or swap may follow."""
        with nogil:
            self.best_share(keyword, self.costs[keyword])


cdef class OptionSearch(LocalSearch):
    """The same search where each keyword takes exactly one of a run of terms, which are its options."""

    cdef const long long[::1] starts, owner

    def set_keywords(self, const long long[::1] starts, const long long[::1] owner):
        """Keyword k has the terms from starts[k] to starts[k + 1] - 1, whose `owner` it is."""
        self.starts, self.owner = starts, owner

    cdef Py_ssize_t taken(self, Py_ssize_t keyword) noexcept nogil:
        cdef Py_ssize_t term = self.starts[keyword]
        while self.bids[term] == 0.0:
            term += 1
        return term

    cdef void flip(self, Py_ssize_t term) noexcept nogil:
        cdef Py_ssize_t before = self.taken(self.owner[term])
        add(self.total, &self.table[before, 0], -1.0, self.size)
        self.bids[before] = 0.0
        LocalSearch.flip(self, term)

    cdef Py_ssize_t best_option(self, Py_ssize_t keyword, double* most) noexcept nogil:
        """Return the keyword's best other option if it is worth over `most`, which it raises, or else −1."""
        cdef Py_ssize_t term, best = -1, taken = self.taken(keyword)
        cdef double value
        cdef double* others = &self.spare[4, 0]
        memcpy(others, self.total, 8 * self.size)
        add(others, &self.table[taken, 0], -1.0, self.size)
        weigh(&self.rates, others, self.weights, &self.spare[3, 0], &value)
        for term in range(self.starts[keyword], self.starts[keyword + 1]):
            if term != taken:
                try_flip(
                    &self.rates, others, &self.spare[3, 0], &self.table[term, 0], &self.factors[term, 0],
                    True,
                    &value,
                )
                if value > most[0]:
                    best, most[0] = term, value
        self.work += (4 + self.starts[keyword + 1] - self.starts[keyword]) * (self.size // 4)
        return best

    cdef void climb(self, Py_ssize_t held, double largest) noexcept nogil:
        """Change the options of keywords up to this size, the best change first, until none gains."""
        cdef Py_ssize_t keyword, term, best, turn
        cdef double most = (1.0 + PROGRESS) * self.value
        for turn in range(20):
            best = -1
            for keyword in range(self.starts.shape[0] - 1):
                if (held >= 0 and keyword == self.owner[held]) or self.costs[self.starts[keyword]] > largest:
                    continue
                term = self.best_option(keyword, &most)
                if term >= 0:
                    best, most = term, (1.0 + PROGRESS) * most
                    if turn:
                        self.flip(term)
            if best < 0:
                break
            if not turn:
                self.flip(best)
