"""Where a relaxation errs at its minimizer, and which variables to split for that."""

from __future__ import annotations

from math import inf

from bnb.plugins.relaxation.cuts import Curves, evaluate_curves, value_at_chosen
from bnb.plugins.relaxation.program import CURVE, PRODUCT, QUOTIENT, Forms, Program, pair
from interval.kernels.compiler.translation import helper
from interval.numbers.shapes import Floats, IntMatrix, Matrix


@helper
def measure_errors(
    forms: Forms, nodes: IntMatrix, curves: Curves, ranges: Matrix, values: Floats, errors: Floats
) -> None:
    """Given the columns' `values`, fill in the other forms', and how far each nonlinear column is from its node."""
    size = len(errors)
    for form in range(size, len(ranges)):
        values[form] = forms.constants[form, 0]
        for entry in range(forms.starts[form], forms.starts[form + 1]):
            values[form] += forms.coefficients[entry, 0] * values[forms.columns[entry]]
    evaluate_curves(curves, nodes, ranges, values)
    for k in range(len(nodes)):
        kind, x, y, column = nodes[k, 0], nodes[k, 1], nodes[k, 2], size - len(nodes) + k
        width = ranges[column, 1] - ranges[column, 0]
        if kind >= CURVE:
            error = value_at_chosen(curves, y) - values[column]
        else:
            error = values[x] * values[y] if kind == PRODUCT else values[x] / values[y] if kind == QUOTIENT else inf
            error -= values[column]
        errors[column] = error if abs(error) <= width else min(width, 1e100)


@helper
def _pass_on(forms: Forms, ranges: Matrix, form: int, amount: float, scores: Floats) -> None:
    """Share out a score among a form's columns, by what each adds to its width."""
    total = 1e-300
    for last in (False, True):
        for entry in range(forms.starts[form], forms.starts[form + 1]):
            j = forms.columns[entry]
            part = min(abs(forms.coefficients[entry, 0]), 1e100) * min(ranges[j, 1] - ranges[j, 0], 1e100)
            if last:
                scores[j] += amount * (part / total)
            else:
                total += part


@helper
def _relative_width(ranges: Matrix, form: int) -> float:
    lo, hi = pair(ranges, form)
    return (hi - lo) / (max(-lo, hi) + 1e-300) + 1e-300 if hi - lo < inf else 2.0


@helper
def attribute_errors(
    program: Program,
    forms: Forms,
    nodes: IntMatrix,
    ranges: Matrix,
    multipliers: Floats,
    errors: Floats,
    scores: Floats,
) -> None:
    """A node's error times the multiplier of its cuts is what the bound would gain. That goes to the variables."""
    size = len(scores)
    for j in range(size):
        scores[j] = 0.0
    for row in range(size, program.filled[0]):
        if multipliers[row] != 0.0 or row == size:
            for entry in range(program.starts[row], program.starts[row + 1]):
                if program.columns[entry] != program.owners[row]:
                    scores[program.columns[entry]] += (multipliers[row] + (row == size)) * program.coefficients[
                        entry, 0
                    ]
    first, gains, misses = size - len(nodes), 1e-300, 1e-300
    for j in range(size):
        scores[j] = abs(scores[j] * errors[j]) if j >= first and abs(scores[j]) < 1e100 else 0.0
        gains += scores[j]
        misses += abs(errors[j]) / (ranges[j, 1] - ranges[j, 0] + 1e-300) if j >= first else 0.0
    for k in range(len(nodes) - 1, -1, -1):
        j, x, y = first + k, nodes[k, 1], nodes[k, 1] if nodes[k, 0] >= CURVE else nodes[k, 2]
        # Errors count a little by themselves, since a degenerate program has no multipliers to weigh them.
        amount = scores[j] + 0.1 * gains * (abs(errors[j]) / (ranges[j, 1] - ranges[j, 0] + 1e-300) / misses)
        share = _relative_width(ranges, x) / (_relative_width(ranges, x) + _relative_width(ranges, y))
        _pass_on(forms, ranges, x, amount * share, scores)
        _pass_on(forms, ranges, y, amount * (1.0 - share), scores)
