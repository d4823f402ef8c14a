"""What a user can see of the package, as plain data. It is run on the release, and again on today's code."""

import contextlib
import csv
import importlib
import inspect
import io
import json
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

import bnb
import interval
from bnb.cli import main
from interval import Dual, Interval, IntervalArray
from tests.test_docs import BLOCK, FILE_NAME

HERE = Path(__file__).parent
MODULES = ["bnb", "bnb.local", "bnb.plot", "interval", "interval.linalg"]
FILES = {
    "disc.bch": "variables x in [-1,1]; y in [-1,1]; minimize x + y; constraints x^2 + y^2 <= 1; end",
    "bowl.bch": "variables x in [-1,2]; minimize x^2 - x;",
    "tenth.bch": "variables x in [0.1,0.7]; y in [0,0.3]; minimize x - y;",
    "huge.bch": "variables x in [1,1e400]; y in [-1e400,2]; maximize y - x;",
    "none.bch": "variables x in [0,1]; minimize x; constraints x >= 2; end",
    "zeros.bch": "variables x in [-3,3]; constraints x^2 = 4; end",
    "faulty.bch": "variables x;\nminimize z;",
    # The least x^2 for x in [0.1, 2].
    "square.nl": "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 0 0 0\n"
    "O0 0\no5\nv0\nn2\nb\n0 0.1 2\nG0 1\n0 0\n",
}


def write_files(folder):
    for name, text in FILES.items():
        Path(folder, name).write_text(text, "utf-8")


def bowl(x):
    return x[0] ** 2 - x[0]


def named(path):
    """The object for `module:attribute.attribute`."""
    module, _, attributes = path.partition(":")
    found = importlib.import_module(module)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    return found


def returned_objects():
    """One of each kind, by the calls that return them, since most of their classes have no public name."""
    problem = bnb.Problem(bowl, [(-1, 2)])
    result = bnb.solve(problem, xtol=1e-3)
    roots = bnb.roots(bowl, [(-1, 2)])
    paving = bnb.invert(lambda x: x[0], ("0.1", 1), [(-1, 3)], 0.25, max_boxes=4)  # a whole one is too large to keep
    return {
        "Interval": Interval(1, 2),
        "IntervalArray": interval.array([[0, 1], [2, 3]], [[1, 1], [2, 4]]),
        "Dual": Dual(Interval(1, 2), 1),
        "Problem": problem,
        "Strategy": bnb.Strategy(),
        "Result": result,
        "Result of maximize": bnb.maximize(bowl, [(-1, 3)]),
        "Minimizer": result.minimizers[0],
        "Roots": roots,
        "Root": roots.roots[0],
        "Paving": paving,
        "Paving.inside": paving.inside,
        "Comparison": bnb.compare(problem, ["taylor"]),
        "KKTReport": bnb.kkt(bnb.Problem(bowl, [(-1, 2)], constraints=[lambda x: x[0] >= 1]), [1]),
        "LocalResult": bnb.local.minimize(bowl, [2], "newton"),
    }


def signature(function):
    """Each parameter as `name KIND`, with `=default` if it has one."""

    def text(parameter):
        default = "absent" if type(parameter.default) is object else repr(parameter.default)
        return f"{parameter.name} {parameter.kind.name}" + (f"={default}" * (parameter.default is not parameter.empty))

    return list(map(text, inspect.signature(function).parameters.values()))


def public_names(thing):
    return [name for name in dir(thing) if not name.startswith("_") and hasattr(thing, name)]


def defines(thing, operator):
    """`object` and `type` have stand-ins for some operators, so hasattr would not do."""
    return any(vars(kind).get(operator) for kind in type(thing).__mro__[:-1])


def contents(thing):
    """The values in an object, exactly, as far as public names reach."""
    if thing is None or isinstance(thing, bool | int | str):
        return thing
    if isinstance(thing, float | np.generic):
        return repr(np.asarray(thing).item())
    if isinstance(thing, Interval):
        return {"Interval": f"{thing.lo!r} {thing.hi!r}"}
    if isinstance(thing, IntervalArray):
        return {"IntervalArray": contents(thing.tolist()), "shape": list(thing.shape)}
    if isinstance(thing, Dual):
        # The square needs the private state too. The samples' ends are short, so it is exact.
        parts = {"Dual": thing, "square": thing * thing}
        return {name: contents([dual.value, dual.derivative]) for name, dual in parts.items()}
    if isinstance(thing, np.ndarray):
        return {"ndarray": contents(thing.tolist()), "dtype": str(thing.dtype)}
    if isinstance(thing, list | tuple):
        return list(map(contents, thing))
    if isinstance(thing, dict):
        return {name: contents(value) for name, value in thing.items()}
    found = {name: contents(value) for name in public_names(thing) if not callable(value := getattr(thing, name))}
    if isinstance(thing, Mapping | Sequence):
        found["[]"] = contents(dict(thing) if isinstance(thing, Mapping) else list(thing))
    if hasattr(thing, "to_json"):
        found["to_json()"] = contents(json.loads(thing.to_json()))
    return found


def losses(then, now, place=""):
    """Where `now` differs from `then`, other than by more keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [loss for key in then for loss in losses(then[key], now.get(key, "(missing)"), f"{place}/{key}")]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [loss for k, item in enumerate(then) for loss in losses(item, now[k], f"{place}/{k}")]
    return [] if then == now else [f"{place}: {then!r} became {now!r}"]


def outcome(problem, exact):
    """What solving shows of a problem whose optimum, or only positive zero, is the fraction `exact`."""
    result = bnb.solve(problem, time_limit=60)
    if hasattr(result, "roots"):
        sense, enclosure = "roots", result.roots[-1].box[0]
    else:
        sense = "maximum" if hasattr(result, "maximum") else "minimum"
        enclosure = getattr(result, sense)
    return {"status": result.status, "names": list(result.names), sense: Fraction(exact) in enclosure}


def run(*arguments):
    """The command's exit code and standard output."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = main(list(arguments))
        except SystemExit as stop:
            code = stop.code
    return code, output.getvalue()


def flags(command):
    code, text = run(command, "--help")
    assert code == 0
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", text, re.MULTILINE)))


def printed_fields(arguments):
    """The exit code, with the CSV's columns by position or the type of each JSON field."""

    def layout(value):
        if isinstance(value, dict):
            return {name: layout(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(layout, value))
        return value if value in ("inf", "-inf") else type(value).__name__

    code, text = run(*arguments)
    if "--csv" in arguments:
        header = next(csv.reader(io.StringIO(text)))
        return {"exit code": code, "columns": {str(k): name for k, name in enumerate(header)}}
    return {"exit code": code, "fields": layout(json.loads(text))}


def run_local(method, **options):
    return bnb.local.minimize(lambda x: (x[0] - 1) ** 2, [2], method, bounds=[(-1, 3)], max_iterations=1, **options)


def examples(page):
    """The blocks of a page that tests/test_docs.py runs or saves."""
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return [(kind, block) for kind, block in blocks if kind in ("python", "console") or FILE_NAME.match(block)]


def as_page(blocks):
    return "\n".join(f"```{kind}\n{block}```\n" for kind, block in blocks)
