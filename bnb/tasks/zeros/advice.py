"""Why some boxes are not proved to hold exactly one solution, and what to try next. Nothing here is a proof."""

from __future__ import annotations

import numpy as np

from bnb.plugins.contractors.growth.far import VAST, are_far
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.system.messages import abridged, printable
from bnb.tasks.paving.box_sets import BoxSet
from bnb.tasks.zeros.newton import pivot_rows, system
from interval.numbers.scalar import from_ends
from interval.numbers.shapes import Bools, Cube, Ints, Matrix
from interval.numbers.table import EDGE, JUMP, KINK, UNDEFINED

_NAMES_SHOWN, _EQUATIONS_SHOWN = 6, 24
_MOST_ENTRIES, _MOST_BOXES = 2**18, 64  # of the Jacobians that are looked at
_SMALL = 2.0**-4
_SAMPLES = 4
_SINGULAR, _DEPENDENT = 1e-6, 1e-14  # the least singular value, once the rows have length 1
_CONTINUUM = "The solutions may form a continuum, or be too many or too hard to tell apart."
_TROUBLES = (
    (UNDEFINED, "may have a pole or an edge of its domain", "bounds that leave it out"),
    (JUMP, "may jump", "solving on each side of the jump"),
    (EDGE, "may have an infinite slope", "solving for the root or power that has it, as a new variable"),
    (KINK, "may have a kink", "solving with each of its branches in turn"),
)


def after_limit(model: Model, unproved: BoxSet, reason: str, is_prepared: bool) -> str:
    """Unless the model is prepared it has no derivatives, and there is no time to build them."""
    if is_prepared and (cause := _too_few_equations(model) or _dependent_equations(model)):
        return cause
    far = np.flatnonzero(_far_sides(model, unproved).any(axis=1))
    remedies = [f"finite bounds on {_names(model, far)}" if len(far) else "tighter bounds"]
    remedies += ["a longer time_limit"] * ("time limit" in reason) + ["a higher max_boxes"] * ("boxes" in reason)
    # Of the boxes that were left, only a small one hints at a fault.
    scales = np.minimum(model.hi - model.lo, 1.0)[:, None]
    small = unproved.select((unproved.hi - unproved.lo <= _SMALL * scales).all(axis=0))
    if is_prepared and (pole := _with_trouble(model, small, *_TROUBLES[0])[0]):
        return f"{pole} Or try {', or '.join(remedies)}."
    return f"Try {', or '.join(remedies)}."


def without_proof(model: Model, unproved: BoxSet, is_spread: bool) -> str:
    """Each box gets the first cause that fits it, and each cause is told once."""
    if cause := _too_few_equations(model):
        return cause
    sentences, far = [], _far_sides(model, unproved)
    if far.any():
        names, first = _names(model, np.flatnonzero(far.any(axis=1))), far.any(axis=0).argmax()
        place = _place(model, unproved, first)
        sentences.append(f"Solutions far out could not be ruled out, as at {place}. Try finite bounds on {names}.")
    rest = unproved.select(~far.any(axis=0))
    for trouble, fault, remedy in _TROUBLES:
        sentence, rest = _with_trouble(model, rest, trouble, fault, remedy)
        sentences.append(sentence)
        if trouble == UNDEFINED and is_spread and len(rest):  # far out and beside a pole, a wide box says nothing
            sentences.append(_CONTINUUM)
    if len(rest):
        sentences.append(_where_smooth(model, rest, is_spread))
    return " ".join(filter(None, sentences))


def _with_trouble(model: Model, boxes: BoxSet, trouble: int, fault: str, remedy: str) -> tuple[str, BoxSet]:
    """What to say if some of the boxes have it, and the others."""
    if not len(boxes) or not (has_it := Boxes.between(model, boxes.lo, boxes.hi).values.troubles[1:] & trouble).any():
        return "", boxes
    row, first = np.argwhere(has_it)[0]
    sentence = f"{_equation(model, row)} {fault} at {_place(model, boxes, first)}. Try {remedy}."
    return sentence, boxes.select(~has_it.any(axis=0))


def _too_few_equations(model: Model) -> str:
    unknowns, equations = model.derived(system).unknowns, model.derived(system).equations
    if len(unused := np.setdiff1d(unknowns, model.derived(jacobian).variables)):
        names = _names(model, unused)
        return (
            f"No equation depends on {names}, so the solutions form a continuum if there are any. Try fixing {names}."
        )
    if (missing := len(unknowns) - len(equations)) <= 0:
        return ""
    return (
        f"There are fewer equations ({len(equations)}) than unknowns ({len(unknowns)}), so the solutions may form a "
        f"continuum. Try {missing} more, or fixing {missing} of {_names(model, unknowns)} by equal bounds."
    )


def _dependent_equations(model: Model) -> str:
    """Those whose slopes are dependent wherever they are tried."""
    square = model.derived(system)
    if len(square.unknowns) < 2 or _SAMPLES * len(model.constraints) * model.size > _MOST_ENTRIES:
        return ""
    middle = np.clip(0.0, model.lo, model.hi)
    lo, hi = np.maximum(model.lo, middle - 1)[:, None], np.minimum(model.hi, middle + 1)[:, None]
    points = lo + (hi - lo) * np.random.default_rng(0).random((model.size, _SAMPLES))
    slopes = _slopes(model, BoxSet.unproved(points, points))
    if not slopes.any(axis=2).all() or np.linalg.svd(slopes, compute_uv=False)[:, -1].max() > _DEPENDENT:
        return ""
    equation = _equation(model, square.equations[_most_dependent(slopes[0])])
    return f"{equation} seems to depend on the others. {_CONTINUUM} Try an independent equation in its place."


def _most_dependent(slopes: Matrix) -> int:
    return int(np.abs(np.linalg.svd(slopes, full_matrices=False)[0][:, -1]).argmax())


def _where_smooth(model: Model, boxes: BoxSet, is_spread: bool) -> str:
    unknowns, equations = model.derived(system).unknowns, model.derived(system).equations
    if not len(unknowns):
        return f"Rounding hides whether the equations hold at {_place(model, boxes, 0)}. Try them there exactly."
    most = np.clip(_MOST_ENTRIES // (len(equations) * len(unknowns)), 1, _MOST_BOXES)
    boxes = boxes.select(np.arange(min(len(boxes), most)))
    slopes = _slopes(model, boxes)
    if not (is_regular := _are_regular(slopes)).all():
        first = int(is_regular.argmin())
        return _singular(model, slopes[first], _place(model, boxes, first), is_spread)
    if len(equations) > len(unknowns):
        choices = np.sort(pivot_rows(slopes.transpose(1, 2, 0).copy()).T)
        best = max(choices, key=lambda rows: _are_regular(slopes[:, rows]).sum())
        return (
            f"No box can be proved unique, because there are more equations ({len(equations)}) than unknowns "
            f"({len(unknowns)}): the least rounding of a constant would leave no solution. Try only "
            f"equation{'s' * (len(best) > 1)} {abridged([str(row) for row in equations[best]], _EQUATIONS_SHOWN)} "
            "(counted from 0), with bounds close around a box, and then check the others there."
        )
    on_bound = ((boxes.lo <= model.inner_lo[:, None]) | (boxes.hi >= model.inner_hi[:, None]))[unknowns]
    if on_bound.any():
        names, place = (
            _names(model, unknowns[on_bound.any(axis=1)]),
            _place(model, boxes, on_bound.any(axis=0).argmax()),
        )
        return f"A solution at {place} may lie on either side of a bound. Try slightly wider bounds on {names}."
    place = _place(model, boxes, 0)
    if len(equations) < len(model.constraints):
        return f"A solution at {place} may just miss one of the other constraints. Try giving those a little slack."
    return f"The equations are nearly singular, or blurred by rounding, at {place}. Try rescaling, or a smaller xtol."


def _singular(model: Model, slopes: Matrix, place: str, is_spread: bool) -> str:
    unknowns, equations = model.derived(system).unknowns, model.derived(system).equations
    is_flat = ~slopes.any(axis=1)
    row = is_flat.argmax() if is_flat.any() else _most_dependent(slopes)
    fault = "may have no slope" if is_flat.any() else "has nearly the slopes of a combination of the others"
    if is_spread:
        remedy = "an independent equation in its place" if len(unknowns) > 1 else "bounds that leave this part out"
    else:
        fault += ", as at a multiple zero,"
        remedy = "its derivative" if len(unknowns) == 1 else "the Jacobian's determinant"
        remedy += " in its place, or its base if it is a power"
    return f"{_equation(model, equations[row])} {fault} at {place}. Try {remedy}."


def _slopes(model: Model, boxes: BoxSet) -> Cube:
    """As [box, equation, unknown], in rows of length 1. A slope that may be 0 on the box counts as 0."""
    pattern, square = model.derived(jacobian), model.derived(system)
    lo, hi = Boxes.between(model, boxes.lo, boxes.hi).jacobian.data[:2, : len(pattern.rows)].clip(-1e150, 1e150)
    dense = np.zeros((1 + len(model.constraints), model.size, len(boxes)))
    dense[pattern.rows, pattern.variables] = np.where((lo > 0) | (hi < 0), (lo + hi) / 2, 0.0)
    slopes = dense[1 + square.equations][:, square.unknowns].transpose(2, 0, 1)
    return np.asarray(slopes / (np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-300))


def _are_regular(slopes: Cube) -> Bools:
    return np.asarray(np.linalg.svd(slopes, compute_uv=False)[:, -1] > _SINGULAR)


def _far_sides(model: Model, boxes: BoxSet) -> Bools:
    return are_far(boxes.lo, boxes.hi) & (model.hi - model.lo > VAST)[:, None]


def _equation(model: Model, row: int | np.integer) -> str:
    return "The equation" if len(model.constraints) == 1 else f"Equation {row} (counted from 0)"


def _names(model: Model, indices: Ints) -> str:
    return abridged([printable(model.variables[index].name) for index in indices], _NAMES_SHOWN)


def _place(model: Model, boxes: BoxSet, box: int | np.integer) -> str:
    ends = zip(model.variables, boxes.lo[:, box].tolist(), boxes.hi[:, box].tolist(), strict=True)
    return abridged([f"{printable(v.name)} in {from_ends(lo, hi):.8g}" for v, lo, hi in ends], _NAMES_SHOWN)
