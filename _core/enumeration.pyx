"""Score every integer plan of a small model. docs/methods/laplace.md derives the sums.

A transform is four rows with a column for each rate z: the real and imaginary parts of
φ = E[exp(−zY)], and those of ψ = E[X·exp(−zY)], for a cost Y and a value X.
"""

from libc.string cimport memset

from laplace_terms cimport LANES, MOST_RATES, Rates, exponentiate, keyword_rows, lane_sum, unpack_rates
from machine cimport unaliased, vectorised
from terms cimport Terms, floats, unpack

import numpy as np


cdef inline void no_clicks(double* transform, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t k
    memset(transform, 0, 4 * count * sizeof(double))
    for k in range(count):
        transform[k] = 1.0


cdef vectorised option_transforms(
    const Terms* terms, const Rates* rates, Py_ssize_t option, double scale, double* rows
) noexcept nogil:
    """Write an option's transform for each day factor, with its cost and value times `scale`."""
    cdef Py_ssize_t _factor, k, count = rates.count
    cdef double[MOST_RATES] re, im
    cdef double ratio_re, ratio_im
    keyword_rows(terms, rates, option, scale, rows)
    for _factor in range(rates.levels):
        exponentiate(rows, count, re, im)
        for k in range(count):
            ratio_re, ratio_im = rows[2 * count + k], rows[3 * count + k]
            rows[k], rows[count + k] = re[k], im[k]
            rows[2 * count + k] = re[k] * ratio_re - im[k] * ratio_im
            rows[3 * count + k] = re[k] * ratio_im + im[k] * ratio_re
        rows += 4 * count


cdef inline void multiply(
    const double* first, const double* second, Py_ssize_t count, unaliased re, unaliased im,
    unaliased value_re, unaliased value_im,
) noexcept nogil:
    """Write the transform of two independent parts together: φ = φ₁φ₂ and ψ = ψ₁φ₂ + φ₁ψ₂."""
    cdef Py_ssize_t k
    for k in range(count):
        re[k] = first[k] * second[k] - first[count + k] * second[count + k]
        im[k] = first[k] * second[count + k] + first[count + k] * second[k]
        value_re[k] = (
            first[2 * count + k] * second[k] - first[3 * count + k] * second[count + k]
            + first[k] * second[2 * count + k] - first[count + k] * second[3 * count + k]
        )
        value_im[k] = (
            first[2 * count + k] * second[count + k] + first[3 * count + k] * second[k]
            + first[k] * second[3 * count + k] + first[count + k] * second[2 * count + k]
        )


cdef inline double weighted(const double* weights, const double* psi, Py_ssize_t count) noexcept nogil:
    """Return Re Σ weight·ψ."""
    cdef Py_ssize_t block, lane, k
    cdef double[LANES] totals
    for lane in range(LANES):
        totals[lane] = 0.0
    for block in range(count // LANES):
        for lane in range(LANES):
            k = block * LANES + lane
            totals[lane] += weights[k] * psi[k] - weights[count + k] * psi[count + k]
    return lane_sum(totals)


cdef vectorised add_plans(
    const Rates* rates, const long long* starts, Py_ssize_t keywords, const double* options,
    const double* middle, const double* upper, double chance, long long* chosen, double* prefixes,
    double* scores,
) noexcept nogil:
    """Add one day factor's part of each plan's value and bound. The last keyword's choice changes fastest.

    prefixes[k] is the transform of the first k keywords' choices, and is up to date for k <= changed.
    """
    cdef Py_ssize_t keyword, changed = 0, count = rates.count, width = 4 * count
    cdef double* after
    no_clicks(prefixes, count)
    for keyword in range(keywords):
        chosen[keyword] = starts[keyword]
    while changed >= 0:
        for keyword in range(changed, keywords):
            after = prefixes + (keyword + 1) * width
            multiply(
                after - width, options + chosen[keyword] * rates.levels * width, count,
                after, after + count, after + 2 * count, after + 3 * count,
            )
        scores[0] += chance * weighted(middle, prefixes + keywords * width + 2 * count, count)
        scores[1] += chance * weighted(upper, prefixes + keywords * width + 2 * count, count)
        scores += 2
        changed = keywords - 1
        while changed >= 0 and chosen[changed] + 1 == starts[changed + 1]:
            chosen[changed] = starts[changed]
            changed -= 1
        if changed >= 0:
            chosen[changed] += 1


def score_plans(
    given, const long long[::1] starts, day_factors, chances, enclosure, const double[::1] budgets,
    double[:, :, ::1] scores,
):
    """Add each plan's value and an upper end for it, both over the budget, to scores[budget, plan].

    Keyword k takes one of the options starts[k]:starts[k + 1] of `given`, whose costs are in money.
    """
    cdef Terms terms
    cdef Rates rates
    unpack(given, &terms)
    unpack_rates(enclosure, day_factors, chances, &rates)
    cdef const double* middle = floats(enclosure.middle)
    cdef const double* upper = floats(enclosure.upper)
    cdef Py_ssize_t at, option, factor, keywords = starts.shape[0] - 1, width = 4 * rates.count
    cdef double[::1] room = np.empty((terms.count * rates.levels + keywords + 1) * width)
    cdef long long[::1] chosen = np.empty(keywords + 1, np.int64)
    with nogil:
        for at in range(budgets.shape[0]):
            for option in range(terms.count):
                if terms.mean[option] > 0:
                    option_transforms(
                        &terms, &rates, option, 1 / budgets[at], &room[option * rates.levels * width]
                    )
                else:
                    for factor in range(rates.levels):
                        no_clicks(&room[(option * rates.levels + factor) * width], rates.count)
            for factor in range(rates.levels):
                add_plans(
                    &rates, &starts[0], keywords, &room[factor * width], middle, upper, rates.chance[factor],
                    &chosen[0], &room[terms.count * rates.levels * width], &scores[at, 0, 0],
                )
