/* What differs between compilers and processors. */
#ifndef BUDGETOPT_MACHINE_H
#define BUDGETOPT_MACHINE_H

#include <stdlib.h> /* defines __GLIBC__, whose loader picks among the clones */

/* `flatten` inlines the helpers, since a call would keep the loop around it scalar. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__clang__) && __GNUC__ >= 12
#define BUDGETOPT_VECTORISED __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) void
#define BUDGETOPT_CLONES 1
#define budgetopt_vectors() \
    (__builtin_cpu_supports("x86-64-v4") ? "AVX-512" : __builtin_cpu_supports("x86-64-v3") ? "AVX2" : "SSE2")
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__clang__) && __GNUC__ >= 6
#define BUDGETOPT_VECTORISED __attribute__((flatten, target_clones("avx2", "default"))) void
#define BUDGETOPT_CLONES 1
#define budgetopt_vectors() (__builtin_cpu_supports("avx2") ? "AVX2" : "SSE2")
#else
#define BUDGETOPT_VECTORISED void
#if defined(__AVX512F__)
#define budgetopt_vectors() "AVX-512"
#elif defined(__AVX2__)
#define budgetopt_vectors() "AVX2"
#elif defined(__x86_64__) || defined(_M_X64)
#define budgetopt_vectors() "SSE2"
#elif defined(__aarch64__) || defined(_M_ARM64)
#define budgetopt_vectors() "NEON"
#else
#define budgetopt_vectors() "the compiler's default instructions"
#endif
#endif

typedef double *__restrict budgetopt_unaliased;

#ifdef _OPENMP
#include <omp.h>
#define budgetopt_max_threads() omp_get_max_threads()
#define BUDGETOPT_OPENMP 1
#else
#define BUDGETOPT_OPENMP 0
#define budgetopt_max_threads() 1
#endif

#endif
