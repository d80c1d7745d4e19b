# A node's box of bids, as columns with an entry for each keyword, and the linear problems on it.

from libc.math cimport fabs

from laplace_terms cimport LANES, lane_sum

# The keywords stand by falling value per cost. Python fills the rows before LOW. At level L, weighting days
# by a keyword's clicks adds the mean cost STEADY + L·BURSTY. At level 1 its cost has the third cumulant
# COST·(SKEW + 3·STEADY·BURSTY + 2·BURSTY²), or less. HEAVY is 1 or 0, and KEPT is the least bid allowed.
# STIFFNESS and its reciprocal GIVE shape the base, and only options use SPARE.
# The other rows are a node's: its intervals and base, and
# each keyword's surplus, least share served, slope, term at LOW, and rise and cost from there to HIGH.
cdef enum:
    COST, VALUE, STEADY, BURSTY, SKEW, VARIANCE, HEAVY, KEPT, STIFFNESS, GIVE, SPARE
    LOW, HIGH, BASE, SURPLUS, SERVED, SLOPE, AT_LOW, RISE, WIDTH, SLACK, ROWS

cdef struct Box:
    # Rows of `size` entries, which is a multiple of LANES. The last ones are padding, and all 0.
    double* columns
    Py_ssize_t size
    # The range of the mean cost.
    double least
    double most
    # Whether only bids of 0 and 1 count.
    bint whole
    # Where keywords have options, each may use the columns from its `first` to its `last`. Otherwise there
    # are 0 such `keywords`. `picked` is the row of `choices` to which `pick` writes.
    Py_ssize_t keywords
    Py_ssize_t heavy
    long long* first
    long long* last
    long long* choices
    long long* picked

# The fractional knapsack's best bids mix those that are best at two prices, with this share of the second.
cdef struct Prices:
    double best
    double first
    double second
    double share


cdef inline double* row_of(const Box* box, int row) noexcept nogil:
    return box.columns + row * box.size


cdef inline double dot(const double* first, const double* second, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t block, lane
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for block in range(size // LANES):
        for lane in range(LANES):
            sums[lane] += first[block * LANES + lane] * second[block * LANES + lane]
    return lane_sum(sums)


cdef inline double total_of(const double* numbers, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t block, lane
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for block in range(size // LANES):
        for lane in range(LANES):
            sums[lane] += numbers[block * LANES + lane]
    return lane_sum(sums)


cdef inline bint narrow(Box* box) noexcept nogil:
    """Lower the highest bids to what the range pays for, and the reverse. Say whether any bids are left."""
    cdef Py_ssize_t i
    cdef const double* cost = row_of(box, COST)
    cdef const double* low = row_of(box, LOW)
    cdef double* high = row_of(box, HIGH)
    cdef bint whole
    cdef double bid, floor = dot(cost, low, box.size), room = box.most * (1.0 + 1e-9) - floor
    if room < 0.0:
        return False
    for i in range(box.size):
        # A variable without variance may stand for many keywords, and then takes any share.
        whole = box.whole and row_of(box, VARIANCE)[i] + row_of(box, HEAVY)[i] > 0.0
        bid = low[i] if whole else low[i] + room / (cost[i] + 1e-300)
        high[i] = bid if cost[i] * (high[i] - low[i]) > room else high[i]
    box.least = max(box.least, floor) * (1.0 - 1e-9)
    box.most = min(box.most, dot(cost, high, box.size)) * (1.0 + 1e-9)
    return box.least <= box.most


cdef inline void pick(const Box* box, const double* gain, double price, double* totals) noexcept nogil:
    """Pick each keyword's option with the most gain − price·cost, and write their total gain and cost."""
    cdef Py_ssize_t keyword, i, best
    cdef const double* cost = row_of(box, COST)
    cdef double most, net, gains = 0.0, costs = 0.0
    for keyword in range(box.keywords):
        best = box.first[keyword]
        most = gain[best] - price * cost[best]
        for i in range(best + 1, box.last[keyword] + 1):
            net = gain[i] - price * cost[i]
            best = i if net > most else best
            most = net if net > most else most
        box.picked[keyword] = best
        gains, costs = gains + gain[best], costs + cost[best]
    totals[0], totals[1] = gains, costs


cdef inline double bids_at(const Box* box, const double* pull, double price, double* bids) noexcept nogil:
    """Write the bids with the most (pull − price·cost)·bid − STIFFNESS·bid²/2, and return their cost."""
    cdef Py_ssize_t i
    cdef double bid
    cdef const double* cost = row_of(box, COST)
    cdef const double* give = row_of(box, GIVE)
    cdef const double* low = row_of(box, LOW)
    cdef const double* high = row_of(box, HIGH)
    cdef double[2] totals
    if box.keywords:
        pick(box, pull, price, totals)
        return totals[1]
    for i in range(box.size):
        bid = (pull[i] - price * cost[i]) * give[i]
        bid = bid if bid > low[i] else low[i]
        bids[i] = bid if bid < high[i] else high[i]
    return dot(cost, bids, box.size)


cdef inline double price_for(
    const Box* box, const double* pull, double target, double precision, double* bids
) noexcept nogil:
    """Return a price at which those bids cost about the target, or one within `precision` of that.

    The bids are left written. Once the price is enclosed, each step is a secant's, kept off the ends.
    """
    cdef double price = 0.0, step = 0.3, below = 0.0, above = 0.0, excess, over = 0.0, under = 0.0
    cdef double tolerance = 0.02 * (box.most - box.least) + 1e-4 * target
    cdef int _
    for _ in range(60):
        excess = bids_at(box, pull, price, bids) - target
        if not fabs(excess) > tolerance:
            break
        if excess > 0.0:
            below, over = price, excess
        else:
            above, under = price, -excess
        if not (over and under):
            price, step = price + (step if over else -step), 2.0 * step
        elif above - below > precision:
            price = below + (above - below) * min(max(over / (over + under), 0.2), 0.8)
        else:
            break
    return price


cdef inline void buy(const Box* box, double price, double* totals) noexcept nogil:
    """Write the rise and the width of the keywords whose rise passes `price` times their width."""
    cdef Py_ssize_t block, lane, i
    cdef const double* rise = row_of(box, RISE)
    cdef const double* width = row_of(box, WIDTH)
    cdef double taken
    cdef double[LANES] rises, widths
    if box.keywords:
        pick(box, rise, price, totals)
        return
    for lane in range(LANES):
        rises[lane] = widths[lane] = 0.0
    for block in range(box.size // LANES):
        for lane in range(LANES):
            i = block * LANES + lane
            taken = 1.0 if rise[i] > price * width[i] else 0.0
            rises[lane] += taken * rise[i]
            widths[lane] += taken * width[i]
    totals[0], totals[1] = lane_sum(rises), lane_sum(widths)


cdef inline double knapsack(const Box* box, double least, double most, Prices* prices) noexcept nogil:
    """Bound the rise of any shares of the keywords whose width adds up to between `least` and `most`.

    Every price gives a bound, which is convex in it. The next one tried is where two tangents meet.
    """
    cdef double[2] now, inner, outer
    cdef double bound, best, trial, target, sign, step = 0.05
    cdef bint bracketed = False
    cdef int _
    buy(box, 0.0, inner)
    best, prices.best, prices.first, prices.second, prices.share = inner[0], 0.0, 0.0, 0.0, 0.0
    if least <= inner[1] <= most:
        return best
    target, sign = (most, 1.0) if inner[1] > most else (least, -1.0)
    for _ in range(24):
        trial = (inner[0] - outer[0]) / (inner[1] - outer[1]) if bracketed else sign * step
        if not fabs(trial) < 1e4:
            break
        step *= 4.0
        buy(box, trial, now)
        bound = now[0] - trial * now[1] + max(trial * least, trial * most)
        if bound < best:
            best, prices.best = bound, trial
        if bracketed and bound - (inner[0] + trial * (target - inner[1])) < 1e-5:
            break
        if sign * (now[1] - target) > 0.0:
            inner[0], inner[1], prices.first = now[0], now[1], trial
        else:
            outer[0], outer[1], prices.second, bracketed = now[0], now[1], trial, True
    if bracketed:
        prices.share = (inner[1] - target) / (inner[1] - outer[1])
    return best
