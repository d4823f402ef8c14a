"""What a method is: a generator of iterates, and what it assumes."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from interval.loading import heavy

Iterates = Generator[NDArray[np.float64], None, str | None]
"""Yields each iterate after the start. Returns None if its stopping rule is met, or else why it gave up."""

Constraints = Literal["none", "linear", "inequalities", "any"]
# For `bnb.local.minimize`, and as incumbent plugins.
NAMES = (
    *("gradient", "cg", "newton", "coordinate", "frank-wolfe", "projected-gradient"),
    *("uzawa", "penalty", "barrier", "augmented-lagrangian", "dca", "conlin"),
    *("random", "multistart", "clustering", "tunneling", "annealing", "langevin", "heavy-ball", "branin", "nested"),
    *("bfgs", "slsqp", "trust-region", "least-squares", "differential-evolution", "pso", "genetic"),
)


@dataclass(frozen=True)
class Method:
    iterates: Callable[..., Iterates]
    constraints: Constraints
    needs_box: bool
    keeps_best: bool
    iterations: int

    @property
    def name(self) -> str:
        return self.iterates.__name__.replace("_", "-")

    def check_options(self, options: Mapping[str, Any]) -> None:
        """Against the generator's keywords and their annotations. Any narrower range is the method's to check."""
        parameters = inspect.signature(self.iterates, eval_str=True).parameters.values()
        known = {p.name: p.annotation for p in parameters if p.kind is p.KEYWORD_ONLY}
        for name, value in options.items():
            if name not in known:
                names = ", ".join([*known, "bounds", "constraints", "args", "seed", "max_iterations", "tol"])
                raise TypeError(f"unknown option {name!r} for {self.name}; the known ones are {names}")
            if not _fits(value, known[name]):
                raise ValueError(f"the option {name} of {self.name} must be {_wanted(known[name])}, not {value!r}")


def method(
    *, constraints: Constraints = "none", needs_box: bool = False, keeps_best: bool = False, iterations: int = 1000
) -> Callable[[Callable[..., Iterates]], Method]:
    """Marks `name(task, *, option: type = default, ...) -> Iterates` as a method. All methods take bounds.

    constraints: those that it takes. The driver refuses others, and the plugin hides them.
    needs_box: every bound must be finite. The plugin gives it a finite box.
    keeps_best: the result is the best iterate and not the last.
    iterations: the default of `max_iterations`.
    """
    return lambda iterates: Method(iterates, constraints, needs_box, keeps_best, iterations)


def load(name: str) -> Method:
    if name not in NAMES:
        raise ValueError(f"unknown method {name!r}; the known ones are {', '.join(NAMES)}")
    identifier = name.replace("-", "_")
    return getattr(heavy(f"bnb.plugins.local.methods.{identifier}"), identifier)


def require_positive(**options: float | None) -> None:
    for name, value in options.items():
        if value is not None and not value > 0:
            raise ValueError(f"the option {name} must be above 0, not {value!r}")


def _fits(value: Any, kind: Any) -> bool:
    if get_origin(kind) is Literal:
        return isinstance(value, str) and value in get_args(kind)
    if get_args(kind):
        return any(_fits(value, part) for part in get_args(kind))
    if kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        return is_number and -inf < value < inf
    return isinstance(value, kind)


def _wanted(kind: Any) -> str:
    if parts := get_args(kind):
        return " or ".join(map(repr if get_origin(kind) is Literal else _wanted, parts))
    words = {int: "a whole number", float: "a finite number", bool: "True or False", type(None): "None"}
    return words.get(kind, str(kind))
