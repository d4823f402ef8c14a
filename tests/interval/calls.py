"""Calls of all of NumPy's functions, ufuncs and array methods, and the ways to run one on our kinds of value."""

import inspect
import warnings
from functools import lru_cache
from itertools import product

import numpy as np
import numpy.fft
import numpy.polynomial
from numpy.testing import overrides

import interval
from interval import Interval
from interval.duals.derivatives import evaluate
from interval.duals.dual import Dual, range_of
from interval.graph.nodes import Graph
from interval.graph.tracing import Traced, variables
from interval.numbers.conditions import Answer, Condition

# x is the vector of four variables. The first point is in most domains, the second in few.
POINTS = [np.array([0.375, 0.8125, 0.5625, 0.1875]), np.array([-1.75, 2.625, 0.3125, -0.5625])]
NAMES = {
    "np": np,
    "interval": interval,
    "square": lambda x: x.reshape(2, 2),
}
ARGUMENTS = [
    *["x", "x[0]", "square(x)", "x[:3]", "x[:1]", "x > 0.25", "x[0] > 0.25", "np.sqrt(x)", "np.sqrt(x[0])"],
    *["x, x[::-1]", "x, w", "w, x", "x[0], x[1]", "x[0], w", "w, x[0]", "x[:3], x[1:]", "np.sqrt(x), w"],
    *["square(x), square(x).T", "square(x), x[:2]", "x > 0.25, x < 0.5", "x[0] > 0.25, mask", "x > 0.25, w"],
    *["x, 1", "x, 2", "x[0], 1", "x[0], 2", "square(x), 0", "square(x), 1", "x, (2, 2)", "x, [0, 2]", "mask, x"],
    *["[x, w]", "[x[0], x[1]]", "[square(x), square(w), square(x)]", "square(x)[None]", "square(x)[None], 2"],
    *["x, 0, 1", "square(x), 0, 1", "x[0], 0, 0.5", "x[0], x[1], 3", "x, 1, x[0]", "x, [1], x[:1], 0"],
    *["mask, x, w", "x > 0.25, x, w", "x[0] > 0.25, 1, 2", "np.sqrt(x) > 0.5, x, w", "x, mask, x[::-1]"],
    *["x, x, square(w)", "x, np.array([1, 0]), 0", "[0, 1, 1, 0], [x, w]", "[mask, ~mask], [x, w]"],
    *["'i,i', x, w", "np.sum, 0, square(x)", "np.sum, square(x), 0", "x, [mask], [np.sin, 1]"],
]
KEYWORDS = {
    "dtype": ["float", "int", "bool", "np.float32", "complex"],
    "out": ["np.zeros(4)", "np.zeros_like(x)", "x"],
    "where": ["mask", "x > 0.25"],
    "initial": ["0.5", "x[0]"],
    "axis": ["0", "-1"],
    "keepdims": ["True"],
    "ddof": ["1", "5"],
    "casting": ["'unsafe'"],
}
_FILES_AND_MEMORY = ("save", "load", "from", "genfrom", "empty", "tofile", "dump", "setf", "getfield", "busday")


def functions():
    """The names of everything that NumPy lets a type override, and of np.polynomial's functions."""
    known = overrides.get_overridable_numpy_array_functions()
    modules = {"np": np, "np.linalg": np.linalg, "np.fft": np.fft, "np.emath": np.emath}
    modules["np.lib.stride_tricks"] = np.lib.stride_tricks
    for prefix, module in modules.items():
        for name in dir(module):
            item = getattr(module, name)
            if callable(item) and (isinstance(item, np.ufunc) or item in known) and item.__name__ == name:
                yield f"{prefix}.{name}"
    for name in "add", "multiply", "subtract", "maximum", "fmin", "hypot", "logical_or":
        yield from (f"np.{name}.{method}" for method in ("reduce", "accumulate", "outer", "reduceat", "at"))
    for name in "val", "val2d", "grid2d", "der", "int", "mul", "add", "vander", "fromroots":
        yield f"np.polynomial.polynomial.poly{name}"
    yield from ("np.polynomial.chebyshev.chebval", "np.polynomial.legendre.legval")


def callables():
    methods = [f"method('{name}')" for name in dir(np.ndarray) if name[0] != "_"]
    return [name for name in (*functions(), *methods) if not any(word in name for word in _FILES_AND_MEMORY)]


def method(name):
    def call(array, *args, **keywords):
        if not hasattr(array, "ndim"):
            raise TypeError("not an array")
        return getattr(array, name)(*args, **keywords)

    return call


def calls(name):
    """Expressions in x that call it and that NumPy accepts."""
    plain = [arguments for arguments in ARGUMENTS if on_floats(f"{name}({arguments})", POINTS[0]) is not None]
    if getattr(run(name, None), "nin", 0) == 1 and "mask, x" in plain:
        plain.remove("mask, x")  # NumPy would compute in float16
    yield from (f"{name}({arguments})" for arguments in plain)
    try:
        parameters = inspect.signature(run(name, None)).parameters
    except (ValueError, TypeError):
        parameters = {"keywords": None}
    keys = [key for key in KEYWORDS if {key, "keywords", "kwargs"} & set(parameters)]
    leaves_items_unset = isinstance(run(name, None), np.ufunc) or "outer" in name or "clip" in name
    for arguments, key in product(plain[:3], keys):
        for call in (f"{name}({arguments}, {key}={value})" for value in KEYWORDS[key]):
            if not (key == "where" and leaves_items_unset) and on_floats(call, POINTS[0]) is not None:
                yield call


@lru_cache(256)
def _compiled(call):
    return compile(call, "<call>", "eval")


def run(call, x):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        data = {"w": np.array([1.5, -2.0, 0.25, 3.0]), "mask": np.array([True, False, True, True])}
        return eval(_compiled(call), {**NAMES, **data, "method": method, "x": x})


def outcome(call, x):
    """The items of the result, and then those of x, which the call may have changed."""
    return [*_items(run(call, x)), *_items(x)]


def _items(value):
    if isinstance(value, list | tuple):
        return [item for part in value for item in _items(part)]
    if isinstance(value, np.ndarray | interval.IntervalArray):
        return _items(value.tolist())
    return [] if value is None else [value]


def on_floats(call, point):
    """None unless NumPy gives numbers."""
    try:
        result = run(call, x := point.copy())
        if getattr(result, "dtype", None) == np.float16:  # NumPy's choice for a function of bools
            return None
        items = [*_items(result), *_items(x)]
    except Exception:
        return None
    return items if all(isinstance(item, int | float | complex | np.number | np.bool_) for item in items) else None


def at_point(value, point):
    """The enclosure of a result's item."""
    if isinstance(value, Condition):
        value = np.where(value, 1, 0)
    if isinstance(value, Answer):
        return bool(value)
    if isinstance(value, Dual):
        return range_of(value)
    if not isinstance(value, Traced):
        return value
    graph, found = value.graph, {}
    for node in graph.below([value.node]):
        name, *args = graph.nodes[node]
        if node in graph.constants or name == "variable":
            found[node] = graph.enclosure(node) if node in graph.constants else Interval(point[args[0]])
        else:
            found[node] = Interval._apply(name, [found[arg] for arg in args])
    return found[value.node]


def on_traced(call, point):
    return [at_point(item, point) for item in outcome(call, variables(Graph(), len(point)))]


def on_duals(call, point):
    found = []
    evaluate(lambda x: found.extend(at_point(item, point) for item in outcome(call, x)) or 0, [*map(Interval, point)])
    return found


def on_array(call, point):
    return outcome(call, interval.array(point))


def agrees(found, expected, rounding):
    """An enclosure must hold NumPy's value but for rounding, and may be empty only where NumPy has no number."""

    def holds(item, value):
        if isinstance(value, complex) and value.imag:
            return isinstance(item, complex) and np.isclose(item, value)
        value = float(np.real(value))
        if not np.isfinite(value):
            return item.is_empty or not item.is_bounded if isinstance(item, Interval) else not np.isfinite(float(item))
        lo, hi = (item.lo, item.hi) if isinstance(item, Interval) else (float(np.real(item + 0)),) * 2
        return lo - rounding * (1 + abs(value)) <= value <= hi + rounding * (1 + abs(value))

    return len(found) == len(expected) and all(map(holds, found, expected))
