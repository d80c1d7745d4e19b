"""Copy and check an input in one pass over memory."""

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cython.parallel cimport prange
from libc.math cimport fabs

from machine cimport OPENMP, max_threads, vectorised, vectors

import numpy as np

cdef enum:
    BLOCK = 32768
    SMALL = 4096

cdef object ndarray = np.ndarray, FLOAT = np.dtype(np.float64), INTEGER = np.dtype(np.int64)


def available_threads():
    """Return OpenMP's default thread count, or 1 in a build without it."""
    return max_threads()


def has_openmp():
    """Return whether the kernels were built with threads."""
    return OPENMP


def vector_instructions():
    """Return the name of the instructions that the vectorised kernels use on this processor."""
    return vectors().decode("ascii")


cdef vectorised copy_block(
    const double* source, double* target, Py_ssize_t count, double most, Py_ssize_t* faults
) noexcept nogil:
    cdef Py_ssize_t i, found = 0
    for i in range(count):
        found += not ((source[i] >= 0.0) & (source[i] <= most))
        # Without its sign, -0.0 sorts by its bits as 0.0 does.
        target[i] = fabs(source[i])
    faults[0] = found


cdef inline Py_ssize_t copy_range(
    const double* source, double* target, Py_ssize_t count, double most
) noexcept nogil:
    cdef Py_ssize_t faults
    copy_block(source, target, count, most, &faults)
    return faults


def copy_within(const double[::1] source, double[::1] target, double most, int threads):
    """Copy source to target, and return whether every number lies in [0, most]."""
    cdef Py_ssize_t block, count = source.shape[0], faults = 0
    if count <= BLOCK:
        return count == 0 or copy_range(&source[0], &target[0], count, most) == 0
    for block in prange((count + BLOCK - 1) // BLOCK, nogil=True, num_threads=threads, schedule="static"):
        faults += copy_range(
            &source[block * BLOCK], &target[block * BLOCK], min(count - block * BLOCK, BLOCK), most
        )
    return faults == 0


def small_copy(given, tuple ndim, double most):
    """Return a read-only copy of a small, plain array whose numbers all lie in [0, most], and else None.

    On such arrays the steps of the general path take several times as long as the copy.
    """
    cdef Py_buffer view
    if type(given) is not ndarray or given.size >= SMALL or given.ndim not in ndim:
        return None
    kind = given.dtype
    if kind is not FLOAT and kind is not INTEGER:
        return None
    copy = given.copy() if kind is FLOAT else given.astype(FLOAT, "C")
    PyObject_GetBuffer(copy, &view, PyBUF_WRITABLE)
    cdef Py_ssize_t faults = copy_range(<double*>view.buf, <double*>view.buf, view.len // 8, most)
    PyBuffer_Release(&view)
    copy.setflags(False)
    return None if faults else copy


def normalise_rows(const long long[::1] starts, double[::1] probabilities, double tolerance):
    """Scale each row to add up to 1. Return the first row that misses 1 by over tolerance, or -1.

    A row that is within rounding of 1 keeps its bits, so a second call changes nothing.
    """
    cdef Py_ssize_t row, point, fault = -1
    cdef double total
    with nogil:
        for row in range(starts.shape[0] - 1):
            total = 0.0
            for point in range(starts[row], starts[row + 1]):
                total += probabilities[point]
            if fabs(total - 1.0) > tolerance:
                fault = row
                break
            if fabs(total - 1.0) > 4.5e-16 * (starts[row + 1] - starts[row]):
                for point in range(starts[row], starts[row + 1]):
                    probabilities[point] /= total
    return fault
