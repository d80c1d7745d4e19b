/* What differs between compilers and processors. */
#ifndef BUDGETOPT_MACHINE_H
#define BUDGETOPT_MACHINE_H

#include <stdlib.h> /* defines __GLIBC__, whose loader picks among the clones */

/* `flatten` inlines the helpers, since a call would keep the loop around it scalar. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__clang__) && __GNUC__ >= 12
#define BUDGETOPT_VECTORISED __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) void
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__clang__) && __GNUC__ >= 6
#define BUDGETOPT_VECTORISED __attribute__((flatten, target_clones("avx2", "default"))) void
#else
#define BUDGETOPT_VECTORISED void
#endif

#ifdef _OPENMP
#include <omp.h>
#define budgetopt_max_threads() omp_get_max_threads()
#else
#define budgetopt_max_threads() 1
#endif

#endif
