# The geometric buckets. As with floats, each doubling of cost holds `density` evenly spaced buckets,
# and the first spacing goes on down to 0. Costs here count that spacing, so the budget is `density`.

from libc.math cimport frexp, ldexp


cdef struct Buckets:
    # chance[i] is Pr[Y is bucket first + i], and value[i] is E[X; the same].
    Py_ssize_t first
    Py_ssize_t size
    double* chance
    double* value


cdef inline int octave_of(Py_ssize_t bucket, Py_ssize_t density) noexcept nogil:
    return <int>max(bucket // density - 1, 0)


cdef inline double cost_of(Py_ssize_t bucket, Py_ssize_t density) noexcept nogil:
    cdef int octave = octave_of(bucket, density)
    return ldexp(<double>(bucket - octave * density), octave)


cdef inline int octave_at(double cost, Py_ssize_t density) noexcept nogil:
    cdef int exponent
    frexp(cost / density, &exponent)
    return max(exponent - 1, 0)


cdef inline Py_ssize_t bucket_below(double cost, Py_ssize_t density) noexcept nogil:
    cdef int octave = octave_at(cost, density)
    return <Py_ssize_t>ldexp(cost, -octave) + octave * density


cdef inline void shift_run(
    const double* chance, const double* value, double* to_chance, double* to_value, Py_ssize_t count,
    double lower, double upper, double worth,
) noexcept nogil:
    """Send the share `lower` of each bucket to the same place in the target, and `upper` to the next."""
    cdef Py_ssize_t i
    cdef double moved
    to_chance[0] += lower * chance[0]
    to_value[0] += lower * (value[0] + worth * chance[0])
    for i in range(1, count):
        moved = lower * chance[i] + upper * chance[i - 1]
        to_chance[i] += moved
        to_value[i] += lower * value[i] + upper * value[i - 1] + worth * moved
    to_chance[count] += upper * chance[count - 1]
    to_value[count] += upper * (value[count - 1] + worth * chance[count - 1])


cdef inline void add_outcome(
    const Buckets* source, Buckets* target, Py_ssize_t density, double chance, double cost, double worth
) noexcept nogil:
    """Move `chance` of the source up by `cost`, splitting each bucket in two so that its mean is kept.

    What would land beyond the target's end is left out.
    """
    cdef Py_ssize_t bucket = source.first, stop = source.first + source.size
    cdef Py_ssize_t end, count, at, i, last = target.first + target.size - 1
    cdef int octave, to_octave
    cdef double place, pace, upper, moved, won
    while bucket < stop:
        octave = octave_of(bucket, density)
        end = min(stop, (octave + 2) * density)
        place = cost_of(bucket, density) + cost
        to_octave = max(octave_at(place, density), octave)
        place = ldexp(place, -to_octave)
        pace = ldexp(1.0, octave - to_octave)
        # A run of buckets that start in one octave and land in one octave.
        count = <Py_ssize_t>min((2.0 * density - place) / pace, <double>(end - bucket))
        count = max(count, 1)
        i = bucket - source.first
        at = <Py_ssize_t>place + to_octave * density
        if at >= last:
            return
        if to_octave == octave:
            upper = place - <Py_ssize_t>place
            shift_run(
                source.chance + i, source.value + i,
                target.chance + (at - target.first), target.value + (at - target.first),
                min(count, last - at), chance * (1.0 - upper), chance * upper, worth,
            )
        else:
            for end in range(count):
                upper = place + end * pace
                at = <Py_ssize_t>upper
                upper -= at
                at += to_octave * density - target.first
                if at >= target.size - 1:
                    return
                moved = chance * source.chance[i + end]
                won = chance * source.value[i + end] + worth * moved
                target.chance[at] += moved * (1.0 - upper)
                target.chance[at + 1] += moved * upper
                target.value[at] += won * (1.0 - upper)
                target.value[at + 1] += won * upper
        bucket += count
