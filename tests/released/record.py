"""Writes the records in this folder from the release, commit f2418d6. They are not to be written from later code.

mkdir RELEASE && git archive f2418d6 | tar -x -C RELEASE
python -m tests.released.record RELEASE
"""

import base64
import contextlib
import importlib
import inspect
import io
import json
import pickle
import re
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

if __name__ == "__main__":
    RELEASE = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(RELEASE))

import numpy as np
import scipy.optimize

import bnb
import interval
from interval import Dual, Interval
from tests.released import survey
from tests.released.survey import HERE, bowl

ROLES = ["bounding", "contractors", "incumbents", "ordering", "branching"]
OPERATORS = (
    "add sub mul truediv pow matmul and or radd rsub rmul rtruediv rpow rmatmul rand ror iadd isub imul itruediv "
    "neg pos abs lt le gt ge eq hash contains len iter getitem setitem format array"
)
PROTOCOLS = [*(f"__{name}__" for name in OPERATORS.split()), "_repr_html_"]
LIMITS = "--time-limit 60 --max-boxes 100000 --threads 1 --no-progress"
SEARCH = f"--atol 1e-4 --rtol 1e-4 --eq-tol 0 {LIMITS}"
COMMANDS = [
    f"solve bowl.bch --json --xtol 1e-3 --max-memory 1TB --checkpoint saved {SEARCH}",
    "solve disc.bch --json",
    "solve square.nl --json",
    "solve none.bch --json",
    "solve zeros.bch --json",
    f"minimize x^2 x --subject-to x>=1 --json {SEARCH}",
    f"maximize -x^2 x --subject-to x>=1 --json {SEARCH}",
    f"roots zeros.bch --json --xtol 1e-6 --max-memory 1TB {LIMITS}",
    f"compare bowl.bch --json --bounding taylor,default --ordering best --monotonicity {SEARCH}",
    "compare disc.bch --json --bounding brent",
    "compare bowl.bch --csv --bounding taylor",
]


def raised(function, *args, **keywords):
    try:
        function(*args, **keywords)
    except Exception as error:
        return error
    raise AssertionError(f"{function} raised nothing")


def listed(refusal):
    """The names with which a refusal ends."""
    return str(refusal).strip().rpartition(" are ")[2].split(", ")


def exported():
    return [f"{module}:{name}" for module in survey.MODULES for name in importlib.import_module(module).__all__]


def described(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]}
    # A Result cannot be made without private arguments.
    return {"signature": survey.signature(thing)} if callable(thing) and thing is not bnb.Result else {}


def members(thing):
    own = [name for name in PROTOCOLS if survey.defines(thing, name)]
    return {name: described(getattr(thing, name)) for name in survey.public_names(thing)} | {name: {} for name in own}


def local_options(method):
    """Each of the method's own options, with those of some likely values that it takes."""

    def takes(name, value):
        with contextlib.suppress(ValueError):
            return survey.run_local(method, **{name: value})

    names = listed(raised(survey.run_local, method, unknown=1))
    words = ["exact", "armijo", "safeguarded", "line-search", "plain"]
    numbers = {name: [value for value in (0.5, 8) if takes(name, value)][:1] for name in names[: names.index("bounds")]}
    return {name: number + [word for word in words if takes(name, word)] for name, number in numbers.items()}


def interface():
    with contextlib.redirect_stderr(io.StringIO()) as ampl_refusal:
        survey.run("square", "-AMPL", "unknown=1")
    commands = re.search(r"\{(.*?)\}", survey.run("--help")[1])[1].split(",")
    answer = scipy.optimize.minimize(bowl, [0], bounds=[(-1, 2)], method=bnb.scipy_method)
    return {
        "names": {path: described(survey.named(path)) for path in exported()},
        "objects": {kind: members(thing) for kind, thing in survey.returned_objects().items()},
        "plugin view": sorted(set(re.findall(r"`((?:model|boxes)\.\w+)", (RELEASE / "docs/plugins.md").read_text()))),
        "scipy fields": sorted(answer),
        "solve options": listed(raised(bnb.minimize, bowl, [(0, 1)], unknown=1)),
        "set options": ["time_limit", "max_boxes", "max_memory", "threads", "progress"],
        "plugins": {role: listed(raised(bnb.Strategy, **{role: "unknown"})) for role in ROLES},
        "without": sorted(set(listed(raised(bnb.Strategy, without="unknown")))),
        "local methods": {method: local_options(method) for method in listed(raised(survey.run_local, "unknown"))},
        "flags": {command: survey.flags(command) for command in commands},
        "ampl options": listed(ampl_refusal.getvalue()),
        "outputs": {command: survey.printed_fields(command.split()) for command in COMMANDS},
    }


def values():
    objects = survey.returned_objects()
    del objects["Problem"]
    disc = bnb.read("disc.bch")
    return objects | {
        "odd Intervals": [Interval("0.1"), Interval.empty(), Interval.entire(), Interval(5e-324, np.inf), interval.pi],
        "odd IntervalArrays": [interval.array([Interval.empty(), "0.1"]), objects["IntervalArray"].T[::-1]],
        "Dual of two variables": Dual(Interval(1, 2), [1, Interval(0, 3)]),
        "Dual of a Dual": Dual(Dual(Interval(1, 2), 1), 1),
        "Dual at many points": Dual(interval.array([1, 2], [2, 4]), [1, 0]),
        "Dual across a jump": interval.floor(Dual(Interval(0, 2), 1)),
        "derivative": Dual(Interval(1, 2), [1, 2]).derivative,
        "gradient": interval.gradient(bowl, [(1, 2)]),
        "hessian": interval.hessian(bowl, [(1, 2)]),
        "Strategy.textbook": bnb.Strategy.textbook("taylor", "oldest", True),
        "Strategy without": bnb.Strategy(incumbents=["cg"], without=["shaving", "chains"], batch=4),
        "Result, infeasible": bnb.solve(bnb.read("none.bch")),
        "Result at a limit": bnb.solve(disc, strategy=bnb.Strategy.textbook(), max_boxes=5),
        "Result with eq_tol": bnb.minimize(bowl, [(0, 2)], constraints=[lambda x: x @ x == 2], eq_tol=1e-8),
        "Comparison with a refusal": bnb.compare(disc, ["brent", bnb.Strategy()]),
        "SciPy's result": scipy.optimize.minimize(bowl, [0], bounds=[(-1, 2)], method=bnb.scipy_method),
    }


def every_function(x):
    """A pickled Problem names its operations. This is 0, as each is taken at x[0] less itself at x[1]."""
    unary = "acos asin asinh atan atanh ceil cos cosh exp exp2 exp10 expm1 floor log log1p log2 log10 sign sin sinh"
    unary += " sqrt tan tanh trunc round_ties_to_away round_ties_to_even"

    def total(t):
        binary = [f(t, 2) for f in (interval.atan2, interval.maximum, interval.minimum, interval.pow)]
        others = [interval.acosh(t + 1), abs(-t), t**2, t**3, 1 / t, interval.where(t > 0, t, 1), interval.pi * t]
        return sum([*(getattr(interval, name)(t) for name in unary.split()), *binary, *others, Interval("0.1") * t])

    return total(x[0]) - total(x[1])


def problems():
    """Each with its exact optimum."""
    circle = [lambda x: x @ x == 25, lambda x: x[1] >= 1]
    return {
        "traced": (bnb.Problem(bowl, [(-1, 2)], x0=[1]), "-1/4"),
        "mixed": (bnb.Problem(lambda x: x[0], [(0, 9)] * 2, constraints=circle, integrality=[1, 0], maximize=True), 4),
        "every function": (bnb.Problem(every_function, [(0.25, 0.25)] * 2), 0),
        "unbounded": (bnb.Problem(lambda x: (x[0] - 1) ** 2, [(None, None)]), 0),
        "decimal bounds": (bnb.Problem(lambda x: x[0] - x[1], [("0.1", 1), (0, Fraction(1, 3))]), "-7/30"),
        "fixed at a decimal": (bnb.Problem(lambda x: x[0], [("0.1", "0.1")]), "1/10"),
        "Interval bounds": (bnb.Problem(lambda x: interval.cos(x[0]), [(0, interval.pi)]), -1),
        "huge bounds": (bnb.Problem(lambda x: x[0] - x[1], [(1, 10**400), ("-1e400", 2)]), -1),
        "huge integer": (bnb.Problem(lambda x: x[0], [(2**53 + 1, 2**60)], integrality=[1]), 2**53 + 1),
        "file with decimal bounds": (bnb.read("tenth.bch"), "-1/5"),
        "file with huge bounds": (bnb.read("huge.bch"), 1),
        "file without an objective": (bnb.read("zeros.bch"), 2),
        "nl file": (bnb.read("square.nl"), "1/100"),
    }


def errors():
    """Each with the public class that catches it."""
    Path("damaged").write_text("not a checkpoint")
    return {
        "bnb:ModelError": raised(bnb.read, "faulty.bch"),
        "bnb:CheckpointError": raised(bnb.minimize, bowl, [(0, 1)], checkpoint="damaged"),
        "bnb:TraceError": raised(bnb.Problem, lambda x: float(x[0]), [(0, 1)]),
        "interval:UndecidableError": raised(lambda: Interval(0, 2) < 1),
        "builtins:ValueError": raised(bnb.solve, bnb.read("disc.bch"), strategy=bnb.Strategy.textbook("brent")),
    }


def pickled(thing, **facts):
    data, wanted = pickle.dumps(thing), []

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            wanted.append(f"{module}:{name}")
            return super().find_class(module, name)

    Watcher(io.BytesIO(data)).load()
    return {"pickle": base64.b64encode(data).decode(), "globals": list(dict.fromkeys(wanted)), **facts}


def pickles():
    methods = [
        "interval:Interval.midrad",
        "interval:Interval.empty",
        "interval:Interval.entire",
        "bnb:Strategy.textbook",
    ]
    return {
        "values": {name: pickled(thing, contents=survey.contents(thing)) for name, thing in values().items()},
        "problems": {
            name: pickled(problem, exact=str(exact), outcome=survey.outcome(problem, exact))
            for name, (problem, exact) in problems().items()
        },
        "errors": {
            path: pickled(error, text=str(error), contents=survey.contents(error)) for path, error in errors().items()
        },
        "by name": {path: pickled(survey.named(path)) for path in exported() + methods if callable(survey.named(path))},
    }


def as_json(value, depth):
    """A line for each entry at the given depth."""
    if not (depth and isinstance(value, dict) and value):
        return json.dumps(value)
    lines = ",\n".join(f"{json.dumps(key)}: {as_json(item, depth - 1)}" for key, item in value.items())
    return "{\n " + lines.replace("\n", "\n ") + "\n}"


def write_examples():
    (HERE / "examples").mkdir(exist_ok=True)
    for page in [RELEASE / "README.md", *RELEASE.glob("docs/*.md")]:
        if blocks := survey.examples(page):
            (HERE / "examples" / page.name).write_text(survey.as_page(blocks), "utf-8")


if __name__ == "__main__":
    assert Path(bnb.__file__).is_relative_to(RELEASE), bnb.__file__
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        survey.write_files(folder)
        (HERE / "interface.json").write_text(as_json(interface(), 3) + "\n")
        (HERE / "pickles.json").write_text(as_json(pickles(), 2) + "\n")
    write_examples()
