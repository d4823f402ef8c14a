"""`bnb STUB -AMPL [option=value ...]`, by which AMPL and Pyomo call a solver, and `bnb -v`."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bnb.front.api import solve
from bnb.front.cli.ampl_options import read_options
from bnb.front.cli.arguments import BAD_INPUT, BadInput, connected
from bnb.front.formats.nl.header import Header
from bnb.front.formats.nl.solution import REFUSED, bounds_line, result_code, to_sol
from bnb.front.formats.results import minimizer_lines
from bnb.problem.errors import CheckpointError, ModelError
from bnb.problem.functions import Problem
from bnb.system.messages import printable
from interval.loading import KernelError

ENVIRONMENT = "bnb_options"
_VERSION_FLAGS = ("-v", "--version")


def is_call(argv: Sequence[str]) -> bool:
    return "-AMPL" in argv or (len(argv) == 1 and argv[0] in _VERSION_FLAGS)


def run(argv: Sequence[str]) -> int:
    """The exit code is 0 whenever there is a .sol file: the callers read none after any other."""
    if "-AMPL" not in argv:
        print(_name())
        return 0
    try:
        stub, *settings = [word for word in argv if word != "-AMPL"] or [""]
        if not stub:
            raise BadInput("name a model: bnb STUB -AMPL [option=value ...]")
        options = read_options(os.environ.get(ENVIRONMENT, ""), settings)
        path = _model_path(stub)
        try:
            message, answer = _answer(path, options)
            path.with_suffix(".sol").write_text(answer, encoding="ascii", errors="backslashreplace")
        except OSError as error:
            raise BadInput(f"cannot use {error.filename or path}: {error.strerror}") from None
    except (BadInput, CheckpointError, KernelError) as error:
        print(f"bnb: error: {error}", file=sys.stderr)
        return BAD_INPUT
    print(message.encode("ascii", "backslashreplace").decode())
    return 0


def _answer(path: Path, options: dict[str, Any]) -> tuple[str, str]:
    """The message, and the text of the .sol file."""
    from bnb.front.formats.nl.files import NlFile, load

    header: Header | None = None
    try:
        file = NlFile(load(path), path)
        header = file.header
        number = options.pop("objno", min(1, header.objectives))
        if not 0 <= number <= header.objectives:
            raise BadInput(f"objno must be from 0 (no objective) to {header.objectives}, not {number}")
        stated = file.problem(number - 1 if number else None)._statement
    except ModelError as error:
        message = f"{_name()} refused the model\n{printable(str(error))}"
        return message, to_sol(message, REFUSED, header)
    # With no objective these callers want one feasible point, which minimizing zero gives.
    problem = Problem._from_statement(replace(stated, has_objective=True))
    with connected(options.pop("scheduler", None)) as executor, warnings.catch_warnings(record=True) as cautions:
        result = solve(problem, **options, executor=executor)
    lines = [f"{_name()}, {result.status}, {result._sense} in {result._optimum:.12g}", result.message]
    if not number:
        lines.append("There is no objective, so any feasible point is optimal.")
    elif header.objectives > 1:
        lines.append(f"This is for objective {number} of {header.objectives}; the option objno chooses.")
    if result.x is None and result.status != "infeasible":
        lines.append("No point was proved feasible, so no values are returned.")
    if number:
        lines.append(bounds_line(result))
    lines += [*minimizer_lines(result), *(f"Warning: {caution.message}" for caution in cautions)]  # Pyomo hides stderr
    message = "\n".join(map(printable, [*lines, f"{result.boxes:,} boxes in {result.seconds:.3g} s"]))
    point = [] if result.x is None else result.x.tolist()
    return message, to_sol(message, result_code(result), header, point, number - 1)


def _model_path(stub: str) -> Path:
    """AMPL passes the name without its extension, and Pyomo with it."""
    names = [f"{stub}.nl", f"{stub}.NL"]
    if stub.lower().endswith(".nl"):
        names.insert(0, stub)
    return Path(next(filter(os.path.exists, names), names[0]))


def _name() -> str:
    import tomllib
    from importlib import metadata

    try:
        return f"bnb {metadata.version('interval-bnb')}"
    except metadata.PackageNotFoundError:  # run from a checkout
        project = Path(__file__).parents[3] / "pyproject.toml"
        return f"bnb {tomllib.loads(project.read_text('utf-8'))['project']['version'] if project.is_file() else '0.0'}"
