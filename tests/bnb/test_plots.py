"""What the pictures hold, read back from their artists."""

import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np
import pytest

import bnb
from bnb.front.cli import main
from bnb.front.plot.history import History
from bnb.problem.registry import PLUGINS

matplotlib = pytest.importorskip("matplotlib")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

textbook = bnb.Strategy.textbook
BEATEN = "bound cannot beat the best"
SQUARE = [(-2, 2), (-1.25, 1.25)]


def camel(v):
    x, y = v
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def disc(v):
    return v[0] ** 2 + v[1] ** 2 <= 1


def wave(x):
    return np.sin(3 * x[0]) + x[0] ** 2 / 2


CAMEL, IN_DISC = bnb.Problem(camel, SQUARE), bnb.Problem(camel, SQUARE, constraints=disc)


def tiles(figure):
    """By label, rows of left, bottom, right, top."""
    return {
        shapes.get_label(): np.array([[*path.vertices[0], *path.vertices[2]] for path in shapes.get_paths()])
        for shapes in figure.axes[0].collections
        if type(shapes).__name__ == "PolyCollection"
    }


def lines(figure):
    return {line.get_label(): line.get_xydata() for ax in figure.axes for line in ax.lines}


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def assert_tiling(figure, area):
    rows = np.vstack(list(tiles(figure).values()))
    assert sum((Fraction(c) - Fraction(a)) * (Fraction(d) - Fraction(b)) for a, b, c, d in rows.tolist()) == area
    ax = figure.axes[0]
    for point in np.random.default_rng(0).uniform(*np.array([ax.get_xlim(), ax.get_ylim()]).T, (200, 2)):
        assert ((rows[:, :2] < point) & (point < rows[:, 2:])).all(axis=1).sum() == 1


def reversing(model, boxes):
    """Makes its boxes anew and in another order, and cuts off x < -1."""
    fresh = type(boxes).between(model, boxes.lo[:, ::-1], boxes.hi[:, ::-1])
    return fresh.narrowed(np.array([[-1.0], [-np.inf]]), fresh.hi)


@pytest.mark.parametrize("problem", [CAMEL, IN_DISC], ids=["free", "constrained"])
@pytest.mark.parametrize(
    "strategy",
    [
        bnb.Strategy(),
        bnb.Strategy(without=["shaving", "stationarity"]),
        bnb.Strategy(contractors=["newton", "concavity", reversing]),
        bnb.Strategy("natural", [], "midpoint"),
        textbook("baumann", "depth", monotonicity=True),
        textbook("taylor", "oldest"),
    ],
)
def test_the_pieces_tile_the_domain(problem, strategy):
    assert_tiling(bnb.plot.paving(problem, strategy=strategy, max_boxes=900), 10)


def test_each_colour_tells_the_truth():
    figure = bnb.plot.paving(IN_DISC, strategy=textbook("baumann", monotonicity=True))
    drawn, result = tiles(figure), bnb.solve(IN_DISC, strategy=textbook("baumann", monotonicity=True))
    assert drawn.keys() == {BEATEN, "infeasible", "monotonicity"}
    assert ((np.clip(0, drawn["infeasible"][:, :2], drawn["infeasible"][:, 2:]) ** 2).sum(axis=1) > 1).all()
    assert (camel(drawn[BEATEN][:, :2].T) >= result.minimum.lo).all()
    for left, bottom, right, top in drawn["monotonicity"]:
        heights = camel(np.meshgrid(np.linspace(left, right, 5), np.linspace(bottom, top, 5)))
        assert any(abs(np.sign(np.diff(heights, axis=axis)).sum()) == 20 for axis in (0, 1))
    assert lines(figure)["best point"].tolist() == [result.x.tolist()]
    assert figure.axes[0].get_title("left").startswith(f"{result.boxes} boxes")
    assert "constraint's border" in legend(figure)
    border = figure.axes[0].collections[-1].get_paths()[0].vertices
    assert np.hypot(*border.T) == pytest.approx(1, abs=1e-3)


def test_a_contractor_is_named_with_what_it_cut():
    drawn = tiles(bnb.plot.paving(CAMEL, strategy=bnb.Strategy(contractors=[reversing]), max_boxes=50))
    assert drawn["cut by reversing"].tolist() == [[-2, -1.25, -1, 1.25]]


def test_a_stopped_search_shows_what_waits(monkeypatch):
    assert tiles(bnb.plot.paving(CAMEL, time_limit=0))["still waiting"].tolist() == [[-2, -1.25, 2, 1.25]]
    monkeypatch.setattr("bnb.front.plot.tiling.MOST_RECTANGLES", 500)
    figure = bnb.plot.paving(CAMEL, strategy=bnb.Strategy("natural", []), max_boxes=10**9)
    assert 250 < sum(map(len, tiles(figure).values())) <= 500
    assert "still waiting" in tiles(figure) and "(limit)" in figure.axes[0].get_title("left")
    assert_tiling(figure, 10)


def test_integers_are_unit_cells():
    problem = bnb.Problem(camel, [(-3, 3.5), (-1, 1)], integrality=[1, 0])
    assert_tiling(bnb.plot.paving(problem, strategy=textbook("baumann", monotonicity=True)), 14)


def test_a_pole_is_paved_too():
    assert_tiling(bnb.plot.paving(bnb.Problem(lambda x: 1 / x[0] + np.log(x[1]), SQUARE), max_boxes=2000), 10)


def test_an_infeasible_problem():
    problem = bnb.Problem(camel, SQUARE, constraints=lambda x: x[0] >= 3)
    figure = bnb.plot.paving(problem, strategy=textbook())
    assert tiles(figure).keys() == {"infeasible"} and "best point" not in lines(figure)
    figure = bnb.plot.bounds(problem)
    assert figure.axes[0].get_title("left") == "proved infeasible"
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("maximize", [False, True])
def test_the_bounds_close_in_on_the_optimum(maximize):
    problem, seen = bnb.Problem(camel, SQUARE, maximize=maximize), []
    drawn = lines(bnb.plot.bounds(problem, strategy=textbook("baumann"), callback=seen.append))
    (seconds, lower), upper = drawn["lower bound"].T, drawn["upper bound"][:, 1]
    optimum = seen[-1].maximum if maximize else seen[-1].minimum
    assert (lower[-1], upper[-1]) == (optimum.lo, optimum.hi) and len(lower) > 5
    assert (np.diff([seconds, lower, -upper]) >= 0).all()
    assert drawn["gap (right axis)"][:, 1].tolist() == (upper - lower).tolist()


def test_an_infinite_bound_is_said_to_be_missing():
    figure = bnb.plot.bounds(bnb.Problem(lambda x: 1 / x[0], [(-1, 1)]), max_boxes=200)
    assert "lower bound: none to draw" in legend(figure) and figure._repr_png_()


def test_the_history_is_thinned_and_lets_a_callback_stop(monkeypatch):
    result, history = bnb.solve(CAMEL), History(lambda so_far: so_far.seconds == 5)
    monkeypatch.setattr("bnb.front.plot.history.clock", count(1).__next__)
    stops = [history(replace(result, seconds=step)) for step in range(1, 10_001)]
    assert stops.count(True) == 1 and 100 < len(history.ending_in(result)) < 500


@pytest.mark.parametrize("sign", [1, -1])
def test_estimators_lie_on_their_side_of_the_function(sign):
    drawn = lines(bnb.plot.underestimators(bnb.Problem(wave, [(-1, 1.5)], maximize=sign < 0)))
    x, heights = drawn.pop("objective").T
    assert heights == pytest.approx(wave([x])) and len(drawn) == 6
    for label, curve in drawn.items():
        name, printed = label.split(": ")
        assert (sign * (curve[:, 1] - heights) <= 1e-9).all()
        bound = bnb.lower_bound(lambda x: sign * wave(x), [(-1, 1.5)], name)
        assert bound - 2e-3 <= sign * float(printed) <= bound
        assert (sign * curve[:, 1]).min() == pytest.approx(bound, abs=1e-2)


def test_a_plugin_without_an_underestimator_or_without_a_bound():
    def flat(model, boxes):
        return np.full(len(boxes), -7.0)

    drawn = lines(bnb.plot.underestimators(bnb.Problem(lambda x: np.floor(x[0]), [(-1, 2)]), [flat, "qlb"]))
    assert set(drawn["flat: -7"][:, 1]) == {-7} and np.isnan(drawn["qlb: no bound"][:, 1]).all()


def test_every_named_bound_can_be_drawn():
    names = list(PLUGINS["bounding"])
    figure = bnb.plot.underestimators(bnb.Problem(wave, [(-1, 1.5)], constraints=lambda x: x[0] <= 1), names)
    assert [label.split(":")[0] for label in legend(figure)] == ["objective", *names, "infeasible"]


def test_a_path_is_drawn_and_framed_without_bounds():
    run = bnb.local.minimize(camel, [1.0, 1.0], "gradient")
    figure = bnb.plot.path(bnb.Problem(camel, [(None, None), (-3, 3)]), run)
    (left, right), drawn = figure.axes[0].get_xlim(), lines(figure)
    assert next(iter(drawn.values())).tolist() == run.path.tolist() and drawn["start"].tolist() == [[1, 1]]
    assert left < run.path[:, 0].min() < run.path[:, 0].max() < right < 10 and figure.axes[0].get_ylim() == (-3, 3)


def test_an_inversion_brackets_the_area_of_a_ring(monkeypatch):
    ring = bnb.invert(lambda x: x[0] ** 2 + x[1] ** 2, (1, 2), [(-2, 2), (-2, 2)], 0.1)
    inside, boundary = tiles(bnb.plot.inversion(ring)).values()
    assert (len(inside), len(boundary)) == (len(ring.inside), len(ring.boundary))
    least, more = (np.prod(rows[:, 2:] - rows[:, :2], axis=1).sum() for rows in (inside, boundary))
    assert 2 < least < np.pi < least + more
    nothing = bnb.plot.inversion(bnb.invert(lambda x: x[0] + x[1], (8, 9), SQUARE, 0.1))
    assert nothing.axes[0].texts[0].get_text() == "the set is proved empty"
    with pytest.raises(ValueError, match="needs 2 variables, but there are 1"):
        bnb.plot.inversion(bnb.invert(lambda x: x[0], (0, 1), [(-2, 2)], 0.1))
    with pytest.raises(ValueError, match="a box is unbounded"):
        bnb.plot.inversion(bnb.invert(lambda x: x[0], (0, 1), [(0, 1), (0, None)], 0.1, max_boxes=50))
    monkeypatch.setattr("bnb.front.plot.api._MOST_BOXES_DRAWN", 10)
    with pytest.raises(ValueError, match="use a larger xtol"):
        bnb.plot.inversion(ring)


def test_a_comparison_has_a_bar_for_each_result_and_takes_dollars_literally():
    table = bnb.compare(CAMEL, {r"$\oops$": "natural", "b": "baumann", "c": "brent"}, max_boxes=1000)
    figure = bnb.plot.comparison(table)
    (ax,) = figure.axes
    assert [bar.get_width() for bar in ax.patches] == [result.boxes for result in table.values()]
    assert [bool(bar.get_hatch()) for bar in ax.patches] == [True, False]
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$\oops\$", "b", "c"]
    assert ax.texts[-1].get_text().startswith("refused") and figure._repr_png_()


def test_given_axes_are_used_and_global_state_is_left_alone():
    from matplotlib.figure import Figure

    settings, figure = dict(dict.items(matplotlib.rcParams)), Figure(layout="constrained")
    left, right = figure.subplots(1, 2)
    assert bnb.plot.paving(IN_DISC, ax=right) is figure
    assert right.collections and not left.collections and dict(dict.items(matplotlib.rcParams)) == settings
    figure.draw_without_rendering()
    assert right.get_legend().get_window_extent().y1 < right.xaxis.label.get_window_extent().y0


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: bnb.plot.paving(bnb.Problem(wave, [(0, 1)])), ValueError, "needs 2 variables, but there are 1"),
        (lambda: bnb.plot.paving(bnb.Problem(camel, [(0, 1), (0, None)])), ValueError, r"x\[1\] is unbounded"),
        (lambda: bnb.plot.paving(bnb.Problem(camel, [(1, 1), (0, 1)])), ValueError, r"x\[0\] is fixed"),
        (lambda: bnb.plot.paving(CAMEL, xtol=0.1), TypeError, "takes no xtol"),
        (lambda: bnb.plot.paving(camel), TypeError, "takes a Problem"),
        (lambda: bnb.plot.bounds(CAMEL, ax=[1]), TypeError, "one matplotlib Axes"),
        (lambda: bnb.plot.underestimators(CAMEL), ValueError, "needs 1 variable,"),
        (lambda: bnb.plot.underestimators(bnb.Problem(wave, [(0, 1)]), "nope"), ValueError, "unknown bounding"),
        (lambda: bnb.plot.path(CAMEL, []), TypeError, "bnb.local.minimize"),
        (lambda: bnb.plot.inversion(CAMEL), TypeError, "bnb.invert"),
        (lambda: bnb.plot.comparison({}, "luck"), ValueError, "unknown measure"),
    ],
)
def test_refusals(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_nothing_heavy_loads_before_use_and_pyplot_never_does():
    script = """
import sys, bnb, bnb.cli
assert not {"matplotlib", "numba"} & sys.modules.keys()
bnb.plot.comparison({})._repr_png_()
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def model_file(folder, sides):
    names = "xyz"[: len(sides)]
    declared = " ".join(f"{name} in {side};" for name, side in zip(names, sides, strict=True))
    path = folder / "model.bch"
    path.write_text(f"variables {declared}\nminimize {' + '.join(f'{n}^2 + sin(3*{n})' for n in names)};\n")
    return str(path)


@pytest.mark.parametrize(
    ("sides", "beside"),
    [(["[-2,2]"], "<!-- objective -->"), (["[-2,2]"] * 2, "contours"), (["[-2,2]"] * 3, None), (["[0,+oo]"] * 2, None)],
)
def test_the_flag_draws_and_leaves_the_result_as_it_was(sides, beside, tmp_path, capsys):
    command, picture = ["solve", model_file(tmp_path, sides), "--json"], tmp_path / "out.SVG"
    printed = []
    for flags in [], ["--plot", str(picture)]:
        assert main(command + flags) == 0
        out, err = capsys.readouterr()
        printed.append(json.loads(out) | {"seconds": 0})
    text = picture.read_text()
    assert printed[0] == printed[1] and "lower bound" in text
    assert beside in text if beside else "objective" not in text
    assert ("x is unbounded" in err) == ("oo" in sides[0])


def test_the_flag_on_compare(tmp_path):
    assert main(["compare", model_file(tmp_path, ["[-2,2]"]), "--plot", str(tmp_path / "out.svg")]) == 0
    assert all(words in (tmp_path / "out.svg").read_text() for words in ("taylor, best", "boxes examined", "seconds"))


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize(
    ("name", "words"), [("a.txt", "must end in"), ("no/a.png", "no folder"), ("a.png", "`plot` extra")]
)
def test_the_flag_is_refused_before_the_solve(command, name, words, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setattr("bnb.tasks.minimum.driver.optimize", lambda *_: pytest.fail("it solved"))
    assert main([command, model_file(tmp_path, ["[0,1]"]), "--plot", str(tmp_path / name)]) == 2
    out, err = capsys.readouterr()
    assert not out and words in err


def test_a_failure_to_draw_keeps_the_result(tmp_path, capsys, monkeypatch):
    def full(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full)
    assert main(["solve", model_file(tmp_path, ["[0,1]"]), "--json", "--plot", str(tmp_path / "a.png")]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == "optimal" and "the disk is full" in err
