"""Checks what a user passes, and traces the functions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import cycle, islice
from math import inf
from typing import Any

import numpy as np

from bnb.problem.domain import Bound, Variable
from bnb.problem.scipy_inputs import as_function, as_pairs, extra_arguments
from bnb.problem.statement import Constraint, Statement
from bnb.problem.trace import Trace
from interval import Interval
from interval.dispatch.nans import on_floats
from interval.graph.nodes import Graph, Node
from interval.graph.tracing import Relation, as_node
from interval.numbers.conditions import Condition
from interval.numbers.exact import enclose_exact, exact_value
from interval.numbers.vector import as_scalar, is_masked


class Problem:
    """An objective over a box, with constraints. Each function is traced here, by one call on symbolic values.

    fun: `fun(x, *args)` returns one number, from the vector x.
    bounds: a (lower, upper) pair or an Interval for each variable. None or an infinity means no bound.
        SciPy's `Bounds` works too, and so does None if `x0` gives the number of variables.
    constraints: functions of x that return a comparison by <=, >= or ==, or an array or a list of them.
        SciPy's `LinearConstraint`, `NonlinearConstraint` and dicts may stand among them.
    integrality: for each variable, whether it is an integer.
    x0: a point to try first.
    """

    _trace: Trace | None = None  # None for a model file

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        args: Any = (),
        constraints: Any = (),
        integrality: Any = None,
        x0: Any = None,
        maximize: bool = False,
    ) -> None:
        if not callable(fun):
            raise TypeError(f"the objective must be a function, not {type(fun).__name__}")
        listed = _listed(constraints)
        declared = _variables(as_pairs(bounds, listed, integrality, x0), integrality)
        self._trace = trace = Trace(declared)
        graph, extra = trace.graph, extra_arguments(fun, args)
        objective = _objective(graph, trace.recorded(lambda x: fun(x, *extra), "the objective")(trace.x))
        traced = [
            constraint
            for index, function in enumerate(_functions(listed, trace))
            for constraint in _named(list(_constraints(graph, function(trace.x), index)), listed[index], index)
        ]
        self._statement = Statement(graph, declared, objective, tuple(traced), maximize, _start(x0, len(declared)))

    def __getstate__(self) -> dict[str, Any]:
        """The functions stay behind, since most cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_trace"}

    @classmethod
    def _from_statement(cls, statement: Statement) -> Problem:
        problem = cls.__new__(cls)
        problem._statement = statement
        return problem

    @property
    def names(self) -> tuple[str, ...]:
        """The variables, in the order of a result's `x`."""
        return tuple(variable.name for variable in self._statement.variables)

    def __repr__(self) -> str:
        stated = self._statement
        sense = "maximize" if stated.maximize else "minimize"
        return f"<Problem: {sense}, {len(stated.variables)} variables, {len(stated.constraints)} constraints>"


def _variables(bounds: Any, integrality: Any) -> tuple[Variable, ...]:
    if not isinstance(bounds, Iterable) or isinstance(bounds, str):
        raise TypeError("bounds must be a sequence with one (lower, upper) pair for each variable")
    sides = list(bounds)
    if not sides:
        raise ValueError("bounds is empty: give one (lower, upper) pair for each variable")
    flags = np.asarray(False if integrality is None else integrality)
    if flags.shape not in ((), (1,), (len(sides),)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must hold a 0 or 1 (False or True) for each of the {len(sides)} variables")
    integers = np.broadcast_to(flags, len(sides)).tolist()
    return tuple(_variable(index, side, bool(integers[index])) for index, side in enumerate(sides))


def _variable(index: int, side: Any, integer: bool) -> Variable:
    if isinstance(side, Interval):
        if side.is_empty:
            raise ValueError(f"bounds[{index}] is an empty interval")
        side = side.lo, side.hi
    if isinstance(side, str) or not hasattr(side, "__len__") or len(side) != 2:
        raise ValueError(f"bounds[{index}] must be a (lower, upper) pair, not {side!r}; write bounds=[(0, 1), ...]")
    lower, upper = -inf if side[0] is None else side[0], inf if side[1] is None else side[1]
    try:
        first, second = _bound(lower), _bound(upper)
    except (ValueError, TypeError) as error:
        raise type(error)(f"bounds[{index}] is {side!r}: {error}") from None
    least = first.hi if isinstance(first, Interval) else first
    most = second.lo if isinstance(second, Interval) else second
    if least == inf or most == -inf:
        raise ValueError(f"bounds[{index}] is {side!r}, which holds no real number")
    # Two equal Intervals, as in (pi, pi), are in order whenever they stand for a range at all.
    if least > most and not (isinstance(first, Interval) and isinstance(second, Interval) and first == second):
        verb = "may exceed" if isinstance(first, Interval) or isinstance(second, Interval) else "exceeds"
        raise ValueError(f"bounds[{index}] is reversed: the lower bound {lower} {verb} the upper bound {upper}")
    return Variable.between(f"x[{index}]", first, second, integer)


def _bound(value: Any) -> Bound:
    if not isinstance(value, Interval):
        exact = exact_value(value)
        is_approximate = type(value).__name__ == "constant"  # as mpmath's lazy constants are
        return Interval(*enclose_exact(exact)) if is_approximate else exact
    if value.is_empty:
        raise ValueError("an empty interval is no bound")
    return value


def _objective(graph: Graph, returned: Any) -> Node:
    value = as_scalar(returned, "the objective")
    if isinstance(value, Condition):
        raise TypeError("the objective returned a comparison, not a number: pass it under constraints=")
    try:
        return as_node(graph, value)
    except (ValueError, TypeError) as error:
        raise type(error)(f"the objective returned {value!r}: {error}") from None


def _listed(constraints: Any) -> list[Any]:
    several = isinstance(constraints, Iterable) and not isinstance(constraints, Mapping | str)
    return [] if constraints is None else list(constraints) if several else [constraints]


def _functions(constraints: list[Any], trace: Trace) -> list[Callable[..., Any]]:
    functions = [as_function(item, f"constraints[{index}]", trace) for index, item in enumerate(constraints)]
    for index, function in enumerate(functions):
        if not callable(function):
            raise TypeError(f"constraints[{index}] must be a function such as `lambda x: x[0] <= 1`, not {function!r}")
    return functions


def _constraints(graph: Graph, returned: Any, index: int) -> Iterator[Constraint | None]:
    """One for each item that was returned; None if it asks for nothing."""
    if isinstance(returned, Relation):
        if returned.sign in ("<", ">", "!="):
            raise ValueError(
                f"constraints[{index}] uses {returned.sign}, under which a minimum need not exist: write <=, >= or =="
            )
        yield Constraint.against_zero(as_node(graph, returned.difference), returned.sign)
    elif isinstance(returned, Condition):  # made of others, by &, |, ^, ~, == or !=
        if isinstance(joined := on_floats(returned), Condition):
            yield Constraint(as_node(graph, joined.test), -inf, 0.0, is_exact=True)
        else:
            yield from _constraints(graph, joined, index)
    elif is_masked(returned):  # a masked comparison asks for nothing, as in np.all
        for item, is_hidden in zip(np.asarray(returned).flat, np.ma.getmaskarray(returned).flat, strict=True):
            yield from [None] if is_hidden else _constraints(graph, item, index)
    elif isinstance(returned, bool | np.bool_):  # a comparison in which no variable took part
        yield None if returned else Constraint.impossible(graph)
    elif isinstance(returned, Iterable) and not isinstance(returned, str):
        for item in returned.flat if isinstance(returned, np.ndarray) else returned:
            yield from _constraints(graph, item, index)
    else:
        raise TypeError(f"constraints[{index}] must return a comparison such as `g(x) <= 0`, not {returned!r}")


def _named(found: list[Constraint | None], given: Any, index: int) -> Iterator[Constraint]:
    """A row of one of SciPy's constraints is one item, also where its two limits make two comparisons."""
    counts = [1]
    if not callable(given) and hasattr(given, "lb"):
        limits = np.broadcast(*(np.asarray(side, dtype=object).ravel() for side in (given.lb, given.ub)))
        counts = [1 + _is_two_sided(*pair) for pair in limits]
    items = list(islice((item for item, count in enumerate(cycle(counts)) for _ in range(count)), len(found)))
    for constraint, item in zip(found, items, strict=True):
        if constraint:
            name = f"item {item} of constraints[{index}]" if items[-1] else f"constraints[{index}]"
            yield replace(constraint, name=name)


def _is_two_sided(lower: Any, upper: Any) -> bool:
    return lower is not None and upper is not None and -inf < exact_value(lower) < exact_value(upper) < inf


def _start(x0: Any, count: int) -> tuple[float, ...] | None:
    if x0 is None:
        return None
    point = np.atleast_1d(np.asarray(x0, dtype=float))
    if point.shape != (count,):
        raise ValueError(f"x0 must hold one number for each of the {count} variables, but its shape is {point.shape}")
    if not np.isfinite(point).all():
        raise ValueError("x0 must be finite, with no NaN")
    return tuple(point.tolist())
