"""The compiled parts of the search and its plugins."""

import pkgutil
from functools import cache
from importlib import import_module


@cache
def load_all() -> None:
    """Compile or load every kernel now, so that none does so on a solve's clock."""
    from interval.kernels.compiling import load_declared

    for module in pkgutil.iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    load_declared()
