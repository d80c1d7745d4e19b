"""Group keywords by price without sorting them, and buy them in order."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cython.parallel cimport prange
from libc.math cimport INFINITY
from libc.string cimport memcpy

from machine cimport vectorised

cdef enum:
    BATCH = 128
    BLOCK = 32768
    LANES = 8


cdef vectorised price_block(
    const double* cpc, const double* values, double most, double* price, Py_ssize_t count, Py_ssize_t* faults
) noexcept nogil:
    cdef Py_ssize_t i, found = 0
    cdef double share, ratio
    for i in range(count):
        share = values[i] / most
        ratio = cpc[i] / (share + 5e-324)
        found += (values[i] > 0.0) & (cpc[i] > 0.0) & ((ratio > 1e300) | (ratio < 1e-300) | (share < 1e-300))
        price[i] = ratio + (0.0 if values[i] > 0.0 else INFINITY)
    faults[0] = found


def price_of_value(const double[::1] cpc, const double[::1] values, double most, double[::1] price):
    """Set price to cpc per `most` units of value. Return how many prices are too extreme to trust."""
    cdef Py_ssize_t faults = 0
    if cpc.shape[0]:
        with nogil:
            price_block(&cpc[0], &values[0], most, &price[0], cpc.shape[0], &faults)
    return faults


cdef vectorised tally_range(
    const double* price, const double* cpc, const double* values, const double* clicks,
    Py_ssize_t start, Py_ssize_t stop, long long lowest, int shift, long long top,
    unsigned short* bins, double* sums,
) noexcept nogil:
    cdef Py_ssize_t i, end
    cdef long long bits, index
    cdef double cost, value
    cdef double* cell
    while start < stop:
        end = min(start + BATCH, stop)
        for i in range(start, end):
            # Floats that are not negative sort as their bits do.
            memcpy(&bits, &price[i], 8)
            bits = bits if bits > lowest else lowest
            index = <long long>(<unsigned long long>(bits - lowest) >> shift) + 1
            index = index if index < top else top - 1
            index = index if price[i] >= 0.0 else 0
            bins[i] = <unsigned short>(index if price[i] < INFINITY else top)
        for i in range(start, end):
            cost = cpc[i] * clicks[i]
            value = values[i] * clicks[i] if values else clicks[i]
            cell = sums + 2 * <Py_ssize_t>bins[i]
            cost += cell[0]
            value += cell[1]
            cell[0] = cost
            cell[1] = value
        start = end


def tally(
    const double[::1] price, const double[::1] cpc, const double[::1] values, const double[::1] clicks,
    long long lowest, int shift, unsigned short[::1] bins, double[:, :, ::1] sums, int threads,
):
    """Put each keyword in a bin, and add its cost and value to sums[part, bin].

    Negative prices go in the first bin and infinite ones in the last. The parts do not depend on
    the thread count, so the sums do not either.
    """
    cdef Py_ssize_t part, parts = sums.shape[0], count = price.shape[0]
    cdef const double* worth = NULL
    if values is not None:
        worth = &values[0]
    for part in prange(parts, nogil=True, num_threads=threads, schedule="static"):
        tally_range(
            &price[0], &cpc[0], worth, &clicks[0], count * part // parts, count * (part + 1) // parts,
            lowest, shift, sums.shape[1] - 1, &bins[0], &sums[part, 0, 0],
        )


cdef vectorised below_block(
    const unsigned short* bins, int index, double* bids, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        bids[i] = <double><int>(bins[i] < index)


def bid_below(const unsigned short[::1] bins, int index, double[::1] bids, int threads):
    """Bid 1 on the keywords below a bin and 0 on the others."""
    cdef Py_ssize_t block, count = bins.shape[0]
    for block in prange((count + BLOCK - 1) // BLOCK, nogil=True, num_threads=threads, schedule="static"):
        below_block(&bins[block * BLOCK], index, &bids[block * BLOCK], min(count - block * BLOCK, BLOCK))


cdef vectorised find_bins(
    const unsigned short* bins, Py_ssize_t count, unsigned short first, unsigned short span,
    long long* found, Py_ssize_t* total,
) noexcept nogil:
    cdef Py_ssize_t i, start = 0, stop
    cdef unsigned short hits
    while start < count:
        stop, hits = min(start + BATCH, count), 0
        for i in range(start, stop):
            hits += <unsigned short>(bins[i] - first) <= span
        if found and hits:
            for i in range(start, stop):
                if <unsigned short>(bins[i] - first) <= span:
                    found[0] = i
                    found += 1
        total[0] += hits
        start = stop


def in_bins(const unsigned short[::1] bins, int first, int last, long long[::1] found):
    """Count the keywords in the bins from first to last, and list them if `found` is given."""
    cdef Py_ssize_t total = 0
    cdef long long* listed = NULL
    if found is not None and found.shape[0]:
        listed = &found[0]
    if first <= last:
        with nogil:
            find_bins(&bins[0], bins.shape[0], first, last - first, listed, &total)
    return total


cdef struct Offer:
    double price, cost
    Py_ssize_t keyword


cdef Py_ssize_t move_ahead(Offer* offers, Py_ssize_t count, Offer pivot, double* cost) noexcept nogil:
    """Move the offers that rank before the pivot to the front. Return their number, and set their cost."""
    cdef Py_ssize_t at, ahead = 0
    cdef Offer offer
    cdef bint before
    cdef double total = 0.0
    # Without a branch, since no processor could predict it.
    for at in range(count):
        offer = offers[at]
        before = (offer.price == pivot.price) & (offer.keyword < pivot.keyword)
        before |= offer.price < pivot.price
        offers[at] = offers[ahead]
        offers[ahead] = offer
        total += before * offer.cost
        ahead += before
    cost[0] = total
    return ahead


cdef double buy_offers(Offer* offers, Py_ssize_t count, double budget, double* bids) noexcept nogil:
    """Buy by rising price until the budget is spent, and return the cost. This is a weighted quickselect."""
    cdef Py_ssize_t at, ahead
    cdef double cost, spent = 0.0
    cdef Offer pivot
    while count:
        pivot = offers[count // 2]
        count -= 1
        offers[(count + 1) // 2] = offers[count]
        ahead = move_ahead(offers, count, pivot, &cost)
        if spent + cost > budget:
            count = ahead
            continue
        for at in range(ahead):
            bids[offers[at].keyword] = 1.0
        spent += cost
        if spent + pivot.cost > budget:
            bids[pivot.keyword] = min((budget - spent) / pivot.cost, 1.0)
            return budget
        bids[pivot.keyword] = 1.0
        spent += pivot.cost
        offers, count = offers + ahead, count - ahead
    return spent


cdef inline double* address(array) except? NULL:
    """Point at a contiguous float64 array that the caller keeps alive. A memoryview takes far longer."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef double* numbers = <double*>view.buf
    PyBuffer_Release(&view)
    return numbers


def buy_cheapest(items, double budget, bids):
    """Raise bids from 0 by rising price, ties in order, to spend the budget. Return the cost and value."""
    cdef const double* price = address(items[0])
    cdef const double* cpc = address(items[1])
    cdef const double* values = address(items[2])
    cdef const double* clicks = address(items[3])
    cdef double* shares = address(bids)
    cdef Py_ssize_t keyword, count = 0, keywords = len(bids)
    cdef double spent, won = 0.0
    cdef Offer* offers = <Offer*>PyMem_Malloc(keywords * sizeof(Offer))
    if offers == NULL:
        raise MemoryError
    with nogil:
        for keyword in range(keywords):
            offers[count] = Offer(price[keyword], cpc[keyword] * clicks[keyword], keyword)
            count += price[keyword] < INFINITY
        spent = buy_offers(offers, count, budget, shares)
        weigh_block(shares, values, clicks, keywords, &won)
    PyMem_Free(offers)
    return spent, won


cdef vectorised weigh_block(
    const double* bids, const double* rate, const double* clicks, Py_ssize_t count, double* total
) noexcept nogil:
    cdef Py_ssize_t i, batch, lane
    cdef double[LANES] sums
    for lane in range(LANES):
        sums[lane] = 0.0
    for batch in range(count // LANES):
        for lane in range(LANES):
            i = batch * LANES + lane
            sums[lane] += bids[i] * clicks[i] * (rate[i] if rate else 1.0)
    for i in range(count - count % LANES, count):
        sums[0] += bids[i] * clicks[i] * (rate[i] if rate else 1.0)
    for lane in range(LANES):
        total[0] += sums[lane]


def weigh(const double[::1] bids, const double[::1] cpc, const double[::1] values, const double[::1] clicks):
    """Return the cost and the value of the bids. Unlike BLAS, it adds in one order on any thread count."""
    cdef Py_ssize_t start = 0, size, count = bids.shape[0]
    cdef double cost = 0.0, value = 0.0
    cdef const double* worth = NULL
    with nogil:
        while start < count:
            size = min(count - start, BLOCK)
            weigh_block(&bids[start], &cpc[start], &clicks[start], size, &cost)
            if values is not None:
                worth = &values[start]
            weigh_block(&bids[start], worth, &clicks[start], size, &value)
            start += size
    return cost, value
