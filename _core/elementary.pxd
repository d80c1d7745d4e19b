# Branch-free sine, exponential, logarithm and arctangent, good to a few units in the last place.
# A call into libm would keep the loops around them from vectorising.

from libc.math cimport M_LN2, M_PI, M_SQRT2, copysign, fabs, rint
from libc.string cimport memcpy


cdef inline void chord(double turns, double* real, double* imag) noexcept nogil:
    """exp(2πi·turns) − 1, with no cancellation near 0."""
    cdef double angle = (turns - rint(turns)) * (M_PI / 2)
    cdef double square = angle * angle
    # Taylor's series for a quarter of the angle, which is at most π/4. Then double it twice.
    cdef double sine = -1.0 / 1307674368000.0
    sine = sine * square + 1.0 / 6227020800.0
    sine = sine * square - 1.0 / 39916800.0
    sine = sine * square + 1.0 / 362880.0
    sine = sine * square - 1.0 / 5040.0
    sine = sine * square + 1.0 / 120.0
    sine = sine * square - 1.0 / 6.0
    sine = sine * square * angle + angle
    cdef double cosine = 1.0 / 20922789888000.0
    cosine = cosine * square - 1.0 / 87178291200.0
    cosine = cosine * square + 1.0 / 479001600.0
    cosine = cosine * square - 1.0 / 3628800.0
    cosine = cosine * square + 1.0 / 40320.0
    cosine = cosine * square - 1.0 / 720.0
    cosine = cosine * square + 1.0 / 24.0
    cosine = cosine * square - 0.5
    cosine = cosine * square + 1.0
    cdef double half_sine = 2.0 * sine * cosine
    real[0] = -2.0 * half_sine * half_sine
    imag[0] = 2.0 * half_sine * (1.0 - 2.0 * sine * sine)


cdef inline double split_exponential(double x, double* power) noexcept nogil:
    """Return r, and set a power of 2, so that exp(x) = power·(1 + r). x counts as from −300 to 300."""
    x = x if x > -300.0 else -300.0
    x = x if x < 300.0 else 300.0
    cdef double whole = rint(x * (1.0 / M_LN2))
    cdef double rest = (x - whole * 6.93147180369123816490e-01) - whole * 1.90821492927058770002e-10
    cdef double total = 1.0 / 6227020800.0
    total = total * rest + 1.0 / 479001600.0
    total = total * rest + 1.0 / 39916800.0
    total = total * rest + 1.0 / 3628800.0
    total = total * rest + 1.0 / 362880.0
    total = total * rest + 1.0 / 40320.0
    total = total * rest + 1.0 / 5040.0
    total = total * rest + 1.0 / 720.0
    total = total * rest + 1.0 / 120.0
    total = total * rest + 1.0 / 24.0
    total = total * rest + 1.0 / 6.0
    total = total * rest + 0.5
    # Adding 2^52 leaves the biased exponent in the low bits.
    cdef unsigned long long bits
    whole += 4503599627371519.0
    memcpy(&bits, &whole, 8)
    bits <<= 52
    memcpy(power, &bits, 8)
    return total * rest * rest + rest


cdef inline double exponential(double x) noexcept nogil:
    """exp(x), but never below 1e-131, so that no product of two is denormal and slow."""
    cdef double power, rest = split_exponential(x, &power)
    return power + power * rest


cdef inline double exp_minus_one(double x) noexcept nogil:
    cdef double power, rest = split_exponential(x, &power)
    return (power - 1.0) + power * rest


cdef inline double odd_series(double x, double square) noexcept nogil:
    """atanh(x) where square is x², and atan(x) where it is −x². For |x| up to 0.2."""
    cdef double total = 1.0 / 21.0
    total = total * square + 1.0 / 19.0
    total = total * square + 1.0 / 17.0
    total = total * square + 1.0 / 15.0
    total = total * square + 1.0 / 13.0
    total = total * square + 1.0 / 11.0
    total = total * square + 1.0 / 9.0
    total = total * square + 1.0 / 7.0
    total = total * square + 1.0 / 5.0
    total = total * square + 1.0 / 3.0
    return total * square * x + x


cdef inline double log_one_plus(double x) noexcept nogil:
    """log(1 + x), for x of at least 0."""
    cdef double scaled = (1.0 + x) * M_SQRT2, exponent, power
    cdef unsigned long long bits
    memcpy(&bits, &scaled, 8)
    bits &= 0x7FF0000000000000ULL
    memcpy(&power, &bits, 8)
    # Read the exponent as a float: it becomes the low bits of 2^52.
    bits = (bits >> 52) | 0x4330000000000000ULL
    memcpy(&exponent, &bits, 8)
    exponent -= 4503599627371519.0
    cdef double ratio = (x + (1.0 - power)) / (x + (1.0 + power))
    return exponent * M_LN2 + 2.0 * odd_series(ratio, ratio * ratio)


cdef inline double one_if_positive(double x) noexcept nogil:
    """Compilers would turn a chain of comparisons back into branches."""
    return 0.5 + copysign(0.5, x)


cdef inline double angle_of(double real, double imag) noexcept nogil:
    """The argument of a complex number whose real part is positive."""
    cdef double steep = one_if_positive(fabs(imag) - real)
    cdef double low = steep * real + (1.0 - steep) * fabs(imag)
    cdef double high = steep * fabs(imag) + (1.0 - steep) * real
    # Measure from the nearest of 0, π/8 and π/4. The limits are the tangents of π/16 and 3π/16.
    cdef double second = one_if_positive(low - 0.19891236737965800 * high)
    cdef double third = one_if_positive(low - 0.66817863791929892 * high)
    cdef double tangent = second * (M_SQRT2 - 1.0) + third * (2.0 - M_SQRT2)
    cdef double ratio = (low - tangent * high) / (high + tangent * low)
    cdef double angle = (second + third) * (M_PI / 8) + odd_series(ratio, -ratio * ratio)
    return copysign(steep * (M_PI / 2) - (2.0 * steep - 1.0) * angle, imag)
