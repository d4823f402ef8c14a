"""A compiled kernel against the same function run by Python."""

from __future__ import annotations

import math
import os
import re
import subprocess
import sys
import tracemalloc
from functools import cache, partial
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interval.kernels.compiler import kernel, translation
from interval.kernels.compiler.cache import source_of
from interval.kernels.compiler.translation import allocating_helper, helper, translate
from interval.kernels.compiler.values import Untranslatable
from interval.loading import KernelError
from interval.numbers.shapes import Bools, Cube, Floats, IntMatrix, Ints, Matrix
from tests.command import ROOT
from tests.kernels.harness import uncached

floats = st.floats() | st.sampled_from([0.0, -0.0, 1.0, -1.0, 0.5, 2.5, math.inf, -math.inf, math.nan])
ints = st.integers(-(2**30), 2**30) | st.integers(-3, 3)
WEIGHTS = (1.0, 0.5, -2)


@pytest.fixture(autouse=True, scope="module")
def sources():
    """The product reads only those of its own packages."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(translation, "source_of", lambda module: texts[module])
        yield (texts := {__name__: Path(__file__).read_text("utf-8")})


@cache
def compiled(function):
    return uncached(partial(translate, function), kernel._signature(function))


def spelt(value):
    """Tells −0 from 0, and no NaN from another."""
    if isinstance(value, tuple):
        return list(map(spelt, value))
    return None if value is None else (np.shape(value), [float(item).hex() for item in np.ravel(value)])


def assert_agrees(function, *args):
    def outcome(run):
        own = [np.float64(a) if type(a) is float else a.copy() if isinstance(a, np.ndarray) else a for a in args]
        with np.errstate(all="ignore"):
            return spelt((run(*own), *own))

    assert outcome(compiled(function)) == outcome(function)


def float_operations(x: float, y: float, out: Floats) -> None:
    out[0], out[1], out[2], out[3], out[4], out[5] = x + y, x - y, x * y, x / y, -x, abs(x)
    out[6], out[7], out[8], out[9] = min(x, y), max(x, y), min(x, 1, y), max(0.0, x, y)
    out[10], out[11], out[12], out[13], out[14] = np.floor(x), np.ceil(x), np.rint(x), np.sqrt(x), np.sign(x)
    out[15], out[16], out[17], out[18], out[19], out[20] = x < y, x <= y, x > y, x >= y, x == y, x != y
    out[21], out[22], out[23], out[24] = not x, x and y, x or y, x in (1.0, y)
    out[25], out[26], out[27] = -1 < x <= y, x if x > y else 1, x * y + x  # the last must not be fused
    out[28], out[29] = x % y, not x < y


@settings(max_examples=500)
@given(floats, floats)
def test_operations_on_floats(x, y):
    assert_agrees(float_operations, x, y, np.zeros(30))


def int_operations(a: int, b: int, p: bool, q: bool, out: Floats) -> None:
    out[0], out[1], out[2], out[3], out[4], out[5] = a + b, a - b, a * 1000, -a, abs(a), ~a
    out[6], out[7], out[8], out[9], out[10] = a & b, a | b, a ^ b, a >> (b & 7), a << (b & 7)
    if b:
        out[11], out[12], out[13] = a // b, a % b, a / b
    out[14], out[15], out[16], out[17], out[18], out[19] = p & q, p | q, p ^ q, p + q, p - q, a * p
    out[20], out[21], out[22], out[23], out[24] = p < q, -p, int(p) + a, min(a, b), max(a, p)
    out[25], out[26], out[27], out[28] = a**2 % 7, a < 0.5, (p and a) or b, a & 3 == 0


@settings(max_examples=300)
@given(ints, ints, st.booleans(), st.booleans())
def test_operations_on_ints_and_bools(a, b, p, q):
    assert_agrees(int_operations, a, b, p, q, np.zeros(29))


class Table(NamedTuple):
    starts: Ints
    items: Matrix
    count: int


@helper
def row_total(table, k, start):
    for item in table.starts[k : k + 1]:
        if item < 0:
            return start, False
    row = table.items[k]
    return start + row[0] * WEIGHTS[k % 3] + row[-1], True


@allocating_helper
def new_table(size):
    return Table(np.zeros(size, dtype=np.int64), np.zeros((size, 2)), size)


def with_arrays(cube: Cube, places: IntMatrix, flags: Bools) -> tuple[Table, Bools, Cube, Floats, float]:
    table, seen, twin = new_table(len(cube)), np.empty(len(cube), dtype=np.bool_), np.copy(cube)
    total = 0.0
    for k in range(len(cube) - 1, -1, -1):
        table.starts[k] += places[k, 1] + flags[k]
        table.items[k, 0], table.items[k, -1] = cube[k, 1, 2], cube[k][0, 1]
        total, seen[k] = row_total(table, k, total)
        source = cube[k, 0] if flags[k] else twin[k, 1]
        twin[k, 0, 0] *= source[1]
        flags[k] ^= seen[k]
    return table, seen, twin[1:], twin[0, 1][:2], total + row_total(table, 0, 1)[0]


@pytest.mark.parametrize("seed", range(5))
def test_arrays_tuples_and_helpers(seed):
    random, size = np.random.default_rng(seed), 1 + 3 * seed
    arrays = random.normal(size=(size, 2, 3)), random.integers(-2, 3, (size, 2)), random.random(size) < 0.5
    assert_agrees(with_arrays, *arrays)


def test_arrays_outlive_the_call_only_if_they_are_returned():
    run, arrays = compiled(with_arrays), (np.ones((9000, 2, 3)), np.ones((9000, 2), dtype=int), np.ones(9000, bool))
    tracemalloc.start()
    try:
        kept = run(*arrays)[2]
        for _ in range(20):
            run(*arrays)
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert (kept == 1).all() and kept.nbytes < held < 1.1 * kept.nbytes


def too_much(size: int) -> Floats:
    return np.zeros(size)


@pytest.mark.parametrize("size", [2**50, 2**61 + 1, -1])
def test_memory_that_cannot_be_had_is_an_error(size):
    with pytest.raises(MemoryError):
        compiled(too_much)(size)


def random_program(random):
    """Nested branches and loops over two ints and two floats, where a store shows each step."""

    def number(depth=2):
        if depth == 0 or random.random() < 0.3:
            return random.choice(["a", "b", "a", "b", "1", "3"])
        shapes = ["({0} + {1})", "({0} - {1})", "min({0}, {1})", "({0} if {2} else {1})", "({0} or {1})", "int({2})"]
        return random.choice(shapes).format(number(depth - 1), number(depth - 1), test(depth - 1))

    def test(depth=2):
        if depth == 0:
            return random.choice(["a < b", "a % 2 == 0", "b > 3", "x < y", "True", "False"])
        shapes = ["({0} and {1})", "({0} or {1})", "(not {0})", "{2} < {3} <= b", "{2} in (a, 2)", "{2} != {3}"]
        return random.choice(shapes).format(test(depth - 1), test(depth - 1), number(depth - 1), number(depth - 1))

    def block(depth, in_loop):
        return ["    " + line for _ in range(random.randint(1, 3)) for line in statement(depth, in_loop)]

    def statement(depth, in_loop):
        kind = random.choice(["simple"] * 3 + ["leave"] + ["if", "if", "for", "while"] * (depth > 0))
        if kind == "simple":
            changes = [f"a, b = b, {number()} % 9", f"x, y = y - {number()}, x", f"y = {number()} if a < b else y"]
            return [random.choice(changes), "log[0] = (3 * log[0] + a + 7 * b) % 1009"]
        if kind == "leave":
            return [f"if {test(1)}:", "    " + random.choice(["return a, x"] + ["break", "continue"] * 2 * in_loop)]
        otherwise = ["else:", *block(depth - 1, in_loop)] * (random.random() < 0.5)
        if kind == "if":
            return [f"if {test()}:", *block(depth - 1, in_loop), *otherwise]
        if kind == "while":
            return [f"while log[1] < 40 and {test()}:", "    log[1] += 1", *block(depth - 1, True), *otherwise]
        items = random.choice(["range(b)", "range(a, 7, 2)", "range(b, a, -1)", "(b, 2)"])
        return [f"for {random.choice('ab_')} in {items}:", *block(depth - 1, True), *otherwise]

    head = "def program(a: 'int', b: 'int', x: 'float', y: 'float', log: 'Ints') -> 'tuple[int, float]':"
    return "\n".join([head, *block(3, False), *block(2, False), "    return a + 10 * b, x + y"])


@pytest.mark.parametrize("seed", range(25))
def test_random_programs(seed, sources):
    random, scope = Random(seed), {"__name__": f"program_{seed}"}
    sources[scope["__name__"]] = text = random_program(random)
    exec(compile(text, "program", "exec", dont_inherit=True), scope)
    for _ in range(40):
        numbers = random.randrange(9), random.randrange(9), random.uniform(-3, 3), random.uniform(-3, 3)
        assert_agrees(scope["program"], *numbers, np.zeros(2, dtype=np.int64))


REFUSED = {
    "total = 0\nfor k in range(n):\n    total += x[k]": "total must keep its kind",
    "if n:\n    last = 1.0\nx[0] = last": "last is not assigned on every path",
    "for k in range(n):\n    if k:\n        x[k] = last\n    last = 1.0": "last is not assigned on every path",
    "for k in range(n):\n    y = np.zeros(k)": "on every path once",
    "if n:\n    return\ny = np.zeros(n)": "on every path once",
    "x[0] = x[1.0]": "an index must be an int",
    "x[0] = x[:-1][0]": "cannot count from its end",
    "x[:] = 0.0": "one item",
    "n = int(x[0])": "float is given where int is needed",
    "x[0] = x[0] ** 3": "no pow of floats",
    "x[0] = np.exp(x[0])": "exp is no helper",
    "x[0] = [1.0][0]": "not in the language",
    "x[0] = (1.0, 2.0) + (3.0, 4.0)": "a number is needed",
    "x[0] = (1.0, 2.0)[:n][0]": "constant ends",
    "x[0] = max((1.0, 2.0))": "two numbers or more",
    "return x": "must return none",
}


@pytest.mark.parametrize("body", REFUSED)
def test_what_is_not_in_the_language_is_refused(body, sources):
    scope = {"__name__": f"refused_{len(sources)}", "np": np}
    sources[scope["__name__"]] = text = "def f(x: 'Floats', n: 'int') -> 'None':\n    " + body.replace("\n", "\n    ")
    exec(compile(text, "refused", "exec", dont_inherit=True), scope)
    with pytest.raises(Untranslatable, match=REFUSED[body]):
        compiled(scope["f"])


def test_a_kernel_needs_annotations_that_say_how_its_arrays_are_laid_out():
    def vague(x: np.ndarray) -> None: ...

    with pytest.raises(TypeError, match=r"vague, `x` must be annotated.*Floats"):
        compiled(vague)


def test_a_closure_is_refused():
    def scaled(x: float) -> float:
        return WEIGHTS[0] * x

    WEIGHTS = (2.0,)  # the module has that name too
    with pytest.raises(Untranslatable, match="closure"):
        compiled(scaled)


def test_a_missing_source_is_named():
    with pytest.raises(KernelError, match=r"source of interval\.absent is missing"):
        source_of("interval.absent")


@pytest.mark.parametrize(("column", "is_inside"), [(2, True), (3, False), (-1, False)])
def test_indices_can_be_checked(column, is_inside):
    script = "import numpy as np; from bnb.search.boxes import take_columns as take"
    command = [sys.executable, "-c", f"{script}; take(np.ones((2, 3)), np.array([{column}]))"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, cwd=ROOT)
    assert (done.returncode == 0) == is_inside and b"Traceback" not in done.stderr
    assert is_inside or re.search(rb"out of bounds in .*boxes__take", done.stdout)
