"""List the outcomes of Poisson and negative binomial distributions, but for tails of a known size."""

from libc.math cimport floor

from terms cimport Terms, unpack


cdef inline double ratio(double mean, double burst, double clicks) noexcept nogil:
    """Pr[clicks + 1] / Pr[clicks]. It moves steadily toward burst / (1 + burst)."""
    return (mean + clicks * burst) / ((clicks + 1.0) * (1.0 + burst))


def extents(given, double tail, double[::1] lowest, long long[::1] lengths):
    """Find each keyword's outcomes, so that each tail has at most `tail` of the chance and of the mean.

    Chances are taken against the mode's, which overstates them, and a tail is below a geometric series.
    """
    cdef Terms terms
    cdef Py_ssize_t i
    cdef double mean, burst, mode, clicks, chance, fall, beyond
    unpack(given, &terms)
    with nogil:
        for i in range(terms.count):
            mean = terms.mean[i]
            burst = terms.burst[i] if terms.burst else 0.0
            mode = max(floor(mean - burst), 0.0)
            clicks, chance = mode, 1.0
            while clicks > 0.0:
                fall = 1.0 / ratio(mean, burst, clicks - 1.0)
                if chance * fall <= tail * (1.0 - fall):
                    break
                clicks, chance = clicks - 1.0, chance * fall
            lowest[i] = clicks
            clicks, chance = mode, 1.0
            while mean > 0.0:
                # The next step is exact, and no later one falls more slowly than this.
                chance *= ratio(mean, burst, clicks)
                fall = max(ratio(mean, burst, clicks + 1.0), burst / (1.0 + burst))
                beyond = chance / (1.0 - fall)
                if chance == 0.0 or (
                    fall < 1.0 and beyond <= tail and beyond * (clicks + 1.0 / (1.0 - fall)) <= tail * mean
                ):
                    break
                clicks += 1.0
            lengths[i] = <long long>(clicks - lowest[i]) + 1


def fill(
    given, const double[::1] lowest, const long long[::1] starts,
    double[::1] support, double[::1] probabilities,
):
    """Write each keyword's outcomes, with chances that are scaled to add up to 1."""
    cdef Terms terms
    cdef Py_ssize_t i, point
    cdef double burst, chance, total
    unpack(given, &terms)
    with nogil:
        for i in range(terms.count):
            burst = terms.burst[i] if terms.burst else 0.0
            chance, total = 1.0, 0.0
            for point in range(starts[i], starts[i + 1]):
                support[point] = lowest[i] + (point - starts[i])
                probabilities[point] = chance
                total += chance
                chance *= ratio(terms.mean[i], burst, support[point])
            for point in range(starts[i], starts[i + 1]):
                probabilities[point] /= total
