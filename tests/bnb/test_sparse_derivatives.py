"""The float derivatives that local solvers get, against mpmath's numerical ones at 200 bits."""

import mpmath
import numpy as np
import pytest

import bnb
from bnb.plugins.incumbents import chain_rule
from bnb.plugins.incumbents.chain_rule import Derivatives, TooDense
from bnb.plugins.incumbents.network import Network
from bnb.problem.model import Model


def functions(x, lib):
    shared = x[0] + 2 * x[1] - x[2] / 3
    return [
        shared**2 + lib.exp(x[3] * shared) - x[4],
        x[0] * x[1] * x[2] + 1 / shared + x[1] ** -3,
        3 - (shared - x[4]) * 5,
        lib.log(x[0] + x[3] ** 2) / lib.sqrt(x[1]) + x[2] ** 1.5 + x[3] ** x[4] + 2 ** x[0],
        lib.sin(x[0] * (x[0] + x[1])) * abs(x[2] - 5) + x[4] ** 3 + x[4] ** 2 + x[4],
    ]


def model_of(functions, size):
    problem = bnb.Problem(
        lambda x: functions(x, np)[0], [(0.5, 2)] * size, constraints=lambda x: [f <= 0 for f in functions(x, np)[1:]]
    )
    return Model.from_statement(problem._statement)


@pytest.mark.parametrize("is_simplified", [False, True])
@pytest.mark.parametrize(("rows", "free"), [([0, 1, 2, 3, 4], [0, 1, 2, 3, 4]), ([0, 3, 4], [1, 3, 4]), ([1], [2])])
def test_jacobian_and_hessian(is_simplified, rows, free):
    model, random = model_of(functions, 5), np.random.default_rng(1)
    network = Network(model.simplified() if is_simplified else model)
    derivatives = Derivatives(network, np.array(rows), np.array(free))
    point, multipliers = random.uniform(0.7, 1.5, 5), random.normal(size=len(rows))
    numbers = network.numbers_at(network.slots_at(point)[0])
    gradients = derivatives.gradients(numbers)
    jacobian, hessian = np.zeros((len(rows), len(free))), np.zeros((len(free), len(free)))
    np.add.at(jacobian, (derivatives.rows, derivatives.columns), derivatives.jacobian(gradients))
    np.add.at(hessian, tuple(derivatives.hessian_places), derivatives.hessian(numbers, gradients, multipliers))

    def partial(row, *variables):
        with mpmath.workprec(200):
            orders = np.bincount(variables, minlength=5).tolist()
            return float(mpmath.diff(lambda *x: functions(x, mpmath)[row], list(map(mpmath.mpf, point)), orders))

    assert jacobian == pytest.approx(np.array([[partial(row, i) for i in free] for row in rows]), abs=1e-9)
    true = [[multipliers @ [partial(row, i, j) for row in rows] for j in free] for i in free]
    assert hessian == pytest.approx(np.tril(true), abs=1e-9)


def test_a_product_with_a_fixed_factor_is_linear():
    network = Network(model_of(lambda x, _: [x[0] * x[1] + x[2], x[2] - np.exp(x[0]), x[1] * x[2]], 3))
    assert Derivatives(network, np.array([0, 1]), np.array([1, 2])).products == 0
    derivatives = Derivatives(network, np.array([0, 1, 2]), np.array([1, 2]))
    assert derivatives.curved_functions().tolist() == [False, False, True]
    assert derivatives.hessian_places.tolist() == [[1], [0]]


def test_gradients_that_would_fill_the_memory_are_refused(monkeypatch):
    network = Network(model_of(lambda x, _: list(np.cumsum(x)), 100))
    assert len(Derivatives(network, np.arange(100), np.arange(100)).rows) == 5050
    monkeypatch.setattr(chain_rule, "MOST_ENTRIES", 5000)
    with pytest.raises(TooDense):
        Derivatives(network, np.arange(100), np.arange(100))
