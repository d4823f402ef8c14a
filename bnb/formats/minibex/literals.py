"""The exact value of a number token."""

from __future__ import annotations

import struct
from math import isfinite

from bnb.formats.minibex.budget import Refusal
from interval.exact import Exact, read_number


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (len(token) > 1 and token[0] in ".#")


def value_of(token: str) -> Exact:
    if token[0] != "#":
        return read_number(token)
    # The 64 bits of a float, in hexadecimal.
    if len(token) > 17 or not isfinite(value := struct.unpack(">d", bytes.fromhex(token[1:].zfill(16)))[0]):
        raise Refusal(f"{token[:40]} is not the bit pattern of a finite float")
    return float(value)
