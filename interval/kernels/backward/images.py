"""The long forward rules as subroutines, so that a kernel holds each once however many rules call it."""

from __future__ import annotations

from interval.kernels.forward import exponential, inverse_trigonometric, trigonometric
from interval.kernels.lanes import subroutine

exp = subroutine(exponential.exp)
log = subroutine(exponential.log)
sin = subroutine(trigonometric.sin)
cos = subroutine(trigonometric.cos)
tan = subroutine(trigonometric.tan)
asin = subroutine(inverse_trigonometric.asin)
acos = subroutine(inverse_trigonometric.acos)
