"""The plugins that have names: our own, and the entry points of other packages. They are imported on first use."""

from __future__ import annotations

from typing import Any

from interval.loading import heavy

# By role and name, "module:attribute". `bnb.plugins` enters ours.
PLUGINS: dict[str, dict[str, str]] = {}
PRESOLVE_STEPS = ("convexity", "simplification", "glance", "simplex", "separation", "chains", "rays", "tree")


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
