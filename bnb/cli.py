"""The `bnb` command."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence
from typing import Any

from bnb.api import read, solve
from bnb.formats.json_result import to_json
from bnb.options import Options
from bnb.result import Result

PROVED, NOT_PROVED, BAD_INPUT = 0, 1, 2
_BOXES_SHOWN = 20

_OPTIONS: dict[str, tuple[type, str, str]] = {
    "atol": (float, "A", "absolute width that counts as optimal (default 1e-6)"),
    "rtol": (float, "R", "relative width that counts as optimal (default 1e-6)"),
    "eq_tol": (float, "E", "relax each equality h = 0 to |h| <= E (default 0)"),
    "xtol": (float, "X", "also cover every global optimizer with boxes about X wide"),
    "time_limit": (float, "S", "stop after S seconds, with valid bounds"),
    "max_boxes": (int, "N", "stop after N boxes, with valid bounds"),
    "threads": (int, "N", "default: the cores available"),
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    options: dict[str, Any] = {name: getattr(arguments, name) for name in _OPTIONS}
    try:
        _check(options)
        problem = read(arguments.file)
    except OSError as error:
        print(f"bnb: error: cannot read {arguments.file}: {error.strerror}", file=sys.stderr)
        return BAD_INPUT
    except ValueError as error:
        print(f"bnb: error: {error}", file=sys.stderr)
        return BAD_INPUT
    result = solve(problem, **options)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that cannot be printed must not lose a proof
    print(to_json(result) if arguments.json else _as_text(result))
    return PROVED if result.status in ("optimal", "infeasible") else NOT_PROVED


def _check(options: dict[str, Any]) -> None:
    """A fault is reported under the name that was typed."""
    for name, value in options.items():
        try:
            Options.from_keywords({name: value})
        except ValueError as error:
            raise ValueError(str(error).replace(name, _flag(name), 1)) from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="bnb", description="Prove the global optimum of a model.")
    command = parser.add_subparsers(required=True, dest="command").add_parser(
        "solve",
        help="enclose the optimum of a Minibex model",
        epilog="Exit code: 0 for optimal or infeasible, 1 for limit or undecided, 2 for bad input.",
        allow_abbrev=False,
    )
    command.add_argument("file", metavar="FILE", help="a Minibex file")
    for name, (kind, placeholder, explanation) in _OPTIONS.items():
        command.add_argument(_flag(name), type=kind, metavar=placeholder, help=explanation)
    command.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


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
