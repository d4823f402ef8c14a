"""Interval matrix products through BLAS, in midpoint–radius form.

BLAS threads may round in any direction and flush subnormal numbers, so every bound here allows each operation
a relative error of u = 2⁻⁵² and an absolute one of η = 2⁻¹⁰²². A sum of k products, in any order, then errs by
at most γ·Σ|aᵢbᵢ| + 4kη with γ = ku/(1 − ku) ≤ 1.01·ku. No subnormal number is passed to BLAS.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from interval.arrays.arithmetic import on_ends
from interval.arrays.ends import ArrayEnds
from interval.numbers.rounding import SMALLEST, check_processor

Array = Any

_U, _ETA = 2.0**-52, 2.0**-1022
_SLACK = 1 + 8 * _U  # outweighs three roundings, and its own
_SAFE = 2.0**1000  # a directed rounding would hide an overflow, so stay well away from one


def matmul(a_lo: Array, a_hi: Array, b_lo: Array, b_hi: Array) -> tuple[Array, Array]:
    """The ends of an enclosure of a @ b, at most half as wide again as the tightest, rounding aside."""
    if not SMALLEST + SMALLEST:
        check_processor()  # this thread must tell subnormal inputs from zero
    if min(a_lo.ndim, b_lo.ndim) == 0 or a_lo.shape[-1] != b_lo.shape[-min(2, b_lo.ndim)]:
        raise ValueError(f"the shapes {a_lo.shape} and {b_lo.shape} do not match for a matrix product")
    terms = a_lo.shape[-1]
    a_size, b_size = (
        max(-float(lo.min(initial=0)), float(hi.max(initial=0))) for lo, hi in ((a_lo, a_hi), (b_lo, b_hi))
    )
    is_tame = max(a_size, b_size, a_size * b_size * terms) < _SAFE and (a_lo <= a_hi).all() and (b_lo <= b_hi).all()
    if not is_tame:
        return _term_by_term(a_lo, a_hi, b_lo, b_hi)

    with np.errstate(under="ignore"):
        (a_mid, a_mag, a_rad), (b_mid, b_mag, b_rad) = _ball(a_lo, a_hi), _ball(b_lo, b_hi)
        gamma = 1.01 * (terms + 2) * _U  # two more for the last subtraction and addition
        # |ab − fl(a_mid·b_mid)| ≤ |a_mid|·(b_rad + γ|b_mid|) + a_rad·(|b_mid| + b_rad) + 4kη
        spread = _above(gamma * b_mag if b_rad is None else gamma * b_mag + b_rad, b_mag, b_rad)
        radius = a_mag @ spread
        if a_rad is not None:
            radius += a_rad @ (b_mag if b_rad is None else (b_mag + b_rad) * _SLACK)
        radius *= (1 + 2 * gamma) * _SLACK  # those sums of positive terms fell short by γ at most
        radius += 16 * (terms + 1) * _ETA
        mid = a_mid @ b_mid
        return np.asarray(mid - radius), np.asarray(mid + radius)


def _ball(lo: Array, hi: Array) -> tuple[Array, Array, Array | None]:
    """A midpoint, its magnitude, and a radius that covers the interval: None if all are points."""
    is_point = lo is hi or np.array_equal(lo, hi)
    mid = lo if is_point else 0.5 * (lo + hi)
    magnitude = np.abs(mid)
    if (subnormal := (magnitude < _ETA) & (magnitude > 0)).any():
        mid, magnitude, is_point = np.where(subnormal, 0.0, mid), np.where(subnormal, 0.0, magnitude), False
    if is_point:
        return mid, magnitude, None
    radius = np.maximum(hi - mid, mid - lo)  # a difference of floats is zero only if they are equal
    return mid, magnitude, _above(radius, radius, None)


def _above(rounded: Array, source: Array, other_source: Array | None) -> Array:
    """A bound on a positive result that was rounded twice at most. It is normal, or zero with its sources."""
    is_positive = source > 0 if other_source is None else (source > 0) | (other_source > 0)
    bound = rounded * _SLACK
    return np.maximum(bound, 2 * _ETA, out=bound, where=is_positive)


def _term_by_term(a_lo: Array, a_hi: Array, b_lo: Array, b_hi: Array) -> tuple[Array, Array]:
    """For empty, unbounded and huge items, which have no midpoint and radius."""
    is_row, is_column = a_lo.ndim == 1, b_lo.ndim == 1
    rows = [end[None] if is_row else end for end in (a_lo, a_hi)]
    columns = [end[:, None] if is_column else end for end in (b_lo, b_hi)]

    def term(k: int) -> ArrayEnds:
        left, right = [end[..., :, k : k + 1] for end in rows], [end[..., k : k + 1, :] for end in columns]
        return on_ends("mul", [(left[0], left[1]), (right[0], right[1])])

    total = term(0)
    for k in range(1, a_lo.shape[-1]):
        total = on_ends("add", [total, term(k)])
    added = (-2,) * is_row + (-1,) * is_column
    return total[0].squeeze(added), total[1].squeeze(added)
