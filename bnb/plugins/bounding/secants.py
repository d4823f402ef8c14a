"""Planes under concave terms, through the corners of a box."""

from __future__ import annotations

import numpy as np

import interval
from bnb.plugins.bounding.terms import MOST_ENTRIES, Terms, intervals, is_convex
from interval.numbers.shapes import Bools, Cube, Matrix

_MOST_COLOURS = 6


class Corners:
    """Variables of one colour move together, so 2^colours corners of the box show each term all of its own.

    covered: by row and term, whether that holds: it does if no two of the term's variables share a colour.
    """

    def __init__(self, terms: Terms) -> None:
        size, uses = terms.uses.shape[2], terms.uses.reshape(-1, terms.uses.shape[2])
        most = min(_MOST_COLOURS, max(1, (MOST_ENTRIES // uses.size).bit_length() - 1))
        small, colours = uses[uses.sum(axis=1) <= most], np.zeros(size, dtype=np.int64)
        for i in range(1, size):
            neighbours = small[small[:, i], :i].any(axis=0)
            colours[i] = np.bincount(colours[:i][neighbours], minlength=most).argmin()
        self.terms = terms
        self.is_upper = (np.arange(2 << colours.max()) >> colours[:, None]) & 1 == 1  # [variable, corner]
        self.covered = (terms.uses.astype(int) @ np.eye(most, dtype=int)[colours]).max(axis=2) <= 1

    def shapes(self, least: Cube, most: Cube, widths: Matrix) -> tuple[Bools, Bools]:
        """From their Hessians, the terms that are proved convex, and the others that a secant may replace."""
        convex = is_convex(self.terms, least, most, widths)
        return convex, ~convex & self.covered[:, :, None] & is_convex(self.terms, -most, -least, widths)

    def secants(self, lo: Matrix, hi: Matrix, concave: Bools) -> tuple[Cube, Cube] | None:
        """Offsets [row, term, box] and slopes [row, term, i, box] of planes, offset + slopes·(x − lo).

        Each lies under its term if that is covered and `concave`, and is 0 if not `concave`. A concave function less
        any plane is least at a corner, so the slopes may be rough. An offset may be −∞. None if there is no plane.
        """
        if not concave.any():
            return None
        is_upper = self.is_upper[:, :, None]
        corners = np.where(is_upper, hi[:, None], lo[:, None])
        flat = corners.reshape(len(lo), -1)
        ends = self.terms.enclose(flat, flat, 0).data[:2].reshape(2, *concave.shape[:2], *corners.shape[1:])
        least, most = np.where(concave[:, :, None], ends, 0.0)
        slopes = np.einsum("rtck,ic->rtik", least, 2.0 * self.is_upper - 1.0) / (corners.shape[1] / 2 * (hi - lo))
        slopes = np.where(np.isfinite(slopes) & self.terms.uses[..., None], slopes, 0.0)
        rises = ((interval.array(corners) - lo[:, None]) * slopes[:, :, :, None]).sum(axis=2)
        return (intervals(least, most) - rises).lo.min(axis=2), slopes
