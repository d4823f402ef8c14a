"""`bnb solve FILE`."""

from __future__ import annotations

import argparse
from typing import Any

from bnb.api import solve
from bnb.cli.arguments import NOT_PROVED, PROVED, add_options, given_options, read_model
from bnb.formats.json_result import to_json
from bnb.result import Result

_BOXES_SHOWN = 20


def declare(commands: Any) -> None:
    command = commands.add_parser(
        "solve",
        help="enclose the optimum of a model",
        epilog="Exit code: 0 for optimal or infeasible, 1 for limit or undecided, 2 for bad input.",
        allow_abbrev=False,
    )
    command.add_argument("file", metavar="FILE", help="a Minibex file")
    add_options(command)
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    options = given_options(arguments)
    result = solve(read_model(arguments.file), **options)
    print(to_json(result) if arguments.json else _as_text(result))
    return PROVED if result.status in ("optimal", "infeasible") else NOT_PROVED


def _as_text(result: Result) -> str:
    lines = [f"{result.status}: {result._sense} in {result._optimum:.12g}", result.message]
    if result.x is not None:
        lines += [f"  {name} = {value!r}" for name, value in zip(result.names, result.x.tolist(), strict=True)]
    for minimizer in (result.minimizers or ())[:_BOXES_SHOWN]:
        sides = ", ".join(f"{name} in {side:.10g}" for name, side in zip(result.names, minimizer.box, strict=True))
        lines.append(f"box{' (unique)' * minimizer.unique}: {sides}")
    if (more := len(result.minimizers or ()) - _BOXES_SHOWN) > 0:
        lines.append(f"and {more:,} more: --json lists them all")
    return "\n".join([*lines, f"{result.boxes:,} boxes in {result.seconds:.3g} s"])
