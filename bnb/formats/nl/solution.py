"""The .sol file in which a solver answers AMPL or Pyomo."""

from __future__ import annotations

from collections.abc import Sequence

from bnb.formats.nl.header import Header
from bnb.result import Result

REFUSED = 500
# With a point, and without. Pyomo takes 100 to 199 ("solved?") for optimal and loads nothing from 500 on, so an
# undecided search counts among the limits: it has met that of the arithmetic.
_CODES = {"optimal": (0, 0), "infeasible": (200, 200), "limit": (400, 470), "undecided": (440, 490)}
_USUAL_OPTIONS = (1, 1, 0)


def result_code(result: Result) -> int:
    return _CODES[result.status][result.x is None]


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
