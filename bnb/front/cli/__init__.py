"""The `bnb` command. Each subcommand is a module with `declare(commands)`, which sets its own `run`."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from bnb.front.cli import ampl, compare, compile, minimize, roots, solve
from bnb.front.cli.arguments import BAD_INPUT, NOT_PROVED, BadInput
from bnb.problem.errors import CheckpointError
from interval.loading import KernelError

_INTERRUPTED = 130  # what a shell reports for Ctrl-C


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if ampl.is_call(argv):
        return ampl.run(argv)
    parser = argparse.ArgumentParser(prog="bnb", description="Prove the global optimum of a model.")
    commands = parser.add_subparsers(required=True, dest="command")
    for module in solve, minimize, roots, compare, compile:
        module.declare(commands)
    arguments = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that cannot be printed must not lose a proof
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"bnb: warning: {message}", file=sys.stderr)
            return int(arguments.run(arguments))
    except (BadInput, CheckpointError, KernelError) as error:
        print(f"bnb: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:  # before the search has begun, or a second time
        print("bnb: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NOT_PROVED
