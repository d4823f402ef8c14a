"""A result as the command prints it."""

from __future__ import annotations

from bnb.result import Result

_BOXES_SHOWN = 20


def to_text(result: Result) -> str:
    lines = [f"{result.status}: {result._sense} in {result._optimum:.12g}", result.message]
    if result.x is not None:
        lines += [f"  {name} = {value!r}" for name, value in zip(result.names, result.x.tolist(), strict=True)]
    for minimizer in (result.minimizers or ())[:_BOXES_SHOWN]:
        sides = ", ".join(f"{name} in {side:.10g}" for name, side in zip(result.names, minimizer.box, strict=True))
        lines.append(f"box{' (unique)' * minimizer.unique}: {sides}")
    if (more := len(result.minimizers or ()) - _BOXES_SHOWN) > 0:
        lines.append(f"and {more:,} more: --json lists them all")
    return "\n".join([*lines, f"{result.boxes:,} boxes in {result.seconds:.3g} s"])
