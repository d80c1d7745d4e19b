# The kernels' view of solvers/expectation/terms.py: a day's independent keywords, costs in budgets.

cdef struct Terms:
    Py_ssize_t count
    const double* gain
    const double* cost
    # Listed terms have these, and otherwise rows is NULL.
    const long long* rows
    const long long* starts
    const double* support
    const double* worth
    const double* probabilities
    # Counts have these. For Poisson clicks, burst is NULL.
    const double* mean
    const double* burst


cdef inline const double* floats(const double[::1] array) except? NULL:
    if array is None or array.shape[0] == 0:
        return NULL
    return &array[0]


cdef inline const long long* indexes(const long long[::1] array) except? NULL:
    if array.shape[0] == 0:
        return NULL
    return &array[0]


cdef inline int unpack(object given, Terms* terms) except -1:
    """Point terms at the arrays of `given`, which the caller keeps alive."""
    terms.count = len(given.gain)
    terms.gain = floats(given.gain)
    terms.cost = floats(given.cost)
    terms.rows = NULL
    terms.burst = NULL
    if hasattr(given, "rows"):
        terms.rows = indexes(given.rows)
        terms.starts = indexes(given.starts)
        terms.support = floats(given.support)
        terms.worth = floats(given.worth)
        terms.probabilities = floats(given.probabilities)
    else:
        terms.mean = floats(given.mean)
        terms.burst = floats(given.burst)
    return 0
