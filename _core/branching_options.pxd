# The bound on one node where keywords have bid options. docs/methods/bid-options.md derives it.
#
# The box's columns are vertices, whose convex hulls enclose what each keyword may do. The heavy keywords
# come first. Only the steps that differ from those of branching_bound.pxd are here.

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from branching_base cimport ON_MEAN, ON_VARIANCE, Heavy, sums_at, write_means, write_phi
from branching_bound cimport (
    MOST_LEVELS, Bound, Majorants, Taylor, choose_majorants, expand, least_served, range_terms,
    rounding_allowance,
)
from branching_box cimport (
    BASE, BURSTY, COST, HIGH, LOW, RISE, SERVED, SLACK, SLOPE, STEADY, SURPLUS, VALUE, WIDTH, Box,
    knapsack, pick, price_for, row_of, total_of,
)
from laplace_terms cimport LANES, lane_sum

# The given rows that follow COST, VALUE, STEADY and BURSTY. SQUARE is the Poisson part of the cost's
# variance, and PULL the value less a charge for variance. A piece is a run of vertices that enclose one
# option, or some mixes of two. It begins at the vertex PIECE, and none of its jumps passes the two TOP rows.
cdef enum:
    SQUARE = 4
    VARIANCE, DISPERSION, PULL, TOP_STEADY, TOP_BURSTY, PIECE

# The rows of the box's `choices`, each with a vertex for each keyword.
cdef enum:
    AT_BASE, AT_SURPLUS, AT_FIRST, AT_SECOND, CHOICES

# One keyword's base, its surplus, and the slopes in the cost that it keeps, adds, and pays for a click.
cdef struct Expansion:
    double cost
    double steady
    double bursty
    double clicks
    double surplus
    double kept
    double added
    double price


cdef inline long long* choice_of(const Box* box, int row) noexcept nogil:
    return box.choices + row * box.keywords


cdef inline bint narrow_options(Box* box) noexcept nogil:
    """Drop the options that the range cannot pay for, and the reverse. Say whether any are left."""
    cdef Py_ssize_t keyword, i
    cdef const double* cost = row_of(box, COST)
    cdef double least = 0.0, most = 0.0, low, high, room
    for keyword in range(box.keywords):
        low, high = INFINITY, 0.0
        for i in range(box.first[keyword], box.last[keyword] + 1):
            low, high = min(low, cost[i]), max(high, cost[i])
        least, most = least + low, most + high
    room = box.most * (1.0 + 1e-9) - least
    if room < 0.0:
        return False
    # Among integer choices, a keyword's vertices are its options by rising cost.
    for keyword in range(box.heavy if box.whole else 0):
        while cost[box.last[keyword]] - cost[box.first[keyword]] > room:
            box.last[keyword] -= 1
    box.least, box.most = max(box.least, least) * (1.0 - 1e-9), min(box.most, most) * (1.0 + 1e-9)
    return box.least <= box.most


cdef inline void choose_option_base(Box* box, Taylor* taylor) noexcept nogil:
    """Choose vertices that cost about the range's middle, and mark those of the heavy keywords."""
    cdef Py_ssize_t keyword, i
    cdef const double* cost = row_of(box, COST)
    box.picked = choice_of(box, AT_BASE)
    price_for(box, row_of(box, PULL), 0.5 * (box.least + box.most), 0.002, NULL)
    memset(row_of(box, BASE), 0, 8 * box.size)
    taylor.cost = taylor.offset = 0.0
    for keyword in range(box.keywords):
        i = box.picked[keyword]
        taylor.cost += cost[i]
        if keyword >= box.heavy:
            taylor.offset += cost[i]
        elif cost[i] > 0.0:
            row_of(box, BASE)[i] = row_of(box, HIGH)[i] = 1.0
            row_of(box, LOW)[i] = box.first[keyword] == box.last[keyword]
    taylor.reach = max(box.most - taylor.cost, taylor.cost - box.least)


cdef inline double write_surplus(Box* box, double ratio, double* cost) noexcept nogil:
    """Return the surplus over a value per cost, and write what it costs. A keyword's stands at its base."""
    cdef Py_ssize_t keyword, i
    cdef double own, surplus = 0.0
    cdef double[2] totals
    box.picked, cost[0] = choice_of(box, AT_SURPLUS), 0.0
    pick(box, row_of(box, VALUE), ratio, totals)
    for keyword in range(box.keywords):
        i = box.picked[keyword]
        own = max(row_of(box, VALUE)[i] - ratio * row_of(box, COST)[i], 0.0)
        row_of(box, SURPLUS)[choice_of(box, AT_BASE)[keyword]] = own
        surplus += own
        cost[0] += row_of(box, COST)[i] if own > 0.0 else 0.0
    return surplus


cdef inline void choose_option_ratio(Box* box, double target, Taylor* taylor) noexcept nogil:
    """Choose ρ so that the options with the most surplus cost about the target."""
    cdef double cost, step = 1.0
    cdef int _
    taylor.ratio = 0.0
    for _ in range(8):
        write_surplus(box, taylor.ratio + step, &cost)
        taylor.ratio += step if cost >= target else 0.0
        step *= 0.5
    taylor.surplus = write_surplus(box, taylor.ratio, &cost)


cdef inline void expand_keyword(
    const Box* box, const Heavy* heavy, const Taylor* taylor, const double* on_cost, Py_ssize_t base,
    Expansion* own,
) noexcept nogil:
    """Write one keyword's expansion. `on_cost` has each day factor's slope in a cost that is added."""
    cdef Py_ssize_t level, block, lane, k, count = heavy.rates.count
    cdef double burst, kept, price, re, im, dispersion = row_of(box, DISPERSION)[base]
    cdef double[3][LANES] sums
    cdef const double* mean
    cdef const double* on_mean
    cdef const double* on_jump
    memset(own, 0, sizeof(Expansion))
    own.surplus = row_of(box, SURPLUS)[base]
    if not row_of(box, BASE)[base] > 0.0:
        own.kept = own.added = taylor.slopes[0] + own.surplus * dispersion * taylor.slopes[2]
        own.price = own.surplus * taylor.slopes[1]
        return
    own.cost, own.steady = row_of(box, COST)[base], row_of(box, STEADY)[base]
    own.bursty, own.clicks = row_of(box, BURSTY)[base], heavy.terms.mean[base]
    for level in range(heavy.rates.levels):
        mean = heavy.rows + base * heavy.width + (4 * level + 2) * count
        on_mean, on_jump = sums_at(heavy, level, ON_MEAN), sums_at(heavy, level, ON_VARIANCE)
        for lane in range(LANES):
            sums[0][lane] = sums[1][lane] = sums[2][lane] = 0.0
        for block in range(count // LANES):
            for lane in range(LANES):
                k = block * LANES + lane
                re, im = mean[k], mean[count + k]
                sums[0][lane] += on_mean[k] * re - on_mean[count + k] * im
                sums[1][lane] += on_jump[k] * re - on_jump[count + k] * im
                sums[2][lane] += on_jump[k] * (re * re - im * im) - on_jump[count + k] * 2.0 * re * im
        price = own.surplus * lane_sum(sums[1])
        kept = lane_sum(sums[0]) + own.surplus * dispersion * lane_sum(sums[2])
        burst = dispersion * own.clicks * heavy.rates.level[level]
        own.price += price
        own.kept += kept
        own.added += (
            heavy.rates.level[level] * (on_cost[level] + dispersion * price) + burst * kept
        ) / (1.0 + burst)


cdef inline void write_terms(
    const Box* box, const Taylor* taylor, Py_ssize_t keyword, Expansion own, double tilt
) noexcept nogil:
    """Write the term of each of a keyword's vertices to RISE, and roughly its slack to SLOPE."""
    cdef Py_ssize_t i, size = box.size
    cdef double* columns = box.columns
    cdef double cost, steady, kept, more_steady, more_bursty, poisson, bursts, square, shortfall
    cdef double first = taylor.bends[0], second = taylor.bends[1], third = taylor.bends[2]
    cdef double on_poisson = second * (
        taylor.surplus + own.surplus * columns[DISPERSION * size + box.first[keyword]]
    )
    # Any higher slope holds too, and from this one on the term is convex.
    own.added = max(own.added, own.kept - 2.0 * own.steady * on_poisson)
    for i in range(box.first[keyword], box.last[keyword] + 1):
        cost, steady = columns[COST * size + i], columns[STEADY * size + i]
        kept = min(cost, steady * own.clicks)
        more_steady, more_bursty = steady - own.steady, columns[BURSTY * size + i] - own.bursty
        poisson = (columns[SQUARE * size + i] + own.steady * own.cost) * (1.0 + 1e-12)
        poisson -= 2.0 * own.steady * kept
        bursts = (cost - own.cost) * (columns[TOP_BURSTY * size + i] if keyword >= box.heavy else more_bursty)
        square = on_poisson * poisson + third * taylor.surplus * bursts + own.surplus * (
            more_steady * (first * more_steady + 2.0 * second * more_bursty)
            + 2.0 * third * more_bursty * more_bursty
            + 2.0 * taylor.reach * fabs(second * more_steady + third * more_bursty)
        )
        shortfall = own.surplus - (columns[VALUE * size + i] - taylor.ratio * cost)
        columns[RISE * size + i] = (
            own.kept * (kept - own.cost) + own.added * (cost - kept) + own.price * more_steady + square
            - shortfall * columns[SERVED * size + i] + tilt * cost
        )
        columns[SLOPE * size + i] = square + 0.3 * taylor.ratio * (poisson + bursts) + shortfall * (
            0.02 + max(taylor.served - columns[SERVED * size + i], 0.0)
        )


cdef inline void write_least_served(const Box* box, const Heavy* heavy) noexcept nogil:
    """Write the least share of a piece's clicks that the budget serves, times the day factor."""
    cdef Py_ssize_t i, level
    cdef double times, weight, most = box.most
    cdef const double* steady = row_of(box, TOP_STEADY)
    cdef const double* bursty = row_of(box, TOP_BURSTY)
    cdef double* served = row_of(box, SERVED)
    memset(served, 0, 8 * box.size)
    for level in range(heavy.rates.levels):
        times = heavy.rates.level[level]
        weight = times * heavy.rates.chance[level]
        for i in range(box.size):
            served[i] += weight * least_served(times * (most + bursty[i]) + steady[i])


cdef inline void bound_options(
    Box* box, Heavy* heavy, const Majorants* majorants, const double* spreads, double change, Bound* bound
) noexcept nogil:
    """Bound the node."""
    cdef Py_ssize_t keyword, level
    cdef Taylor taylor
    cdef Expansion own
    cdef double tilt
    cdef double[MOST_LEVELS] on_cost
    choose_option_base(box, &taylor)
    write_phi(heavy, box, taylor.offset)
    choose_option_ratio(box, choose_majorants(box, heavy, majorants, change, spreads, &taylor), &taylor)
    write_means(heavy, box, taylor.surplus)
    expand(heavy, majorants, &taylor)
    for level in range(heavy.rates.levels):
        on_cost[level] = total_of(sums_at(heavy, level, ON_MEAN), heavy.rates.count)
    write_least_served(box, heavy)
    bound.value = range_terms(box, &taylor, &tilt) + rounding_allowance(box, heavy, &taylor)
    for keyword in range(box.keywords):
        expand_keyword(box, heavy, &taylor, on_cost, choice_of(box, AT_BASE)[keyword], &own)
        write_terms(box, &taylor, keyword, own, tilt)
    box.picked = choice_of(box, AT_FIRST)
    bound.value += knapsack(box, box.least, box.most, &bound.prices) - tilt * taylor.cost
    bound.value += 1e-12 * (fabs(bound.value) + fabs(bound.prices.best) * box.most)
    weigh_option_slack(box, &taylor, bound)
    bound.is_settled = change < 1.4 * bound.change + 1e-4
    bound.change = 0.5 * (change + bound.change)
    heavy.work += 1500 + (8 + 0.5 * box.heavy) * heavy.width + box.size * (30 + heavy.rates.levels)


cdef inline void weigh_option_slack(Box* box, const Taylor* taylor, Bound* bound) noexcept nogil:
    """Guess how much of the bound each heavy keyword is to blame for, and how much the range.

    The knapsack's best choice mixes those at two prices.
    """
    cdef Py_ssize_t keyword, one, other, base
    cdef double mix = bound.prices.share, apart, away, from_reach
    cdef const double* cost = row_of(box, COST)
    cdef const double* slack = row_of(box, SLOPE)
    cdef const double* piece = row_of(box, PIECE)
    cdef double[2] first, second
    pick(box, row_of(box, RISE), bound.prices.first, first)
    box.picked = choice_of(box, AT_SECOND)
    pick(box, row_of(box, RISE), bound.prices.second, second)
    away = (1.0 - mix) * first[1] + mix * second[1] - taylor.cost
    from_reach = (
        (taylor.surplus * taylor.bends[2] * taylor.reach + fabs(bound.prices.best)) * taylor.reach
        + 0.3 * taylor.ratio * away * away
    )
    # Where large options keep the base far from a narrow range, only branching on them brings it closer.
    bound.range_slack = from_reach * min((box.most - box.least) / (taylor.reach + 1e-300), 1.0)
    from_reach = (from_reach - bound.range_slack) / (box.most + taylor.reach + 1e-300)
    bound.change = 0.0
    for keyword in range(box.keywords):
        one, other = choice_of(box, AT_FIRST)[keyword], choice_of(box, AT_SECOND)[keyword]
        base = choice_of(box, AT_BASE)[keyword]
        bound.change += (1.0 - mix) * moved(box, keyword, base, one) + mix * moved(box, keyword, base, other)
        if keyword < box.heavy:
            apart = fabs(cost[one] - cost[other])
            row_of(box, WIDTH)[keyword] = piece[box.last[keyword]] > box.first[keyword]
            row_of(box, SLACK)[keyword] = row_of(box, WIDTH)[keyword] * (
                (1.0 - mix) * slack[one] + mix * slack[other] + 1e-12
                + 0.5 * mix * (1.0 - mix) * apart * apart / (apart + 0.5)
                + from_reach * (fabs(cost[one] - cost[base]) + fabs(cost[other] - cost[base]))
            )


cdef inline double moved(const Box* box, Py_ssize_t keyword, Py_ssize_t base, Py_ssize_t i) noexcept nogil:
    """Roughly the variance by which a vertex's cost differs from the base's."""
    if keyword >= box.heavy:
        return row_of(box, VARIANCE)[i]
    return fabs(row_of(box, SQUARE)[i] - row_of(box, SQUARE)[base]) + (
        (row_of(box, COST)[i] - row_of(box, COST)[base])
        * (row_of(box, BURSTY)[i] - row_of(box, BURSTY)[base])
    )


cdef inline Py_ssize_t cut_of(const Box* box, Py_ssize_t keyword) noexcept nogil:
    """Return the piece before which to cut a keyword: between the vertices that the bound's steps chose."""
    cdef Py_ssize_t low = box.last[keyword], high = box.first[keyword], i
    cdef const double* piece = row_of(box, PIECE)
    cdef int row
    for row in range(CHOICES):
        low, high = min(low, choice_of(box, row)[keyword]), max(high, choice_of(box, row)[keyword])
    if piece[low] == piece[high]:
        low, high = box.first[keyword], box.last[keyword]
    i = (low + high + 1) // 2
    while piece[i] == piece[low]:
        i += 1
    return <Py_ssize_t>piece[i]
