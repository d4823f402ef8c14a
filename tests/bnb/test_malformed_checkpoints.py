"""A file with a good checksum and the wrong content is refused, and none that a search saves is."""

import copy
import hashlib
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from bnb.solvers.checkpoint import checkpointer as checkpointer
from bnb.solvers.checkpoint import file
from bnb.solvers.checkpoint.fields import Field
from bnb.solvers.checkpoint.schema import check_state
from tests.bnb.long_proofs import SHAPES
from tests.expressions import boxes, expressions

FIXTURES = Path(__file__).parent / "checkpoints"
ABSENT = object()


def opened(shape):
    content = (FIXTURES / f"version-1-{shape}.checkpoint").read_bytes()
    (length,) = struct.unpack("<Q", content[32:40])
    return content[40 : 40 + length], content[40 + length : -32]


def sealed(text, tables, length=None):
    body = b"interval-bnb checkpoint\n" + struct.pack("<QQ", 1, length or len(text)) + text + tables
    return body + hashlib.sha256(body).digest()


def assert_refused(shape, content, path, reason="malformed"):
    problem, options, _ = SHAPES[shape]
    path.write_bytes(content)
    with pytest.raises(bnb.CheckpointError, match=reason):
        bnb.solve(problem, checkpoint=path, max_boxes=0, **options)
    assert path.read_bytes() == content


def places(tree, place=()):
    """Of a list, only the first and the last item."""
    keys = tree if isinstance(tree, dict) else {0, len(tree) - 1} if isinstance(tree, list) and tree else ()
    for key in keys:
        yield (*place, key)
        yield from places(tree[key], (*place, key))


def changed(tree, place, value):
    parent = tree = copy.deepcopy(tree)
    for key in place[:-1]:
        parent = parent[key]
    if value is ABSENT:
        del parent[place[-1]]
    else:
        parent[place[-1]] = value
    return json.dumps(tree).encode()


NO_STATE = [b"", b"{", b"[]", b"null", b"3", b"{}", b"\xff\xfe\xfd", b"[" * 100_000, b"9" * 5000]
NO_STATE += [b'{"offset":0,"rows":0,"columns":1}']


@pytest.mark.parametrize("text", NO_STATE, ids=lambda text: repr(text[:10]))
def test_text_that_is_no_state(text, tmp_path):
    assert_refused("search", sealed(text, b""), tmp_path / "file")


def test_lengths_that_do_not_fit_and_a_key_given_twice(tmp_path):
    text, tables = opened("search")
    contents = [sealed(text, tables, length) for length in (len(text) - 1, len(text) + 8, 2**63)]
    for content in *contents, sealed(text, tables[:-8]), sealed(text[:-1] + b',"lower":3}', tables):
        assert_refused("search", content, tmp_path / "file")


@pytest.mark.parametrize("shape", SHAPES)
def test_any_field_that_is_absent_or_of_another_type(shape, tmp_path):
    text, tables = opened(shape)
    tree = json.loads(text)
    for place in places(tree):
        for value in [float("nan"), {"a": 1}, "nan", *[ABSENT] * isinstance(place[-1], str)]:
            reason = "another problem" if (place, value) == (("problem",), "nan") else "malformed"
            assert_refused(shape, sealed(changed(tree, place, value), tables), tmp_path / "file", reason)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("value", [np.nan, 1e300])
def test_a_table_whose_first_lower_end_is_wrong(shape, value, tmp_path):
    text, tables = opened(shape)
    assert_refused(shape, sealed(text, struct.pack("<d", value) + tables[8:]), tmp_path / "file")


@pytest.mark.parametrize("cell", [-1, 0.5, 1e9, np.nan])
def test_an_edge_without_its_cell(cell, tmp_path):
    text, tables = opened("chains")
    (at,) = [run["edges"]["offset"] for run in json.loads(text)["solver"]["runs"] if run["kind"] == "chains"]
    assert_refused("chains", sealed(text, tables[:at] + struct.pack("<d", cell) + tables[at + 8 :]), tmp_path / "file")


def saved_states(problem, path, **options):
    """Checks the state after every step, and counts them."""
    write, checked = file.write, []

    def checking(path, state):
        write(path, state)
        with path.open("rb") as stream:
            checked.append(check_state(Field(file.read(stream)), len(problem._statement.variables)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(file, "write", checking)
        patch.setattr(checkpointer.Checkpointer, "is_due", lambda self: True)
        bnb.solve(problem, checkpoint=path, **options)
    return len(checked)


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != "textbook"])  # a search, in thousands of steps
def test_every_state_of_a_proof_is_accepted(shape, tmp_path):
    problem, options, _ = SHAPES[shape]
    assert saved_states(problem, tmp_path / "file", **options) > 3


@settings(max_examples=40)
@given(expressions(2), expressions(1), boxes(3), st.booleans(), st.booleans(), st.sampled_from([None, 1e-3]))
def test_every_state_of_a_random_problem_is_accepted(tmp_path_factory, f, g, box, constrained, whole, xtol):
    constraints = [lambda x: f(x[1::-1]) <= x[0]] * constrained
    problem = bnb.Problem(lambda x: f(x) + g(x[2:]), box, constraints=constraints, integrality=[whole, False, whole])
    assert saved_states(problem, tmp_path_factory.mktemp("random") / "file", max_boxes=2000, xtol=xtol) > 0
