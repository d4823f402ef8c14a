"""Which plugins a search uses."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from bnb.problem import registry


@dataclass(frozen=True)
class Strategy:
    """Plugins by name or as objects. Whatever is left out is chosen from the problem.

    bounding, contractors, incumbents: one plugin or a list of them.
    ordering, branching: one plugin.
    presolve: whether the problem may be simplified and taken apart first.
    without: names of default plugins and presolve steps to leave out.
    batch: how many boxes a step takes from the list to bisect. Left out, steps grow with the search.
    """

    bounding: Any = None
    contractors: Any = None
    incumbents: Any = None
    ordering: Any = None
    branching: Any = None
    _: KW_ONLY
    presolve: bool = True
    without: Any = ()
    batch: int | None = None

    def __post_init__(self) -> None:
        for role in ("bounding", "contractors", "incumbents"):
            if (given := getattr(self, role)) is not None:
                several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
                object.__setattr__(self, role, tuple(registry.check(role, plugin) for plugin in several))
        for role in ("ordering", "branching"):
            if (given := getattr(self, role)) is not None:
                registry.check(role, given)
        object.__setattr__(self, "without", (self.without,) if isinstance(self.without, str) else tuple(self.without))
        optional = [name for role in ("bounding", "contractors", "incumbents") for name in registry.PLUGINS[role]]
        for name in self.without:
            if name not in (known := (*optional, *registry.PRESOLVE_STEPS)):
                raise ValueError(f"cannot leave out {name!r}; the known names are {', '.join(known)}")
        if self.bounding == ():
            raise ValueError("a strategy needs at least one bounding plugin")
        if self.batch is not None and not (isinstance(self.batch, int) and self.batch >= 1):
            raise ValueError(f"batch must be a whole number, 1 or more, not {self.batch!r}")

    def _presolves(self, step: str) -> bool:
        return self.presolve and step not in self.without

    @staticmethod
    def textbook(bounding: Any = "natural", ordering: Any = "best", monotonicity: bool = False) -> Strategy:
        """The classic algorithm: one box a step, its widest side bisected, midpoints tried, and no more."""
        contractors = ["rejection", "monotonicity"] if monotonicity else ["rejection"]
        return Strategy(bounding, contractors, "midpoint", ordering, "widest", presolve=False, batch=1)
