"""Reading .nl files: what they mean, how they may be saved, and what is refused."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.front.formats.nl.files import NlFile
from bnb.problem.model import Model, values_tape
from interval.kernels.evaluation import evaluate
from tests.bnb.nl_files import EVERY_COUNT, EVERY_SEGMENT, as_text, binary, header, text
from tests.oracle import mp

SAMPLE = text(as_text(EVERY_SEGMENT), **EVERY_COUNT)


@pytest.fixture
def read(tmp_path):
    def read(content, name="model.nl"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return bnb.read(tmp_path / name)

    return read


def meaning(problem):
    stated = problem._statement
    return stated.graph.nodes, stated.variables, stated.objective, stated.constraints, stated.maximize, stated.start


def enclose(problem, point):
    column = np.array(point, dtype=float)[:, None]
    values = evaluate(Model.from_statement(problem._statement).derived(values_tape), column, column.copy())
    return float(values.lo[0, 0]), float(values.hi[0, 0])


def test_every_segment_has_its_meaning(read):
    problem = read(SAMPLE)
    result = bnb.solve(problem)
    assert result.status == "optimal" and 4 in result.maximum
    assert result.x == pytest.approx([1, 1.5, 1], abs=1e-4)
    assert problem._statement.start == (1, 0, 3) and problem.names == ("v0", "v1", "v2")


@pytest.mark.parametrize("form", "bzh")
@pytest.mark.parametrize("order", "<>")
def test_binary_means_the_same_as_text(read, order, form):
    assert meaning(read(binary(EVERY_SEGMENT, order, form=form, **EVERY_COUNT), "model")) == meaning(read(SAMPLE))


def test_an_old_header_has_two_counts_on_lines_5_and_7(read):
    body = "O0 0|o2|v0|v2|b|3|3|3"
    for nonlinear in "0 1", "3 3":
        old = read(text(body, 3, nonlinear=nonlinear, discrete="1 1"))
        assert meaning(old) == meaning(read(text(body, 3, discrete="1 1 0 0 0")))
    with pytest.raises(bnb.ModelError, match="line 7"):  # a new one may have lost its nonlinear integers
        read(text(body, 3, discrete="1 1"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("objective", "nonlinear", "integer"),
    [
        ("o2|v1|v2", "1 3 0", 2),  # as the format says
        ("o2|v1|v2", "1 2 0", 2),  # as JuMP writes it
        ("o77|v1", "1 1 0", 1),
        ("o77|v2|G0 2|1 1|2 0", "1 2 0", 2),
        ("o77|v1|G0 2|1 0|2 1", "1 2 0", 1),  # it fits both, but JuMP writes no comments
    ],
)
def test_the_objective_tells_where_its_integers_are(read, objective, nonlinear, integer):
    content = text(f"C0|o77|v0|O0 0|{objective}|r|1 4|b|3|3|3|3", 4, 1, nonlinear=nonlinear, discrete="0 0 0 0 1")
    assert [k for k, variable in enumerate(read(content)._statement.variables) if variable.integer] == [integer]


def test_integers_that_cannot_be_placed_are_not_guessed_in_silence(read):
    body, counts = "C0|o77|v0|O0 0|o77|v1|G0 2|1 0|2 1|r|1 4|b|3|3|3", {"discrete": "0 0 0 0 1"}
    with pytest.warns(UserWarning, match="v1 is taken as integer.*JuMP.*v2 is.*change 2 to 3"):
        read(text(body, 3, 1, nonlinear="1 2 0", **counts).replace("# problem", ""))
    with pytest.raises(bnb.ModelError, match="do not fit"):
        read(text(body, 3, 1, nonlinear="1 1 0", **counts))


def test_numbers_as_c_reads_them(read):
    assert meaning(read(text("O0 0|n0x1.8p1|b|0 -0X.8 1"))) == meaning(read(text("O0 0|n3|b|0 -.5 1")))
    assert len(read(text("O0 0|v0|b|0 1e-9999 2e-9999"))._statement.constraints) == 0
    assert bnb.solve(read(text("O0 0|v0|b|0 2e-9999 1e-9999"))).status == "infeasible"


@pytest.mark.parametrize(
    ("expression", "minimum"),
    [("o1|o80|v0|n2|o2|n2|v0", -1), ("o77|o1|o80|v0|n0.5|n-1", 0), ("o77|o1|o79|o2|n999|v0|n0.25", 0)],
)
def test_signpow_and_logistic_are_solved(read, expression, minimum):
    result = bnb.solve(read(text(f"O0 0|{expression}|b|0 -2 2")), max_boxes=10_000)
    assert result.status == "optimal" and minimum in result.minimum


def test_a_number_is_its_decimal_in_text_and_its_float_in_binary(read):
    body = "O0 0|n0.1|b|3:"
    for content, exact in (text(as_text(body)), Fraction(1, 10)), (binary(body, "<"), Fraction(0.1)):
        stated = read(content)._statement
        assert Fraction(*stated.graph.ratios[stated.objective]) == exact


@pytest.mark.parametrize(
    ("content", "name"),
    [
        *((SAMPLE.replace("\n", "\r\n").encode(code), "a.nl") for code in ("utf-8-sig", "utf-16", "utf-16-be")),
        (SAMPLE.replace("problem", "problème").encode("cp1252"), "A.NL"),
        (SAMPLE.replace("-", "−").replace(" ", "\xa0"), "a.nl"),
        ("\n" + SAMPLE.replace("\n", " \n\n").rstrip(), "a.txt"),
        (SAMPLE.encode("utf-16"), "a.bch"),
    ],
    ids=range(7),
)
def test_files_as_people_save_them(read, content, name):
    assert meaning(read(content, name)) == meaning(read(SAMPLE))


def test_names_come_from_the_files_beside_it(read, tmp_path):
    (tmp_path / "model.COL").write_bytes("débit\r\ny['a b']\r\nn\r\n".encode("cp1252"))
    (tmp_path / "model.row").write_text("area\nlength\nprofit\n", "utf-16")
    assert read(SAMPLE).names == ("débit", "y['a b']", "n")
    with pytest.raises(bnb.ModelError, match="in objective profit"):
        read(SAMPLE.replace("o54", "o99"))
    (tmp_path / "model.COL").write_text("x\n")
    with pytest.raises(bnb.ModelError, match=r"model\.COL.*needs 3 names"):
        read(SAMPLE)


def test_the_header_says_which_variables_are_integers(read):
    content = text("O0 0|n0|b" + "|3" * 10, 10, nonlinear="4 6 2", discrete="1 2 1 1 1")
    variables = read(content)._statement.variables
    assert [k for k, variable in enumerate(variables) if variable.integer] == [1, 3, 5, 7, 8, 9]
    assert [k for k, variable in enumerate(variables) if variable.upper == (1, 1)] == [7]


@pytest.mark.parametrize(("sense", "end"), [(0, Fraction(1, 10)), (1, Fraction(3, 10))])
def test_the_end_of_a_range_stays_exact(read, sense, end):
    result = bnb.solve(read(text(f"C0|v0|O0 {sense}|v0|r|0 0.1 0.3|b|0 -1 1", 1, 1)), atol=1e-15, rtol=0)
    optimum = result.maximum if sense else result.minimum
    assert optimum.lo < end < optimum.hi and Fraction(1, 10) <= result.x[0] <= Fraction(3, 10)


def test_equal_ends_are_an_equality(read):
    (constraint,) = read(text("C0|v0|O0 0|v0|r|0 0.1 1e-1|b|3", 1, 1))._statement.constraints
    assert constraint.lo == constraint.hi == 0


@pytest.mark.parametrize("ranges", ["r|0 2 1|b|3", "r|3|b|0 0.10000000000000000001 0.1", "r|3|b|2 Infinity"])
def test_reversed_bounds_are_infeasible(read, ranges):
    assert bnb.solve(read(text(f"C0|v0|O0 0|v0|{ranges}", 1, 1))).status == "infeasible"


def test_the_first_of_several_objectives_counts_and_none_is_allowed(read):
    with pytest.warns(UserWarning, match="2 objectives"):
        assert 2 in bnb.solve(read(text("O1 0|o16|v0|O0 1|v0|b|0 1 2", 1, 0, 2))).maximum
    assert not read(text("C0|v0|r|4 1|b|3", 1, 1, 0))._statement.has_objective


@pytest.mark.parametrize(
    ("kind", "bounds", "shift", "solution"),
    [(1, "2 1", 0, 1), (1, "2 1", -3, 3), (2, "1 2", -3, 2), (3, "0 1 2", -1.5, 1.5), (3, "0 1 2", -3, 2)],
)
def test_complementarity(read, kind, bounds, shift, solution):
    for sense in 0, 1:
        problem = read(text(f"C0|o0|v0|n{shift}|O0 {sense}|v0|r|5 {kind} 1|b|{bounds}", 1, 1))
        result = bnb.solve(problem, eq_tol=1e-9, max_boxes=100_000)
        assert result.status == "optimal" and result.x[0] == pytest.approx(solution)


def test_a_logical_constraint(read):
    problem = read(text("L0|o20|o23|v0|n-2|o28|v0|n1|O0 0|o77|v0|b|0 -5 5", logical=1))
    result = bnb.solve(problem, max_boxes=100_000)
    assert result.status == "optimal" and 1 in result.minimum


def _power(x, y):
    return None if (x < 0 and y != int(y)) or (x == 0 and y < 0) else x**y


def _signed_power(x, y):
    return -_power(-x, y) if x < 0 else _power(x, y)


def _whole(x):
    return math.trunc(Fraction(float(x)))


_NAMES = {13: "floor", 14: "ceil", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log"}
_NAMES |= {44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"}
_BELOW, _POSITIVE = "o22|v0|v1", "o29|v0|n0"
_COUNT = f"n1|o59|2|{_BELOW}|{_POSITIVE}"
MEANINGS = {
    **{f"o{code}|v0": lambda x, y, name=name: getattr(mp, name)(x) for code, name in _NAMES.items()},
    "o1|o15|v0|o16|v1": lambda x, y: abs(x) + y,
    "o3|v0|v1": lambda x, y: x / y,
    "o4|v0|v1": lambda x, y: x - y * _whole(x / y),
    "o55|v0|v1": lambda x, y: _whole(x / y),
    "o5|v0|v1": _power,
    "o76|v0|n-3": lambda x, y: x**-3,
    "o5|v0|n1.5": lambda x, y: _power(x, 1.5),
    "o78|n-2|v1": lambda x, y: _power(mp.mpf(-2), y),
    "o79|v0": lambda x, y: 1 / (1 + mp.exp(-x)),
    "o80|v0|v1": _signed_power,
    **{f"o80|v0|n{p}": lambda x, y, p=p: _signed_power(x, p) for p in (-2, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4)},
    "o80|n-2|v1": lambda x, y: -(2**y),
    "o6|v0|v1": lambda x, y: max(x - y, 0),
    "o11|3|v0|v1|n1": lambda x, y: min(x, y, 1),
    "o12|2|v0|v1": max,
    "o48|v0|v1": lambda x, y: mp.atan2(x, y) if x or y else None,
    "o56|v0|n2": lambda x, y: mp.mpf(f"{float(x):.2g}"),
    "o57|v0|n1": lambda x, y: mp.mpf(f"{float(x):.1f}"),
    "o58|v0|n1": lambda x, y: mp.mpf(_whole(10 * x)) / 10,
    "o64|3|n-1|n-1|n2|n1|n5|v0": lambda x, y: -2 - (x + 1) if x < -1 else 2 * x if x < 1 else 2 + 5 * (x - 1),
    f"o35|{_POSITIVE}|o43|v0|v1": lambda x, y: mp.log(x) if x > 0 else y,
    "o35|o23|v0|v1|n2|n3": lambda x, y: 2 if x <= y else 3,
    "o35|o24|v0|v1|n2|n3": lambda x, y: 2 if x == y else 3,
    "o35|o28|v0|v1|n2|n3": lambda x, y: 2 if x >= y else 3,
    "o35|o30|v0|v1|n2|n3": lambda x, y: 2 if x != y else 3,
    "o35|n1|v0|v1": lambda x, y: x,
    f"o34|{_BELOW}": lambda x, y: x >= y,
    f"o20|{_BELOW}|{_POSITIVE}": lambda x, y: x < y or x > 0,
    f"o21|{_POSITIVE}|o22|o43|v0|n0": lambda x, y: 0 < x < 1,
    f"o70|3|{_BELOW}|{_POSITIVE}|n1": lambda x, y: 0 < x < y,
    f"o71|3|{_BELOW}|{_POSITIVE}|n0": lambda x, y: x < y or x > 0,
    f"o72|{_BELOW}|{_POSITIVE}|n1": lambda x, y: x > 0 or x >= y,
    f"o73|{_BELOW}|{_POSITIVE}": lambda x, y: (x < y) == (x > 0),
    "o60|3|v0|v1|n2": lambda x, y: [y, 2].count(x),
    "o74|3|v0|v1|n2": lambda x, y: len({x, y, 2}) == 3,
    "o75|3|v0|v1|n2": lambda x, y: len({x, y, 2}) < 3,
    **{
        f"o{code}|{_COUNT}": lambda x, y, counts=counts: (x < y) + (x > 0) in counts
        for code, counts in {62: (1, 2), 63: (0, 1), 66: (1,), 67: (0,), 68: (2,), 69: (0, 2)}.items()
    },
}


@pytest.mark.parametrize("expression", MEANINGS)
def test_each_operator_is_enclosed_tightly_and_has_its_domain(read, expression):
    problem = read(text(f"O0 0|{expression}|b|3|3", 2))
    for x in -3, -0.625, 0, 0.375, 2, 27.875:
        for y in -3, -0.5, 0, 2:
            try:
                value = MEANINGS[expression](mp.mpf(x), mp.mpf(y))
            except ZeroDivisionError:
                value = None
            lo, hi = enclose(problem, [x, y])
            if value is None or isinstance(value, mp.mpc) or mp.isinf(value):
                assert not lo <= hi, (x, y)
            else:
                assert lo <= value <= hi and hi - lo <= 1e-12 * max(1, abs(value)), (x, y)


@pytest.mark.parametrize(
    ("body", "line", "reason"),
    [
        ("F0 0 1 gamma|O0 0|f0 1|v0|b|3", 13, "imported function 'gamma'"),
        ("O0 0|o65|n1|h1:a|h1:b|b|3", 12, "if-then-else over strings"),
        ("O0 0|o99|v0|b|3", 12, "o99 is unknown"),
        ("O0 0|o57|v0|v0|b|3", 12, "cannot enclose round"),
        ("O0 0|o5|v0|n1e30|b|3", 12, r"cannot enclose \^"),
        ("S1 1 sosno|0 1|O0 0|v0|b|3", 11, "special ordered sets"),
        ("S0 1 sos|0 1|O0 0|v0|b|3", 11, "special ordered sets"),
        ("O0 0|n0,5|b|3", 12, "decimal comma"),
        ("O0 0|nNaN|b|3", 12, "expected a number"),
        ("O0 0|nInfinity|b|3", 12, "only a bound"),
        ("O0 0|n1 000|b|3", 12, "end of the line"),
        ("O0 0|v1|b|3", 12, "before its definition"),
        ("O0 0|v2|b|3", 12, "no variable 2"),
        ("O0 0|v0|O0 0|v0|b|3", 13, "twice"),
    ],
)
def test_a_refusal_names_its_cause_and_place(read, body, line, reason):
    with pytest.raises(bnb.ModelError, match=reason) as caught:
        read(text(body, defined=1))
    assert caught.value.line == line


def test_a_file_that_was_cut_short_is_refused():
    lines, whole = SAMPLE.splitlines(keepends=True), binary(EVERY_SEGMENT, "<", **EVERY_COUNT)
    for content in [*("".join(lines[:k]) for k in range(len(lines))), *(whole[:k] for k in range(len(whole)))]:
        with pytest.raises(bnb.ModelError):
            NlFile(content, "cut.nl").problem()


@pytest.mark.parametrize(
    "content",
    [
        header(10**12),
        header(1, 10**12),
        header(defined=10**12),
        text("r|3", 200_000, 10**6),
        text("O0 0|o54|999999999"),
    ],
    ids=range(5),
)
def test_huge_counts_allocate_nothing(content):
    tracemalloc.start()
    try:
        with pytest.raises(bnb.ModelError):
            NlFile(content, "huge.nl").problem()
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("head", ["o54|200", "o59|200", "o60|200", "o64|100", "o74|200"])
def test_the_limit_on_operations_holds(read, monkeypatch, head):
    for module in "operators", "expressions":
        monkeypatch.setattr(f"bnb.front.formats.nl.{module}.MOST_NODES", 300)
    with pytest.raises(bnb.ModelError, match="300 operations at most"):
        read(text(f"O0 0|{head}" + "".join(f"|v{k}" for k in range(200)) + "|b" + "|3" * 200, 200))


def test_nesting_has_no_limit(read):
    assert enclose(read(text("O0 0|" + "o0|v0|" * 20_000 + "v0|b|3")), [1]) == (20_001, 20_001)


_WORDS = st.one_of(
    st.integers(-1, 80).map("o{}".format),
    st.builds("{}{}".format, st.sampled_from(["", *"nvslCOVJGLSFrbxdkfh"]), st.integers(-1, 5)),
    st.sampled_from(["n1e999", "n-1e-999", "n.5", "5 3 1", "0 inf -inf", "4 1e999", "0 1e999", "n" + "9" * 900, ""]),
    st.text(max_size=4),
)


def _is_read_or_located(content):
    try:
        assert NlFile(content, "fuzzed.nl").problem().names
    except bnb.ModelError as error:
        assert error.line >= 1 and error.column >= 1


@given(st.lists(st.tuples(st.integers(0, 80), st.integers(0, 2), st.lists(_WORDS, max_size=3)), max_size=3))
def test_any_text_gives_a_model_or_a_located_error(edits):
    lines = SAMPLE.split("\n")
    for at, removed, added in edits:
        lines[at : at + removed] = added
    _is_read_or_located("\n".join(lines))


@given(st.lists(st.tuples(st.integers(0, 500), st.binary(min_size=1, max_size=8)), max_size=3), st.sampled_from("<>"))
def test_any_bytes_give_a_model_or_a_located_error(edits, order):
    content = bytearray(binary(EVERY_SEGMENT, order, **EVERY_COUNT))
    for at, replacement in edits:
        content[at : at + len(replacement)] = replacement
    _is_read_or_located(bytes(content))


def _operations(inner):
    fixed = {
        1: [*_NAMES, 15, 16, 34, 77, 79],
        2: [0, 1, 2, 3, 4, 5, 6, 20, 21, 22, 24, 48, 55, 56, 57, 58, 73, 80],
        3: [35],
    }
    heads = [(f"o{code}", arity) for arity, codes in fixed.items() for code in codes]
    heads += [(f"o{code}|2", 2) for code in (11, 12, 54, 59, 60, 70, 74)] + [("o64|2", 4)]
    return st.builds(
        lambda head, args: "|".join([head[0], *(args * 4)[: head[1]]]),
        st.sampled_from(heads),
        st.lists(inner, min_size=1, max_size=3),
    )


@given(
    st.recursive(
        st.sampled_from(["v0", "n0", "n1", "n-2", "n0.1", "n400", "n1e999", "n-1e999", "n1e-999"]),
        _operations,
        max_leaves=8,
    )
)
def test_any_expression_gives_a_model_or_a_located_error(expression):
    _is_read_or_located(text(f"O0 0|{expression}|b|3"))
