"""`bnb compile`."""

from __future__ import annotations

import argparse
from typing import Any

from bnb.front.cli.arguments import BadInput


def declare(commands: Any) -> None:
    purpose = "compile every kernel now, as for a container image, rather than each on its first use"
    commands.add_parser("compile", help=purpose, description=purpose).set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    from interval.kernels.ahead import load_all  # loads Numba
    from interval.kernels.compiler.cache import KernelCache, folders

    load_all("bnb")
    if KernelCache.unsaved:
        raise BadInput(
            f"the kernels cannot be saved in {' or '.join(map(str, folders()))} ({KernelCache.unsaved[-1].strerror}): "
            "set NUMBA_CACHE_DIR to a folder that can be written, here and wherever they are to be used"
        )
    print(f"The kernels are compiled, and kept in {' and '.join(sorted(map(str, KernelCache.used)))}")
    return 0
