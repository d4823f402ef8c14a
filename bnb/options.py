"""The options of a solve, checked."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from math import inf
from numbers import Integral, Real
from typing import Any

from bnb.result import Result
from bnb.strategy import Strategy


@dataclass(frozen=True)
class Options:
    atol: float = 1e-6
    rtol: float = 1e-6
    eq_tol: float = 0.0
    xtol: float | None = None
    time_limit: float = inf
    max_boxes: float = inf
    threads: int = 1
    callback: Callable[[Result], Any] | None = None
    progress: bool | None = None  # None: if stderr is a terminal
    seed: int = 0
    strategy: Strategy = Strategy()  # noqa: RUF009

    @classmethod
    def from_keywords(cls, keywords: dict[str, Any]) -> Options:
        """None stands for an option's default."""
        known = [field.name for field in fields(cls)]
        for name in keywords.keys() - known:
            raise TypeError(f"unknown option {name!r}; the options are {', '.join(known)}")
        given = {name: _CHECKS[name](name, value) for name, value in keywords.items() if value is not None}
        return cls(**{"threads": _available_cores(), **given})


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _limit(name: str, value: Any) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not float(value) >= 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)


def _tolerance(name: str, value: Any) -> float:
    if _limit(name, value) == inf:
        raise ValueError(f"{name} must be finite")
    return float(value)


def _width(name: str, value: Any) -> float:
    if isinstance(value, Real) and not float(value) > 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return _tolerance(name, value)


def _whole_from(least: int) -> Callable[[str, Any], int]:
    def check(name: str, value: Any) -> int:
        if not isinstance(value, Integral):
            raise TypeError(f"{name} must be a whole number, not {value!r}")
        if int(value) < least:
            raise ValueError(f"{name} must be {least} or more, not {value}")
        return int(value)

    return check


def _instance_of(kind: Any, description: str) -> Callable[[str, Any], Any]:
    def check(name: str, value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError(f"{name} must be {description}, not {value!r}")
        return value

    return check


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "atol": _tolerance,
    "rtol": _tolerance,
    "eq_tol": _tolerance,
    "xtol": _width,
    "time_limit": _limit,
    "max_boxes": _limit,
    "threads": _whole_from(1),
    "callback": _instance_of(Callable, "a function of the result so far"),
    "progress": _instance_of(bool, "True, False or None"),
    "seed": _whole_from(0),
    "strategy": _instance_of(Strategy, "a bnb.Strategy"),
}
