"""What a result says in words, in a terminal and in a notebook."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import bnb
from bnb.front.cli.arguments import BadInput
from bnb.front.comparison import Comparison
from bnb.front.formats.results import to_text

BOX = [(-4, 5)] * 3
ODD_NAME = "<b>é&\x1b[2J\n\x9b\u202e"


def wavy(x):
    return np.sin(5 * x.prod()) + np.cos(3 * x.sum()) + np.sin(x @ x) + x @ x / 9


def cells(html):
    return [cell.text for cell in ElementTree.fromstring(f"<div>{html}</div>").iter() if cell.tag in ("th", "td")]


@pytest.mark.parametrize(
    ("keywords", "said", "unsaid"),
    [
        ({}, ["is proved to lie", "proved feasible"], ["Try"]),
        ({"constraints": lambda x: x[0] >= 9}, ["no point"], ["Try"]),
        ({"max_boxes": 9}, ["apart", "max_boxes=", "looser"], ["time_limit", "start point", "finite"]),
        ({"max_boxes": 9, "strategy": bnb.Strategy.textbook()}, ["apart", "tighter bounds"], ["looser"]),
        ({"time_limit": 0}, ["time_limit=", "No point", "No finite lower"], ["max_boxes", "eq_tol", "pole"]),
        ({"max_boxes": 0, "constraints": lambda x: x @ x == 3}, ["start point", "eq_tol=1e-8"], ["apart"]),
        ({"max_boxes": 0, "constraints": lambda x: x @ x == 3, "eq_tol": 1e-6}, ["relaxed to"], ["eq_tol=1e-8"]),
        ({"max_boxes": 3, "bounds": [BOX[0], (None, 1), BOX[2]]}, ["finite bounds on x[1]"], ["x[0]", "tighter"]),
        ({"fun": lambda x: 1 / x[0], "bounds": [(-1, 1)]}, ["pole", "Try bounds"], ["limit"]),
        ({"fun": lambda x: x[0], "bounds": [(None, 1)]}, ["unbounded below", "x[0] decreases"], ["may be unb"]),
        ({"fun": lambda x: -x[0], "bounds": [(0, "1e400")]}, ["unbounded", "finite bounds on x[0]"], ["limit"]),
    ],
)
def test_the_advice_follows_the_state(keywords, said, unsaid):
    message = bnb.minimize(**{"fun": wavy, "bounds": BOX, **keywords}).message
    assert all(words in message for words in said) and not any(words in message for words in unsaid), message


def test_a_maximum_lacks_an_upper_bound():
    assert "No finite upper bound" in bnb.maximize(wavy, BOX, max_boxes=0).message


def test_the_advised_tolerance_gives_a_proof():
    stuck = bnb.minimize(lambda x: np.exp(x[0]), [(1, 2)], atol=0, rtol=0)
    name, value = re.search(r"(.tol)=(\S+) is met", stuck.message).groups()
    assert stuck.status == "undecided" and float(value) < 1e-13
    assert bnb.minimize(lambda x: np.exp(x[0]), [(1, 2)], **{"atol": 0, "rtol": 0, name: float(value)}).success


def test_a_running_search_has_not_stopped():
    messages = []
    bnb.minimize(wavy, BOX, callback=lambda result: messages.append(result.message))
    assert "still running" in messages[0] and "stopped" not in messages[0]


def test_the_command_advises_flags():
    text = to_text(bnb.minimize(wavy, BOX, constraints=lambda x: x @ x == 3, time_limit=0))
    assert "--time-limit 10" in text and "--eq-tol 1e-8" in text


def test_long_solutions_are_abridged():
    result = bnb.minimize(lambda x: x @ x, [(-1, 2)] * 50, xtol=1e-3)
    text = to_text(result)
    assert "x[29] =" in text and "x[30]" not in text and "and 20 more" in text and "and 40 more" in text
    assert cells(result._repr_html_())[-1] == "and 30 more in .x"


def test_names_reach_neither_terminal_nor_page_as_they_are():
    stated = bnb.Problem(lambda x: 1 / x[0], [(-1, 1)])._statement
    renamed = replace(stated, variables=(replace(stated.variables[0], name=ODD_NAME),))
    result = bnb.solve(bnb.Problem._from_statement(renamed), xtol=0.1)
    comparison = Comparison({ODD_NAME: result, "other": f"it has {ODD_NAME}"})
    shown = r"<b>é&\x1b[2J\n\x9b\u202e"
    for text in to_text(result), repr(result), result.message, repr(comparison):
        assert shown in text and text.replace("\n", "").isprintable()
    assert result.names == (ODD_NAME,) and "\x1b" not in str(BadInput(ODD_NAME))
    assert {shown, "undecided", result.message} <= set(cells(result._repr_html_()))
    assert {shown, "undecided", f"refused: it has {shown}"} <= set(cells(comparison._repr_html_()))


def test_a_notebook_shows_the_enclosure_with_or_without_a_point():
    result = bnb.maximize(lambda x: x[0] / 3, [(0, 1)])
    shown = cells(result._repr_html_())
    assert shown[2:4] == ["maximum", f"{result.maximum:.12g}"] and shown[-2] == "x[0]"
    assert "variable" not in cells(bnb.minimize(wavy, BOX, max_boxes=0)._repr_html_())
