"""A result as one JSON object, and as the command prints it."""

from __future__ import annotations

import json
import re
from math import inf, isinf

from bnb.problem.result import Minimizer, Result
from bnb.system.messages import abridged, printable

_VALUES_SHOWN, _BOXES_SHOWN, _SIDES_SHOWN = 30, 20, 10
_ADVISED_OPTION = re.compile(r"\b(atol|rtol|eq_tol|feas_tol|time_limit|max_boxes)=(?=\d)")


def to_json(result: Result) -> str:
    """Numbers are written so that they read back as the same floats."""
    return json.dumps(json_fields(result))


def optimum_bounds(result: Result) -> tuple[float, float]:
    """The minimum over no points is +∞, and the maximum −∞."""
    if result.status == "infeasible":
        return (inf, inf) if result._sense == "minimum" else (-inf, -inf)
    return result._optimum.lo, result._optimum.hi


def json_fields(result: Result) -> dict[str, object]:
    lower, upper = optimum_bounds(result)
    return {
        "status": result.status,
        "is_unbounded": result.is_unbounded,
        "lower": _number(lower),
        "upper": _number(upper),
        "x": None if result.x is None else result.x.tolist(),
        "names": result.names,
        "seconds": result.seconds,
        "boxes": result.boxes,
        "eq_tol": result.eq_tol,
        "feas_tol": result.feas_tol,
        "message": result.message,
        "minimizers": None if result.minimizers is None else list(map(json_box, result.minimizers)),
    }


def json_box(item: Minimizer) -> dict[str, object]:
    return {"box": [[_number(side.lo), _number(side.hi)] for side in item.box], "unique": item.unique}


def _number(value: float) -> float | str:
    return str(value) if isinf(value) else value


def to_text(result: Result) -> str:
    enclosure = "no feasible point" if result.status == "infeasible" else f"{result._sense} in {result._optimum:.12g}"
    lines = [f"{result.status}: {enclosure}{', proved unbounded' * result.is_unbounded}", _with_flags(result.message)]
    if result.x is not None:
        values = zip(result.names, result.x[:_VALUES_SHOWN].tolist(), strict=False)
        lines += [f"  {name} = {value!r}" for name, value in values]
        if (more := len(result.x) - _VALUES_SHOWN) > 0:
            lines.append(f"  and {more:,} more: --json lists them all")
    return "\n".join(map(printable, [*lines, *minimizer_lines(result), result._effort]))


def minimizer_lines(result: Result) -> list[str]:
    lines = []
    for minimizer in (result.minimizers or ())[:_BOXES_SHOWN]:
        sides = [f"{name} in {side:.10g}" for name, side in zip(result.names, minimizer.box, strict=True)]
        lines.append(f"box{' (unique)' * minimizer.unique}: {abridged(sides, _SIDES_SHOWN)}")
    if (more := len(result.minimizers or ()) - _BOXES_SHOWN) > 0:
        lines.append(f"and {more:,} more: --json lists them all")
    return lines


def _with_flags(message: str) -> str:
    """The advice as it is typed on the command line."""
    return _ADVISED_OPTION.sub(lambda match: f"--{match[1].replace('_', '-')} ", message)
