"""What the subcommands share: the options' flags, reading a model, reaching a scheduler, exit codes."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from bnb.front.api import read
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.system.messages import printable

PROVED, NOT_PROVED, BAD_INPUT = 0, 1, 2
EXIT_CODES = "Exit code: 0 for optimal or infeasible, 1 for limit or undecided, 2 for bad input."

OPTIONS: dict[str, tuple[type, str, str]] = {
    "atol": (float, "A", "absolute width that counts as optimal (default 1e-6)"),
    "rtol": (float, "R", "relative width that counts as optimal (default 1e-6)"),
    "eq_tol": (float, "E", "relax each equality h = 0 to |h| <= E (default 0)"),
    "feas_tol": (float, "F", "widen the range of every constraint by F; bounds stay exact (default 0)"),
    "xtol": (float, "X", "also cover every global optimizer with boxes about X wide"),
    "time_limit": (float, "S", "stop after S seconds, with valid bounds"),
    "max_boxes": (int, "N", "stop after N boxes, with valid bounds"),
    "max_memory": (str, "SIZE", "keep the process below a size such as 500MB (default: from the free memory)"),
    "checkpoint": (str, "PATH", "save the search here as it goes, and resume from it if it exists"),
    "threads": (int, "N", "default: the cores available"),
}
CONNECT_SECONDS = 10.0


class BadInput(Exception):
    """It is printed without a traceback."""

    def __str__(self) -> str:
        """It may quote a model, whose control characters must not reach the terminal."""
        return "\n".join(printable(line.replace("\t", " ")) for line in super().__str__().split("\n"))


def add_options(parser: argparse.ArgumentParser, names: Iterable[str] = OPTIONS) -> None:
    for name in names:
        kind, placeholder, explanation = OPTIONS[name]
        parser.add_argument(_flag(name), type=kind, metavar=placeholder, help=explanation)
    parser.add_argument("--no-progress", action="store_true", help="show no live line on a terminal")


def given_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """A fault is reported under the name that was typed."""
    options = {name: value for name in OPTIONS if (value := getattr(arguments, name, None)) is not None}
    for name, value in options.items():
        try:
            Options.from_keywords({name: value})
        except ValueError as error:
            raise BadInput(str(error).replace(name, _flag(name), 1)) from None
    return options | ({"progress": False} if getattr(arguments, "no_progress", False) else {})


def read_model(path: str) -> Problem:
    try:
        return read(path)
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise BadInput(error) from None


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    """A Dask client, or None without an address."""
    if address is None:
        yield None
        return
    if not address.strip():
        raise BadInput("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise BadInput("--scheduler needs Dask: install the `dask` extra, or dask[distributed]") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BadInput(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        yield client
