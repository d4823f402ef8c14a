"""The compiled parts of the search and its plugins."""

import pkgutil
from functools import cache
from importlib import import_module

import numpy as np


@cache
def load_all() -> None:
    """Compile or load every kernel now."""
    from interval.kernels.compiler.kernel import Kernel
    from interval.kernels.sweeps import load_backward_rules, load_forward_rules
    from interval.operations import OPERATIONS

    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    import_module("interval.kernels.elementwise")
    import_module("interval.kernels.residual")
    import_module("interval.kernels.evaluation")
    for kernel in Kernel.declared:
        kernel.load()
    load_forward_rules(OPERATIONS)
    load_backward_rules(OPERATIONS)


@cache
def keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps smaller ones for reuse.

    Otherwise it returns each batch's arrays to the system, and the page faults take as long as the search.
    """
    np.empty(31 << 20, dtype=np.uint8)
