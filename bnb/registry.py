"""The plugins that have names. They are imported on first use."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

PLUGINS = {
    "bounding": {
        "natural": "bnb.bounding.natural:natural",
        "taylor": "bnb.bounding.centred:taylor",
        "baumann": "bnb.bounding.centred:baumann",
        "linear": "bnb.bounding.linear:linear",
        "affine": "bnb.bounding.affine:affine",
        "taylor2": "bnb.bounding.taylor2:taylor2",
        "lagrangian": "bnb.bounding.lagrangian:lagrangian",
    },
    "contractors": {
        "rejection": "bnb.contractors.rejection:rejection",
        "monotonicity": "bnb.contractors.monotonicity:monotonicity",
        "propagation": "bnb.contractors.propagation:propagation",
        "stationarity": "bnb.contractors.propagation:stationarity",
        "shaving": "bnb.contractors.shaving:shaving",
        "relaxation": "bnb.contractors.relaxation:relaxation",
        "tightening": "bnb.contractors.relaxation:tightening",
        "concavity": "bnb.contractors.concavity:concavity",
        "newton": "bnb.contractors.newton:newton",
        "equalities": "bnb.contractors.equalities:equalities",
        "fritz-john": "bnb.contractors.fritz_john:fritz_john",
        "lagrangian": "bnb.bounding.lagrangian:early_lagrangian",
    },
    "incumbents": {
        "midpoint": "bnb.incumbents.centres:midpoint",
        "downhill": "bnb.incumbents.centres:downhill",
        "descent": "bnb.incumbents.descent:descent",
        "repair": "bnb.incumbents.repair:repair",
        "sqp": "bnb.incumbents.sqp:sqp",
    },
    "ordering": {
        "best": "bnb.search.orderings:best",
        "largest": "bnb.search.orderings:largest",
        "oldest": "bnb.search.orderings:oldest",
        "midpoint": "bnb.search.orderings:midpoint",
        "depth": "bnb.search.orderings:depth",
    },
    "branching": {
        "widest": "bnb.search.branching:widest",
        "smear": "bnb.search.branching:smear",
    },
}
PRESOLVE_STEPS = ("simplification", "glance", "separation", "chains")


def check(role: str, plugin: Any) -> Any:
    if isinstance(plugin, str):
        if plugin not in PLUGINS[role]:
            raise ValueError(f"unknown {role} plugin {plugin!r}; the known ones are {', '.join(PLUGINS[role])}")
    elif not callable(plugin):
        raise TypeError(f"a {role} plugin is a callable or one of {', '.join(PLUGINS[role])}, not {plugin!r}")
    return plugin


def resolve(role: str, plugin: Any) -> Any:
    if not isinstance(plugin, str):
        return plugin
    module, _, name = PLUGINS[role][plugin].partition(":")
    return getattr(import_module(module), name)


@cache
def import_all() -> None:
    """Before a solve's clock starts."""
    for role, plugins in PLUGINS.items():
        for name in plugins:
            resolve(role, name)
    import_module("numpy.random")
