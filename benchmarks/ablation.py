"""What each default plugin and presolve step is worth: the default strategy without it."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks import ours
from benchmarks.functions import STANDARD
from benchmarks.measure import figure, print_table, require
from benchmarks.outcome import Outcome, shifted_mean
from benchmarks.reference import EQ_TOL, Reference, references_near
from benchmarks.workers import Crew, positive
from bnb import Strategy
from bnb.problem import registry


def variants(sources: Sequence[ours.Source]) -> dict[str, Strategy]:
    """The plugins are those that the recipe picks for any of these problems."""
    from bnb.problem.model import Model
    from bnb.solvers.recipe import choose_plugins

    chosen = []
    for source in sources:
        model = Model.from_statement(ours.load(source)._statement, EQ_TOL)
        for plugins in (choose_plugins(model, Strategy(), relaxed) for relaxed in (False, True)):
            chosen += [
                *plugins.contractors,
                *plugins.bounding,
                *plugins.incumbents,
                *(s.plugin for s in plugins.costly),
            ]
    roles = ("contractors", "bounding", "incumbents")
    names = [name for role in roles for name in registry.PLUGINS[role] if registry.resolve(role, name) in chosen]
    without = {name: Strategy(without=[name]) for name in (*names, "relaxation", *registry.PRESOLVE_STEPS)}
    return without | {"smear": Strategy(branching="widest")}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="models to solve after the standard set")
    parser.add_argument("--time-limit", type=float, default=1.0, help="seconds for each problem")
    parser.add_argument("--jobs", type=positive, default=1, help="problems solved side by side")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="leave out only these, one at a time")
    options = parser.parse_args(argv)
    sets: dict[str, Sequence[ours.Source]] = {"The standard set": list(STANDARD)}
    if options.folder:
        sets[str(options.folder)] = ours.model_files([options.folder])
    references = references_near(options.folder) if options.folder else {}
    known = variants([source for sources in sets.values() for source in sources])
    if unknown := [name for name in options.only or () if name not in known]:
        parser.error(f"{unknown[0]!r} is not in the default strategy, which has {', '.join(known)}")
    strategies = {"nothing": Strategy()} | {name: known[name] for name in options.only or known}
    limit = options.time_limit
    faults: list[str] = []

    def rows(sources: Sequence[ours.Source]) -> Iterator[list[str]]:
        default: list[Outcome] = []
        for name, strategy in strategies.items():
            outcomes = list(crew.map(partial(_run, crew, references, strategy, limit), sources))
            default = default or outcomes
            for source, outcome in zip(sources, outcomes, strict=True):
                failed = [f"{outcome.status} {outcome.note}"] if outcome.status in ("error", "crash") else []
                faults.extend(f"{source} without {name}: {fault}" for fault in (*outcome.faults, *failed))
            mean, shifted = fmean(outcome.charged(limit) for outcome in outcomes), shifted_mean(outcomes, limit)
            times = 1e3 * mean, 1e3 * shifted, shifted / shifted_mean(default, limit)
            label = "smear (widest in its place)" if name == "smear" else name
            yield [label, str(sum(outcome.solved(limit) for outcome in outcomes)), *map(figure, times)]

    header = ["without", "proofs", "mean, ms", "shifted geometric mean, ms", "its ratio to the default's"]
    with Crew(options.jobs) as crew:
        for title, sources in sets.items():
            print_table(f"{title}: {len(sources)} problems, {limit:g} s each", header, rows(sources))
    require(not faults, "\n".join(faults))


def _run(
    crew: Crew, references: dict[Path, Reference], strategy: Strategy, limit: float, source: ours.Source
) -> Outcome:
    task = partial(ours.solve, source, strategy=strategy, time_limit=limit, eq_tol=EQ_TOL)
    outcome = crew.run(ours.warm_up, task, limit)
    reference = references.get(source.resolve()) if isinstance(source, Path) else None
    return reference.checked(outcome) if reference else outcome


if __name__ == "__main__":
    main()
