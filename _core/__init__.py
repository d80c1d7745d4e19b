"""Compiled kernels. They trust their arguments: the solvers validate and allocate."""
