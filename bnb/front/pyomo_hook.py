"""Loads `pyomo_adapter` once Pyomo is loaded. Pyomo has no entry point for solvers, and is slow to import."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_AWAITED, _ADAPTER = "pyomo.solvers.plugins.solvers.ASL", "bnb.front.pyomo_adapter"


def install() -> None:
    if _AWAITED in sys.modules:
        import_module(_ADAPTER)
    else:
        sys.meta_path.insert(0, _Finder())


class _Finder:
    """It finds nothing itself: the one module is found as ever, and its loader gets a further step."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != _AWAITED:
            return None
        others = [
            finder for finder in sys.meta_path if not isinstance(finder, _Finder) and hasattr(finder, "find_spec")
        ]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
        if spec and spec.loader:
            loader: Any = _Loader(spec.loader)
            spec.loader = loader
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        import_module(_ADAPTER)
