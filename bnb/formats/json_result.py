"""A result as one JSON object."""

from __future__ import annotations

import json
from math import inf, isinf

from bnb.result import Minimizer, Result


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
        "lower": _number(lower),
        "upper": _number(upper),
        "x": None if result.x is None else result.x.tolist(),
        "names": result.names,
        "seconds": result.seconds,
        "boxes": result.boxes,
        "eq_tol": result.eq_tol,
        "message": result.message,
        "minimizers": None if result.minimizers is None else list(map(json_box, result.minimizers)),
    }


def json_box(item: Minimizer) -> dict[str, object]:
    return {"box": [[_number(side.lo), _number(side.hi)] for side in item.box], "unique": item.unique}


def _number(value: float) -> float | str:
    return str(value) if isinf(value) else value
