"""SciPy's ways to state arguments, bounds and constraints, translated into ours."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np

from bnb.problem.trace import Function, Trace, flat
from bnb.system.messages import warn
from interval.graph.tracing import Relation, Traced, as_node
from interval.numbers.exact import Exact, exact_value

_DICT_KEYS = ("type", "fun", "args", "jac")
_HINT_KEYS = ("hess", "hessp", "keep_feasible")
_DICT_LIMITS = {"eq": (0.0, 0.0), "ineq": (0.0, inf)}


def extra_arguments(fun: Callable[..., Any], args: Any) -> tuple[Any, ...]:
    """What follows x in a call of `fun`. As in `scipy.optimize.minimize`, only a tuple is unpacked."""
    if isinstance(args, tuple):
        return args
    if isinstance(args, list) or _takes_unpacked(fun, () if args is None else args):
        what, unpacked = ("None", "()") if args is None else (f"this {type(args).__name__}", "tuple(args)")
        warn(
            f"args is not a tuple, so {what} is passed whole, as one argument; SciPy's differential_evolution would "
            f"unpack it. Write args={unpacked} to unpack it, or args=(args,) to pass it whole",
            UserWarning,
        )
    return (args,)


def takes(fun: Callable[..., Any], count: int) -> bool:
    """Whether `fun` may be called with so many arguments."""
    try:
        inspect.signature(fun).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some built-in functions have no signature
        pass
    return True


def as_pairs(bounds: Any, constraints: Sequence[Any], integrality: Any, x0: Any) -> Any:
    """None or a `Bounds` as a pair for each variable. Anything else is returned as it is."""
    if bounds is None:
        pair, what = (None, None), "bounds=None"
    elif not _is_a(bounds, "Bounds"):
        return bounds
    else:
        lower, upper = np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub)
        if lower.ndim != 1:
            raise ValueError(f"Bounds must hold one number for each variable, but its shape is {lower.shape}")
        pairs = list(zip(lower.tolist(), upper.tolist(), strict=True))
        if len(pairs) != 1:
            return pairs
        # SciPy stores Bounds(0, 1) and Bounds([0], [1]) alike. To guess one variable might prove the wrong problem.
        pair, what = pairs[0], "a Bounds with one lower and one upper bound"
    count = next(_sizes(constraints, integrality, x0), None)
    if count is None:
        raise (TypeError if bounds is None else ValueError)(
            f"{what} does not say how many variables there are: "
            f"pass x0, or a pair for each variable, as in bounds=[{pair}] * n"
        )
    return [pair] * count


def as_function(constraint: Any, label: str, trace: Trace) -> Any:
    """A constraint, SciPy's too, as a function of x that returns comparisons. Anything else is returned as it is."""
    if isinstance(constraint, Mapping):
        return _from_dict(constraint, label, trace)
    if _is_a(constraint, "LinearConstraint"):
        return _between(lambda x: _product(constraint.A, x, label), constraint.lb, constraint.ub, label)
    if _is_a(constraint, "NonlinearConstraint"):
        return _between(_own(constraint.fun, (), label, trace), constraint.lb, constraint.ub, label)
    if _is_a(constraint, "Bounds"):  # differential_evolution takes these as constraints too
        return _between(lambda x: x, constraint.lb, constraint.ub, label)
    return trace.recorded(constraint, label) if callable(constraint) else constraint


def _takes_unpacked(fun: Callable[..., Any], args: Any) -> bool:
    """If it cannot, as for f(x, data) and an array, there is one reading only."""
    try:
        return takes(fun, 1 + len(args)) and np.iterable(args)
    except TypeError:  # it has no length
        return False


def _is_a(value: Any, name: str) -> bool:
    """Whoever holds one of SciPy's objects has imported it, so we need not."""
    return isinstance(value, getattr(sys.modules.get("scipy.optimize"), name, ()))


def _sizes(constraints: Sequence[Any], integrality: Any, x0: Any) -> Iterator[int]:
    if x0 is not None:
        if not np.size(x0):
            raise ValueError("x0 is empty: it must hold one number for each variable")
        yield np.size(x0)
    yield from (item.A.shape[1] for item in constraints if _is_a(item, "LinearConstraint"))
    if np.size(integrality) > 1:  # a single flag is broadcast too
        yield np.size(integrality)


def _from_dict(constraint: Mapping[Any, Any], label: str, trace: Trace) -> Callable[[Any], list[Relation]]:
    _check_keys(constraint, label)
    kind, fun, args = constraint.get("type"), constraint.get("fun"), constraint.get("args", ())
    if not isinstance(kind, str) or kind.lower() not in _DICT_LIMITS:
        raise ValueError(f"{label} must have the 'type' 'eq' (fun = 0) or 'ineq' (fun >= 0), not {kind!r}")
    # SciPy unpacks any sequence here, unlike the objective's args.
    extra = tuple(args) if np.iterable(args) else (args,)
    return _between(_own(fun, extra, label, trace), *_DICT_LIMITS[kind.lower()], label)


def _check_keys(constraint: Mapping[Any, Any], label: str) -> None:
    """SciPy ignores other keys. A name or a hint is harmless, but "lb" or "arg" was meant to change the problem."""
    for key, value in constraint.items():
        if key in _DICT_KEYS or key in _HINT_KEYS or value is None or isinstance(value, str):
            continue
        fault = f"{label} has the unknown key {key!r}"
        if "args" not in constraint and str(key).lower() in ("arg", "args", "arguments"):
            raise ValueError(f"{fault}; the keys are {', '.join(_DICT_KEYS)}")
        warn(f"{fault}, which is ignored, as in SciPy; the keys are {', '.join(_DICT_KEYS)}", UserWarning)


def _own(fun: Any, args: tuple[Any, ...], label: str, trace: Trace) -> Function:
    """The user's function inside a constraint."""
    if not callable(fun):
        raise TypeError(f"the 'fun' of {label} must be a function, not {fun!r}")
    return trace.recorded(lambda x: fun(x, *args), f"the 'fun' of {label}")


def _between(fun: Function, lb: Any, ub: Any, label: str) -> Callable[[Any], list[Relation]]:
    def compare(x: Any) -> list[Relation]:
        graph = x[0].graph
        values = list(flat(fun(x)))
        if any(isinstance(value, Relation | bool | np.bool_) for value in values):
            raise TypeError(f"the 'fun' of {label} must return numbers; a function that compares is passed on its own")
        try:
            traced = [Traced(graph, as_node(graph, value)) for value in values]
        except (ValueError, TypeError) as error:
            raise type(error)(f"the 'fun' of {label} must return numbers: {error}") from None
        if len(traced) == 1:  # SciPy broadcasts one value against several limits
            traced *= max(np.size(lb), np.size(ub))
        rows = zip(traced, _limits(lb, -inf, len(traced), label), _limits(ub, inf, len(traced), label), strict=True)
        return [relation for row in rows for relation in _relations(*row, label)]

    return compare


def _limits(given: Any, missing: float, count: int, label: str) -> list[Exact]:
    name, items = "lb" if missing < 0 else "ub", list(flat(np.asarray(given, dtype=object)))
    if len(items) not in (1, count):
        raise ValueError(f"{label} has {count} values, but its {name} has {len(items)}")
    try:
        limits = [missing if item is None else exact_value(item) for item in items]
    except (ValueError, TypeError) as error:
        raise type(error)(f"the {name} of {label} is {given!r}: {error}") from None
    return limits * count if len(limits) == 1 else limits


def _relations(value: Traced, lower: Exact, upper: Exact, label: str) -> Iterator[Relation]:
    if lower > upper or lower == inf or upper == -inf:
        raise ValueError(f"{label} has lb = {lower} and ub = {upper}, between which there is no real number")
    if lower == upper:
        yield value == lower
        return
    if lower > -inf:
        yield value >= lower
    if upper < inf or lower == -inf:  # with no limit at all, the value must still be defined
        yield value <= upper


def _product(matrix: Any, x: Any, label: str) -> list[Any]:
    """`matrix @ x` from the entries that are not zero. Repeated entries of a sparse matrix add up, as in SciPy."""
    if matrix.shape[1] != len(x):
        raise ValueError(f"the matrix of {label} has {matrix.shape[1]} columns, but there are {len(x)} variables")
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        rows, columns, entries = sparse.row, sparse.col, sparse.data
    else:
        rows, columns = np.nonzero(dense := np.asarray(matrix))
        entries = dense[rows, columns]
    if np.iscomplexobj(entries) or not np.isfinite(entries).all():
        raise ValueError(f"the matrix of {label} must hold finite real numbers")
    sums: list[Any] = [0] * matrix.shape[0]
    for row, column, entry in zip(rows.tolist(), columns.tolist(), entries.tolist(), strict=True):
        sums[row] = sums[row] + x[column] * entry
    return sums
