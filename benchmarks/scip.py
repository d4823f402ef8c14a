"""SCIP as a peer. It is not rigorous, so it is a measure of time and not of truth."""

from __future__ import annotations

import operator
from functools import cache
from importlib.util import find_spec
from math import inf, isinf, log
from pathlib import Path
from time import perf_counter
from typing import Any

from benchmarks import boxqp
from benchmarks.ours import Source, load
from benchmarks.outcome import GAP, Outcome
from bnb import Problem
from bnb.problem.statement import Statement

_STATUSES = {"gaplimit": "optimal", "timelimit": "limit", "memlimit": "limit"}


def is_installed() -> bool:
    return find_spec("pyscipopt") is not None


def warm_up() -> None:
    solve("f1", 10)


def solve(source: Source | Problem, time_limit: float, repeats: int = 1) -> Outcome:
    """Only the solve is timed. One that takes under a second is repeated, and the least time counts."""
    first = _solve_once(source, time_limit)
    again = [_solve_once(source, time_limit) for _ in range(repeats - 1 if first.seconds < min(1, time_limit) else 0)]
    return min([first, *again], key=lambda outcome: outcome.seconds)


def _solve_once(source: Source | Problem, time_limit: float) -> Outcome:
    model = _model(source)
    sign = -1 if model.getObjectiveSense() == "maximize" else 1
    model.setParams({"limits/gap": GAP, "limits/absgap": GAP, "limits/time": time_limit})
    model.setParams({"lp/threads": 1, "parallel/maxnthreads": 1})
    start = perf_counter()
    model.optimize()
    seconds, status = perf_counter() - start, model.getStatus()
    ends = [end * inf if model.isInfinity(abs(end)) else end for end in (model.getDualbound(), model.getPrimalbound())]
    return Outcome(_STATUSES.get(status, status), seconds, sign * ends[0], sign * ends[1])


def _model(source: Source | Problem) -> Any:
    if isinstance(source, Path) and (
        read := {".nl": read_nl, boxqp.EXTENSION: boxqp.scip_model}.get(source.suffix.lower())
    ):
        return read(source)
    return translate((source if isinstance(source, Problem) else load(source))._statement)


def read_nl(path: Source) -> Any:
    """By SCIP's own reader."""
    from pyscipopt import Model

    model = Model()
    model.hideOutput()
    model.readProblem(str(path), "nl")
    return model


def translate(stated: Statement) -> Any:
    """A minimization, with every function as written: no product or power is multiplied out."""
    from pyscipopt import Expr, ExprCons, Model

    model, graph = Model(), stated.graph
    model.hideOutput()
    variables = [
        model.addVar(f"x{k}", "I" if variable.integer else "C", _side(variable.lower[0]), _side(variable.upper[1]))
        for k, variable in enumerate(stated.variables)
    ]
    values: dict[int, Any] = {}
    for node in graph.below([stated.objective, *(constraint.node for constraint in stated.constraints)]):
        name, *args = graph.nodes[node]
        if node in graph.constants:
            values[node] = graph.enclosure(node).mid
        elif name == "variable":
            values[node] = variables[args[0]]
        elif name in _rules():
            values[node] = _rules()[name](*(values[arg] for arg in args))
        else:
            raise ValueError(f"SCIP has no {name}")

    def expression(node: int) -> Any:
        return Expr() + values[node] if node in graph.constants else values[node]

    for constraint in stated.constraints:
        body, lo, hi = expression(constraint.node), constraint.lo, constraint.hi
        if not (isinf(lo) and isinf(hi)):
            model.addCons(ExprCons(body, _side(lo), _side(hi)))
    objective = -expression(stated.objective) if stated.maximize else expression(stated.objective)
    if not isinstance(objective, Expr):  # SCIP takes only a linear objective
        level = model.addVar("objective", lb=None)
        model.addCons(objective - level <= 0)
        objective = level
    model.setObjective(objective)
    return model


def _side(bound: float) -> float | None:
    return None if isinf(bound) else bound


@cache
def _rules() -> dict[str, Any]:
    """PySCIPOpt multiplies out its polynomial type, so only what is linear is left in it."""
    import pyscipopt
    from pyscipopt.scip import buildGenExprObj as tree

    exp, ln = pyscipopt.exp, pyscipopt.log
    return {
        **{name: getattr(operator, name) for name in ("add", "sub", "neg", "abs")},
        **{name: getattr(pyscipopt, name) for name in ("sqrt", "exp", "log", "sin", "cos")},
        "mul": lambda x, y: x * y if float in (type(x), type(y)) else tree(x) * tree(y),
        "div": lambda x, y: x / y if isinstance(y, float) else tree(x) / tree(y),
        "sqr": lambda x: tree(x) ** 2,
        "pown": lambda x, n: tree(x) ** n,
        "pow": lambda x, y: tree(x) ** y if isinstance(y, float) else exp(y * (log if type(x) is float else ln)(x)),
        "exp2": lambda x: exp(log(2) * x),
        "exp10": lambda x: exp(log(10) * x),
        "expm1": lambda x: exp(x) - 1,
        "log2": lambda x: ln(x) / log(2),
        "log10": lambda x: ln(x) / log(10),
        "log1p": lambda x: ln(1 + x),
        "tan": lambda x: pyscipopt.sin(x) / pyscipopt.cos(x),
        "sinh": lambda x: (exp(x) - exp(-x)) / 2,
        "cosh": lambda x: (exp(x) + exp(-x)) / 2,
        "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1),
        "minimum": lambda x, y: (x + y - abs(x - y)) / 2,
        "maximum": lambda x, y: (x + y + abs(x - y)) / 2,
    }
