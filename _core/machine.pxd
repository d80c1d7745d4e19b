cdef extern from "machine.h" nogil:
    # As the return type of a cdef function, this builds it for AVX-512, AVX2 and plain x86-64,
    # and the loader picks one. The function returns nothing.
    ctypedef void vectorised "BUDGETOPT_VECTORISED"
    # A pointer to numbers that no other pointer of the call reaches, so loops need no check for overlap.
    ctypedef double* unaliased "budgetopt_unaliased"
    int max_threads "budgetopt_max_threads"()
    const char* vectors "budgetopt_vectors"()
    const bint OPENMP "BUDGETOPT_OPENMP"
