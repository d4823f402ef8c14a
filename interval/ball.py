"""Printing an interval as a midpoint and a radius that together enclose it."""

from __future__ import annotations

import re
from fractions import Fraction

from interval.exact import enclose_exact, read_number
from interval.sets import RealSet
from interval.text import format_up

BALL_FORMAT = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ])?#(?P<width>[1-9]\d*)?(?P<precision>\.\d+)?(?P<style>[efgEFG])?"
)
_RADIUS_DIGITS = 2


def format_ball(x: RealSet, spec: re.Match[str]) -> str:
    """Such as "1.5 ± 0.5". Sign, precision and style apply to the midpoint, and width to the whole."""
    precision = spec["precision"] or ("" if spec["style"] else ".17")
    centre = format(x.mid if x.is_bounded else 0.0, f"{spec['sign'] or ''}{precision}{spec['style'] or 'g'}")
    if x.is_bounded:
        # Measured from the decimal that is printed, the radius covers the midpoint's rounding too.
        printed = Fraction(read_number(centre))
        radius = enclose_exact(max(printed - Fraction(x.lo), Fraction(x.hi) - printed))[1]
        text = f"{centre} ± {format_up(radius, _RADIUS_DIGITS)}"
    else:
        text = "[empty]" if x.is_empty else f"{centre} ± inf"
    return format(text, spec.expand(r"\g<align>\g<width>"))
