"""`bnb solve FILE`."""

from __future__ import annotations

import argparse
from typing import Any

from bnb.front.api import solve
from bnb.front.cli import plotting, roots
from bnb.front.cli.arguments import (
    EXIT_CODES,
    NOT_PROVED,
    PROVED,
    BadInput,
    add_options,
    connected,
    given_options,
    read_model,
)
from bnb.front.formats.results import to_json, to_text
from bnb.front.plot.history import History
from bnb.problem.functions import Problem


def declare(commands: Any) -> None:
    command = commands.add_parser("solve", help="enclose the optimum of a model", epilog=EXIT_CODES, allow_abbrev=False)
    command.add_argument("file", metavar="FILE", help="a Minibex or AMPL .nl file")
    add_flags(command)
    command.set_defaults(run=lambda arguments: run_on(read_model(arguments.file), arguments))


def add_flags(command: argparse.ArgumentParser) -> None:
    add_options(command)
    command.add_argument("--scheduler", metavar="ADDRESS", help="spread the search over this Dask scheduler's workers")
    command.add_argument("--json", action="store_true", help="print one JSON object")
    plotting.add_flag(command, "the bounds against time, and the search in one or two variables,")


def run_on(problem: Problem, arguments: argparse.Namespace) -> int:
    if not problem._statement.has_objective:
        if arguments.plot is not None:
            raise BadInput("--plot draws the search for an optimum, but this model has no objective")
        if arguments.scheduler is not None:
            raise BadInput("--scheduler spreads the search for an optimum, but this model has no objective")
        return roots.run_on(problem, arguments)
    options, history = given_options(arguments), None
    if arguments.plot is not None:
        plotting.check(arguments.plot)
        history = History()
    with connected(arguments.scheduler) as executor:
        result = solve(problem, **options, callback=history, executor=executor)
    print(to_json(result) if arguments.json else to_text(result))
    if history is not None:
        plotting.save_solve(arguments.plot, problem, options, history, result)
    return PROVED if result.status in ("optimal", "infeasible") else NOT_PROVED
