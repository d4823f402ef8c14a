"""Interval arithmetic for kernels, on (lo, hi) pairs of floats or of lanes."""

from interval.kernels.compiler.bridge import rule
from interval.kernels.span import Span

plus = rule(Span.__add__)
minus = rule(Span.__sub__)
times = rule(Span.__mul__)
over = rule(Span.__truediv__)
