"""The convex step on sparse models: its verified factors, its bound without bounds, and the room of a tolerance."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest

import bnb
from benchmarks.functions.sparse import FREE, MODELS
from bnb.plugins.convexity import closing, confinement, factorization, newton
from bnb.plugins.convexity.algebra import Unrecognised
from bnb.plugins.convexity.atoms import between
from bnb.plugins.convexity.cholesky import least_singular_value, shifted_cholesky
from bnb.plugins.convexity.duality import Duals
from bnb.plugins.convexity.factorization import sparse
from bnb.plugins.convexity.interior import InteriorPoint
from bnb.plugins.convexity.program import Forms, Program
from bnb.plugins.convexity.sparse_squares import sparse_squares
from bnb.problem.model import Model
from bnb.search.feasibility.proof import best_proved
from bnb.solvers.presolve.convex import by_rules
from interval.graph.interrupts import Interrupted, interruptible
from tests.oracle import mp

exactly = np.vectorize(Fraction, otypes=[object])


@pytest.fixture
def all_sparse(monkeypatch):
    """Small models take the way of large ones."""
    monkeypatch.setattr(Program, "is_sparse", True)
    monkeypatch.setattr(closing, "_MOST_TILTED", 0)
    with np.errstate(all="ignore"):
        yield


def model_of(fun, bounds, constraints=()):
    return Model.from_statement(bnb.Problem(fun, bounds, constraints=constraints)._statement)


def random_sparse(random, rows, columns):
    return random.normal(size=(rows, columns)) * (random.random((rows, columns)) < 0.4) + np.eye(rows, columns)


def test_the_remainder_of_a_factorization_is_within_its_errors():
    random = np.random.default_rng(0)
    for rows in 5, 6, 9, 9:  # the first two are singular
        matrix = (half := random_sparse(random, rows, 7)).T @ half / 4
        factor, shift, errors = shifted_cholesky(sparse(matrix))
        factor = exactly(factor.toarray())
        rest = abs(exactly(matrix) - factor @ factor.T - Fraction(shift) * np.eye(7, dtype=int))
        assert ((rest + rest.T).sum(axis=1) / 2 <= exactly(errors)).all() and errors.max() < 1e-13


def test_a_least_singular_value_is_a_lower_bound_and_a_close_one():
    random = np.random.default_rng(1)
    for nearness, blur in (1, 0), (1e-3, 0), (1e-6, 0), (1e-8, 0), (0, 0), (1e-3, 1e-5), (1e-3, 1e-2):
        matrix = random_sparse(random, 8, 5) / 2
        matrix[:, 0] = matrix[:, 1] + nearness * matrix[:, 0]
        found = least_singular_value(sparse(matrix), sparse(np.full((8, 5), blur)))
        with mp.workprec(200):
            true = min(mp.svd_r(mp.matrix(matrix.tolist()), compute_uv=False))
            assert found <= max(true - blur, 0) and (true < 1e-6 + 100 * blur or found > true / 4)


@pytest.mark.parametrize("diagonal", [2, 1.9, -2, -1.9])
def test_sparse_squares_enclose_their_form(diagonal):
    """With a 2 the diagonal dominates."""
    products = [((diagonal,) * 2, {i: (1, 1)}, {i: (1, 1), 0: (0.3, 0.3)}) for i in range(1, 7)]
    products += [((-2, -2 + 1e-9), {i: (1, 1)}, {i + 1: (1, 1)}) for i in range(1, 6)]
    factors, left, right = zip(*products, strict=True)
    affine, squares, is_definite = sparse_squares(between(*np.array(factors).T), Forms.of(left), Forms.of(right))
    assert is_definite
    for x in exactly(np.random.default_rng(2).normal(size=(5, 7))):
        x[0] = 1

        def ends(form, x=x):
            return [sum(pick(Fraction(end) * x[i] for end in c) for i, c in form.items()) for pick in (min, max)]

        terms = [[Fraction(end) * base**2 for end in c for base in ends(form)] for c, form in squares]
        lo, hi = ends(affine)[0] + sum(map(min, terms)), ends(affine)[1] + sum(map(max, terms))
        for end in 0, 1:
            assert lo <= sum(Fraction(c[end]) * ends(a)[0] * ends(b)[0] for c, a, b in products) <= hi < lo + 1e-6


def test_an_indefinite_form_has_no_sparse_squares():
    left, right = Forms.of([{1: (1, 1)}, {2: (1, 1)}, {1: (1, 1)}]), Forms.of([{1: (1, 1)}, {2: (1, 1)}, {2: (1, 1)}])
    with pytest.raises(Unrecognised):
        sparse_squares(between(*np.array([[1, 1, 2.001]] * 2)), left, right)


RAMP = np.arange(50.0)
UNBOUNDED = {
    "squares": (lambda x: ((x[1:] - x[:-1] - 1) ** 2).sum() + x[0] ** 2, 6, (), 0),
    "kinks": (lambda x: abs(x[0] + x[1] - 1) + abs(x[0] - x[1]) + 0.5 * x[0], 2, (), 0.25),
    "states": (lambda x: (x[2] - 3) ** 2 + x[2], 3, [lambda x: [x[0] == 2 * x[1], x[1] == x[2] + 1]], 2.75),
    "a vertex": (lambda x: x[0] + np.exp(x[1]) - x[1], 2, [lambda x: [x[0] + x[1] >= 1, x[0] - x[1] >= 1]], 2),
    "an epigraph": (lambda x: x[0] - x[1], 2, [lambda x: x[0] >= x[1] ** 2], -0.25),
    "a long row": (lambda x: x[0] - 2 * x[1:].sum(), 51, [lambda x: x[0] >= ((x[1:] - RAMP) ** 2).sum()], -2500),
    "a curve": (lambda x: np.sqrt(16 + x[0] ** 2) - 0.6 * x[0], 1, (), 3.2),
    "a concave atom": (lambda x: x[0] - x[1], 2, [lambda x: x[1] <= np.log(x[0])], 1),
}


def bounds_from_wrong_duals(name):
    """With the multipliers and the pivots off by more and more, so that the planes do fall somewhere."""
    fun, size, constraints, _ = UNBOUNDED[name]
    program, random = by_rules(model_of(fun, [FREE] * size, constraints)).program, np.random.default_rng(3)
    solver = InteriorPoint(program, np.ones(size))
    while not (solver.is_centred and solver.gap() <= 1e-9 and solver.decrement < 1e-10):
        assert solver.step(1e-9)
    duals = solver.duals()
    for error in 0, 1e-7, 1e-5, 1e-5, 1e-5, 1e-3, 1e-3, 0.1:
        multipliers = duals.multipliers * (1 + error * random.normal(size=duals.multipliers.shape))
        multipliers[0] = 1.0
        pivots = [pivot + error * random.normal(size=pivot.shape) for pivot in duals.pivots]
        centre = np.clip(solver.x + 100 * error * random.normal(size=size), *program.box)
        yield confinement.confined_bound(program, Duals(multipliers, pivots), solver.spreads(), centre)


@pytest.mark.parametrize("name", UNBOUNDED)
def test_the_bound_without_bounds_is_close_and_holds_for_wrong_duals(name, all_sparse):
    bounds, minimum = list(bounds_from_wrong_duals(name)), UNBOUNDED[name][3]
    assert minimum - 1e-6 < bounds[0] and max(bounds) <= minimum + 1e-15 and bounds[1] > -inf


def test_a_bound_that_ignores_the_slope_is_caught(all_sparse, monkeypatch):
    monkeypatch.setattr(confinement, "least_singular_value", lambda *_: 1e9)
    assert max(bounds_from_wrong_duals("squares")) > 0


def test_a_slope_along_which_nothing_confines_gets_no_bound(all_sparse):
    falling = bnb.minimize(lambda x: (np.diff(x) ** 2).sum() + 1e-17 * x[0], [FREE] * 4, max_boxes=1, threads=1)
    assert falling.minimum.lo == -inf


@pytest.mark.parametrize(
    ("fun", "minimum", "idle"),
    [
        (lambda x: (np.diff(x) ** 2).sum() + x[0] - x[-1], -7 / 4, 1),
        (lambda x: ((x[2:] - x[:-2] - 1) ** 2).sum() + ((x[4:] - x[:-4] - 2) ** 2).sum(), 0, 2),
        (lambda x: (np.diff(x) ** 2).sum() + (x[0] - 1) ** 2, 0, 0),
    ],
)
def test_a_potential_of_which_only_differences_count_is_fixed_once(fun, minimum, idle, all_sparse, monkeypatch):
    monkeypatch.setattr("bnb.plugins.convexity.lineality._MOST_IF_SPARSE", 0)
    assert len(by_rules(model_of(fun, [FREE] * 8)).program.idle) == idle
    result = bnb.minimize(fun, [FREE] * 8, max_boxes=1, threads=1)
    assert result.success and minimum in result.minimum


@pytest.mark.parametrize("name", MODELS)
def test_sparse_and_dense_algebra_agree(name, monkeypatch):
    problem, options = MODELS[name](50).problem(), {"feas_tol": 1e-8, "max_boxes": 1, "threads": 1}
    monkeypatch.setattr(bnb.solvers.presolve.convex, "_MOST_BY_SIMPLEX", 0)
    dense = bnb.solve(problem, **options)
    monkeypatch.setattr(Program, "is_sparse", True)
    monkeypatch.setattr(newton, "_PIVOTING_WORK", 0 if name == "poisson" else inf)
    found = bnb.solve(problem, **options)
    assert dense.success and found.success and not (dense.minimum & found.minimum).is_empty


def test_long_forms_and_wide_atoms(all_sparse):
    result = bnb.minimize(
        lambda x: np.log(np.exp(x).sum()) + np.sqrt(x @ x + 4) + x.sum() ** 2 - x.sum() / 50,
        [(-1, 1)] * 50,
        max_boxes=1,
    )
    assert result.success and result.fun == pytest.approx(np.log(50) + 2)


def test_a_sum_in_pairs_has_the_same_value_and_domain():
    model = model_of(lambda x: 3 * (x @ x - x[1:] @ x[:-1]) + 0 * np.log(x[0]) + 1, [FREE] * 5)
    paired = closing._summed_in_pairs(model)
    assert best_proved(paired, np.arange(1.0, 6.0)[:, None]).value == 46
    assert best_proved(paired, -np.ones((5, 1))) is None


def test_the_kinks_of_a_large_model_become_inequalities(all_sparse, monkeypatch):
    monkeypatch.setattr(bnb.plugins.convexity.lifting, "ALWAYS_DENSE", 0)
    fun, bounds = (lambda x: abs(x[0] - 1) + np.maximum(x[1] - x[0], 0) ** 2 - x[1] / 2), [FREE] * 2
    assert by_rules(model_of(fun, bounds)).program.epigraphs.sum() == 4
    assert by_rules(model_of(lambda x: x @ x - abs(x[0]), bounds)) is None
    result = bnb.minimize(fun, bounds, max_boxes=1)
    assert result.success and -9 / 16 in result.minimum


@pytest.mark.parametrize("feas_tol", [1e-8, 1e-5])
def test_the_point_uses_the_room_of_widened_equalities(feas_tol):
    result = bnb.minimize(
        lambda x: 1000 * x[-1] + (x[0] - 1) ** 2,
        [FREE] * 30,
        constraints=lambda x: [x[1] == 0, x[2:] == x[1:-1]],
        feas_tol=feas_tol,
        max_boxes=1,
    )
    assert result.success and result.minimum.lo <= -29_000 * Fraction(feas_tol) <= result.minimum.hi


@pytest.mark.parametrize("feas_tol", [0, 2.0**-20])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_objective_variable_is_defined_by_an_equality(sign, feas_tol):
    result = bnb.minimize(
        lambda x: 3 * x[3] + x[0],
        [FREE] * 4,
        constraints=lambda x: sign * (2 * x[3] - (x[:3] - x[1] / 2) @ (x[:3] - x[1] / 2) - 1) == 0,
        feas_tol=feas_tol,
        max_boxes=1,
    )
    minimum = Fraction(7, 6) - Fraction(3, 2) * Fraction(feas_tol)
    assert result.success and result.minimum.lo <= minimum <= result.minimum.hi


@pytest.mark.parametrize(
    ("fun", "others"),
    [(lambda x: -x[2], []), (lambda x: x[2] + x[2] ** 2, []), (lambda x: x[2], [lambda x: x[2] + x[0] >= 1])],
)
def test_a_variable_that_does_more_than_carry_a_convex_cost_stays(fun, others):
    with np.errstate(all="ignore"):
        assert by_rules(model_of(fun, [(-2, 2)] * 3, [lambda x: x[2] == x[0] ** 2 + x[1] ** 2, *others])) is None


def test_a_factorization_is_not_begun_after_a_limit_or_beyond_its_size(monkeypatch):
    with pytest.raises(Interrupted), interruptible(lambda: True):
        shifted_cholesky(sparse(np.eye(3)))
    monkeypatch.setattr("interval.linalg.ordering._MOST_WORK", 1000.0)
    assert shifted_cholesky(sparse(np.eye(30))).shift > 0
    with pytest.raises(factorization.Unfactorable):
        shifted_cholesky(sparse(np.eye(30) + 1))
