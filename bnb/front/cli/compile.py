"""`bnb compile`."""

from __future__ import annotations

import argparse
from typing import Any

from bnb.front.cli.arguments import BadInput
from interval.loading import off_the_clock


def declare(commands: Any) -> None:
    purpose = "compile every kernel now, as for a container image; it may take a minute"
    commands.add_parser("compile", help=purpose, description=purpose).set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    with off_the_clock():
        from interval.kernels.ahead import load_all
        from interval.kernels.compiler.cache import KernelCache, folders
        from interval.kernels.sweeps import load_forward_rules

    for load in lambda: load_forward_rules([]), lambda: load_all("bnb"):  # the first is quick, and may fail as well
        load()
        if KernelCache.unsaved:
            places, cause = " or ".join(map(str, folders())), KernelCache.unsaved[-1].strerror
            raise BadInput(
                f"the kernels cannot be saved in {places} ({cause}): "
                "set NUMBA_CACHE_DIR to a folder that can be written, here and wherever they are to be used"
            )
    print(f"The kernels are compiled, and kept in {' and '.join(sorted(map(str, KernelCache.used)))}")
    return 0
