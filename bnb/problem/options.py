"""The options of a solve, checked."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from math import ceil, inf
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from bnb.problem.result import Result
from bnb.problem.strategy import Strategy
from bnb.system import cgroups


@dataclass(frozen=True)
class Options:
    atol: float = 1e-6
    rtol: float = 1e-6
    eq_tol: float = 0.0
    feas_tol: float = 0.0
    xtol: float | None = None
    time_limit: float = inf
    max_boxes: float = inf
    max_memory: float | None = None
    checkpoint: Path | None = None
    executor: Any = None
    threads: int = 1
    callback: Callable[[Result], Any] | None = None
    progress: bool | None = None  # None: if stderr is a terminal
    seed: int = 0
    check: bool = True  # of a traced graph against its functions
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
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return ceil(min(cores, cgroups.processors(cgroups.ROOT)))


def _limit(name: str, value: Any) -> float:
    if not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not _as_float(value) >= 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return _as_float(value)


def _as_float(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return -inf if value < 0 else inf


def _tolerance(name: str, value: Any) -> float:
    if _limit(name, value) == inf:
        raise ValueError(f"{name} must be finite")
    return float(value)


def _widening(name: str, value: Any) -> float:
    if value is True:  # it would be taken for 1
        raise TypeError(f"{name} must be a number such as 1e-8, not True")
    return _tolerance(name, value)


def _width(name: str, value: Any) -> float:
    if isinstance(value, Real) and not _as_float(value) > 0:
        raise ValueError(f"{name} must be above 0, not {value}")
    return _tolerance(name, value)


def _size(name: str, value: Any) -> float:
    """Bytes, or text such as 500MB or 2GiB."""
    size = value
    if isinstance(value, str):
        if not (match := re.fullmatch(r"\s*(\d+\.?\d*(?:e\d+)?)\s*(?:([kmgt])(i?))?b?\s*", value, re.IGNORECASE)):
            raise ValueError(f"{name} must be a size such as 500MB or 2GiB, not {value!r}")
        digits, unit, binary = match.groups("")
        size = float(digits) * (1024 if binary else 1000) ** " kmgt".index(unit.lower() or " ")
    if _limit(name, size) < 1e6:
        raise ValueError(f"{name} is {float(size):g} bytes, which is too little to run in: give a unit, as in 500MB")
    return _limit(name, size)


def _path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} must be a path, not {value!r}")
    if not os.fspath(value):
        raise ValueError(f"{name} must be a path, but it is empty")
    return Path(value).expanduser()


def _executor(name: str, value: Any) -> Any:
    if isinstance(value, type) or not callable(getattr(value, "submit", None)):
        raise TypeError(f"{name} must be a Dask client or a concurrent.futures executor, not {value!r}")
    return value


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
    "feas_tol": _widening,
    "xtol": _width,
    "time_limit": _limit,
    "max_boxes": _limit,
    "max_memory": _size,
    "checkpoint": _path,
    "executor": _executor,
    "threads": _whole_from(1),
    "callback": _instance_of(Callable, "a function of the result so far"),
    "progress": _instance_of(bool, "True, False or None"),
    "seed": _whole_from(0),
    "check": _instance_of(bool, "True or False"),
    "strategy": _instance_of(Strategy, "a bnb.Strategy"),
}
