"""Compiling every kernel at once, rather than each on its first use."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path

from interval.kernels.compiler.kernel import Kernel
from interval.kernels.sweeps import load_backward_rules, load_forward_rules
from interval.loading import off_the_clock
from interval.numbers.table import OPERATIONS


@cache
def load_all(*packages: str) -> None:
    """Compile or load the kernels of `interval` and of these packages, and every operation's rules."""
    with off_the_clock():
        for package in "interval", *packages:
            folder = Path(import_module(package).__path__[0])
            for file in sorted(folder.rglob("*.py")):
                if "\n@Kernel\n" in file.read_text("utf-8"):
                    import_module(".".join([package, *file.relative_to(folder).with_suffix("").parts]))
    for kernel in Kernel.declared:
        kernel.load()
    load_forward_rules(OPERATIONS)
    load_backward_rules(OPERATIONS)
