"""Each rule on its own: rewrites, columns, cuts, ranges, bounds and narrowed boxes."""

from contextlib import suppress
from fractions import Fraction
from math import inf, nan, nextafter
from unittest.mock import patch

import numpy as np

from bnb.plugins.contractors.propagation import propagated_slots
from bnb.plugins.relaxation import solving
from bnb.plugins.relaxation.columns import Columns
from bnb.plugins.relaxation.cuts import Curves
from bnb.plugins.relaxation.relaxed_box import conclude, program_of
from bnb.plugins.relaxation.structure import structure
from bnb.problem import registry
from bnb.problem.equalities import with_equalities
from bnb.problem.errors import Unsuitable
from bnb.problem.model import Model, functions
from bnb.search.boxes import Boxes
from bnb.solvers.presolve.groups import independent_groups, submodel
from bnb.solvers.presolve.outer import monotone_outer
from interval.kernels.block import work_space
from tests.audit.witness import Witness, admits, are_equal, at_most, require, value_of
from tests.expressions import OutOfReach
from tests.oracle import floats_around

# These keep only minimizers. Every other plugin, a new one too, must keep each feasible point below the cutoff.
NEED_A_MINIMIZER = {"monotonicity", "stationarity", "concavity", "newton", "fritz-john", "shaving"}
RULES = [(role, name) for role in ("bounding", "contractors") for name in registry.PLUGINS[role]]


def audit_tracing(case, model, points):
    trees = [case.objective, *(tree for tree, _ in case.constraints)]
    for point in points:
        true = Witness(model.graph, point)
        for tree, node in zip(trees, functions(model), strict=True):
            require(are_equal(true(node), value_of(tree, point)), "tracing changes a function", point)
    true = Witness(model.graph, case.point)
    for node, ends in list(model.graph.constants.items()):
        require(admits(*ends, true(node)), "a folded constant misses its value", model.graph.nodes[node], ends)


def audit_simplification(stated, simplified, points):
    rows = with_equalities(stated.graph, stated.constraints)
    model = Model(stated.graph, stated.variables, stated.objective, rows)
    for point in points:
        true = Witness(model.graph, point)
        before, after = (all(admits(c.lo, c.hi, true(c.node)) for c in own) for own in (stated.constraints, rows))
        require(before == after, "a hidden equality changes the feasible set", point)
        is_outside = not holds(model.lo[:, None], model.hi[:, None], point).all()
        for node, rewritten in zip(functions(model), functions(simplified), strict=True):
            is_kept = are_equal(true(rewritten), true(node)) or (is_outside and true(rewritten) is None)
            require(is_kept, "simplification changes a value or a domain", point)


def audit_separation(model, point):
    true, outer = Witness(model.graph, point), monotone_outer(model)
    groups, constant = independent_groups(model, outer.inner)
    inner, placed = true(constant) * (-1 if outer.negated else 1), []
    for group in groups:
        part = submodel(model, group, outer.negated)
        own = Witness(part.graph, [point[index] for index in group.variables])
        inner += own(part.objective)
        placed += group.constraints
        for copy, constraint in zip(part.constraints, group.constraints, strict=True):
            require(are_equal(own(copy.node), true(constraint.node)), "separation changes a constraint")
    if groups:
        require(len(placed) == len(model.constraints), "separation loses a constraint")
        require(admits(outer.least, outer.most, inner), "the inner sum leaves its range")
        graph, node = outer.function or (None, None)
        require(are_equal(Witness(graph, [inner])(node) if graph else inner, true(model.objective)), "the parts differ")
        require(at_most(outer.lower(floats_around(inner)[0]), true(model.objective)), "the outer bound is too high")


def audit_columns(model, point):
    found, true = Columns(model), Witness(model.graph, point)
    constants = model.graph.constants
    for form in [*found.functions, *found.forms.values(), *found.identities]:
        terms = [(constants[coefficient], true(column)) for column, coefficient in form.terms.items()]
        require(None not in (value for _, value in terms), "a column is undefined at a feasible point")
        require(admits(*_sum([*terms, (constants[form.constant], 1)]), true(form.node)), "a form misses its node")


def audit_cuts(model, point, boxes, random):
    """The ranges, the first program, the tangents that an answer adds, and the bound of any multipliers."""
    parts, true = model.derived(structure), Witness(model.graph, point)
    nodes = list(parts.tape.slots)
    ranges = propagated_slots(model, parts.tape, np.arange(len(nodes)), boxes.lo, boxes.hi, boxes.cutoff)
    for node, lo, hi in zip(nodes, ranges[0].max(axis=1).tolist(), ranges[1].min(axis=1).tolist(), strict=True):
        require(admits(lo, hi, true(node)), "a narrowed range misses its node", model.graph.nodes[node], lo, hi)

    columns = [true(nodes[slot]) for slot in parts.watched[: parts.columns]]
    if any(abs(value) > 1e300 for value in columns):  # the rows are first tried in floats
        raise OutOfReach
    ranges, chosen = ranges[:, parts.watched].copy(), np.array([random.uniform(-3, 3) for _ in parts.watched])
    curves = Curves(parts.curves.code, parts.curves.outputs, work_space(len(parts.curves) + 1, 1)[0])
    arrays = parts.forms, parts.nodes, curves
    for box in random.sample(range(len(boxes)), 2):
        program, state = program_of(*arrays, ranges, box, model.allowed, boxes.cutoff, chosen, model.size)
        state.values[: len(columns)] = [float(value) + random.choice([0, random.gauss(0, 1)]) for value in columns]
        multipliers = np.array([random.choice([0.0] * 3 + [1.0, -1.0, random.gauss(0, 1), nan]) for _ in program.sides])
        results = np.zeros((4 * model.size + len(model.constraints) + 1, 1))
        conclude(program, state, *arrays, multipliers, random.random() < 0.2, results, 0)
        _check_rows(program, columns)
        require(at_most(results[-1, 0].item(), true(model.objective)), "the bound of some multipliers is too high")
        require(holds(results[: model.size], results[model.size : 2 * model.size], point).all(), "reduced costs cut")


def _check_rows(program, columns):
    """Floats pass the rows that hold with room to spare, and Fractions decide the others."""
    rows = int(program.filled[0])
    starts, sides = program.starts[: rows + 1], program.sides[:rows]
    places, coefficients = program.columns[: starts[-1]], program.coefficients[: starts[-1]]
    terms, owners = coefficients[:, 0] * np.array(columns, dtype=float)[places], np.repeat(range(rows), np.diff(starts))
    sums, room = np.bincount(owners, terms, rows), 1e-12 * np.bincount(owners, abs(terms), rows) + 1e-100
    for row in np.flatnonzero(~((sides[:, 0] <= sums - room) & (sums + room <= sides[:, 1]))):
        entries = range(starts[row], starts[row + 1])
        least, most = _sum([(coefficients[k].tolist(), columns[places[k]]) for k in entries])
        lo, hi = sides[row].tolist()
        require(at_most(lo, most) and at_most(least, hi), "a cut excludes the point", row, float(least), lo, hi)


def _sum(terms):
    """The least and greatest Σ coefficient · value, for coefficients between their ends."""
    ends = [
        sorted(end * (1 if value > 0 else -1) if abs(end) == inf else Fraction(end) * value for end in coefficient)
        for coefficient, value in terms
        if value
    ]
    return sum(lo for lo, _ in ends), sum(hi for _, hi in ends)


def audit_plugin(role, name, model, point, boxes, random):
    value = Witness(model.graph, point)(model.objective)
    batch = boxes.like(boxes.data.copy())
    batch.multipliers[:] = np.reshape([random.gauss(0, 2) for _ in batch.multipliers.flat], batch.multipliers.shape)
    dense_columns = random.choice([solving.DENSE_COLUMNS] * 9 + [0])
    with patch.object(solving, "DENSE_COLUMNS", dense_columns), suppress(Unsuitable):
        outcome = registry.resolve(role, name)(model, batch)
        if role == "contractors":
            require(len(outcome) == len(boxes), f"{name} drops a box that holds the point")
            require(holds(outcome.lo, outcome.hi, point).all(), f"{name} cuts off the point")
        bound = np.fmax(outcome.lower if role == "contractors" else outcome, -inf).max().item()
        require(at_most(bound, value), f"the bound of {name} is too high", bound, float(value))


def holds(lo, hi, point):
    """For each box, a column."""
    below, above = np.array([floats_around(c) for c in point]).T[:, :, None]
    return ((lo <= below) & (above <= hi)).all(axis=0)


def boxes_around(model, point, random, count):
    """The domain, and parts of it of every size, often with the point on a face. The cutoff is above the point."""
    ends = np.array([floats_around(c) for c in point]).T[:, :, None] + np.zeros(count)
    for k in range(count):
        scale = random.choice([2, 0.5, 0.1, 1e-3, 1e-8])
        reach = [[random.choice([0, scale, scale, scale * random.random(), inf]) for _ in point] for _ in range(2)]
        ends[:, :, k] += np.array(reach if k else [[inf], [inf]]) * [[-1], [1]]
    lo, hi = np.maximum(ends[0], model.lo[:, None]), np.minimum(ends[1], model.hi[:, None])
    boxes = Boxes.between(model, lo, hi)
    boxes = boxes.narrowed(boxes.lo, boxes.hi)  # to whole ends for the integers
    require(len(boxes) == count and holds(boxes.lo, boxes.hi, point).all(), "the domain misses the point")
    boxes.cutoff = random.choice([inf, *[just_above(Witness(model.graph, point)(model.objective))] * 2])
    boxes.cutoff += random.choice([0, 0, 1])
    boxes.best = random.choice([None, np.array(point, dtype=float), boxes.mid[:, 1].copy()])
    boxes.step = random.choice([0, 50])
    return boxes


def just_above(value):
    return nextafter(floats_around(value + Fraction(1, 2**140) * (1 + abs(value)))[1], inf)
