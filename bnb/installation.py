"""Other distributions on PyPI also have a package `interval` or `bnb`, and pip lets them overwrite ours.

This is imported before anything that needs `interval`.
"""

from __future__ import annotations

from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

_ONLY_OURS_HAS = {"interval": "IntervalArray", "bnb": "scipy_method"}
_REINSTALL = "install interval-bnb again with pip's --force-reinstall"


def require_ours(package: str) -> None:
    name, failure = _ONLY_OURS_HAS[package], None
    try:
        if hasattr(import_module(package), name):
            return
    except Exception as error:
        if name in _source(package):  # it is ours, and fails for a reason of its own
            raise
        failure = error
    message = f"interval-bnb cannot load its own package `{package}`: {_cause_and_remedy(package)}"
    raise ImportError(message, name=package) from failure


def _origin(package: str) -> Path | None:
    with suppress(ValueError):  # a module that was made by hand has no spec
        if (spec := find_spec(package)) and spec.origin:
            return Path(spec.origin)
    return None


def _source(package: str) -> str:
    with suppress(OSError):
        return origin.read_text("utf-8", "replace") if (origin := _origin(package)) else ""
    return ""


def _cause_and_remedy(package: str) -> str:
    if not (origin := _origin(package)):
        return f"files are missing, as after uninstalling another distribution with such a package; {_REINSTALL}"
    if owner := _other_owner(package, origin):
        return (
            f"{origin} belongs to the distribution {owner}, and the two cannot share an environment. Use a separate "
            f"one, or run `pip uninstall {owner}` and then {_REINSTALL}"
        )
    return (
        f"{origin} is found in its place. If that file is yours, rename it. If it is another distribution's, such as "
        f"{'pyinterval' if package == 'interval' else 'bnb'}, uninstall that and {_REINSTALL}"
    )


def _other_owner(package: str, origin: Path) -> str | None:
    from importlib import metadata

    for distribution in metadata.distributions():
        files = (file for file in distribution.files or () if str(file).startswith(package))
        is_owner = origin.resolve() in (Path(str(file.locate())).resolve() for file in files)
        if is_owner and distribution.name not in ("interval-bnb", "interval_bnb"):
            return distribution.name
    return None


require_ours("interval")
