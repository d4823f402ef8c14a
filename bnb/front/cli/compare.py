"""`bnb compare FILE --bounding a,b --ordering c,d`."""

from __future__ import annotations

import argparse
from typing import Any

from bnb.front.cli import plotting
from bnb.front.cli.arguments import NOT_PROVED, PROVED, BadInput, add_options, given_options, read_model
from bnb.front.comparison import SECONDS_EACH, compare
from bnb.problem.strategy import Strategy


def declare(commands: Any) -> None:
    command = commands.add_parser(
        "compare",
        help="run the classic search with several bounds and orderings",
        epilog=f"Each run stops after {SECONDS_EACH:g} s unless --time-limit says otherwise. "
        "Exit code: 0 if some run ends in a proof, 1 if none does, 2 for bad input.",
        allow_abbrev=False,
    )
    command.add_argument("file", metavar="FILE", help="a model file")
    command.add_argument(
        "--bounding",
        type=_names,
        default="default,natural,taylor,baumann",
        metavar="A,B",
        help="bounding plugins; 'default' is the default strategy (default: %(default)s)",
    )
    command.add_argument("--ordering", type=_names, default="best", metavar="C,D", help="default: best")
    command.add_argument("--monotonicity", action="store_true", help="add the monotonicity test to the classic search")
    add_options(command, ["atol", "rtol", "eq_tol", "feas_tol", "time_limit", "max_boxes", "threads"])
    formats = command.add_mutually_exclusive_group()
    formats.add_argument("--csv", action="store_true", help="print CSV")
    formats.add_argument("--json", action="store_true", help="print a JSON array")
    plotting.add_flag(command, "each strategy's boxes and seconds")
    command.set_defaults(run=_run)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _run(arguments: argparse.Namespace) -> int:
    options = given_options(arguments)
    try:
        strategies = {
            f"{bounding}, {ordering}": Strategy(ordering=ordering)
            if bounding == "default"
            else Strategy.textbook(bounding, ordering, arguments.monotonicity)
            for bounding in arguments.bounding
            for ordering in arguments.ordering
        }
    except ValueError as error:
        raise BadInput(error) from None
    if arguments.plot is not None:
        plotting.check(arguments.plot)
    table = compare(read_model(arguments.file), strategies, **options)
    print(table.to_csv().removesuffix("\n") if arguments.csv else table.to_json() if arguments.json else table)
    if arguments.plot is not None:
        plotting.save_comparison(arguments.plot, table)
    return PROVED if any(result.status in ("optimal", "infeasible") for result in table.values()) else NOT_PROVED
