"""The transforms φ = E[exp(itY)] and ψ = E[X·exp(itY)] of a day's cost Y and value X.

Block b holds the frequencies t = 2πk / period for k from 8b + 1 to 8b + 8. Vector lanes run across
keywords. A pair is (Re φ, Im φ, Re ψ, Im ψ); while Counts are being summed it is (log φ, ψ / φ).
"""

from cython.parallel cimport prange
from libc.math cimport M_PI, exp, fabs

from elementary cimport angle_of, chord, log_one_plus
from machine cimport vectorised
from terms cimport Terms, unpack

cdef enum:
    WIDTH = 8
    TILE = 16

BLOCK_WIDTH = WIDTH

ctypedef double[WIDTH][4][TILE] Tile


cdef inline void clear(Tile tile, double real) noexcept nogil:
    cdef int k, lane
    for k in range(WIDTH):
        for lane in range(TILE):
            tile[k][0][lane] = real
            tile[k][1][lane] = 0.0
            tile[k][2][lane] = 0.0
            tile[k][3][lane] = 0.0


cdef inline void join(double* pair, const double* other, int stride, int other_stride) noexcept nogil:
    """(φ, ψ) ← (φ·φ′, ψ·φ′ + φ·ψ′), which is the pair of a sum of independent parts."""
    cdef double re = pair[0], im = pair[stride], value_re = pair[2 * stride], value_im = pair[3 * stride]
    cdef double other_re = other[0], other_im = other[other_stride]
    cdef double gain_re = other[2 * other_stride], gain_im = other[3 * other_stride]
    pair[0] = re * other_re - im * other_im
    pair[stride] = re * other_im + im * other_re
    pair[2 * stride] = value_re * other_re - value_im * other_im + re * gain_re - im * gain_im
    pair[3 * stride] = value_re * other_im + value_im * other_re + re * gain_im + im * gain_re


cdef inline void exponentiate(double* pair, int stride) noexcept nogil:
    """Turn (log φ, ψ / φ) into (φ, ψ)."""
    cdef double re, im, size = exp(pair[0]), ratio_re = pair[2 * stride], ratio_im = pair[3 * stride]
    chord(pair[stride] * (0.5 / M_PI), &re, &im)
    re, im = size * (1.0 + re), size * im
    pair[0] = re
    pair[stride] = im
    pair[2 * stride] = re * ratio_re - im * ratio_im
    pair[3 * stride] = re * ratio_im + im * ratio_re


cdef inline void flush(double* pair, int stride) noexcept nogil:
    """Zero what is about to underflow: arithmetic on denormal numbers is very slow."""
    cdef int part
    for part in range(4):
        if -1e-100 < pair[part * stride] < 1e-100:
            pair[part * stride] = 0.0


cdef inline void first_chords(
    const double* turns, double skipped, double* step_re, double* step_im, double* re, double* im
) noexcept nogil:
    """Set step to exp(2πi·turns) − 1, and (re, im) to the same at the block's first frequency."""
    cdef int lane
    for lane in range(TILE):
        chord(turns[lane], &step_re[lane], &step_im[lane])
        re[lane] = step_re[lane]
        im[lane] = step_im[lane]
    if skipped > 0.0:
        for lane in range(TILE):
            chord(turns[lane] * (skipped + 1.0), &re[lane], &im[lane])


cdef vectorised table_tile(
    const Terms* terms, Py_ssize_t first, int lanes, double period, double skipped, double* out
) noexcept nogil:
    """Write the pair of each lane's keyword. Spare lanes get the pair of nothing."""
    cdef Py_ssize_t k, lane, point, at, longest = 0
    cdef long long[TILE] starts, lengths
    cdef double[TILE] rate, gain, chance, worth, turns, step_re, step_im, re, im
    cdef double cosine, now_re, now_im, last_re, last_im
    cdef Tile tile
    clear(tile, 0.0)
    for lane in range(TILE):
        at = first + min(lane, lanes - 1)
        starts[lane] = terms.starts[terms.rows[at]]
        lengths[lane] = terms.starts[terms.rows[at] + 1] - starts[lane]
        longest = max(longest, lengths[lane])
        rate[lane] = terms.cost[at] / period if lane < lanes else 0.0
        gain[lane] = terms.gain[at] if lane < lanes else 0.0
    for point in range(longest):
        for lane in range(TILE):
            at = starts[lane] + min(point, lengths[lane] - 1)
            chance[lane] = terms.probabilities[at] if point < lengths[lane] else 0.0
            turns[lane] = terms.support[at] * rate[lane]
            worth[lane] = terms.worth[at] * gain[lane]
        first_chords(turns, skipped, step_re, step_im, re, im)
        for lane in range(TILE):
            # Chebyshev's recurrence turns chance·exp(it·cost) from one frequency to the next.
            now_re, now_im = chance[lane] * (1.0 + re[lane]), chance[lane] * im[lane]
            cosine = 1.0 + step_re[lane]
            last_re = now_re * cosine + now_im * step_im[lane]
            last_im = now_im * cosine - now_re * step_im[lane]
            for k in range(WIDTH):
                tile[k][0][lane] += now_re
                tile[k][1][lane] += now_im
                tile[k][2][lane] += worth[lane] * now_re
                tile[k][3][lane] += worth[lane] * now_im
                now_re, last_re = 2.0 * cosine * now_re - last_re, now_re
                now_im, last_im = 2.0 * cosine * now_im - last_im, now_im
    for at in range(WIDTH * 4 * TILE):
        out[at] = (<double*>tile)[at]


cdef vectorised add_counts(
    const Terms* terms, Py_ssize_t first, Py_ssize_t stop, double period, double skipped, double* out
) noexcept nogil:
    """Write, for each lane, the sum of its keywords' (log φ, ψ / φ)."""
    cdef Py_ssize_t k, lane, lanes, at
    cdef double[TILE] mean, value, burst, shape, turns, step_re, step_im, re, im
    cdef double turned, excess, base_re, base_im, scale
    cdef Tile tile
    clear(tile, 0.0)
    while first < stop:
        lanes = min(stop - first, TILE)
        for lane in range(lanes, TILE):
            mean[lane] = value[lane] = turns[lane] = 0.0
        for lane in range(lanes):
            mean[lane] = terms.mean[first + lane]
            value[lane] = terms.gain[first + lane] * mean[lane]
            turns[lane] = terms.cost[first + lane] / period
        if terms.burst:
            for lane in range(TILE):
                # So slight a burst is a Poisson distribution to every digit, and can be divided by.
                burst[lane] = max(terms.burst[first + min(lane, lanes - 1)], 1e-60)
                shape[lane] = mean[lane] / burst[lane]
        first_chords(turns, skipped, step_re, step_im, re, im)
        # (re, im) is z − 1, for z = exp(it·cost).
        for k in range(WIDTH):
            if terms.burst:
                # φ = base^−shape and ψ / φ = value·z / base, for base = 1 − burst·(z − 1).
                for lane in range(TILE):
                    excess = burst[lane] * fabs(re[lane])
                    base_re = 1.0 + excess
                    base_im = -burst[lane] * im[lane]
                    excess = excess * (2.0 + excess) + base_im * base_im
                    scale = value[lane] / (1.0 + excess)
                    tile[k][0][lane] -= 0.5 * shape[lane] * log_one_plus(excess)
                    tile[k][1][lane] -= shape[lane] * angle_of(base_re, base_im)
                    tile[k][2][lane] += scale * ((1.0 + re[lane]) * base_re + im[lane] * base_im)
                    tile[k][3][lane] += scale * (im[lane] * base_re - (1.0 + re[lane]) * base_im)
            else:
                for lane in range(TILE):
                    tile[k][0][lane] += mean[lane] * re[lane]
                    tile[k][1][lane] += mean[lane] * im[lane]
                    tile[k][2][lane] += value[lane] * (1.0 + re[lane])
                    tile[k][3][lane] += value[lane] * im[lane]
            for lane in range(TILE):
                turned = re[lane] + step_re[lane] + re[lane] * step_re[lane] - im[lane] * step_im[lane]
                im[lane] = im[lane] + step_im[lane] + re[lane] * step_im[lane] + im[lane] * step_re[lane]
                re[lane] = turned
        first += lanes
    for at in range(WIDTH * 4 * TILE):
        out[at] = (<double*>tile)[at]


cdef vectorised transform_range(
    const Terms* terms, Py_ssize_t first, Py_ssize_t stop, double period, double skipped, double* pairs
) noexcept nogil:
    cdef int k, lane, part
    cdef Tile total, tile
    if not terms.rows:
        add_counts(terms, first, stop, period, skipped, <double*>total)
        for k in range(WIDTH):
            for part in range(4):
                pairs[4 * k + part] = 0.0
                for lane in range(TILE):
                    pairs[4 * k + part] += total[k][part][lane]
            exponentiate(&pairs[4 * k], 1)
        return
    clear(total, 1.0)
    while first < stop:
        table_tile(terms, first, <int>min(stop - first, TILE), period, skipped, <double*>tile)
        for k in range(WIDTH):
            for lane in range(TILE):
                join(&total[k][0][lane], &tile[k][0][lane], TILE, TILE)
        first += TILE
        if first % (16 * TILE) < TILE:
            for k in range(WIDTH):
                for lane in range(TILE):
                    flush(&total[k][0][lane], TILE)
    for k in range(WIDTH):
        for part in range(4):
            pairs[4 * k + part] = total[k][part][0]
        for lane in range(1, TILE):
            join(&pairs[4 * k], &total[k][0][lane], 1, TILE)


def transform(given, double period, const long long[::1] blocks, double[:, :, :, ::1] pairs, int threads):
    """Set pairs[0, i, k] to the day's pair at frequency k of blocks[i]. The other parts are scratch.

    The parts do not depend on the thread count, so the result does not either.
    """
    cdef Terms terms
    cdef Py_ssize_t task, part, block, k, parts = pairs.shape[0], count = blocks.shape[0]
    unpack(given, &terms)
    with nogil:
        for task in prange(parts * count, num_threads=threads, schedule="static"):
            part = task // count
            block = task % count
            transform_range(
                &terms, terms.count * part // parts, terms.count * (part + 1) // parts,
                period, <double>(blocks[block] * WIDTH), &pairs[part, block, 0, 0],
            )
        for part in range(1, parts):
            for block in range(count):
                for k in range(WIDTH):
                    join(&pairs[0, block, k, 0], &pairs[part, block, k, 0], 1, 1)


cdef vectorised scan_block(
    const Terms* terms, double period, double skipped, double* pairs, const double* weights,
    double* spends, double* values,
) noexcept nogil:
    cdef int k, lane, lanes
    cdef Py_ssize_t first = 0
    cdef Tile tile
    while first < terms.count:
        lanes = <int>min(terms.count - first, TILE)
        if terms.rows:
            table_tile(terms, first, lanes, period, skipped, <double*>tile)
        else:
            add_counts(terms, first, first + lanes, period, skipped, <double*>tile)
        for lane in range(lanes):
            for k in range(WIDTH):
                if not terms.rows:
                    exponentiate(&tile[k][0][lane], TILE)
                join(&pairs[4 * k], &tile[k][0][lane], 1, TILE)
                spends[first + lane] += weights[4 * k] * pairs[4 * k] - weights[4 * k + 1] * pairs[4 * k + 1]
                values[first + lane] += (
                    weights[4 * k + 2] * pairs[4 * k + 2] - weights[4 * k + 3] * pairs[4 * k + 3]
                )
        for k in range(WIDTH):
            flush(&pairs[4 * k], 1)
        first += lanes


def scan(
    given, double period, const long long[::1] blocks, double[:, :, ::1] pairs,
    const double[:, :, ::1] weights, double[::1] spends, double[::1] values,
):
    """Join the keywords to pairs one by one, and after each add up the real parts of weights times pairs."""
    cdef Terms terms
    cdef Py_ssize_t block
    unpack(given, &terms)
    with nogil:
        for block in range(blocks.shape[0]):
            scan_block(
                &terms, period, <double>(blocks[block] * WIDTH), &pairs[block, 0, 0], &weights[block, 0, 0],
                &spends[0], &values[0],
            )
