"""The forward rule of each operation: from non-empty `Span`s to an enclosure of its range on them."""

from __future__ import annotations

from collections.abc import Callable

from interval.kernels.forward import arithmetic, piecewise, powers
from interval.kernels.span import Span

FORWARD: dict[str, Callable[..., Span]] = {
    "add": Span.__add__,
    "sub": Span.__sub__,
    "mul": Span.__mul__,
    "div": Span.__truediv__,
    "neg": Span.__neg__,
    "sqr": arithmetic.sqr,
    "sqrt": arithmetic.sqrt,
    "fma": arithmetic.fma,
    "pown": powers.pown,
    "abs": piecewise.absolute,
    "minimum": piecewise.minimum,
    "maximum": piecewise.maximum,
    "abs_slope": piecewise.abs_slope,
    "sign": piecewise.sign,
    "floor": piecewise.floor,
    "ceil": piecewise.ceil,
    "trunc": piecewise.trunc,
    "round_ties_to_even": piecewise.round_ties_to_even,
    "round_ties_to_away": piecewise.round_ties_to_away,
}
