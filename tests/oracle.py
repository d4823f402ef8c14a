"""The real function behind each operation, at a point, written without any of the product's code."""

import math
from fractions import Fraction

import mpmath

# A context of our own leaves mpmath's global precision alone.
mp = mpmath.mp.clone()
mp.prec = 400

# Enough to add any two floats, or a product and a float, exactly.
EXACT_BITS = 4400


def _round_away(x):
    return mp.sign(x) * mp.floor(mp.fadd(abs(x), 0.5, exact=True))


def _cbrt(x):
    """mpmath may miss the root of a perfect cube in the last place."""
    root = mp.sign(x) * mp.cbrt(abs(x))
    return mp.mpf(float(root)) if mp.mpf(float(root)) ** 3 == x else root


def _pown(x, n):
    return None if x == 0 and n < 0 else x ** int(n)


def _pow(x, y):
    if x <= 0:
        return mp.zero if x == 0 and y > 0 else None
    if abs(y) > 1e6:  # mpmath would square its way up to a huge whole exponent
        return mp.exp(y * mp.log(x))
    return x**y


FUNCTIONS = {
    "add": lambda x, y: mp.fadd(x, y, exact=True),
    "sub": lambda x, y: mp.fsub(x, y, exact=True),
    "mul": lambda x, y: x * y,
    "div": lambda x, y: x / y if y else None,
    "neg": lambda x: -x,
    "sqr": lambda x: x * x,
    "pown": _pown,
    "fma": lambda x, y, w: mp.fadd(x * y, w, exact=True),
    "sqrt": lambda x: mp.sqrt(x) if x >= 0 else None,
    "cbrt": _cbrt,
    "pow": _pow,
    "exp": mp.exp,
    "exp2": lambda x: _pow(mp.mpf(2), x),
    "exp10": lambda x: _pow(mp.mpf(10), x),
    "expm1": mp.expm1,
    "log": lambda x: mp.log(x) if x > 0 else None,
    "log2": lambda x: _log_in_base(x, 2),
    "log10": lambda x: _log_in_base(x, 10),
    "log1p": lambda x: mp.log(mp.fadd(1, x, exact=True)) if x > -1 else None,
    "xlogx": lambda x: x * mp.log(x) if x > 0 else None,
    "sin": mp.sin,
    "cos": mp.cos,
    "tan": mp.tan,
    "asin": lambda x: mp.asin(x) if abs(x) <= 1 else None,
    "acos": lambda x: mp.acos(x) if abs(x) <= 1 else None,
    "atan": mp.atan,
    "atan2": lambda y, x: mp.atan2(y, x) if x or y else None,
    "sinh": mp.sinh,
    "cosh": mp.cosh,
    "tanh": mp.tanh,
    "asinh": mp.asinh,
    "acosh": lambda x: mp.acosh(x) if x >= 1 else None,
    "atanh": lambda x: mp.atanh(x) if abs(x) < 1 else None,
    "abs": abs,
    "minimum": min,
    "maximum": max,
    "meet": lambda x, y: x if x == y else None,
    "select": lambda test, x, y: x if test <= 0 else y,
    "abs_slope": mp.sign,  # at 0, one member of [−1, 1]
    "sign": mp.sign,
    "floor": mp.floor,
    "ceil": mp.ceil,
    "trunc": lambda x: mp.floor(x) if x >= 0 else mp.ceil(x),
    "round_ties_to_even": mp.nint,
    "round_ties_to_away": _round_away,
}


def _log_in_base(x, base):
    if x <= 0:
        return None
    value = mp.log(x) / mp.log(base)
    whole = int(mp.nint(value))
    return mp.mpf(whole) if abs(whole) < 1100 and as_fraction(x) == Fraction(base) ** whole else value


def as_fraction(x):
    sign, mantissa, exponent, _ = x._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)


def exact(name, *args, bits=400):
    """The operation at finite floats, ints or mpfs, as an mpf of `bits` bits; None outside its domain.

    An mpf compares exactly with a float. A value within 2**-bits of a float may come out as that float, which
    is harmless in a test of enclosure; a test of tightness at tiny arguments needs bits=EXACT_BITS.
    """
    with mp.workprec(bits):
        return FUNCTIONS[name](
            *(arg if isinstance(arg, int) and name == "pown" and k else mp.mpf(arg) for k, arg in enumerate(args))
        )


def floats_around(value):
    """The nearest floats at or below, and at or above, an mpf or a Fraction."""
    if not isinstance(value, Fraction):
        if value and not -1100 < mp.mag(value) < 1100:
            value = mp.ldexp(mp.sign(value), 1100 if mp.mag(value) > 0 else -1100)
        value = as_fraction(value)
    largest = math.nextafter(math.inf, 0)
    near = float(max(-largest, min(value, largest)))
    below = near if near <= value else math.nextafter(near, -math.inf)
    above = near if near >= value else math.nextafter(near, math.inf)
    return below, above
