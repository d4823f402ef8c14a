"""Python's and NumPy's protocols mean on a box what they mean on floats, or are refused.

The check on floats is off, so that it cannot stand in for the tracer.
"""

import copy
import operator
from fractions import Fraction
from functools import lru_cache
from itertools import product

import numpy as np
import pytest

import bnb
import interval
from interval import Dual, Interval, enclose, gradient

SQUARE = [(-1, 1)] * 2
each_where = pytest.mark.parametrize("where", [interval.where, np.where])


def minimum(f, bounds, **options):
    result = bnb.minimize(f, bounds, check=False, **options)
    assert result.status == "optimal"
    return result.minimum


def assert_same_on_floats(f, points):
    """Traced and on Duals, `f` has the value that NumPy gives it."""
    for point in points:
        with np.errstate(all="ignore"):
            value = pytest.approx(float(f(np.array(point, dtype=float))), abs=1e-12)
        fixed = [(end, end) for end in point]
        pinned = [lambda x, point=point: x == np.array(point)]
        assert minimum(f, fixed).mid == value
        assert minimum(f, [(-9, 9)] * len(point), constraints=pinned, atol=1e-13, rtol=0).mid == value
        assert enclose(f, fixed).lo - 1e-12 <= value.expected <= enclose(f, fixed).hi + 1e-12


JOINED = {
    "==": lambda x: (x[0] > 0) == (x[1] > 0),
    "!=": lambda x: (x[0] > 0) != (x[1] >= 0),
    "^": lambda x: (x[0] >= 0) ^ (x[1] < 0),
    "== True": lambda x: operator.eq(x[0] > 0, True),
    "False ==": lambda x: operator.eq(np.False_, x[0] > 0),
    "!= 1": lambda x: (x[0] > 0) != 1,
    "== 2": lambda x: (x[0] > 0) == 2,
    "vectors": lambda x: ((x > 0) == (x[::-1] >= 0))[0],
    "a mask": lambda x: ((x > 0) != np.array([True, False]))[0],
    "logical_xor": lambda x: np.logical_xor(x[0] > 0, x[1] > 0),
}


@each_where
@pytest.mark.parametrize("name", JOINED)
def test_conditions_compare_by_their_truth(name, where):
    assert_same_on_floats(lambda x: where(JOINED[name](x), 3, 5), product((-1, 0, 1), repeat=2))


@each_where
def test_a_minimum_where_two_signs_agree(where):
    assert -1 in minimum(lambda x: where((x[0] > 0) == (x[1] > 0), -1, 0) + x[0] ** 2, SQUARE)


@pytest.mark.parametrize(("join", "least"), [(operator.eq, -2), (operator.ne, -1), (operator.xor, -1)])
def test_joined_conditions_as_a_constraint(join, least):
    assert least in minimum(np.sum, SQUARE, constraints=[lambda x: join(x[0] >= 0, x[1] >= 0)])


@each_where
def test_what_follows_a_decided_where_is_rounded_outward(where):
    box = [(1, 2)]
    assert 1 in enclose(lambda x: where(x[0] > 0, 1e16, 0) + 1 - 1e16, box)
    assert 1 in enclose(lambda x: (where(x > 0, 1e16, 0) + 1 - 1e16).sum(), box)
    assert Fraction(1, 3) in enclose(lambda x: where(x[0] > 0, 1, 2) / 3, box)
    assert Fraction(1, 3) in gradient(lambda x: where(x[0] > 0, 1, 2) / 3 * x[0], box)[0]


@pytest.mark.parametrize(
    "one",
    [
        lambda x: np.count_nonzero(x > 0),
        lambda x: np.piecewise(x, [x > 0], [1.0, 0.0])[0],
        lambda x: x[0] > 0,
        lambda x: np.sum(x > 0),
        lambda x: (x > 0).astype(float)[0],
        lambda x: (x > 0).mean(),
    ],
)
def test_so_is_arithmetic_on_a_decided_comparison(one):
    assert Fraction(1, 3) in enclose(lambda x: one(x) / 3, [(1, 2)])


def test_a_decided_where_still_serves_as_an_index_and_an_exponent():
    assert (
        enclose(lambda x: x[interval.where(x[0] > 0, 1, 0)] ** interval.where(x[0] > 0, 2, 3), [(1, 2), (-3, -3)]) == 9
    )


MASKED = np.ma.array([1, 2, 1000, 3], mask=[0, 0, 1, 0])


def test_masked_items_take_no_part():
    assert 2 in minimum(lambda x: np.sum((x - MASKED) ** 2), [(0, 10)])
    assert 2 in minimum(lambda x: np.sum((MASKED - x[0]) ** 2), [(0, 10)])
    assert 1 in minimum(lambda x: abs(x[0] - MASKED).max(), [(0, 10)])
    assert 3 in minimum(lambda x: x[0], [(0, 10)], constraints=[lambda x: x[0] >= MASKED])
    assert_same_on_floats(lambda x: (MASKED * x[0] + x[1]).mean() + (x[0] * MASKED).std(), [(1, 2), (-3, 0.5)])


@pytest.mark.parametrize(
    "f",
    [lambda x: x @ MASKED, lambda x: sum(x - MASKED), lambda x: np.sqrt(x - MASKED).sum(), lambda x: (x * MASKED)[2]],
)
def test_other_uses_of_masked_items_are_refused(f):
    with pytest.raises(bnb.TraceError, match="mask"):
        bnb.Problem(f, [(0, 10)] * 4)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_multiplies_as_one():
    a = np.matrix([[1, 2], [2, 1]])
    assert -2 in minimum(lambda x: ((a @ x) * x.reshape(2, 1)).sum(), SQUARE)
    assert_same_on_floats(lambda x: ((a * x[0]) ** 2).sum() + (x * a)[0, 1], [(1, 2), (-3, 0.5)])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matrix_of_intervals_contains_as_a_box_does():
    a = np.matrix([[1.0, 2], [3, 4]])
    assert a in a + Interval(-1, 1) and np.array([[2.0, 40], [60, 80]]) not in a * Interval(2)
    assert f"{a * Interval(2):.3g}" == f"{interval.array(2 * a):.3g}"


def test_pandas_data_go_by_position_only_where_pandas_does():
    pandas = pytest.importorskip("pandas")
    data = pandas.Series([1.0, 2.0, 6.0], index=[2, 1, 0])
    assert_same_on_floats(lambda x: ((data - x[0]) ** 2).sum() + (x * data).std(), [(1, 2, 3), (-3, 0.5, 0)])
    assert_same_on_floats(lambda x: (x * data * np.log(x)).sum(), [(-1, 0, 3)])
    for f in lambda x: (x * data)[0], lambda x: (x * data * data.sort_index()).sum(), lambda x: np.log(x * data).mean():
        with pytest.raises(bnb.TraceError, match="pandas"):
            bnb.Problem(f, [(-1, 1)] * 3)


def test_an_array_with_arithmetic_of_its_own_is_refused():
    class Doubling(np.ndarray):
        def __radd__(self, other):
            return other + 2 * np.asarray(self)

    class Named(np.ndarray):
        unit = "m"

    with pytest.raises(bnb.TraceError, match="Doubling has arithmetic of its own"):
        bnb.Problem(lambda x: (x + np.ones(2).view(Doubling)).sum(), SQUARE)
    assert 0 in minimum(lambda x: (x + np.ones(2).view(Named)).sum(), SQUARE)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: {1: 5.0, 2: -3.0}.get(x[0], 100.0) + x[0],
        lambda x: -1 if x[0] in {1, 2} else x[0],
        lambda x: -1 if x[0] in [1, 2] else x[0],
        lambda x: -1 if 2 in x else x[0],
        lambda x: {True: 1}.get(x[0] > 1, 0),
        lambda x: len({x[0], 1}),
        lambda x: lru_cache(lambda t: t)(x[0]),
    ],
)
def test_a_branch_through_a_lookup_is_refused(f):
    with pytest.raises(bnb.TraceError):
        bnb.Problem(f, [(0, 3)], integrality=[1])
    with pytest.raises((TypeError, interval.UndecidableError)):
        enclose(f, [(0, 3)])


def test_a_deep_copy_is_the_same_variable():
    assert 0 in minimum(lambda x: (copy.deepcopy(x) - x).sum(), SQUARE)


ABSORBING = [
    lambda x: np.fmax(np.sqrt(x[0]), 0) + x[0],
    lambda x: np.fmin(2, np.log(x[0] + 0.5)),
    lambda x: np.fmax.reduce(np.sqrt(np.concatenate([x, -x]))),
    lambda x: np.nan_to_num(x * np.log(x)).sum(),
    lambda x: np.nan_to_num(x[0] / x[0] + np.arcsin(x[0]), nan=7),
    lambda x: np.where(np.sqrt(x[0]) > 0.5, 1, 2),
    lambda x: np.where(~(np.sqrt(x[0]) > 0.5), 1, 2),
    lambda x: np.where((np.sqrt(x[0]) != 1) & (x[0] < 1), 1, 2),
    lambda x: np.where((x[0] == 0) | (1 / x[0] > 2), 1, 2),
    lambda x: np.where((np.log(x[0]) < 1) & (1 / x[0] > 2) & (x[0] > 0), 1, 2),
]


@pytest.mark.parametrize("f", ABSORBING)
def test_a_function_that_absorbs_nan_has_a_value_there(f):
    assert_same_on_floats(f, [(-2,), (-0.25,), (0,), (0.125,), (1,), (4,)])


def test_a_dual_takes_either_branch_where_the_condition_is_undefined():
    assert 1 in enclose(lambda x: np.where(np.log(x[0]) < 0, 1, 2), [(0, 0)])
    assert 1 in enclose(lambda x: np.where((-1.0) ** np.floor(x[0]) > 0, 1, -1), [(0.2, 0.8)])


def test_one_side_of_a_joined_constraint_may_be_nan():
    either = [lambda x: (x[0] <= 0) | (np.sqrt(x[0]) >= 1)]
    assert -1 in bnb.minimize(np.sum, [(-1, 10)], constraints=either).minimum


def test_minima_beside_an_absorbed_nan():
    assert -1 in minimum(ABSORBING[0], [(-1, 1)])
    assert -1 in minimum(lambda x: np.nan_to_num(x * np.log(x)).sum() + x[0], [(-1, 1)])
    assert -1 in enclose(ABSORBING[0], [(-1, 1)])


def test_a_users_dual_is_not_taken_for_ours():
    with pytest.raises(bnb.TraceError, match="derivative"):
        gradient(lambda x: (x[0] * Dual(2.0, 1) ** 2).derivative, [(3, 3)])
    with pytest.raises(bnb.TraceError, match="value"):
        enclose(lambda x: x[0].value ** 2, [(-1, 1)])
    with pytest.raises(bnb.TraceError, match="traced"):
        bnb.Problem(lambda x: (Dual(x[0], 1) ** 2).derivative, [(-1, 1)])
    assert gradient(lambda x: (Dual(x[0], 1) ** 3).derivative, [(2, 2)])[0] == 12
    assert gradient(lambda x: x[0] * (Dual(2.0, 1) ** 2).derivative, [(3, 3)])[0] == 4


def test_a_variable_kept_from_an_earlier_call_is_refused():
    kept = []
    enclose(lambda x: kept.append(x[0]) or 0, [(0, 1)])
    with pytest.raises(bnb.TraceError, match="earlier call"):
        gradient(lambda x: x[0] * kept[0], [(0, 1)])


def on_a_view(change, other):
    def f(x):
        y = x * 1
        change(y[:2], other)
        return y[0] + 10 * y[1]

    return f


def through_out(call):
    def f(x):
        y = x * 0
        call(x, y)
        return y[0] + 10 * y[1]

    return f


STORING = {
    "%=": on_a_view(operator.imod, 2),
    "//=": on_a_view(operator.ifloordiv, 2),
    "@=": on_a_view(operator.imatmul, np.array([[1.0, 2], [3, 4]])),
    "take": through_out(lambda x, y: np.take(x, [1, 0], None, y)),
    "concatenate": through_out(lambda x, y: np.concatenate([x[1:], x[:1]], 0, y)),
}


@pytest.mark.parametrize("name", STORING)
def test_what_is_stored_in_place_arrives(name):
    f, point = STORING[name], (4.5, -2.5)
    assert_same_on_floats(f, [point])
    if name.endswith("="):
        assert f(np.array(point)) in f(interval.array(point))
    else:
        with pytest.raises(TypeError, match="out="):
            f(interval.array(point))


def test_a_row_of_intervals_takes_a_derivative_in_place():
    rows = interval.array(np.zeros((2, 2)))
    rows[0] += (Dual(1, [1, 0]) * Dual(2, [0, 1])).derivative
    assert rows.tolist() == [[2, 1], [0, 0]]


def test_einsum_may_choose_its_order():
    assert_same_on_floats(lambda x: np.einsum("i,ij,j", x, np.tri(2), x, optimize=True), [(1, 2)])


def test_an_array_of_intervals_that_could_not_change_in_place_is_not_read_again():
    def f(x):
        data = alias = interval.array([1, 2])
        data += x
        return alias.sum()

    with pytest.raises(bnb.TraceError, match="in place"):
        bnb.Problem(f, SQUARE)


@pytest.mark.parametrize("run", [bnb.Problem, enclose, lambda f, box: f(interval.array([Interval(*s) for s in box]))])
@pytest.mark.parametrize("f", [lambda x: np.sum(x, dtype=int), lambda x: np.add.reduce(x, 0, bool)])
def test_a_dtype_that_would_round_is_refused(run, f):
    with pytest.raises(bnb.TraceError, match="dtype"):
        run(f, SQUARE)
