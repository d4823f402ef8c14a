"""Writes small .nl files. A body has '|' between its records."""

import re
import struct


def header(
    variables=1,
    constraints=0,
    objectives=1,
    *,
    logical=0,
    defined=0,
    nonlinear="0 0 0",
    discrete="0 0 0 0 0",
    terms="0 0",
):
    return (
        f"g3 1 1 0\t# problem\n {variables} {constraints} {objectives} 0 0 {logical}\n 0 0\n 0 0\n {nonlinear}\n"
        f" 0 0 0 1\n {discrete}\n {terms}\n 0 0\n {defined} 0 0 0 0\n"
    )


def text(body, *counts, **more):
    return header(*counts, **more) + body.replace("|", "\n") + "\n"


def binary(body, order, *counts, form="b", **more):
    """In the body a float has a point, a name is quoted, and a kind of bound has a colon after it."""
    start = form + header(*counts, **more)[1:].replace(" 0 0 0 1\n", f" 0 0 {'<>'.index(order) + 1} 1\n")
    parts, widths = [start.encode()], {"s": "h", "l": "i", "o": "hi"[form == "b"]}
    for record in body.split("|"):
        key, rest = re.fullmatch(r"(\d:|[A-Za-z]|)(.*)", record).groups()
        parts.append(key[:1].encode())
        for word in rest.split():
            if word[0] == "'":
                parts.append(struct.pack(order + "i", len(word) - 2) + word[1:-1].encode())
            else:
                parts.append(
                    struct.pack(order + "d", float(word))
                    if "." in word
                    else struct.pack(order + widths.get(key, "iq"[form == "h"]), int(word))
                )
    return b"".join(parts)


def as_text(body):
    return body.replace(":", "").replace("'", "")


# Maximize 2·y + d − n, where d = 3·x − x², over x + y ≤ 2.5, 0.5 ≤ x·y ≤ 8, 0 ≤ x ≤ 4, y ≤ 1.5, whole n ≥ 0.5: 4.
EVERY_SEGMENT = (
    "F0 0 -1 'unused'|S0 1 'priority'|2 7|S5 1 'scaling_factor'|0 2.5|V3 1 0|0 3.0|o16|o5|v0|s2|C0|o2|v0|v1|C1|l0|"
    "O0 1|o54|3|v3|n0.25|n-0.25|d1|0 1.5|x2|0 1.0|2 3.0|r|0: 0.5 8.0|1: 2.5|b|0: 0.0 4.0|1: 1.5|2: 0.5|k2|2|4|"
    "J0 2|0 0.0|1 0.0|J1 2|0 1.0|1 1.0|G0 2|1 2.0|2 -1.0"
)
EVERY_COUNT = {"variables": 3, "constraints": 2, "defined": 1, "discrete": "0 1 0 0 0", "terms": "4 2"}
