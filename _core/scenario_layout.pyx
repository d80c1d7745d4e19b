"""Lay a model's rows out keyword by keyword."""

cdef enum:
    TILE = 128


def transpose(const double[:, :] rows, const long long[::1] places, double[:, ::1] columns):
    """Copy column k of `rows` to row places[k] of `columns`, unless places[k] is negative."""
    cdef Py_ssize_t tile, day, keyword, days = rows.shape[0]
    with nogil:
        for tile in range((days + TILE - 1) // TILE):
            for keyword in range(rows.shape[1]):
                if places[keyword] >= 0:
                    for day in range(tile * TILE, min(days, (tile + 1) * TILE)):
                        columns[places[keyword], day] = rows[day, keyword]


def scatter(
    const long long[::1] keywords, const long long[::1] places, long long[::1] ends, long long[::1] slots
):
    """Give each entry of a sparse matrix the next slot of its keyword's column, or -1 where it has none."""
    cdef Py_ssize_t entry, place
    with nogil:
        for entry in range(keywords.shape[0]):
            place = places[keywords[entry]]
            slots[entry] = -1
            if place >= 0:
                slots[entry] = ends[place]
                ends[place] += 1
