"""A reader for the files of the Interval Test Framework for IEEE 1788."""

import math
import re
from typing import NamedTuple

EMPTY = (math.inf, -math.inf)

# The standard's names for our operations, where they differ.
OPERATION_NAMES = {
    "min": "minimum",
    "max": "maximum",
    "roundTiesToEven": "round_ties_to_even",
    "roundTiesToAway": "round_ties_to_away",
}

_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_STATEMENT = re.compile(r"^\s*([\w-]+) (.*) = (.*);", re.MULTILINE)
_DECORATED = re.compile(r"_(com|dac|def|trv|ill)|\bnai\b|^d-|^isNaI", re.IGNORECASE)
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|\S+')


class Case(NamedTuple):
    """Intervals are (lo, hi) pairs, with EMPTY for the empty one; the rest are int, float, bool or str."""

    operation: str
    args: tuple
    results: tuple
    text: str


def read_cases(folder):
    """Every undecorated case in the folder's .itl files, under our name for its operation."""
    cases = []
    for path in sorted(folder.glob("*.itl")):
        for match in _STATEMENT.finditer(_COMMENT.sub("", path.read_text())):
            text = match[0].strip()
            if not _DECORATED.search(text):
                name, args, results = match.groups()
                results = results.partition(" signal ")[0]
                cases.append(Case(OPERATION_NAMES.get(name, name), _values(args), _values(results), text))
    return cases


def _values(text):
    return tuple(map(_value, _TOKEN.findall(text)))


def _value(token):
    if token.startswith('"'):
        return token[1:-1]
    if token in ("true", "false"):
        return token == "true"
    if not token.startswith("["):
        return int(token) if re.fullmatch(r"[+-]?\d+", token) else _number(token)
    inside = token[1:-1].strip()
    if inside in ("empty", "entire"):
        return EMPTY if inside == "empty" else (-math.inf, math.inf)
    ends = inside.split(",")
    return _number(ends[0]), _number(ends[-1])


def _number(text):
    """The files mean a decimal as the float nearest to it."""
    return float.fromhex(text) if "x" in text.lower() else float(text)
