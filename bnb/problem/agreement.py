"""Checks a traced graph against the user's functions, run on floats. It proves nothing, and may only refuse.

A float run has errors of its own, which may be of any size. So the graph is enclosed with each operation's result
widened by far more than its rounding. That holds whatever a faithful float run can give, unless a sum of
constants cancels before it is traced, and floats add its terms in another order.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from copy import copy
from math import inf, isfinite, nan
from numbers import Complex
from typing import Any

import numpy as np

from bnb.problem.trace import Call, Trace, flat
from bnb.system.messages import abridged, warn
from interval import Interval
from interval.graph.nans import nan_flag
from interval.graph.nodes import Graph, Node
from interval.graph.piecewise import copy_with_choices, has_partial_condition
from interval.graph.tracing import Traced
from interval.kernels.evaluation import Enclosures, evaluate
from interval.kernels.sweeps import OPCODES, load_forward_rules
from interval.kernels.tape import Tape
from interval.numbers.conditions import RELATIONS, TRUTHS, Condition
from interval.numbers.operand import TraceError
from interval.numbers.rounding import LARGEST, check_processor
from interval.numbers.shapes import Floats, Matrix
from interval.numbers.table import EMPTY, UNDEFINED

_PROBES = 6
_RELATIVE, _ABSOLUTE = 2.0**-40, 1e-300  # the error allowed to each operation; the second is for underflow
_SINGLE, _SINGLE_ABSOLUTE = 2.0**-21, 1e-44  # the same with 32-bit floats, which data may bring in
_NEAR_OVERFLOW = 1e150
_REACH = 4.0  # of the probes along a side that has no end
_REPEATS = 20  # float runs that must all agree before a function is taken not to change
_ITEMS_SHOWN = 12


class Agreement:
    def __init__(self, trace: Trace) -> None:
        check_processor()
        self._trace, self._graph = trace, copy_with_choices(trace.graph)  # another solve may be using the graph
        stages = [[_node(self._graph, output) for output in call.outputs] for call in trace.calls]
        self._exact = Tape(self._graph, len(trace.variables), *stages)
        self._tape, self._nodes = _with_rounding_errors(self._exact), stages
        ends = np.cumsum([0, *map(len, stages)]).tolist()
        self._rows = {k: slice(*ends[k : k + 2]) for k in range(len(stages))}  # of the calls still to be checked
        # On floats a comparison with NaN is false, where `where` has no value.
        self._trusts_nan = not has_partial_condition(trace.graph)
        self._met_pole = False

    def probes(self) -> Matrix:
        """As rows, points that put each variable once in each part of its range. They are the same on every run."""
        domain, random, (lo, hi) = self._trace.domain, np.random.default_rng(0), self._sides()
        with np.errstate(all="ignore"):
            parts = random.permuted(np.tile(np.arange(_PROBES)[:, None], len(lo)), axis=0)
            shares = (parts + random.random(parts.shape)) / _PROBES
            points = (1 - shares) * lo + shares * (hi + domain.integer)
        return np.clip(np.where(domain.integer, np.floor(points), points), lo, hi)

    def landmarks(self) -> Matrix:
        """The lowest corner, the highest, and the point nearest to 0: a domain ends there more often than elsewhere."""
        lo, hi = self._sides()
        return np.unique([lo, hi, np.clip(0.0, lo, hi)], axis=0)

    def _sides(self) -> tuple[Floats, Floats]:
        domain = self._trace.domain
        least, most = np.minimum(domain.inner_lo, domain.inner_hi), np.maximum(domain.inner_lo, domain.inner_hi)
        lo = np.where(least > -inf, least, np.minimum(most, 0.0) - _REACH)
        return lo, np.where(most < inf, most, np.maximum(least, 0.0) + _REACH)

    def at(self, points: Iterable[Any], are_special: bool = False) -> None:
        """Raise TraceError if a function clearly disagrees with its graph at one of the points, which may be None.

        At special points, such as corners, floats often have a value outside the domain: past a pole, or where a
        continuous exponent happens to be whole. Only a NaN that was absorbed counts there.
        """
        rows = [point for point in points if point is not None and np.isfinite(point).all()]
        if not rows or not self._rows:
            return
        columns = np.array(rows, dtype=float).T.copy()
        enclosures = _around(self._tape, columns)
        for k in list(self._rows):
            call = self._trace.calls[k]
            for column, point in enumerate(columns.T):
                graph_values = Enclosures(enclosures.data[:, self._rows[k], column])
                floats = _on_floats(call, point)
                if floats is None or not (fault := self._fault(k, point, floats, graph_values, are_special)):
                    continue
                if not self._changes(call, point, floats, graph_values):
                    raise TraceError(_refusal(call, point, fault))
                _caution(call, "changes between calls, so the proof is about the one call that was traced")
                del self._rows[k]
                break

    def _fault(self, k: int, point: Floats, floats: Sequence[Any], traced: Enclosures, is_special: bool) -> str | None:
        """A pole that floats pass is none, since it lies outside the domain. The first one gets a warning."""
        call = self._trace.calls[k]
        if fault := self._disagreement(call, point, floats, traced, is_special):
            if _has_single_precision_data(self._graph):
                coarse = _at(_with_rounding_errors(self._exact, _SINGLE, _SINGLE_ABSOLUTE), point, self._rows[k])
                fault = self._disagreement(call, point, floats, coarse, is_special)
        elif lost := self._undefined_only_when_traced(k, point, floats, traced):
            if self._holds_nan([self._nodes[k][index] for index in lost], point):
                fault = "it has a value on floats, but when traced a part of it is NaN"
            elif not (is_special or self._met_pole) and any(not isinstance(floats[i], TRUTHS) for i in lost):
                self._met_pole = True
                _caution(call, f"meets a pole at {_place(point)}, which the proof leaves out although floats go on")
        return fault

    def _undefined_only_when_traced(
        self, k: int, point: Floats, floats: Sequence[Any], traced: Enclosures
    ) -> list[int]:
        """The outputs that are undefined exactly at the point, as log x is at 0. Relative errors keep a 0 exact."""
        outputs = self._trace.calls[k].outputs
        doubtful = np.flatnonzero(traced.troubles & UNDEFINED).tolist() if self._trusts_nan else []
        if not (valued := [index for index in doubtful if _has_value(outputs[index], floats[index])]):
            return []
        troubles = _at(_with_rounding_errors(self._exact, absolute=0.0), point, self._rows[k]).troubles
        return [index for index in valued if troubles[index] & EMPTY]

    def _holds_nan(self, roots: list[Node], point: Floats) -> bool:
        """Whether a root is certainly NaN, or the argument of a power that absorbs it: NaN ** 0 and 1 ** NaN are 1."""
        graph, nodes = self._graph, list(roots)
        for name, *args in (graph.nodes[node] for node in graph.below(roots) if graph.arguments(node)):
            if name == "pow" or (name == "pown" and args[1] == graph.zero):
                nodes += args
        if not (flags := [flag for node in nodes if (flag := nan_flag(graph, node)) is not None]):
            return False
        tape = _with_rounding_errors(Tape(graph, len(point), flags), absolute=0.0)
        return bool((_at(tape, point, slice(None)).lo > 0).any())

    def _disagreement(
        self, call: Call, point: Floats, floats: Sequence[Any], graph_values: Enclosures, is_special: bool
    ) -> str | None:
        if len(floats) != len(call.outputs):
            return f"it returns {len(floats)} values on floats, but {len(call.outputs)} when traced"
        facts = zip(graph_values.lo.tolist(), graph_values.hi.tolist(), graph_values.troubles.tolist(), strict=True)
        for index, (output, value, enclosure) in enumerate(zip(call.outputs, floats, facts, strict=True)):
            if is_special and enclosure[2] & UNDEFINED:
                continue
            if traced := self._other_value(output, value, point, *enclosure):
                which = "it" if len(floats) == 1 else f"its item {index}"
                return f"{which} gives {value} on floats, but {traced} when traced"
        return None

    def _other_value(self, output: Any, value: Any, point: Floats, lo: float, hi: float, troubles: int) -> str | None:
        """In words, what the graph gives for one output, if that cannot be the float run's `value`."""
        is_truth = isinstance(output, (Condition, *TRUTHS))
        if is_truth and not isinstance(value, TRUTHS):
            return None
        if troubles & UNDEFINED:
            return "no value" if troubles & EMPTY and _has_value(output, value) and self._trusts_nan else None
        if is_truth:
            answer = _answer(output, lo, hi)
            return None if answer in (None, bool(value)) else str(answer)
        least, most = _ends(value)
        if (least <= hi and lo <= most) or (not _is_finite(value) and self._may_overflow(point)):
            return None
        return f"{0.5 * lo + 0.5 * hi:.12g}" if hi - lo <= 1e-9 * abs(hi) else f"a value in {Interval(lo, hi):.12g}"

    def _may_overflow(self, point: Floats) -> bool:
        """Then floats may give an infinity or NaN where the real numbers give neither."""
        every = copy(self._tape)
        every.outputs = np.arange(len(every))
        values = _around(every, point[:, None].copy())
        return bool(((np.maximum(-values.lo, values.hi) > _NEAR_OVERFLOW) & (values.lo <= values.hi)).any())

    def _changes(self, call: Call, point: Floats, floats: Sequence[Any], graph_values: Enclosures) -> bool:
        """Whether the function draws random numbers, or reads something that is no longer as it was."""
        if any(repr(_on_floats(call, point)) != repr(floats) for _ in range(_REPEATS)):
            return True
        again = Trace(self._trace.variables)
        try:
            again.recorded(call.function, call.label)(again.x)
            outputs = again.calls[0].outputs
            tape = Tape(again.graph, len(point), [_node(again.graph, output) for output in outputs])
        except Exception:  # the user's code, which did not raise the first time
            return True
        now = _around(_with_rounding_errors(tape), point[:, None].copy())
        return not np.array_equal(now.data[:2, :, 0], graph_values.data[:2])


def _node(graph: Graph, output: Any) -> Node:
    """For a comparison, its difference."""
    value = output.difference if isinstance(output, Condition) else output
    if isinstance(value, Traced):
        return value.node
    try:
        return graph.constant(bool(value) if isinstance(value, TRUTHS) else value)
    except (TypeError, ValueError):  # no number, such as a masked item: it stands for any
        return graph.constant(Interval.entire())


def _has_single_precision_data(graph: Graph) -> bool:
    """Whether a constant fills most of a 32-bit float, and no more: a number that a user wrote seldom does."""
    return any(2**16 < abs(p) < 2**24 and q > 1 and q.bit_count() == 1 for p, q in graph.ratios.values())


def _with_rounding_errors(tape: Tape, relative: float = _RELATIVE, absolute: float = _ABSOLUTE) -> Tape:
    """Each operation is followed by one that widens its result. Constants stay, since an exponent must be exact."""
    size, rows = tape.variables, tape.code[tape.variables :]
    is_constant = rows[:, 0] == OPCODES["constant"]
    own = size + 2 + 2 * np.arange(len(rows))
    places = np.concatenate([np.arange(size), own + ~is_constant])
    code = np.zeros((size + 2 + 2 * len(rows), 4), dtype=np.int64)
    code[:size], code[own] = tape.code[:size], rows
    code[size : size + 2, 0] = OPCODES["constant"]
    code[size : size + 2, 1:3] = np.array([[1 - relative, 1 + relative], [-absolute, absolute]]).view(np.int64)
    code[own[~is_constant], 1:] = places[rows[~is_constant, 1:]]
    code[own + 1] = OPCODES["fma"], 0, size, size + 1
    code[own + 1, 1] = own
    load_forward_rules(["fma"])
    widened = copy(tape)
    widened.code, widened.outputs = code, places[tape.outputs]
    return widened


def _around(tape: Tape, points: Matrix) -> Enclosures:
    """Widening the points too leaves no verdict exactly at a pole, which floats may pass by way of an infinity."""
    with np.errstate(all="ignore"):
        margins = _RELATIVE * abs(points) + _ABSOLUTE
        return evaluate(tape, np.maximum(points - margins, -LARGEST), np.minimum(points + margins, LARGEST))


def _at(tape: Tape, point: Floats, rows: slice) -> Enclosures:
    column = point[:, None].copy()
    return Enclosures(evaluate(tape, column, column).data[:, rows, 0])


def _on_floats(call: Call, point: Floats) -> list[Any] | None:
    """What the function returns; None if it cannot run there, or gives what cannot be compared."""
    try:
        with np.errstate(all="ignore"):
            returned = call.function(point.copy())
            values = list(flat(returned))
    except Exception:  # the user's code, which may be written for symbolic values alone
        return None
    is_number = [isinstance(value, (Complex, Interval, *TRUTHS)) for value in values]
    is_coarse = any(isinstance(value, np.float32 | np.float16) for value in values)
    return values if all(is_number) and not is_coarse and not isinstance(returned, Set) else None


def _ends(value: Any) -> tuple[float, float]:
    """NaN for what is no real number."""
    if isinstance(value, Interval):
        return (nan, nan) if value.is_empty else (value.lo, value.hi)
    try:
        number = complex(bool(value) if isinstance(value, TRUTHS) else value)
    except OverflowError:
        return -inf, inf
    return (nan, nan) if number.imag else (number.real, number.real)


def _has_value(output: Any, value: Any) -> bool:
    """Whether the float run's `value` cannot come of a NaN. A joined condition can be true of one."""
    if isinstance(output, (Condition, *TRUTHS)):
        return isinstance(value, TRUTHS) and bool(value) and not getattr(output, "parts", ())
    return _is_finite(value)


def _is_finite(value: Any) -> bool:
    return all(map(isfinite, _ends(value)))


def _answer(output: Any, lo: float, hi: float) -> bool | None:
    """What a comparison gives for every difference in lo..hi; None if that depends."""
    if not isinstance(output, Condition):
        return bool(output)
    if output.sign not in RELATIONS or lo <= 0 <= hi:
        return None
    return bool(RELATIONS[output.sign](lo, 0))


def _place(point: Floats) -> str:
    return f"x = [{abridged([repr(x) for x in point.tolist()], _ITEMS_SHOWN)}]"


def _caution(call: Call, what: str) -> None:
    warn(f"{call.label} {what}. Pass check=False if that is meant", RuntimeWarning)


def _refusal(call: Call, point: Floats, fault: str) -> str:
    return (
        f"{call.label} does not mean the same when it is traced, so nothing was proved: at {_place(point)} {fault}. "
        "It may test the type of its argument, catch the error by which tracing refuses a step, make a number of NaN, "
        "cancel large constants, or round to 32 bits. Write it with arithmetic and interval.where alone, or pass "
        "check=False to solve it as traced"
    )
