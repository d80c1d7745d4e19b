# What the scenario kernels share: a view of solvers.scenario.columns.Columns, and its clock.
#
# A kernel keeps its numbers per scenario in the rows of one array, its `state`. `load` hands the inner
# loops the part of those rows that a keyword touches, side by side. So one loop, with no indexing,
# serves dense and sparse clicks, and a keyword costs only its non-zeros.

from cpython.ref cimport PyObject


cdef extern from * nogil:
    """
    static const volatile double budgetopt_zero = 0.0, budgetopt_one = 1.0;
    """
    # With limits that it cannot see, the compiler clips by vector min and max, not by chains of masks.
    const double ZERO "budgetopt_zero"
    const double ONE "budgetopt_one"
    # Nothing else points at what these point at, which lets a loop over many arrays vectorise.
    ctypedef double* doubles "double* __restrict"
    ctypedef float* singles "float* __restrict"


cdef struct Columns:
    Py_ssize_t keywords, scenarios, entries
    double budget
    const long long* starts
    const long long* days
    const double* clicks
    const double* billed
    const double* values
    const double* prices
    const double* probabilities
    const double* kept_won
    const double* kept_cost
    # The function to call now and then, and the entries visited since its last call.
    PyObject* check
    Py_ssize_t work


# In scenario days[k], the keyword wins value * clicks[k] and costs price * billed[k].
cdef struct Column:
    Py_ssize_t start, count, stride
    const long long* days
    const double* clicks
    const double* billed
    double value, price


cdef inline const double* numbers(const double[::1] array) noexcept:
    return &array[0] if array.shape[0] else NULL


cdef inline const long long* indexes(const long long[::1] array) noexcept:
    return &array[0] if array.shape[0] else NULL


cdef inline Columns view(source) except *:
    """Point into the arrays of `source`, which must outlive the result."""
    cdef Columns columns
    columns.keywords, columns.scenarios = len(source.values), len(source.probabilities)
    columns.entries, columns.budget = len(source.clicks), source.budget
    columns.starts, columns.days = indexes(source.starts), indexes(source.days)
    columns.clicks, columns.billed = numbers(source.clicks), numbers(source.billed)
    columns.values, columns.prices = numbers(source.values), numbers(source.prices)
    columns.probabilities = numbers(source.probabilities)
    columns.kept_won, columns.kept_cost = numbers(source.kept_won), numbers(source.kept_cost)
    check = source.check
    columns.check, columns.work = <PyObject*>check, 0
    return columns


cdef inline int tick(Columns* columns, Py_ssize_t entries) except -1 nogil:
    """Count work, and every few milliseconds let Ctrl-C and the time limit raise."""
    columns.work += entries + 16
    if columns.work > 2_000_000:
        columns.work = 0
        with gil:
            (<object>columns.check)()
    return 0


cdef inline int visit(Columns* columns, Py_ssize_t keyword, Column* column) except -1 nogil:
    """Point `column` at a keyword."""
    column.start = columns.starts[keyword]
    column.count = columns.starts[keyword + 1] - column.start
    column.stride = columns.scenarios
    if column.count < columns.scenarios:
        column.days = columns.days + column.start
    column.clicks, column.billed = columns.clicks + column.start, columns.billed + column.start
    column.value, column.price = columns.values[keyword], columns.prices[keyword]
    return tick(columns, column.count)


cdef inline double* load(
    const Column* column, double* state, double* scratch, int first, int stop
) noexcept nogil:
    """Return an array shaped like `state` whose rows first to stop - 1 line up with the column."""
    cdef Py_ssize_t row, k
    if column.count == column.stride:
        return state
    for row in range(first, stop):
        for k in range(column.count):
            scratch[row * column.stride + k] = state[row * column.stride + column.days[k]]
    return scratch


cdef inline void store(
    const Column* column, double* state, const double* loaded, int first, int stop
) noexcept nogil:
    """Write back rows that `load` handed out."""
    cdef Py_ssize_t row, k
    if loaded != state:
        for row in range(first, stop):
            for k in range(column.count):
                state[row * column.stride + column.days[k]] = loaded[row * column.stride + k]


cdef inline double total(const double* terms, Py_ssize_t count) noexcept nogil:
    """Add in four lanes: the same order, and so the same bits, at every vector width."""
    cdef Py_ssize_t block, k
    cdef double first = 0.0, second = 0.0, third = 0.0, fourth = 0.0
    for block in range(count >> 2):
        first += terms[4 * block]
        second += terms[4 * block + 1]
        third += terms[4 * block + 2]
        fourth += terms[4 * block + 3]
    for k in range(count & ~3, count):
        first += terms[k]
    return (first + third) + (second + fourth)


cdef inline double larger(double first, double second) noexcept nogil:
    """Return the larger, or `second` where `first` is NaN."""
    return first if first > second else second


cdef inline double smaller(double first, double second) noexcept nogil:
    """Return the smaller, or `second` where `first` is NaN."""
    return first if first < second else second


cdef inline double clip(double number, double low, double high) noexcept nogil:
    """Return the nearest number in [low, high], or `low` for NaN."""
    return smaller(larger(number, low), high)


cdef inline double lasts(double cost, double budget) noexcept nogil:
    """Return the share of the day that the budget lasts."""
    return smaller(budget / cost, 1.0)


cdef inline void add_column(const Column* column, double bid, doubles won, doubles cost) noexcept nogil:
    cdef Py_ssize_t k
    cdef double value = column.value, price = column.price
    for k in range(column.count):
        won[k] += bid * (value * column.clicks[k])
        cost[k] += bid * (price * column.billed[k])


cdef inline int add_bids(
    Columns* columns, const double* bids, double* totals, double* scratch
) except -1 nogil:
    """Set the two rows of `totals` to what the kept keywords and `bids` win and cost."""
    cdef Py_ssize_t day, keyword
    cdef Column column
    cdef double* rows
    for day in range(columns.scenarios):
        totals[day], totals[columns.scenarios + day] = columns.kept_won[day], columns.kept_cost[day]
    for keyword in range(columns.keywords):
        if bids[keyword] != 0:
            visit(columns, keyword, &column)
            rows = load(&column, totals, scratch, 0, 2)
            add_column(&column, bids[keyword], rows, rows + column.stride)
            store(&column, totals, rows, 0, 2)
    return tick(columns, columns.scenarios)
