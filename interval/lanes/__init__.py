"""Arithmetic on eight intervals at a time, in which the rules of the kernels are written. It needs no Numba."""
