"""The .sol file in which a solver answers AMPL or Pyomo."""

from __future__ import annotations

import re
from collections.abc import Sequence

from bnb.front.formats.nl.header import Header
from bnb.front.formats.results import optimum_bounds
from bnb.problem.result import Result
from interval.numbers.text import format_down, format_up

UNBOUNDED, REFUSED = 300, 500
# With a point, and without. Pyomo takes 100 to 199 ("solved?") for optimal and loads nothing from 500 on, so an
# undecided search counts among the limits: it has met that of the arithmetic.
_CODES = {"optimal": (0, 0), "infeasible": (200, 200), "limit": (400, 470), "undecided": (440, 490)}
_USUAL_OPTIONS = (1, 1, 0)
_DIGITS = 18  # so many, rounded outward, still read back as the same float
_BOUNDS = re.compile(
    r"The (minimum|maximum) has the lower bound (\S+) and the upper bound (\S+)\.(?:;|$)", re.MULTILINE
)


def result_code(result: Result) -> int:
    return UNBOUNDED if result.is_unbounded else _CODES[result.status][result.x is None]


def bounds_line(result: Result) -> str:
    """For the message, since the format has no field for them."""
    lower, upper = optimum_bounds(result)
    ends = format_down(lower, _DIGITS), format_up(upper, _DIGITS)
    return f"The {result._sense} has the lower bound {ends[0]} and the upper bound {ends[1]}."


def read_bounds(message: str) -> tuple[str, float, float] | None:
    """The sense and the bounds in a message, whose lines Pyomo may have joined by semicolons."""
    found = _BOUNDS.search(message)
    return (found[1], float(found[2]), float(found[3])) if found else None


def to_sol(message: str, code: int, header: Header | None, point: Sequence[float] = (), objective: int = 0) -> str:
    """It gives no multipliers. `header` is None if even that could not be read."""
    options = header.options if header and header.options else _USUAL_OPTIONS
    tolerance = [header.tolerance] if header and header.tolerance else []
    constraints, variables = (header.constraints, header.variables) if header else (0, 0)
    lines = [
        *(line for line in message.splitlines() if line.strip()),  # an empty line ends the message
        "",
        "Options",
        len(options) + 2 * len(tolerance),
        *options,
        *(constraints, 0, variables, len(point)),
        *tolerance,
        *map(repr, point),
        f"objno {objective} {code}",
    ]
    return "".join(f"{line}\n" for line in lines)
