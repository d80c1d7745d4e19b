"""Bound a box of bids layer by layer. docs/methods/layered.md derives the bound."""

from libc.math cimport fabs
from libc.string cimport memset

from laplace_terms cimport (
    LANES, MOST_RATES, Rates, add_rows, exponentiate, keyword_rows, lane_sum, unpack_rates
)
from machine cimport vectorised
from terms cimport Terms, floats, unpack

# For each day factor, `sums` has these pairs of rows over the rates, real and imaginary. The first two are
# the transform of a layer: log φ, and ψ / φ for the cost of its keywords. The others add up the weighted ψ
# and φ of the layers so far.
cdef enum:
    LOG_PHI = 0
    TILTED = 2
    ALL_PSI = 4
    ALL_PHI = 6
    SUM_ROWS = 8

SUMS = SUM_ROWS

# Rounding errors, as a share of the sum of the terms' sizes.
cdef double ROUNDING = 1e-9

cdef struct Scan:
    # A click of `terms` is worth its cost. The keywords stand by falling value per cost, which is `ratio`.
    Terms terms
    Rates rates
    const double* upper
    const double* ratio
    const double* mean_cost
    # The mean value of the free clicks, and what may be lost by merging a keyword into an earlier layer.
    double free
    double tolerance
    # Each keyword has two transforms of `width` numbers, for the bids in `held`. Then comes one of zeros.
    double* rows
    double* held
    Py_ssize_t width
    double* sums
    double work


cdef inline const double* rows_at(Scan* scan, Py_ssize_t keyword, double bid) noexcept nogil:
    """Return a keyword's transform at a bid. It takes the place of the one that was asked for less lately."""
    cdef Py_ssize_t slot = 2 * keyword
    if bid == 0.0:
        return scan.rows + 2 * scan.terms.count * scan.width
    if fabs(scan.held[slot]) != bid and (fabs(scan.held[slot + 1]) == bid or scan.held[slot] > 0.0):
        slot += 1
    if fabs(scan.held[slot]) != bid:
        keyword_rows(&scan.terms, &scan.rates, keyword, bid, scan.rows + slot * scan.width)
        scan.work += 2 * scan.width
    # The sign tells which of the two was asked for last.
    scan.held[slot], scan.held[slot ^ 1] = bid, -fabs(scan.held[slot ^ 1])
    return scan.rows + slot * scan.width


cdef inline double add_layer(Scan* scan, double height, bint is_free) noexcept nogil:
    """Return `height` times an upper end of E[A·g(Y)], or for the free clicks of E[day factor·g(Y)]."""
    cdef Py_ssize_t level, block, lane, k, count = scan.rates.count
    cdef double weight, phi_re, phi_im, psi_re, psi_im, tilted_re, tilted_im, own, total = 0.0
    cdef double[MOST_RATES] re, im
    cdef double[LANES] lanes
    cdef double* sums
    for level in range(scan.rates.levels):
        sums, weight = scan.sums + SUM_ROWS * count * level, height * scan.rates.chance[level]
        own = scan.rates.level[level] if is_free else 0.0
        exponentiate(sums, count, re, im)
        for lane in range(LANES):
            lanes[lane] = 0.0
        for block in range(count // LANES):
            for lane in range(LANES):
                k = block * LANES + lane
                phi_re = weight * (scan.upper[k] * re[k] - scan.upper[count + k] * im[k])
                phi_im = weight * (scan.upper[k] * im[k] + scan.upper[count + k] * re[k])
                tilted_re, tilted_im = sums[TILTED * count + k] + own, sums[(TILTED + 1) * count + k]
                psi_re = phi_re * tilted_re - phi_im * tilted_im
                psi_im = phi_re * tilted_im + phi_im * tilted_re
                lanes[lane] += psi_re + ROUNDING * (fabs(psi_re) + fabs(psi_im))
                sums[ALL_PSI * count + k] += psi_re
                sums[(ALL_PSI + 1) * count + k] += psi_im
                sums[ALL_PHI * count + k] += phi_re
                sums[(ALL_PHI + 1) * count + k] += phi_im
        total += lane_sum(lanes)
    scan.work += scan.width
    return total


cdef inline void add_effects(
    Scan* scan, const double* low, const double* high, double sign, double* harm, double* benefit
) noexcept nogil:
    """Add what the layers so far lose by a keyword's rise from low to high, and by its fall from high to low.

    These only guide the search.
    """
    cdef Py_ssize_t level, block, lane, k, count = scan.rates.count
    cdef double rest_re, rest_im, more_re, more_im
    cdef double[2 * MOST_RATES] logs
    cdef double[MOST_RATES] re, im
    cdef double[2][LANES] lanes
    cdef const double* psi
    cdef const double* phi
    memset(lanes, 0, sizeof(lanes))
    for level in range(scan.rates.levels):
        psi = scan.sums + (SUM_ROWS * level + ALL_PSI) * count
        phi = psi + 2 * count
        for k in range(2 * count):
            logs[k] = high[k] - low[k]
        exponentiate(logs, count, re, im)
        for block in range(count // LANES):
            for lane in range(LANES):
                k = block * LANES + lane
                more_re = high[2 * count + k] - low[2 * count + k]
                more_im = high[3 * count + k] - low[3 * count + k]
                rest_re = psi[k] - (more_re * phi[k] - more_im * phi[count + k])
                rest_im = psi[count + k] - (more_re * phi[count + k] + more_im * phi[k])
                lanes[0][lane] += psi[k] - (psi[k] * re[k] - psi[count + k] * im[k])
                lanes[1][lane] += psi[k] - (rest_re * re[k] + rest_im * im[k]) / (
                    re[k] * re[k] + im[k] * im[k] + 1e-14
                )
        low, high = low + 4 * count, high + 4 * count
    if sign < 0.0:
        harm[0] = lane_sum(lanes[0])
    benefit[0] += sign * lane_sum(lanes[1])
    scan.work += 1.5 * scan.width


cdef vectorised scan_layers(
    Scan* scan, const double* low, const double* high, const unsigned char* weighed, double* harm,
    double* benefit, double* bound,
) noexcept nogil:
    """Start with all keywords at their lowest bids, and raise them to their highest one by one."""
    cdef Py_ssize_t keyword, level, count = scan.rates.count
    cdef double top = 0.0, loss = 0.0, cost = 0.0, own
    cdef const double* least
    cdef const double* most
    cdef double* sums
    memset(scan.sums, 0, 2 * scan.width * sizeof(double))
    for keyword in range(scan.terms.count):
        if low[keyword] > 0.0:
            least = rows_at(scan, keyword, low[keyword])
            cost += low[keyword] * scan.mean_cost[keyword]
            for level in range(scan.rates.levels):
                add_rows(scan.sums + SUM_ROWS * count * level, least + 4 * count * level, 1.0, 2 * count)
    bound[0] = add_layer(scan, scan.free, True) if scan.free > 0.0 else 0.0
    for keyword in range(scan.terms.count):
        if not high[keyword] > 0.0:
            continue
        # All keywords since the last layer count at the value per cost `top`, which is no less than theirs.
        own = high[keyword] * scan.mean_cost[keyword]
        top = max(top, scan.ratio[keyword])
        loss += (top - scan.ratio[keyword]) * own / max(cost, 1.0)
        if loss > scan.tolerance or (weighed[keyword] and top > scan.ratio[keyword]):
            bound[0] += add_layer(scan, top - scan.ratio[keyword], False)
            top, loss = scan.ratio[keyword], 0.0
        cost += own - low[keyword] * scan.mean_cost[keyword]
        least, most = rows_at(scan, keyword, low[keyword]), rows_at(scan, keyword, high[keyword])
        if weighed[keyword]:
            benefit[keyword] = 0.0
            add_effects(scan, least, most, -1.0, harm + keyword, benefit + keyword)
        for level in range(scan.rates.levels):
            sums = scan.sums + SUM_ROWS * count * level
            if low[keyword] == high[keyword]:
                add_rows(sums + 2 * count, most + (4 * level + 2) * count, 1.0, 2 * count)
                continue
            add_rows(sums, most + 4 * count * level, 1.0, 4 * count)
            if low[keyword] > 0.0:
                add_rows(sums, least + 4 * count * level, -1.0, 2 * count)
        scan.work += 0.3 * scan.width
    bound[0] += add_layer(scan, top, False)
    for keyword in range(scan.terms.count):
        if weighed[keyword]:
            least, most = rows_at(scan, keyword, low[keyword]), rows_at(scan, keyword, high[keyword])
            add_effects(scan, least, most, 1.0, harm + keyword, benefit + keyword)


cdef class Layers:
    """The bound for one model and budget. `rows` and `held` start as zeros."""

    cdef Scan scan
    cdef object kept_alive

    def __init__(
        self, terms, day_factors, chances, enclosure, ratio, mean_cost, double free, double tolerance,
        double[:, ::1] rows, double[::1] held, double[::1] sums,
    ):
        self.kept_alive = terms, day_factors, chances, enclosure, ratio, mean_cost, rows, held, sums
        unpack(terms, &self.scan.terms)
        unpack_rates(enclosure, day_factors, chances, &self.scan.rates)
        self.scan.upper, self.scan.ratio = floats(enclosure.upper), floats(ratio)
        self.scan.mean_cost, self.scan.free, self.scan.tolerance = floats(mean_cost), free, tolerance
        self.scan.rows, self.scan.width = &rows[0, 0], rows.shape[1]
        self.scan.held, self.scan.sums = &held[0], &sums[0]

    @property
    def work(self):
        """The work so far. A unit takes about a nanosecond."""
        return self.scan.work

    def bound(self, const double[:, ::1] box, const unsigned char[::1] weighed, double[:, ::1] effects):
        """Bound all bids between the two rows of the `box`.

        For the keywords that are `weighed`, write by about how much the bound would fall if each were held
        at its highest bid, and if it were held at its lowest.
        """
        cdef double bound
        with nogil:
            scan_layers(
                &self.scan, &box[0, 0], &box[1, 0], &weighed[0], &effects[0, 0], &effects[1, 0], &bound
            )
        return bound
