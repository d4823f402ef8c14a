"""Zeros, set inversion and integrals, on the same search as minima."""
