"""Where ibex's grammar and ordinary notation differ, the reader says so. Elsewhere it is silent."""

import json
import re
import warnings
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnb
from bnb.front.cli import main
from bnb.front.formats.minibex import parse
from bnb.solvers.checkpoint.identity import identity

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def meaning(expression):
    return identity(parse(f"variables x, y, z; minimize {expression};")._statement)


def test_a_gaussian_in_base_2(capsys):
    assert main(["maximize", "2^-x^2", "x in [-3,3]", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["lower"] <= 1 <= json.loads(out)["upper"] < 1.001 and "warning" not in err


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("2^-x^2", "2^(-(x^2))"),
        ("2^+x^2", "2^(x^2)"),
        ("2**-x**2", "2^(-(x^2))"),
        ("2^-x²", "2^(-(x^2))"),
        ("2^-x^-y^2 + z", "2^(-(x^(-(y^2)))) + z"),
        ("y * 2^-x - z", "y * (2^(-x)) - z"),
        ("2**-x * y", "(2^(-x)) * y"),
        ("(2^-x) * y", "(2^(-x)) * y"),
        ("2^sin(x^-y) * z", "(2^sin(x^(-y))) * z"),
        ("-x^2 * y", "(-(x^2)) * y"),
        ("x * -y / z", "(x * (-y)) / z"),
        ("x / -y^2 + z", "x / (-(y^2)) + z"),
    ],
)
def test_one_reading(short, long):
    assert meaning(short) == meaning(long)


@pytest.mark.parametrize(
    ("text", "taken", "other"),
    [
        ("2^-x*y", "2^(-x)*y", "2^(-x*y)"),
        ("2^+x/y", "2^(+x)/y", "2^(+x/y)"),
        ("z*2^-x^2/2", "z*2^(-x^2)/2", "z*2^(-x^2/2)"),
        ("x / -y /* sic */ * z", "x/(-y)*z", "x/(-y*z)"),
        ("x/-y/z*2", "x/(-y)/z*2", "x/(-y/z*2)"),
        ("2^x^2", "(2^x)^2", "2^(x^2)"),
        ("2^x^-y", "(2^x)^-y", "2^(x^-y)"),
    ],
)
def test_two_readings_are_both_spelt_out(text, taken, other):
    with pytest.warns(UserWarning, match=f"line 1, .*read as {re.escape(taken)}, .* {re.escape(other)}\\.") as caught:
        assert meaning(text) == meaning(taken) != meaning(other)
    assert len(caught) == 1 and caught[0].filename == __file__


def test_the_command_warns(capsys):
    warnings.simplefilter("default")
    assert main(["maximize", "2^-x*y", "x in [0,1]", "y in [1,3]", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["lower"] <= 3 <= json.loads(out)["upper"]
    assert err.startswith("bnb: warning: the objective, line 1, column 3: 2^-x*y is ambiguous")


def test_a_loop_warns_once_and_many_places_are_counted():
    with pytest.warns(UserWarning) as caught:
        parse("variables x; constraints for i = 1:9; x^-i*2 <= 1; end " + "x^2^3 <= 1;" * 12 + "end")
    assert len(caught) == 11 and "3 more places" in str(caught[-1].message)


def as_ibex_reads(tokens, least=0):
    """Its grammar: every operator groups from the left, and a sign has the precedence of a subtraction."""
    levels, first = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}, tokens.pop(0)
    text = f"({first}{as_ibex_reads(tokens, 2)})" if first in "+-" else first
    while tokens and levels[tokens[0]] >= least:
        operator = tokens.pop(0)
        text = f"({text}{operator}{as_ibex_reads(tokens, levels[operator] + 1)})"
    return text


_SIGNED = st.tuples(st.sampled_from(["", "", "-", "+"]), st.sampled_from("xyz")).map("".join)


@given(_SIGNED, st.lists(st.tuples(st.sampled_from("+-*/^^"), _SIGNED).map("".join), max_size=4))
def test_silence_means_that_ibex_and_python_agree_with_us(first, rest):
    def value(text):
        return pytest.approx(eval(text.replace("^", "**"), {"x": 1.1, "y": 1.3, "z": 0.7}))

    text = first + "".join(rest)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        stated = parse(f"constants x = 1.1; y = 1.3; z = 0.7; variables t; minimize {text};")._statement
    ours = stated.graph.constants[stated.objective][0]
    assert caught or (ours == value(text) and ours == value(as_ibex_reads(list(text))))


def test_a_tower_of_signed_exponents_cannot_exhaust_the_stack():
    with pytest.raises(bnb.ModelError, match="nested"):
        meaning("x^-" * 5000 + "x")


@pytest.mark.parametrize("objective", ["x//2", "x // (x + 1e3)", "7 // sqrt(x)"])
def test_python_s_floor_division_is_not_taken_for_a_comment(capsys, objective):
    assert main(["minimize", objective, "x in [1,3]"]) == 2
    assert "floor(a / b)" in capsys.readouterr().err
    assert main(["minimize", "x // the cost of x", "x in [1,3]"]) == 0


def test_pi_in_another_case_may_be_a_temporary_symbol():
    with pytest.warns(UserWarning, match="temporary symbol"):
        stated = parse("variables x; constraints Pi = 3; x <= Pi; end")._statement
    (constraint,) = stated.constraints
    assert Fraction(*stated.graph.ratios[stated.graph.nodes[constraint.node][2]]) == 3
    assert len(parse("variables x; constraints PI = x; end")._statement.constraints) == 1
