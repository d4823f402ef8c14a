"""Text as people type it, text past the limits, and text at random."""

import os
import threading
import unicodedata
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnb
from bnb.front.formats import text as text_module
from bnb.front.formats.limits import MOST_NESTING
from bnb.front.formats.minibex import budget, expressions, parse
from tests.bnb.test_minibex import check_model_or_located_error, meaning

MODEL = """constants
  M[2][2] = ((1, 2); (3, 4)); c in [1, 2];
variables
  débit in [-1e-3, oo]; y[2] in [0, 1];
function f(a, b[2]) t = a^2; return chi(t, b' * b, sin(a)); end
minimize f(débit, M * y) - sum(i = 1:2, y(i) * pi);
constraints
  for i = 1:2; u = M(i, :) * y; u <= 3; end
  diff(débit^2, débit) >= inf(c); y in <0, 1>; débit = c;
end
"""


@pytest.mark.parametrize(
    "typed",
    [
        MODEL.upper().replace("DÉBIT", "débit").replace("Y", "y"),
        unicodedata.normalize("NFD", MODEL),
        MODEL.replace("é", "e\u0301", 1),
        "\ufeff" + MODEL + "\x1a",
        "// title\r" + MODEL.replace("\n", "\r"),
        "\u200b".join(MODEL),
        *(MODEL.replace(" ", space) for space in "\t\xa0\u202f\u2009\u3000"),
        *(MODEL.replace("-", minus) for minus in "\u2212\u2013"),
        *(MODEL.replace("*", times) for times in "\xd7\xb7\u22c5"),
        MODEL.replace(" <= ", "≤").replace(" >= ", "≥").replace(" in ", "∈").replace("oo", "∞").replace("pi", "π"),
        MODEL.replace("^2", "²").replace("'", "\u2019"),
        MODEL.replace("(", "\uff08").replace(";", "\uff1b"),
    ],
)
def test_typography_keeps_the_meaning(typed):
    assert meaning(parse(typed)) == meaning(parse(MODEL))


def test_a_superscript_is_no_part_of_a_name():
    stated = parse("variables x, x2; minimize x²;")._statement
    assert stated.graph.nodes[stated.objective] == ("sqr", stated.graph.variable(0))


@pytest.mark.parametrize(
    "text",
    [
        "constants c = 1,5; variables x; minimize x;",
        "variables x in [1,5, 2,5];",
        "variables x in [1,5; 2,5];",
        "variables x in [0, 1,5];",
        "variables x; minimize 1,5*x;",
        "variables x; minimize (x - 1,5)^2;",
        "variables x; minimize x + (1,5*x + 2);",
        "variables x; minimize sin(1,5*x);",
        "variables x; minimize max(x, 1,5);",
        "variables x; minimize x^1,5;",
        "variables x; constraints x <= 1,5; end",
        "variables x; constraints (1,5*x) <= 0; end",
    ],
)
def test_a_decimal_comma_is_called_ambiguous(text):
    with pytest.raises(bnb.ModelError, match=r"'1,5' is ambiguous.*write 1\.5"):
        parse(text)


def test_the_comma_of_an_interval_is_not_blamed():
    with pytest.raises(bnb.ModelError, match=r"found 'y'$"):
        parse("variables x in [1,5] y;")


DOUBLING = "function f0(t) return sin(t); end " + "".join(
    f"function f{k + 1}(t) return f{k}(f{k}(t)); end " for k in range(60)
)


@pytest.mark.parametrize(
    ("rest", "reason"),
    [
        ("y[200000]; z[200000];", "variables at most"),
        ("A[100000][100000];", "items at most"),
        ("y[1000]; minimize y * y';", "items at most"),
        ("A[100][100]; minimize A * A;", "steps at most"),
        ("constraints for i = 1:1e18; end end", "steps at most"),
        ("constraints for i = 1:99; for j = 1:99; for k = 1:99; end end end end", "steps at most"),
        ("constraints for i = 1:99; /*" + " " * 10**6 + "*/ x = 0 /*" + " " * 10**6 + "*/ end end", "steps at most"),
        ("minimize sum(i = 1:1e300, x);", "steps at most"),
        (DOUBLING, "steps at most"),
        ("constraints t0 = x;" + "".join(f"t{k + 1} = (t{k}; t{k});" for k in range(60)), "steps at most"),
        ("constraints " + "".join(f"for i{k} = 1:1;" for k in range(101)) + " end" * 102, "steps at most|nested"),
        ("minimize " + "[0, " * 5000, "nested"),
        ("minimize " + "<" * 5000, "nested"),
        ("minimize " + "9" * 10**6, "characters at most"),
        ("y" * 10**6 + "[1000];", "characters at most"),
        ("minimize x" + "⁹" * 900, "exponent"),
    ],
    ids=lambda text: text[:30],
)
def test_too_much_is_refused(monkeypatch, rest, reason):
    monkeypatch.setattr(budget, "MOST_EXPANSION", 50_000)
    with pytest.raises(bnb.ModelError, match=reason):
        parse(f"variables x; {rest}")


def test_too_many_operations_are_refused(monkeypatch):
    monkeypatch.setattr(expressions, "MOST_NODES", 100)
    with pytest.raises(bnb.ModelError, match="operations"):
        parse("variables x; minimize x" + " + x" * 200)


def test_the_deepest_nesting_allowed_is_read():
    depth = MOST_NESTING - 1
    stated = parse(f"variables x; minimize {'max(x, ' * depth}x{')' * depth};")._statement
    assert len(stated.graph.below([stated.objective])) == depth + 1


def test_a_huge_exponent_is_enclosed():
    stated = parse(f"variables x; minimize 1e-{'9' * 900};")._statement
    assert stated.graph.constants[stated.objective] == (0, 5e-324)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_an_endless_pipe_is_refused(tmp_path, monkeypatch):
    def write():
        with suppress(BrokenPipeError), open(tmp_path / "pipe", "wb", buffering=0) as pipe:
            while True:
                pipe.write(b" " * 4096)

    monkeypatch.setattr(text_module, "MOST_BYTES", 2**20)
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=write, daemon=True).start()
    with pytest.raises(bnb.ModelError, match="1 MiB at most"):
        text_module.read_text(tmp_path / "pipe")


WORDS = st.sampled_from(
    [*"()[],;:'+-*/^=<>#²⁻∞\u0301", "oo", "in", "for", "end", "sum", "return", "function", "y", "M", "i", "f", "0", "2"]
)
EDITS = st.tuples(st.integers(0, len(MODEL)), st.integers(0, 6), st.lists(WORDS, max_size=3).map(" ".join) | st.text())
EXPRESSIONS = st.recursive(
    st.sampled_from(
        ["x", "y", "M", "c", "0", "-1", "0.1", "1e999", "2^53", "[0, oo]", "[-oo, oo]", "(1/0)", "#1", "pi", "y(:)"]
    ),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^,;"), inner),
        st.builds("{}({})".format, st.sampled_from(["inf", "mid", "sup", "saw", "trace", "ln", "tan", "M"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["diff", "pow", "cross", "f", "atan2", "min"]), inner, inner),
        st.builds("chi({}, {}, {})".format, inner, inner, inner),
        st.builds(
            str.format, st.sampled_from(["[{}, {}]", "<{}, {}> ", "sum(i = 1:2, {} * {})", "{}' * {}"]), inner, inner
        ),
    ),
    max_leaves=5,
)


@settings(max_examples=300)
@given(st.lists(EDITS, min_size=1, max_size=2))
def test_any_edits_give_a_model_or_a_model_error(edits):
    text = MODEL
    for start, length, inserted in edits:
        text = text[:start] + inserted + text[start + length :]
    check_model_or_located_error(lambda: parse(text))


@settings(max_examples=300)
@given(EXPRESSIONS, st.sampled_from(["=", "<=", "in"]), EXPRESSIONS)
def test_any_constraint_gives_a_model_or_a_model_error(left, sign, right):
    start = "constants M[2][2] in [0, 1]; c in [1, 2]; variables x, y[2]; function f(a, b) return a^b / b; end"
    check_model_or_located_error(lambda: parse(f"{start} constraints {left} {sign} {right}; end"))


def test_a_file_cut_anywhere_in_its_constraints_is_refused():
    for length in range(MODEL.index("constraints") + 1, len(MODEL.rstrip())):
        with pytest.raises(bnb.ModelError):
            parse(MODEL[:length])
