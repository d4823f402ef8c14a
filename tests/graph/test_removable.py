"""Quotients whose parts vanish together keep their values, and are bounded beside the pole."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

import bnb
from bnb.problem.model import Model
from tests.audit.witness import Witness, are_equal
from tests.expressions import OutOfReach
from tests.oracle import as_fraction, mp

MAXIMA = {
    "sinc": (lambda x: np.sin(x[0]) / x[0], [(-5, 5)], lambda: 1),
    "two sines": (lambda x: np.sin(3 * x[0]) / np.sin(x[0]), [(-1, 1)], lambda: 3),
    "a squared slit": (lambda x: np.sin(2 * x[0]) ** 2 / x[0] ** 2, [(0, 5)], lambda: 4),
    "a sombrero": (lambda x: np.sin(np.hypot(*x)) / np.hypot(*x), [(-8, 8)] * 2, lambda: 1),
    "a cosine": (lambda x: (1 - np.cos(x[0])) / x[0] ** 2, [(-3, 5)], lambda: 0.5),
    "a logarithm": (lambda x: np.log(x[0]) / (x[0] - 1), [(1, 5)], lambda: 1),
    "Planck": (
        lambda x: x[0] ** 3 / (np.exp(x[0]) - 1),
        [(0, 20)],
        lambda: (peak := 3 + mp.lambertw(-3 * mp.exp(-3))) ** 3 / mp.expm1(peak),
    ),
}


@pytest.mark.parametrize("name", MAXIMA)
def test_a_supremum_beside_a_removable_pole_is_proved(name):
    fun, bounds, supremum = MAXIMA[name]
    result = bnb.maximize(fun, bounds, max_boxes=50_000)
    with mp.workprec(200):
        assert result.success and result.maximum.lo <= as_fraction(mp.mpf(supremum())) <= result.maximum.hi


VANISHING = [np.sin, np.arcsinh, np.tanh, np.arctan, np.sinh, np.arcsin, np.expm1, np.log1p, np.log]
VANISHING += [lambda u: 1 - np.cos(u), lambda u: np.cosh(u) - 1, lambda u: 1 - np.exp(u), lambda u: np.log(1 - u)]


def random_quotient(x, random):
    def argument():
        return random.choice([x[0], x[0], -x[0], x[0] / 3, x[0] * x[1], x[0] ** 2, x[0] / x[1], x[0] - 1])

    product = random.choice(VANISHING)(argument()) ** random.choice([1, 1, 2, -1])
    for _ in range(random.randint(1, 3)):
        factor = random.choice([*VANISHING, *[lambda u: u] * 20])(argument()) ** random.choice([1, 1, 2, -1])
        product = product * factor if random.random() < 0.4 else product / factor
    return product


def test_the_value_and_the_domain_are_kept():
    values, compared = [Fraction(0), Fraction(1), Fraction(-1), Fraction(1, 1000), Fraction(-7, 10), Fraction(9, 2)], 0
    for seed in range(250):
        random = Random(seed)
        problem = bnb.Problem(lambda x, random=random: random_quotient(x, random), [(-5, 5)] * 2)
        model = Model.from_statement(problem._statement)
        simplified = model.simplified()
        for first in values:
            true = Witness(model.graph, [first, random.choice(values)])
            try:
                assert are_equal(true(simplified.objective), true(model.objective)), seed
            except OutOfReach:
                continue
            compared += true(model.objective) is not None
    assert compared > 400
