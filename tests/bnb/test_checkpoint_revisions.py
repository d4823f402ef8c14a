"""A false proof that the first release stored is not believed, and its true ones are."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import bnb
from bnb.front.formats.minibex import parse
from bnb.solvers.checkpoint.revisions import may_be_false

FIXTURES = Path(__file__).parent / "checkpoints"
pytestmark = pytest.mark.filterwarnings("error")


def two_forms(x):
    u = -0.7071067811865475 * x[0] + 0.7071067811865475 * x[1]
    return 1e5 * (x[0] ** 2 + x[1] ** 2 + 2.0001 * x[0] * x[1]) + u**2 + u * x[2] + x[2] ** 2


QUOTIENT = "variables x in [1,2]; y in [1,2]; minimize x*y + 1e-15/(1 - cos(1e-9)); constraints x + y >= 3; end"
FALSELY_PROVED = {
    "squares": (lambda: bnb.Problem(two_forms, [(-1, 1)] * 3, constraints=[lambda x: x[0] + x[2] <= 5]), -8.49995),
    "quotient": (lambda: parse(QUOTIENT), 2002),
}


@pytest.mark.parametrize("name", FALSELY_PROVED)
def test_a_false_proof_begins_anew(name, tmp_path):
    """These files were written by the first release. They are never made again."""
    problem, reached = FALSELY_PROVED[name]
    path = shutil.copy(FIXTURES / f"revision-0-{name}.checkpoint", tmp_path)
    with pytest.warns(RuntimeWarning, match="begins anew"):
        first = bnb.solve(problem(), checkpoint=path, max_boxes=500)
    again = bnb.solve(problem(), checkpoint=path, max_boxes=0)
    assert first.minimum.lo == again.minimum.lo <= reached


def test_a_rotation_or_a_quadratic_form_alone_is_trusted():
    rotation = np.linalg.qr(np.arange(9.0).reshape(3, 3) ** 2)[0]
    for f in lambda x: np.sum((rotation @ x) ** 2 - np.cos(rotation @ x)), lambda x: x @ (rotation + 1) @ x / 3:
        assert not may_be_false(0, bnb.Problem(f, [(-1, 1)] * 3)._statement)
