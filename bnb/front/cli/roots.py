"""`bnb roots FILE`, which is also what `bnb solve` does with a model that has no objective."""

from __future__ import annotations

import argparse
import json
from typing import Any

from bnb.front.api import roots
from bnb.front.cli.arguments import EXIT_CODES, NOT_PROVED, PROVED, BadInput, add_options, given_options, read_model
from bnb.front.formats.results import json_box
from bnb.problem.functions import Problem
from bnb.system.messages import printable
from bnb.tasks.paving.results import Roots
from bnb.tasks.paving.stating import COMMON_OPTIONS


def declare(commands: Any) -> None:
    purpose = "cover every solution of a model that has no objective"
    command = commands.add_parser("roots", help=purpose, epilog=EXIT_CODES, allow_abbrev=False)
    command.add_argument("file", metavar="FILE", help="a Minibex or AMPL .nl file")
    command.add_argument("--xtol", type=float, metavar="X", help="the width of the boxes (default 1e-8)")
    add_options(command, ("time_limit", "max_boxes", "max_memory", "threads"))
    command.add_argument("--json", action="store_true", help="print one JSON object")
    command.set_defaults(run=lambda arguments: run_on(read_model(arguments.file), arguments))


def run_on(problem: Problem, arguments: argparse.Namespace) -> int:
    if problem._statement.has_objective:
        raise BadInput("this model has an objective: use `bnb solve`, or remove the objective to get its solutions")
    options = given_options(arguments)
    for name in options:
        if name not in ("xtol", *COMMON_OPTIONS):
            raise BadInput(f"--{name.replace('_', '-')} does not apply to a model without an objective")
    result = roots(problem, **options)
    print(_to_json(result) if arguments.json else "\n".join(map(printable, repr(result).split("\n"))))
    return PROVED if result.status in ("optimal", "infeasible") else NOT_PROVED


def _to_json(result: Roots) -> str:
    fields = {name: getattr(result, name) for name in ("status", "names", "seconds", "boxes", "message")}
    return json.dumps(fields | {"roots": list(map(json_box, result.roots))})
