"""A bound that is no float has an outer and an inner end, and no task takes the outer one for a point of the domain."""

from fractions import Fraction
from math import nextafter

import pytest

import bnb
from interval import Interval, pi

JUST_ABOVE_TWO, JUST_BELOW_THREE = "2.00000000000000000001", "2.99999999999999999999"
NL_HEADER = "g3 1 1 0\n2 1 0 0 1\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 1 0 0 0\n2 0\n0 0\n0 0 0 0 0\n"


def x_equals_n(tmp_path, lower, upper):
    """The solutions of x = n, with x in [0, 5] and n whole."""
    path = tmp_path / "whole.nl"
    path.write_text(f"{NL_HEADER}C0\nn0\nr\n4 0\nb\n0 0 5\n0 {lower} {upper}\nk1\n1\nJ0 2\n0 1\n1 -1\n")
    return bnb.roots(bnb.read(path))


@pytest.mark.parametrize("side", [(JUST_ABOVE_TWO, "2.5"), ("2.5", JUST_BELOW_THREE), (JUST_ABOVE_TWO,) * 2])
def test_a_whole_number_just_outside_is_no_value(tmp_path, side):
    assert x_equals_n(tmp_path, *side).status == "infeasible"
    assert bnb.minimize(lambda x: x[0], [side], integrality=1).status == "infeasible"


def test_whole_numbers_just_inside_are_values(tmp_path):
    result = x_equals_n(tmp_path, "1.99999999999999999999", "3.00000000000000000001")
    assert [(root.unique, root.box[1]) for root in result.roots] == [(True, Interval(2)), (True, Interval(3))]
    side = (JUST_ABOVE_TWO, "4.99999999999999999999")
    assert bnb.minimize(lambda x: x[0], [side], integrality=1).minimum == Interval(3)
    assert bnb.maximize(lambda x: x[0], [side], integrality=1).maximum == Interval(4)


def test_an_uncertain_bound_leaves_its_whole_number_in_doubt():
    result = bnb.minimize(lambda x: x[0], [(Interval(1.5, 2.5), 9)], integrality=1)
    assert result.minimum == Interval(2, 3) and result.x[0] == 3


@pytest.mark.parametrize(
    "side",
    [
        ("0.1", "0.10000000000000000001"),
        (Interval("0.1"), Interval("0.10000000000000000001")),
        ("1e-9999", "1e-9998"),
    ],
)
def test_two_bounds_between_the_same_floats_do_not_fix_a_variable(side):
    result = bnb.roots(lambda x: x[0] - x[1], [(-1, 1), side])
    assert result.roots and not any(root.unique for root in result.roots) and "continuum" in result.message


@pytest.mark.parametrize("value", ["0.1", Fraction(1, 3), pi, 2])
def test_one_number_as_both_bounds_fixes_a_variable(value):
    side, enclosure = (value, value), value if isinstance(value, Interval) else Interval(value)
    (root,) = bnb.roots(lambda x: x[0] - x[1], [(-5, 5), side]).roots
    assert root.unique and root.box[0] & enclosure == enclosure
    result = bnb.minimize(lambda x: x[0] ** 2 + x[1], [(-5, 5), side])
    assert result.success and result.minimum & enclosure == enclosure


def test_equal_intervals_are_bounds_in_order():
    result = bnb.minimize(lambda x: x[0], [(2 * pi, 2 * pi)])
    assert result.success and result.minimum == 2 * pi
    with pytest.raises(ValueError, match=r"bounds\[0\] is reversed.*may exceed"):
        bnb.Problem(lambda x: x[0], [(pi, pi.lo)])


def test_a_model_file_fixes_a_variable_only_at_one_number(model):
    text = "variables x in [0, 1]; y in [0.1, {}]; constraints x = y; end"
    assert [root.unique for root in bnb.roots(bnb.read(model(text.format("0.1")))).roots] == [True]
    assert [root.unique for root in bnb.roots(bnb.read(model(text.format("0.1" + "0" * 20 + "1")))).roots] == [False]


def test_a_zero_on_the_outer_float_is_not_called_a_solution():
    outside = nextafter(0.1, 0)
    assert not any(root.unique for root in bnb.roots(lambda x: x[0] - outside, [("0.1", 1)]).roots)


@pytest.mark.parametrize("bounds", [[("0.1", "0.3")], [("0.1", "0.3"), ("-0.7", "0.7")], [("0.1", "0.1")]])
def test_inside_boxes_lie_within_the_bounds(bounds):
    paving = bnb.invert(lambda x: x[0], (0, 1), bounds, xtol=1e-3)
    exact = [(Fraction(lo), Fraction(hi)) for lo, hi in bounds]
    assert paving.success
    for box in paving.inside:
        assert all(lo <= side.lo and side.hi <= hi for side, (lo, hi) in zip(box, exact, strict=True))
    for corner in zip(*exact, strict=True):
        assert any(all(s.lo <= c <= s.hi for s, c in zip(box, corner, strict=True)) for box in paving.boundary)
    whole, inside = (paving.inside + paving.boundary), paving.inside
    assert (inside.hi - inside.lo).prod(axis=1).sum() >= 0.98 * (whole.hi - whole.lo).prod(axis=1).sum() - 1e-16
