import codecs
import pickle
from fractions import Fraction
from math import inf, nextafter
from string import printable

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import bnb
from bnb.front.formats.minibex import parse
from interval import pi

MODEL = """// Café
Constants
  c = 0.5; d in [2, 2];
Variables
  débit in [0.1, 3];
  y[2] in [-1, +oo];
Minimize /* over
  two lines */ (débit - c)^d + max(y(1), y[1], 0);
Constraints
  débit + y(2) >= 1;
  integer(y(1));
End
"""


def meaning(problem):
    stated = problem._statement
    return stated.graph.nodes, stated.variables, stated.objective, stated.constraints, stated.maximize


def objective(expression):
    stated = parse(f"variables x; minimize {expression};")._statement
    return stated.graph, stated.objective


def read(tmp_path, content):
    (tmp_path / "model.bch").write_bytes(content)
    return bnb.read(tmp_path / "model.bch")


def test_variables_keep_their_order_bounds_and_kind():
    _, first, second = parse(MODEL)._statement.variables
    assert parse(MODEL).names == ("débit", "y(1)", "y(2)")
    assert (first.lower, first.upper) == ((-1, -1), (inf, inf))
    assert (first.integer, second.integer) == (True, False)


def test_a_variable_without_bounds_is_free():
    (free,) = parse("variables x minimize x")._statement.variables
    assert (free.lower, free.upper) == ((-inf, -inf), (inf, inf))


@pytest.mark.parametrize("item", ["y(2)", "y[1]"])
def test_round_brackets_count_from_1_and_square_ones_from_0(item):
    stated = parse(f"variables y[3]; minimize {item};")._statement
    assert stated.objective == stated.graph.variable(1)


@pytest.mark.parametrize(
    ("sign", "allowed"),
    [("<=", (-inf, 0)), ("<", (-inf, 0)), (">=", (0, inf)), (">", (0, inf)), ("=", (0, 0)), ("==", (0, 0))],
)
def test_constraint_signs(sign, allowed):
    stated = parse(f"variables x, y; minimize x; constraints x {sign} y; end")._statement
    (constraint,), graph = stated.constraints, stated.graph
    assert graph.nodes[constraint.node] == ("sub", graph.variable(0), graph.variable(1))
    assert (constraint.lo, constraint.hi) == allowed


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 + 3 * 4", 14),
        ("(2 + 3) * 4", 20),
        ("10 - 4 - 3", 3),
        ("24 / 4 / 2", 3),
        ("1 / 2 * 4", 2),
        ("2 * 3^2", 18),
        ("-3^2", -9),
        ("(-3)^2", 9),
        ("2^3^2", 64),
        ("2^-2 * 8", 2),
        ("2 * -3 - -+1", -5),
        ("1. + .5 + 2E1 + 25e-2", "21.75"),
        ("0.1 + 0.2 - 0.3", 0),
        ("0.1", "1/10"),
        ("min(4, 2, 3) + MAX(1, 5)", 7),
        ("sqrt(9) + ln(1) + abs(-2)", 5),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is ambiguous")
def test_expressions_have_their_exact_value(expression, value):
    graph, node = objective(expression)
    assert Fraction(*graph.ratios[node]) == Fraction(value)


def test_pi_is_enclosed():
    graph, node = objective("pi")
    assert graph.enclosure(node) == pi


def test_a_decimal_bound_is_the_number_it_spells():
    problem = parse("variables x in [0.1, 1]; minimize x;")
    assert problem._statement.variables[0].lower == (nextafter(0.1, 0), 0.1)
    result = bnb.solve(problem)
    assert result.status == "optimal"
    assert result.minimum.lo < Fraction(1, 10) < result.minimum.hi


def test_a_long_sum_does_not_exhaust_the_stack():
    graph, node = objective(" + ".join(["1"] * 5000))
    assert graph.whole_number(node) == 5000


@pytest.mark.parametrize(
    ("text", "line", "column", "reason"),
    [
        ("", 1, 1, "is empty"),
        ("minimize 1;", 1, 1, "expected 'variables'"),
        ("variables\nminimize 1;", 2, 1, "no variable"),
        ("variables x;\n  x;", 2, 3, "declared twice"),
        ("variables x\n y;", 2, 2, "expected ';'"),
        ("variables x in [2, 1];", 1, 16, "reversed"),
        ("variables x in [0.10000000000000000001, 0.1];", 1, 16, "reversed"),
        ("variables x in [oo, oo];", 1, 16, "reversed"),
        ("variables x in [0,5, 1];", 1, 20, "expected ']'"),
        ("variables x in [0, 1/0];", 1, 20, "must be a constant"),
        ("variables x; y in [0, x];", 1, 23, "must be a constant"),
        ("variables x[0];", 1, 13, "1 item or more"),
        ("variables x[1e9];", 1, 13, "at most"),
        ("variables x[1.5];", 1, 13, "whole number"),
        ("variables x[2];\nminimize x(3);", 2, 12, "from 1 to 2"),
        ("variables x[2];\nminimize x[2];", 2, 12, "from 0 to 1"),
        ("variables x[2];\nminimize x;", 2, 10, "is a vector"),
        ("variables x;\nminimize x + z;", 2, 14, "'z' is not a declared"),
        ("variables x;\nminimize erf(x);", 2, 10, "unknown function 'erf'"),
        ("variables x;\nminimize sin(x, x);", 2, 10, "takes 1 argument, not 2"),
        ("variables x;\nminimize 2x;", 2, 11, "expected ';'"),
        ("variables x;\nminimize (x", 2, 12, "the end of the text"),
        ("variables x;\nminimize x^1e30;", 2, 12, "exponent"),
        ("variables x;\n/* a\nb */ minimize x; /* c", 3, 18, "never closed"),
        ("variables x;\nminimize x;\nx <= 1;", 3, 1, "expected 'constraints'"),
        ("variables x;\nminimize x;\nconstraints x;", 3, 14, "expected '<='"),
        ("variables x;\nminimize x;\nconstraints 0 <= x <= 1;", 3, 20, "expected ';'"),
        ("variables x;\nminimize x;\nconstraints integer(2 * x);", 3, 21, "one variable"),
        ("variables x;\nminimize x;\nconstraints end x <= 1;", 3, 17, "end of the model"),
    ],
)
def test_a_fault_is_reported_with_its_place(text, line, column, reason):
    with pytest.raises(bnb.ModelError) as caught:
        parse(text, "a.bch")
    assert (caught.value.line, caught.value.column) == (line, column)
    assert str(caught.value).startswith(f"a.bch, line {line}, column {column}: ")
    assert reason in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("opening", ["(", "sin(", "y(", "2^("])
def test_deep_nesting_is_refused_before_the_stack_runs_out(opening):
    with pytest.raises(bnb.ModelError, match="nested"):
        parse("variables y[1]; minimize " + opening * 5000)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_keep_the_meaning(tmp_path, mark, encoding, newline):
    content = mark + MODEL.replace("\n", newline).encode(encoding)
    assert meaning(read(tmp_path, content)) == meaning(parse(MODEL))


def test_a_windows_line_end_counts_once(tmp_path):
    with pytest.raises(bnb.ModelError, match=r"model\.bch, line 3, column 10"):
        read(tmp_path, b"variables x;\r\n\r\nminimize z;")


def check_model_or_located_error(reader):
    try:
        problem = reader()
    except bnb.ModelError as error:
        assert error.line >= 1 and error.column >= 1
    else:
        assert problem.names


WORDS = st.sampled_from(
    [*"()[],;+-*/^=<>.\n\0²٣", "/*", "//", "oo", "in", "pi", "y", "c", "0", "1e999", "end", "integer", "ln", "min"]
)
CONSTANTS = st.recursive(
    st.sampled_from(["0", "1", "-1", "0.1", "3", "1e308", "1e99999", "1e-99999", "9007199254740992", "pi"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(["ln", "exp", "sqrt", "tan", "atanh", "floor", "sinh"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["atan2", "max"]), inner, inner),
    ),
    max_leaves=5,
)


@settings(max_examples=400)
@given(
    st.integers(0, len(MODEL)),
    st.integers(0, 8),
    st.lists(WORDS, max_size=4).map(" ".join) | st.text(printable, max_size=5),
)
def test_any_edit_gives_a_model_or_a_model_error(start, length, inserted):
    check_model_or_located_error(lambda: parse(MODEL[:start] + inserted + MODEL[start + length :]))


@settings(max_examples=200)
@given(CONSTANTS, CONSTANTS)
def test_any_constants_give_a_model_or_a_model_error(a, b):
    check_model_or_located_error(lambda: parse(f"constants c in [{a}, {b}]; variables x in [{a}, {b}]; minimize c;"))
    check_model_or_located_error(lambda: parse(f"variables x; minimize x^({a}) + {b};"))


@given(content=st.binary(max_size=40))
@example(content=codecs.BOM_UTF16_LE + b"v")
@example(content=codecs.BOM_UTF32_BE + b"\xff" * 5)
def test_any_bytes_give_a_model_or_a_model_error(tmp_path, content):
    check_model_or_located_error(lambda: read(tmp_path, content))
