"""`bnb minimize EXPRESSION DOMAIN...`, and `bnb maximize`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

from bnb.front.cli import solve
from bnb.front.cli.arguments import BadInput
from bnb.front.formats.minibex.sections import read_pieces
from bnb.front.formats.minibex.spelling import plain_text
from bnb.problem.errors import ModelError
from bnb.problem.functions import Problem

_SHIELD = "\u200b"  # a zero-width space: argparse sees no flag behind it, and the reader drops it


def declare(commands: Any) -> None:
    for name, optimum in ("minimize", "minimum"), ("maximize", "maximum"):
        command = commands.add_parser(
            name,
            help=f"enclose the {optimum} of an expression",
            description=f'For example: bnb {name} "sin(x^2) + (x-1)^2/10" "x in [-10,10]"',
            epilog=solve.EXIT_CODES,
            allow_abbrev=False,
        )
        command.add_argument("objective", metavar="EXPRESSION", help="in the syntax of Minibex")
        command.add_argument("domains", metavar="DOMAIN", nargs="+", help='such as "x in [0,1]" or "y[3] in [0,oo]"')
        command.add_argument(
            "--subject-to", metavar="CONSTRAINT", action="append", default=[], help='such as "x <= y"; may be repeated'
        )
        solve.add_flags(command)
        command.set_defaults(run=_run, maximize=name == "maximize")
        _admit_expressions(command)


def _admit_expressions(command: Any) -> None:
    """argparse takes -x^2 for a flag, and refuses domains on both sides of a flag."""
    parse = command.parse_known_args

    def parse_known_args(args: Sequence[str], namespace: Any = None) -> tuple[argparse.Namespace, list[str]]:
        shielded = [_SHIELD + arg if _looks_like_a_flag(arg) else arg for arg in args]
        arguments, rest = parse(shielded, namespace)
        if any(arg.startswith("--") for arg in rest):
            return arguments, rest
        arguments.domains += rest
        return arguments, []

    command.parse_known_args = parse_known_args


def _looks_like_a_flag(arg: str) -> bool:
    if not arg.startswith("-") or arg.startswith("--") or arg == "-h":
        return False
    return not arg[1:].replace(".", "", 1).isdigit()  # argparse passes a plain negative number itself


def _run(arguments: argparse.Namespace) -> int:
    objective = arguments.objective, "the objective"
    domains = [(text, f"domain {number}") for number, text in enumerate(arguments.domains, 1)]
    constraints = [(text, f"constraint {number}") for number, text in enumerate(arguments.subject_to, 1)]
    try:
        statement = read_pieces(objective, domains, constraints, arguments.maximize)
    except ModelError as error:
        text = next(text for text, source in (objective, *domains, *constraints) if source == error.args[1])
        line = plain_text(text).split("\n")[error.line - 1].replace("\t", " ")
        start = max(0, error.column - 60)
        raise BadInput(f"{error}\n  {line[start : start + 100]}\n  {'^':>{error.column - start}}") from None
    return solve.run_on(Problem._from_statement(statement), arguments)
