"""The default strategy."""

from __future__ import annotations

from typing import Any

from bnb import registry
from bnb.model import Model
from bnb.search.roles import Plugins
from bnb.strategy import Strategy


def default_names(model: Model) -> dict[str, Any]:
    return {
        "bounding": ["natural", "baumann"],
        "contractors": ["rejection", "monotonicity"],
        "incumbents": ["midpoint", "downhill"],
        "ordering": "best",
        "branching": "widest",
    }


def choose_plugins(model: Model, strategy: Strategy) -> Plugins:
    chosen: dict[str, Any] = {}
    for role, default in default_names(model).items():
        names = default if getattr(strategy, role) is None else getattr(strategy, role)
        several = isinstance(default, list)
        chosen[role] = [registry.resolve(role, name) for name in names] if several else registry.resolve(role, names)
    return Plugins(**chosen)
