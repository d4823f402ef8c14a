"""The solver as a `method=` of `scipy.optimize.minimize`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from bnb.front.api import solve
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.scipy_inputs import takes
from bnb.system.messages import warn
from interval.loading import heavy

_STATUS = {"optimal": 0, "limit": 1, "infeasible": 2, "undecided": 4}  # as in scipy.optimize.milp
_UNBOUNDED = 3  # likewise
_STOPPED_BY_CALLBACK = 99  # as in scipy.optimize.minimize
_BOXES_FOR_EACH = {"maxiter": 2, "maxfev": 1, "maxfun": 1}  # an iteration splits a box in two


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    tol: float | None = None,
    disp: Any = False,
    integrality: Any = None,
    **options: Any,
) -> Any:
    """Pass this as `method=` to `scipy.optimize.minimize`, and the options of `bnb.solve` in `options={...}`.

    The `OptimizeResult` also has `minimum`, the proved enclosure, and `result`, the whole `bnb.Result`.
    Its `status` is 0 for optimal, 1 for a limit, 2 for infeasible, 3 for unbounded, 4 for otherwise undecided
    and 99 after StopIteration.
    `jac`, `hess` and `hessp` are not used: derivatives come from the traced function.
    """
    chosen, relay = _our_options(options, tol), None if callback is None else _Relay(callback)
    if isinstance(bounds, list | tuple | np.ndarray) and len(bounds) == 1:  # SciPy's own methods broadcast one pair
        bounds = list(bounds) * np.size(x0)
    problem = Problem(_value_only(fun), bounds, args=args, constraints=constraints, integrality=integrality, x0=x0)
    result = solve(problem, callback=relay, **chosen)
    if disp:
        print(result)
    answer = _translated(result)
    if result.status == "limit" and relay and relay.has_stopped:
        answer.status = _STOPPED_BY_CALLBACK
    return answer


def _value_only(fun: Any) -> Any:
    """With jac=True SciPy wraps the function in a cache, which compares points and so cannot be traced."""
    if type(fun).__name__ == "MemoizeJac" and type(fun).__module__.startswith("scipy."):
        return lambda x, *args: fun.fun(x, *args)[0]
    return fun


def _our_options(options: dict[str, Any], tol: float | None) -> dict[str, Any]:
    known = {field.name for field in fields(Options)}
    if unknown := sorted(options.keys() - known - _BOXES_FOR_EACH.keys()):
        # SciPy's own methods only warn too, so the options that were meant for another method can stay.
        category = heavy("scipy.optimize").OptimizeWarning
        warn(f"bnb.scipy_method ignores the options {', '.join(unknown)}", category)
    implied: dict[str, Any] = {}
    if tol is not None:
        if not (isinstance(tol, Real) and 0 <= tol < inf):
            raise ValueError(f"tol must be a finite number, 0 or more, not {tol!r}")
        implied = {"atol": tol, "rtol": tol}
    for name, boxes in _BOXES_FOR_EACH.items():
        if (limit := options.get(name)) is not None:
            if not (isinstance(limit, Real) and float(limit) >= 0):
                raise ValueError(f"{name} must be a number, 0 or more, not {limit!r}")
            implied["max_boxes"] = min(implied.get("max_boxes", inf), boxes * float(limit))
    return implied | {name: value for name, value in options.items() if name in known and value is not None}


class _Relay:
    """Calls a SciPy callback after each step, once there is a point to give it."""

    def __init__(self, callback: Callable[..., Any]) -> None:
        if not callable(callback):
            raise TypeError(f"callback must be a function, not {callback!r}")
        self._callback, self.has_stopped = callback, False
        try:
            self._takes_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
        except ValueError:  # some built-in functions have no signature
            self._takes_result = False
        self._takes_state = takes(callback, 2) and not takes(callback, 1)

    def __call__(self, result: Result) -> bool:
        if result.x is None:
            return False
        try:
            if self._takes_result:
                self._callback(intermediate_result=_translated(result))
            elif self._takes_state:  # as in trust-constr, whose callback stops the search by returning True
                self.has_stopped = bool(self._callback(result.x.copy(), _translated(result)))
            else:
                self._callback(result.x.copy())
        except StopIteration:
            self.has_stopped = True
        return self.has_stopped


def _translated(result: Result) -> Any:
    return heavy("scipy.optimize").OptimizeResult(
        x=None if result.x is None else result.x.copy(),
        fun=result.fun,
        success=result.success,
        status=_UNBOUNDED if result.is_unbounded else _STATUS[result.status],
        message=result.message,
        nit=result.nit,
        nfev=result.boxes,
        minimum=result.minimum,
        result=result,
    )
