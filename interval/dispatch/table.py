"""The ufuncs, functions and keywords of NumPy that are understood.

To add a ufunc, give its rule for single items. To add a function, list it with its parameters in NumPy's order:
NumPy's own code then runs on the items, unless `REPLACEMENTS` has other code for it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from interval.dispatch.nans import as_condition, extreme, nan_to_num, numpy_where
from interval.numbers.conditions import TRUTHS, Answer
from interval.numbers.operand import Operand, apply, power
from interval.numbers.scalar import Interval, pi
from interval.numbers.table import UFUNC_OPERATIONS
from interval.numbers.vector import Vector, as_items, map_items, norm


def _enclosed(value: Any) -> Any:
    """A number as an Interval, so that no step of a composite rule is done in floating point."""
    return value if isinstance(value, Operand) else Interval(value)


def _inverted(x: Any) -> Any:
    return not x if isinstance(x, bool) else ~x


def _logical(join: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *items: join(*map(as_condition, items))


def _extreme(name: str, of_truths: Callable[..., Any], x: Any, y: Any) -> Any:
    return of_truths(x, y) if isinstance(x, Answer) and isinstance(y, TRUTHS) else apply(name, x, y)


COMPARISONS: dict[str, Callable[..., Any]] = {
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
}
LOGIC: dict[str, Callable[..., Any]] = {
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": _inverted,
    "logical_and": _logical(operator.and_),
    "logical_or": _logical(operator.or_),
    "logical_xor": _logical(operator.xor),
    "logical_not": _logical(_inverted),
}
# Sums and products keep NumPy's own object loops, which know their identities and axes.
OBJECT_LOOPS = ("add", "multiply", "matmul", "vecdot", "matvec", "vecmat")
UFUNCS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(OBJECT_LOOPS, operator.matmul),
    **{ufunc: partial(apply, name) for ufunc, name in UFUNC_OPERATIONS.items()},
    **COMPARISONS,
    **LOGIC,
    "minimum": partial(_extreme, "minimum", operator.and_),
    "maximum": partial(_extreme, "maximum", operator.or_),
    "fmin": partial(extreme, "minimum"),
    "fmax": partial(extreme, "maximum"),
    "power": power,
    "float_power": power,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "reciprocal": lambda x: 1 / x,
    "hypot": lambda x, y: apply("sqrt", _enclosed(x) ** 2 + _enclosed(y) ** 2),
    "logaddexp": lambda x, y: apply("log", apply("exp", _enclosed(x)) + apply("exp", _enclosed(y))),
    "clip": lambda x, lo, hi: apply("minimum", apply("maximum", x, lo), hi),
    "deg2rad": lambda x: x * pi / 180,
    "radians": lambda x: x * pi / 180,
    "rad2deg": lambda x: x * 180 / pi,
    "degrees": lambda x: x * 180 / pi,
}
UFUNC_KEYWORDS = {"out", "where", "dtype", "casting", "order", "subok", "axes", "axis", "keepdims", "initial"}


def _by_name(rows: dict[str, str]) -> dict[str, tuple[str, ...]]:
    return {name: tuple(parameters.split()) for names, parameters in rows.items() for name in names.split()}


# A * stands for any number of further arguments by position.

# These move items about, or look only at the shape.
MOVING = _by_name({
    "shape ndim iscomplexobj isrealobj diag_indices_from": "a arr x",
    "size": "a axis",
    "real imag isreal iscomplex fliplr flipud matrix_transpose linalg.matrix_transpose": "val x m",
    "real_if_close": "a tol",
    "tril_indices_from triu_indices_from": "arr k",
    "atleast_1d atleast_2d atleast_3d result_type common_type min_scalar_type": "*",
    "can_cast": "from_ to casting",
    "shares_memory may_share_memory": "a b max_work",
    "copy": "a order subok",
    "astype": "x dtype copy device",
    "ravel": "a order",
    "reshape": "a shape order newshape copy",
    "resize": "a new_shape",
    "squeeze expand_dims": "a axis",
    "transpose": "a axes",
    "swapaxes": "a axis1 axis2",
    "moveaxis": "a source destination",
    "rollaxis": "a axis start",
    "broadcast_to": "array shape subok",
    "broadcast_arrays": "* subok",
    "meshgrid": "* copy sparse indexing",
    "sliding_window_view": "x window_shape axis subok writeable",
    "flip": "m axis",
    "roll": "a shift axis",
    "rot90": "m k axes",
    "fftshift ifftshift": "x axes",
    "tile": "A reps",
    "repeat": "a repeats axis",
    "concatenate stack": "arrays axis out dtype casting",
    "hstack vstack": "tup dtype casting",
    "dstack column_stack": "tup",
    "block": "arrays",
    "unstack": "x axis",
    "split array_split hsplit vsplit dsplit": "ary indices_or_sections axis",
    "append": "arr values axis",
    "insert": "arr obj values axis",
    "delete": "arr obj axis",
    "take": "a indices axis out mode",
    "take_along_axis": "arr indices axis",
    "compress": "condition a axis out",
    "extract": "condition arr",
    "choose": "a choices out mode",
    "where": "condition x y",
    "select": "condlist choicelist default",
    "diag diagflat": "v k",
    "tril triu": "m k",
    "diagonal": "a offset axis1 axis2",
    "linalg.diagonal": "x offset",
})  # fmt: skip
# These change their first argument.
STORING = _by_name({
    "copyto": "dst src casting where",
    "put": "a ind v mode",
    "putmask": "a mask values",
    "place": "arr mask vals",
    "put_along_axis": "arr indices values axis",
    "fill_diagonal": "a val wrap",
})  # fmt: skip
# These make a new array, of any dtype. The last two rows come here only with like=.
CREATING = _by_name({
    "zeros_like ones_like empty_like": "a dtype order subok shape device prototype",
    "full_like": "a fill_value dtype order subok shape device",
    "array asarray asanyarray ascontiguousarray asfortranarray require": "* dtype order copy subok ndmin requirements",
    "zeros ones empty full arange eye identity tri": "* shape fill_value dtype order device start stop step N M k n",
})  # fmt: skip
# These do arithmetic on the items.
COMPUTING = _by_name({
    "sum prod": "a axis dtype out keepdims initial where",
    "mean": "a axis dtype out keepdims where",
    "var std": "a axis dtype out ddof keepdims",
    "min max amin amax": "a axis out keepdims initial where",
    "ptp": "a axis out keepdims",
    "average": "a axis weights returned keepdims",
    "cumsum cumprod": "a axis dtype out",
    "cumulative_sum cumulative_prod": "x axis dtype out include_initial",
    "diff": "a n axis prepend append",
    "ediff1d": "ary to_end to_begin",
    "gradient": "f * axis edge_order",
    "trapezoid trapz": "y x dx axis",
    "clip": "a a_min a_max out min max dtype where casting order subok",
    "round around": "a decimals out",
    "fix": "x out",
    "angle": "z deg",
    "nan_to_num": "x copy nan posinf neginf",
    "pad": "array pad_width mode constant_values end_values stat_length reflect_type",
    "apply_along_axis": "func1d axis arr * **",
    "apply_over_axes": "func a axes",
    "dot outer": "a b out",
    "inner vdot kron": "a b",
    "tensordot": "a b axes",
    "cross": "a b axisa axisb axisc axis",
    "convolve correlate": "a v mode",
    "einsum": "* out dtype order casting optimize",
    "einsum_path": "* optimize einsum_call",
    "trace": "a offset axis1 axis2 dtype out",
    "vander": "x N increasing",
    "poly": "seq_of_zeros",
    "polyval": "p x",
    "polyadd polysub polymul": "a1 a2",
    "polyder polyint": "p m k",
    "polyval2d polygrid2d": "x y c",
    "polyval3d polygrid3d": "x y z c",
    "linalg.norm": "x ord axis keepdims",
    "linalg.vector_norm linalg.matrix_norm": "x axis keepdims ord",
    "linalg.matmul linalg.outer linalg.cross linalg.vecdot linalg.tensordot": "x1 x2 axis axes",
    "linalg.matrix_power": "a n",
    "linalg.multi_dot": "arrays out",
    "linalg.trace": "x offset dtype",
})  # fmt: skip
# These compare items. A comparison that is not decided for the whole box raises its own error.
COMPARING = _by_name({
    "all any": "a axis out keepdims where",
    "count_nonzero": "a axis keepdims",
    "nonzero flatnonzero argwhere": "a",
    "argmin argmax": "a axis out keepdims",
    "sort argsort": "a axis kind order stable",
    "partition argpartition": "a kth axis kind order",
    "lexsort": "keys axis",
    "searchsorted": "a v side sorter",
    "median": "a axis out overwrite_input keepdims",
    "quantile percentile": "a q axis out overwrite_input method keepdims",
    "unique": "ar return_index return_inverse return_counts axis equal_nan sorted",
    "unique_all unique_counts unique_inverse unique_values sinc": "x",
    "union1d intersect1d setdiff1d setxor1d": "ar1 ar2 assume_unique return_indices",
    "isin": "element test_elements assume_unique invert kind",
    "array_equal array_equiv": "a1 a2 equal_nan",
    "isclose allclose": "a b rtol atol equal_nan",
    "trim_zeros": "filt trim axis",
    "histogram": "a bins range density weights",
    "histogram_bin_edges": "a bins range weights",
    "piecewise": "x condlist funclist * **",
    "unwrap": "p discont axis period",
    "linspace": "start stop num endpoint retstep dtype axis device",
    "logspace": "start stop num endpoint base dtype axis",
    "geomspace": "start stop num endpoint dtype axis",
    "emath.sqrt emath.log emath.log2 emath.log10 emath.arcsin emath.arccos emath.arctanh emath.power": "x p",
    "emath.logn": "n x",
})  # fmt: skip
# These only show or store the items.
PRINTING = _by_name({"array2string array_repr array_str save savez savez_compressed savetxt": "* **"})

FUNCTIONS = MOVING | STORING | CREATING | COMPUTING | COMPARING | PRINTING


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    result = default
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = map_items(numpy_where, (condition, choice, result))
    return result


def _by_method(name: str) -> Callable[..., Any]:
    def function(a: Any, *args: Any, **keywords: Any) -> Any:
        given = dict(zip(("axis", "dtype", "out", "ddof", "keepdims"), args, strict=False))
        items = a if isinstance(a, Vector) else as_items(a).view(Vector)
        return getattr(items, name)(**({"axis": None, "ddof": 0} | given | keywords))

    return function


# NumPy's own code would compare, or take an object for a number that is never NaN.
REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "linalg.norm": norm,
    "var": _by_method("var"),
    "std": _by_method("std"),
    "nan_to_num": nan_to_num,
    "select": _select,
    "astype": lambda x, dtype, copy=True, device=None: x.astype(dtype, copy=copy),
}
