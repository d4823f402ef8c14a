"""The plugins that have names: our own, and the entry points of other packages. They are imported on first use."""

from __future__ import annotations

from typing import Any

from bnb.local.names import NAMES
from interval.loading import heavy

PLUGINS = {
    "bounding": {
        "natural": "bnb.bounding.natural:natural",
        "taylor": "bnb.bounding.centred:taylor",
        "baumann": "bnb.bounding.centred:baumann",
        "linear": "bnb.bounding.linear:linear",
        "affine": "bnb.bounding.affine:affine",
        "taylor2": "bnb.bounding.taylor2:taylor2",
        "lagrangian": "bnb.bounding.lagrangian:lagrangian",
        "piyavskii": "bnb.bounding.piyavskii:piyavskii",
        "grid": "bnb.bounding.grid:grid",
        "brent": "bnb.bounding.brent:brent",
        "alphabb": "bnb.bounding.alphabb:alphabb",
        "gamma-bb": "bnb.bounding.gamma_bb:gamma_bb",
        "qlb": "bnb.bounding.qlb:qlb",
        "dc": "bnb.bounding.dc:dc",
        "outer": "bnb.bounding.outer:outer",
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
        "suggested": "bnb.incumbents.centres:suggested",
        "descent": "bnb.incumbents.descent:descent",
        "repair": "bnb.incumbents.repair:repair",
        "sqp": "bnb.incumbents.sqp:sqp",
        **{name: f"bnb.local.plugin:{name}" for name in NAMES},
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
        "suggested": "bnb.search.branching:suggested",
    },
}
PRESOLVE_STEPS = ("simplification", "glance", "separation", "chains")


class Unsuitable(ValueError):
    """A method was given a problem outside its assumptions."""


def check(role: str, plugin: Any) -> Any:
    if isinstance(plugin, str):
        if plugin not in PLUGINS[role] and plugin not in _installed(role):
            known = ", ".join({**PLUGINS[role], **_installed(role)})
            raise ValueError(f"unknown {role} plugin {plugin!r}; the known ones are {known}")
    elif not callable(plugin):
        raise TypeError(f"a {role} plugin is a callable or one of {', '.join(PLUGINS[role])}, not {plugin!r}")
    return plugin


def resolve(role: str, plugin: Any) -> Any:
    """Our own names come first: no installed package can put its code under a proof unasked."""
    if not isinstance(check(role, plugin), str):
        return plugin
    if plugin in PLUGINS[role]:
        module, _, name = PLUGINS[role][plugin].partition(":")
        return getattr(heavy(module), name)
    entry = _installed(role)[plugin]
    try:
        return check(role, entry.load())
    except Exception as error:
        raise ValueError(f"the {role} plugin {plugin!r} ({entry.value}) cannot be loaded: {error}") from error


def _installed(role: str) -> dict[str, Any]:
    return {entry.name: entry for entry in heavy("importlib.metadata").entry_points(group=f"bnb.{role}")}
