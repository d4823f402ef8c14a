"""The compiled parts of the search and its plugins."""

import pkgutil
from functools import cache
from importlib import import_module

import numpy as np


@cache
def load_all() -> None:
    """Compile or load every kernel now, so that none does so on a solve's clock."""
    from interval.kernels.compiling import load_declared

    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    import_module("interval.kernels.elementwise")  # these two serve the proof that a feasible point exists
    import_module("interval.kernels.residual")
    load_declared()
    # Once it has freed a block this large, glibc keeps smaller ones for reuse. Otherwise it returns each
    # batch's arrays to the system, and the page faults take as long as the search.
    np.empty(31 << 20, dtype=np.uint8)
