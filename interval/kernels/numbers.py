"""Interval arithmetic for Numba code, on (lo, hi) pairs of floats or of lanes."""

from interval.kernels.bridge import callable_from_numba
from interval.kernels.span import Span

plus = callable_from_numba(Span.__add__)
minus = callable_from_numba(Span.__sub__)
times = callable_from_numba(Span.__mul__)
over = callable_from_numba(Span.__truediv__)
