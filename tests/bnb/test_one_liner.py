import json

import pytest

from bnb.front.cli import main


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        (["minimize", "(x-1)**2 + 3", "x in [-10,10]"], 3),
        (["minimize", "-x^2", "x in [-1,2]"], -4),
        (["minimize", "-h*y", "h in [1,2]", "y in [1,3]"], -6),
        (["maximize", "-x", "x in [1,inf]", "--atol", "1e-7"], -1),
        (["maximize", "x+y", "x in [0,5]", "--subject-to", "-x>=-1", "y in [0,5]", "--subject-to=y≤2"], 3),
        (["minimize", "n", "n in [0,5]", "--subject-to", "integer(n); n >= 1.5"], 2),
        (["minimize", "sum(i=1:3, (x(i)-i)^2) + y", "x[3] in [0,2], y in [1,2]"], 2),
        (["minimize", "--", "-x", "x in [0,1]"], -1),
    ],
)
def test_the_optimum_is_enclosed(capsys, arguments, optimum):
    assert main([arguments[0], "--json", *arguments[1:]]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["lower"] <= optimum <= result["upper"] < result["lower"] + 1e-5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-x+z", "x in [0,1]"], "column 4: 'z' is not a declared variable or constant\n  -x+z\n     ^\n"),
        (["x; constraints x<=0", "x in [0,1]"], "the objective, line 1, column 4: expected"),
        (["x", "x in [0,1]", "y in [2,1]"], "domain 2, line 1, column 6: the bounds are reversed"),
        (["x", "x in [0,1]", "x>=0"], "domain 2, line 1, column 1: write a domain as"),
        (["x", ""], "domain 1, line 1, column 1: expected a name"),
        (["x", "x", "--subject-to", "x>=0", "--subject-to", "x<="], "constraint 2, line 1, column 4: expected"),
        (["x", "x", "--subject-to", "z = x"], "constraint 1, line 1, column 1: 'z' is not a declared"),
        (["1,5*x", "x in [0,1]"], "'1,5' is ambiguous"),
    ],
)
def test_a_fault_is_located_in_its_argument(capsys, arguments, message):
    assert main(["minimize", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_an_unknown_flag_is_not_taken_for_a_domain(capsys):
    with pytest.raises(SystemExit):
        main(["minimize", "x", "x in [0,1]", "--atoll"])
    assert "unrecognized arguments: --atoll" in capsys.readouterr().err
