"""The exact value of a number token."""

from __future__ import annotations

import struct
from math import isfinite

from bnb.formats.minibex.budget import Refusal
from interval.exact import read_integer, read_number
from interval.graph.nodes import Graph, Node


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (len(token) > 1 and token[0] in ".#")


def number_node(graph: Graph, token: str) -> Node:
    whole, _, part = token.partition(".")
    if (digits := whole + part).isdigit():  # most numbers, and they need no Fraction
        return graph.ratio(read_integer(digits), 10 ** len(part))
    if token[0] != "#":
        return graph.constant(read_number(token))
    # The 64 bits of a float, in hexadecimal.
    if len(token) > 17 or not isfinite(value := struct.unpack(">d", bytes.fromhex(token[1:].zfill(16)))[0]):
        raise Refusal(f"{token[:40]} is not the bit pattern of a finite float")
    return graph.constant(value)
