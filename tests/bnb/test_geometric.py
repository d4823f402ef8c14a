"""Models that are convex in other variables close at the root, and the change of variables loses no point."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import bnb
from bnb.plugins.cutting.forms import logarithms
from bnb.problem.model import Model
from bnb.solvers.presolve import geometric
from bnb.solvers.presolve.convex import by_rules
from interval import Interval
from tests.audit.convexity import audit_convex_bound
from tests.audit.signomials import audit_substitutions, signomial_model
from tests.audit.tree import audit_tree
from tests.audit.witness import Unsound
from tests.expressions import OutOfReach
from tests.oracle import as_fraction, mp

POSITIVE = [(0, None)] * 3
COSTS = np.array([0.0, 1.0, 2.0])


def gravel(x):
    return 40 / x.prod() + 40 * x[1] * x[2] + 20 * x[0] * x[2] + 10 * x[0] * x[1]


def faces(x):
    return x * np.roll(x, 1)


# The function, its bounds, its constraints, and its minimum in closed form.
KNOWN = {
    "no constraint": (gravel, POSITIVE, (), lambda: 100),
    "a lower limit on a sum": (gravel, POSITIVE, lambda x: gravel(x) >= 50, lambda: 100),
    "a largest box": (lambda x: -x[0] * x[1] * x[2], POSITIVE, lambda x: faces(x).sum() <= 12, lambda: -8),
    "linear in logarithms": (lambda x: -x.prod(), POSITIVE, lambda x: faces(x) <= [1, 2, 3], lambda: -mp.sqrt(6)),
    "an equality": (lambda x: faces(x).sum(), POSITIVE, lambda x: x.prod() == 5, lambda: 3 * mp.cbrt(25)),
    "a product of sums": (
        lambda x: x.sum() * np.sqrt((x**-2).sum()),
        [(1, 2), *POSITIVE[1:]],
        (),
        lambda: 27 ** mp.mpf(0.5),
    ),
    "the least ratio": (lambda x: -np.min(x / (1 + np.roll(x, 1))), [(0, 3)] * 3, (), lambda: -0.75),
    "logarithms": (lambda x: -np.log(x / (1 + np.roll(x, 1))).sum(), [(0, 3)] * 3, (), lambda: -3 * mp.log(0.75)),
    "a total that is defined": (
        lambda x: x[2] * x[0],
        [(0.1, 9)] * 3,
        lambda x: x[2] == 1 / x[1] + x[1] / x[0] ** 6 + x[0],
        lambda: 2 * mp.sqrt(2),
    ),
    "amounts by their logarithms": (
        lambda x: np.exp(x) @ (COSTS + x - np.log(np.exp(x).sum())),
        [(-50, 50)] * 3,
        lambda x: np.exp(x).sum() == 2,
        lambda: -2 * mp.log(1 + mp.exp(-1) + mp.exp(-2)),
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_minimum_is_proved_at_the_root(name):
    fun, bounds, constraints, minimum = KNOWN[name]
    result = bnb.minimize(fun, bounds, constraints=constraints, max_boxes=50)
    with mp.workprec(200):
        assert result.minimum.lo <= as_fraction(mp.mpf(minimum())) <= result.minimum.hi
    assert result.success and result.boxes == 1


def test_a_tolerance_beside_a_monomial_keeps_it_geometric():
    options = {"constraints": lambda x: gravel(x) <= x[1] * 200, "feas_tol": 1e-8, "max_boxes": 50}
    result = bnb.minimize(gravel, [(0.1, 9)] * 3, **options)
    assert result.success and result.boxes == 1 and 100 in result.minimum


def test_an_infeasible_one_is_proved_so():
    result = bnb.minimize(sum, POSITIVE, constraints=lambda x: (x / np.roll(x, 1)).sum() <= 2.99, max_boxes=50)
    assert result.status == "infeasible"


def test_a_point_with_a_zero_counts_although_it_has_no_logarithms():
    """Where x[0] is positive, x[1] is at least 2."""
    rows = [lambda x: 2 * x[0] <= x[0] * x[1]]
    model = Model.from_statement(
        bnb.Problem(lambda x: x[1] * x[2], [(0, 1), (1, 3), (1, 2)], constraints=rows)._statement
    )
    assert by_rules(model).substitution
    assert audit_convex_bound(model, [0, 1, 1], is_minimizer=False)


@pytest.mark.parametrize(
    ("fun", "bounds", "constraints"),
    [
        (lambda x: np.sqrt(np.cumsum(x)).sum() + x[:3].prod(), (1, 2), ()),
        (lambda x: x[0] * x[-1] + 1 / x[-1], (0, None), lambda x: x[:-1] <= 0.999 * x[1:]),
    ],
    ids=["sums that share parts", "zeros that are feasible"],
)
def test_a_large_model_that_logarithms_would_not_help_is_declined(fun, bounds, constraints):
    small, large = (bnb.Problem(fun, [bounds] * size, constraints=constraints)._statement for size in (5, 800))
    assert geometric.in_logarithms(Model.from_statement(small))
    assert geometric.in_logarithms(Model.from_statement(large)) is None


def test_a_lower_limit_that_is_active_is_left_to_the_search():
    result = bnb.minimize(gravel, [(0.1, 9)] * 3, constraints=lambda x: x.sum() >= 6, rtol=1e-3)
    assert result.success and result.minimum.lo > 101


def test_integers_with_powers_are_proved_in_a_few_nodes():
    def cost(x):
        return (x * np.roll(x, 1) ** 1.5 / np.roll(x, 3) ** 2 + 40 / (x * np.sqrt(np.roll(x, 2)) * np.roll(x, 5))).sum()

    result = bnb.minimize(
        cost, [(1, 9)] * 8, integrality=[1, 0] * 4, constraints=lambda x: x.sum() <= 50, max_boxes=2000
    )
    assert result.success and result.fun <= cost(np.full(8, 3.0))


def scan(seeds, with_tree=False):
    done = []
    for random in map(Random, range(seeds)):
        try:
            with np.errstate(all="ignore"):
                model, point = signomial_model(random)
                done += audit_tree(model, point, random) if with_tree else audit_substitutions(model, point)
        except OutOfReach:
            continue
    return done


def test_no_point_is_lost():
    assert scan(150).count("logarithms") > 30


def without_floor(*_):
    return np.inf


def without_slack(self, model, bounds, original=geometric._Reader.rows):
    return original(self, model, replace(bounds, lo=[50.0] * model.size, hi=[50.0] * model.size))


def without_signs(self, base, exponent, original=geometric._Reader._power):
    return original(self, base._replace(sign=1), exponent)


@pytest.mark.parametrize(
    "fault",
    [
        (geometric, "_least_at_zero", without_floor),
        (geometric._Reader, "rows", without_slack),
        (geometric._Reader, "_power", without_signs),
    ],
)
def test_a_fault_that_is_put_in_is_caught(fault, monkeypatch):
    monkeypatch.setattr(*fault)
    with pytest.raises(Unsound):
        scan(1000)


def test_a_logarithm_in_the_tree_of_what_may_be_zero_is_caught(monkeypatch):
    monkeypatch.setattr(logarithms, "range_within", lambda *_: Interval(1))
    with pytest.raises(Unsound):
        scan(1000, with_tree=True)
