"""Compiled interval kernels. Importing a module of this package loads Numba."""
