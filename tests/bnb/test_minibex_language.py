"""Each construct means the same as its spelt-out form, or has a value that is known independently."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.front.formats.minibex import parse
from bnb.solvers.checkpoint.identity import identity

CONSTANTS = """constants
  v[3] = (1; 2; 3);  r[1][3] = (4, 5, 6);  M[2][3] = ((1, 2, 3); (4, 5, 6));  Z[2][2] in [7, 7];  c in [0.1, 0.3];
function square(x) return x^2; end
function pair(x, w[3]) c = square(x); t = c + v(2); return (t; w' * w); end
function raised(x, n) return x^n; end
function slope(x) return diff(x^3, x); end
"""


def value(expression):
    stated = parse(f"{CONSTANTS} variables x; minimize {expression};")._statement
    return Fraction(*stated.graph.ratios[stated.objective])


def spelt(stated, node):
    if node in stated.graph.constants:
        return stated.graph.ratios.get(node, stated.graph.constants[node])
    name, *args = stated.graph.nodes[node]
    if name == "variable":
        return args[0]
    parts = [spelt(stated, arg) for arg in args]
    return name, *(sorted(parts, key=repr) if name in ("add", "mul") else parts)


def constraints(text):
    stated = parse(f"{CONSTANTS} variables x[3], y; constraints {text} end")._statement
    return [(spelt(stated, each.node), each.lo, each.hi) for each in stated.constraints]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("M(2, 1) + 10 * M[0][2] + 100 * M(2)(2)", 534),
        ("r(3) + r[0] + Z(2, 1)", 17),
        ("r * v", 32),
        ("v * v", 14),
        ("(M * v)(2)", 32),
        ("(v * r)(3, 1)", 12),
        ("M'(3, 2)", 6),
        ("M(:, 2)' * M(1:2, 3)", 36),
        ("M(2, :) * v", 32),
        ("r(2:3) * v[0:1]", 17),
        ("(v, 2 * v)(3, 2) + (M; r)(3, 1) + (v; 9)(4)", 19),
        ("(-v / 2 + v * 2 - r')(2)", -2),
        ("trace(M * M')", 91),
        ("cross(v, r')' * (1; 10; 100)", -243),
        ("sum(i = 1:3, v(i) * sum(j = i:3, j))", 25),
        ("sum(i = 1:0, v(9)) + sum(i = -1:1, i^2)", 2),
        ("sum(i = 1:2, M(i))(3)", 9),
        ("pair(3, v)(1) + 100 * pair(0, 2 * v)(2)", 5611),
        ("raised(-2, 3) + pow(-2, 2)", -4),
        ("slope(2)", 12),
        ("chi(0, 1, 2) + chi(0.1, 10, 20) + chi(-1, 100, ln(-1))", 121),
        ("inf(c)", "0.1"),
        ("sup(1 - 2 * c)", "0.8"),
        ("mid(c / -2 + [1, 3])", "1.9"),
        ("inf(<1, 0.1>) + sup([-oo, 2])", "2.9"),
        ("saw(2.75)", "-0.25"),
        ("#3ff8000000000000 + #C000000000000000", "-0.5"),
        ("2**3 - 3² + 2⁻¹", "-0.5"),
    ],
)
def test_values(expression, expected):
    assert value(expression) == Fraction(expected)


@given(st.data(), st.tuples(*[st.integers(1, 3)] * 3))
def test_products_and_transposes_agree_with_numpy(data, sizes):
    def matrix(rows, columns):
        items = data.draw(st.lists(st.integers(-9, 9), min_size=rows * columns, max_size=rows * columns))
        array = np.reshape(items, (rows, columns))
        return array, "(" + "; ".join("(" + ", ".join(map(str, row)) + ")" for row in array) + ")"

    (a, left), (b, right) = matrix(*sizes[:2]), matrix(*sizes[1:])
    for (i, j), expected in np.ndenumerate((a @ b).T):
        assert value(f"({left} * {right})'({i + 1}, {j + 1})") == expected


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("for i = 1:2; for j = i+1:3; x(i) <= x(j) end; end", "x(1) <= x(2); x(1) <= x(3); x(2) <= x(3);"),
        ("FOR i = 1:2; t = x(i) * y; t >= i; END y = 0", "x(1) * y >= 1; x(2) * y >= 2; y = 0"),
        ("for i = 1:0; x(7) = 0; end y = 0", "y = 0"),
        ("x <= v", "x(1) <= 1; x(2) <= 2; x(3) <= 3"),
        ("x(1:2) in ([0.1, oo]; 2)", "x(1) >= 0.1; x(2) = 2"),
        ("x(1:2) in [-oo, 1]", "x(1) <= 1; x(2) <= 1"),
        ("y in 1 + [-0.1, 0.1]", "y >= 0.9; y <= 1.1"),
        ("y^2 = [0.1, 0.3]", "y^2 >= 0.1; y^2 <= 0.3"),
        ("-c = y", "y >= -0.3; y <= -0.1"),
        ("(((y + 1) * 2 <= 3))", "(y + 1) * 2 <= 3"),
        ("square(square(y)) = 1", "(y^2)^2 = 1"),
        ("diff(x(1) * y, x(1:2), y) = (1, 2, 3)", "y = 1; 0 = 2; x(1) = 3"),
    ],
)
def test_constraints_mean_their_long_form(short, long):
    assert constraints(short) == constraints(long)


def test_matrix_variables_go_row_by_row_with_their_own_domains():
    problem = parse("variables A[2][2] in (([0, 1], 2); ([-oo, 3], [4, oo])); minimize A(2, 1);")
    stated = problem._statement
    assert problem.names == ("A(1,1)", "A(1,2)", "A(2,1)", "A(2,2)")
    assert [(x.lower[0], x.upper[1]) for x in stated.variables] == [(0, 1), (2, 2), (-inf, 3), (4, inf)]
    assert stated.objective == stated.graph.variable(2)


def test_a_named_domain_keeps_its_decimal_ends():
    named = parse("constants d in [0.1, 0.3]; variables x in d; minimize x;")._statement
    assert named.variables == parse("variables x in [0.1, 0.3]; minimize x;")._statement.variables


def test_the_items_of_an_interval_vector_are_different_numbers():
    stated = parse("constants c[2] in [-1, 1]; variables x; minimize c(1) * c(2);")._statement
    assert stated.graph.constants[stated.objective] == (-1, 1)


def test_a_file_without_an_objective_asks_for_solutions():
    stated = parse(f"{CONSTANTS} variables x; constraints square(x) = 2; end")._statement
    assert (stated.has_objective, stated.objective) == (False, stated.graph.zero)
    assert [entry for entry in stated.graph.nodes if entry[0] == "variable"] == [("variable", 0)]


@pytest.mark.parametrize(
    ("rest", "minimum"),
    [
        ("minimize x; constraints 2 * x = [0.2, 1]; end", "0.1"),
        ("minimize chi(x, 1 - x, (x - 2)^2 + 0.5);", "0.5"),
        ("function f(t) return chi(t, 2, sqrt(t) + (t - 1)^2 + 2); end minimize f(x) - 1;", 1),
        ("minimize x; constraints sqrt(x - 1) in [-oo, oo]; end", 1),
        ("minimize diff(ln(x), x);", "1/3"),
    ],
)
def test_minima(rest, minimum):
    result = bnb.solve(parse(f"variables x in [-3, 3]; {rest}"), max_boxes=20_000)
    assert result.minimum.lo <= Fraction(minimum) <= result.minimum.hi
    assert result.minimum.width < 1e-5


def test_an_interval_coefficient_gives_bounds_for_each_of_its_values():
    result = bnb.solve(parse("variables x in [0, 3]; minimize x; constraints [1, 2] * x >= 2; end"), max_boxes=500)
    assert result.minimum.lo <= 1 and result.minimum.hi >= 2


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        ("", "expected 'minimize'"),
        ("constraints end", "neither an objective nor a constraint"),
        ("minimize y; constraints y <= 1;", "cut short"),
        ("minimize y; constraints for i = 1:2; y <= i; end", "cut short"),
        ("constraints z = y; y = 0; end", "'z' is not a declared variable"),
        ("constraints for i = 1:2; y <= i; end y = i; end", "'i' is not a declared"),
        ("constraints x <= 0; end", "cannot compare a vector of 3 items with a number"),
        ("constraints (y <= 0; end", r"expected '\)'"),
        ("constraints 2 * (y <= 0); end", r"expected '\)'"),
        ("constraints y in sqrt([1, 2]); end", r"write it as \[a, b\]"),
        ("constraints y <= oo; end", "only be an end"),
        ("A[2][2][2];", "arrays of matrices"),
        ("z[2] in (1; 2; 3);", "expected a vector of 2 items"),
        ("function f(t) return t + y; end", "'y' is not a declared"),
        ("function f(t) return f(t); end", "unknown function 'f'"),
        ("function f(t, t) return t; end", "declared twice"),
        ("minimize square(x);", "argument 1 of square must be a number"),
        ("minimize M * M;", "cannot multiply"),
        ("minimize x + 1;", "differ in shape"),
        ("minimize (M; v);", "differ in length"),
        ("minimize x(3:2);", "empty"),
        ("minimize (y + 1)(y - 1);", r"write \* for a product"),
        ("minimize sinc(y);", "'sinc' is not supported"),
        ("minimize diff(abs(y), y);", "through abs"),
        ("minimize inf(y);", "must be a constant"),
        ("minimize mid([0, oo]);", "not finite"),
        ("minimize #7ff0000000000000;", "finite float"),
        ("minimize 2**3**2;", "ambiguous"),
        ("minimize 2^y²;", "ambiguous"),
    ],
)
def test_refusals(rest, reason):
    with pytest.raises(bnb.ModelError, match=reason):
        parse(f"{CONSTANTS} variables x[3], y; {rest}")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("constants *c=2; *v[2] in (1; 3); variables x; minimize c * x + v(2);", "variables x; minimize 2 * x + 3;"),
        ("constants c=oo; variables x in [0, c]; minimize x;", "variables x in [0, oo]; minimize x;"),
        (
            "constants c = -oo; d = -c; variables x in [-(d), 1], y in [c, (+oo)], z in <0, d>; minimize x;",
            "variables x in [-oo, 1], y, z; minimize x;",
        ),
        ("constants c = oo; function f(c) return c; end variables x; minimize f(x);", "variables x; minimize x;"),
        (
            "variables x; minimize x; constraints ((integer(x))); end",
            "variables x minimize x constraints integer(x) end",
        ),
    ],
)
def test_what_ibex_reads_is_read(text, plain):
    assert identity(parse(text)._statement) == identity(parse(plain)._statement)


@pytest.mark.parametrize("name", ["In", "IN", "OO", "Oo", "maximize", "endvariables", "eNd", "fOr", "rEturn", "Sum"])
def test_a_word_that_ibex_does_not_reserve_may_be_a_name(name):
    for model in (
        "variables {0} in [0, 1]; y; minimize {0}; constraints for i = 1:2; {0} <= i * y; end {0} in [0, 2]; end",
        "constants {0} = 2; variables y in [0, {0}]; minimize {0} * y;",
        "function f(t) {0} = t^2; return {0}; end variables y; minimize f(y);",
    ):
        assert identity(parse(model.format(name))._statement) == identity(parse(model.format("a"))._statement)


@pytest.mark.parametrize("use", ["minimize x + c;", "y in [0, c - 1]; minimize x;", "y in [c, c]; minimize x;", "c;"])
def test_an_infinite_constant_is_only_an_end(use):
    with pytest.raises(bnb.ModelError, match=r"c is infinite|reversed|declared twice"):
        parse(f"constants c = oo; variables x; {use}")


@pytest.mark.parametrize("ends", [("1e-9999", "2e-9999"), ("-2e-999", "-1e-999"), ("2e9999", "1e99999")])
def test_bounds_far_outside_the_floats_keep_their_order(ends):
    parse("variables x in [{}, {}]; minimize x;".format(*ends))
    with pytest.raises(bnb.ModelError, match="are reversed"):
        parse("variables x in [{1}, {0}]; minimize x;".format(*ends))
