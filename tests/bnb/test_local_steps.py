"""The local solver and the step inward: what they charge, and points where inequalities depend on one another."""

import numpy as np
import pytest

import bnb
from bnb.plugins.incumbents import sqp as sqp_module
from bnb.plugins.incumbents.repair import repair, stepped_inward
from bnb.problem.model import Model, jacobian
from bnb.search.boxes import Boxes
from bnb.search.feasibility.proof import best_proved
from interval.lanes.vectors import WIDTH


def root_of(objective, bounds, constraints):
    model = Model.from_statement(bnb.Problem(objective, bounds, constraints=constraints)._statement)
    return model, Boxes.between(model, model.lo[:, None], model.hi[:, None])


def long_constraint():
    return root_of(
        lambda x: x[0] + 2 * x[1],
        [(-1, 4)] * 2,
        lambda x: [sum(np.exp((x[0] ** 2 + x[1] ** 2) / k) for k in range(1, 1000)) <= 1002],
    )


def test_sqp_pays_for_each_sweep_of_the_jacobian(monkeypatch):
    (model, boxes), sweeps, evaluate = long_constraint(), [], sqp_module.evaluate
    monkeypatch.setattr(sqp_module, "evaluate", lambda tape, *ends: sweeps.append(tape.cost) or evaluate(tape, *ends))
    with np.errstate(all="ignore"):
        sqp_module.sqp(model, boxes)
    assert len(sweeps) > 3 and boxes.meter[0] >= WIDTH * sum(sweeps)


def test_repair_pays_for_its_sweeps():
    model, boxes = long_constraint()
    repair(model, boxes)
    assert boxes.meter[0] >= 3 * WIDTH * model.derived(jacobian).tape.cost


def test_no_step_is_taken_once_a_limit_is_reached():
    model, boxes = long_constraint()
    boxes.must_stop = lambda: True
    assert (repair(model, boxes) == boxes.mid).all()


@pytest.mark.parametrize("seed", range(10))
def test_a_minimax_solution_is_moved_to_a_provable_point(seed):
    def constraints(x):
        residuals = [x[0] ** 2 - 2, 30 * (x[0] * x[1] - 3), 1000 * (x[1] + x[2] ** 2 - 5)]
        return [x[3] * x[0] == 1, *(sign * g <= x[4] for g in residuals for sign in (1, -1))]

    model, boxes = root_of(lambda x: x[4], [(0.1, 4)] * 4 + [(-1, 1)], constraints)
    solution = np.array([2**0.5, 3 / 2**0.5, (5 - 3 / 2**0.5) ** 0.5, 2**-0.5, 0.0])
    start = solution + 1e-12 * np.random.default_rng(seed).normal(size=5)
    with np.errstate(all="ignore"):
        proved = best_proved(model, stepped_inward(model, start[:, None], boxes))
    assert proved is not None and 0 <= proved.value < 1e-7


@pytest.mark.parametrize("name", ["ex14_1_2", "ex14_1_7"])
def test_minimax_models_are_proved_with_exact_equalities(shared, name):
    result = bnb.solve(bnb.read(shared / "models" / "constrained" / f"{name}.bch"), threads=1, max_boxes=10**6)
    assert result.status == "optimal" and 0 in result.minimum
