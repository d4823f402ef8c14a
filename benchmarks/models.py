"""Model files, beside SCIP and ibexopt. Fails on a wrong enclosure or a wrong point."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from functools import partial
from math import inf
from pathlib import Path

import bnb
from benchmarks import ibex, ours, scip
from benchmarks.measure import figure, print_table, require
from benchmarks.outcome import Outcome, shifted_mean
from benchmarks.reference import EQ_TOL, Published, Reference, estimates_near, published_in, references_near
from benchmarks.workers import Crew, positive

US = "bnb"
MANY_VARIABLES = 100
Row = dict[str, Outcome]  # by solver


def main(argv: Sequence[str] | None = None) -> None:
    options = _parse(argv)
    folders = {folder: ours.model_files([folder]) for folder in options.folders}
    peers = [name for name, peer in (("SCIP", scip), ("ibexopt", ibex)) if options.peers and peer.is_installed()]
    faults = []
    with Crew(options.jobs) as crew:
        for folder, paths in folders.items():
            references, published = references_near(folder), published_in(folder)
            names = [str(path.relative_to(folder)) for path in paths]
            runs = crew.map(partial(_run, crew, options, peers, references, published), paths)
            rows = _print_rows(str(folder), zip(names, runs, strict=True), peers, options.time_limit)
            known = {name: published[Path(name).stem] for name in rows if Path(name).stem in published}
            _print_summary(rows, known, options.time_limit)
            compared = len(known) + sum(path.resolve() in references for path in paths)
            print(f"Compared with reference.csv: {compared} models.\n")
            for name, value in known.items():
                if doubt := value.doubt(rows[name][US]):
                    print(f"- {name}: {doubt}\n")
            _print_doubts(folder, rows)
            faults += [f"{folder / name}: {fault}" for name, row in rows.items() for fault in row[US].faults]
    require(not faults, "\n".join(faults))


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds for each model and solver")
    parser.add_argument("--eq-tol", type=float, default=EQ_TOL, help="how far equalities are relaxed")
    parser.add_argument("--feas-tol", type=float, default=0.0, help="how far every constraint is widened")
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    parser.add_argument("--jobs", type=positive, default=1, help="models solved side by side")
    parser.add_argument("--without", nargs="+", default=[], metavar="NAME", help="plugins and presolve steps")
    options = parser.parse_args(argv)
    if not (0 < options.time_limit < inf and 0 <= options.eq_tol < inf and 0 <= options.feas_tol < inf):
        parser.error("--time-limit must be above 0, --eq-tol and --feas-tol 0 or more, and all finite")
    try:
        options.strategy = bnb.Strategy(without=options.without)
    except ValueError as error:
        parser.error(str(error))
    return options


def _run(
    crew: Crew,
    options: argparse.Namespace,
    peers: list[str],
    references: dict[Path, Reference],
    published: dict[str, Published],
    path: Path,
) -> Row:
    limit, eq_tol, reference = options.time_limit, options.eq_tol, references.get(path.resolve())
    task = partial(
        ours.solve, path, time_limit=limit, eq_tol=eq_tol, feas_tol=options.feas_tol, strategy=options.strategy
    )
    row = {US: crew.run(ours.warm_up, task, limit)}
    if reference:
        row[US] = reference.checked(row[US], eq_tol, options.feas_tol)
    if path.stem in published:
        row[US] = published[path.stem].checked(row[US], options.feas_tol)
    if "SCIP" in peers:
        row["SCIP"] = crew.run(scip.warm_up, partial(scip.solve, path, limit), limit)
    if "ibexopt" in peers:
        is_minibex = path.suffix.lower() == ".bch"
        row["ibexopt"] = ibex.solve(path, limit, eq_tol) if is_minibex else Outcome("cannot read")
    return row


def _print_rows(title: str, runs: Iterator[tuple[str, Row]], peers: list[str], limit: float) -> dict[str, Row]:
    rows: dict[str, Row] = {}

    def lines() -> Iterator[list[str]]:
        for name, row in runs:
            rows[name] = row
            enclosure = ours.enclosure(row[US]) + (" **wrong**" if row[US].faults else "")
            yield [name, enclosure, *(outcome.cell(limit) for outcome in row.values())]

    print_table(title, ["model", "enclosure", *(f"{solver}, s" for solver in (US, *peers))], lines())
    return rows


def _print_summary(rows: dict[str, Row], known: dict[str, Published], limit: float) -> None:
    columns = {solver: [row[solver] for row in rows.values()] for solver in next(iter(rows.values()))}
    means = {solver: shifted_mean(column, limit) for solver, column in columns.items()}
    large = [rows[name] for name, model in known.items() if (model.variables or 0) > MANY_VARIABLES]

    def line(solver: str) -> list[str]:
        counts = [
            sum(outcome.solved(limit) for outcome in columns[solver]),
            *[sum(row[solver].solved(limit) for row in large)] * bool(large),
            sum(outcome.lacks_a_point(limit) for outcome in columns[solver]),
        ]
        return [solver, *map(str, counts), figure(means[solver]), figure(means[solver] / means[US])]

    among_large = [f"of the {len(large)} above {MANY_VARIABLES} variables"] * bool(large)
    print_table(
        f"{len(rows)} models, {limit:g} s each",
        ["solver", "solved", *among_large, "unsolved with no point", "shifted geometric mean, s", "ratio to ours"],
        map(line, columns),
    )
    largest = max(rows, key=lambda name: rows[name][US].megabytes)
    print(f"Our peak memory: {figure(rows[largest][US].megabytes)} MB, first reached on {largest}.\n")
    missed = {name: row[US] for name, row in rows.items() if not row[US].solved(limit)}
    print(f"Not proved: {', '.join(missed) or 'none'}.\n")
    if pointless := [name for name, outcome in missed.items() if outcome.lacks_a_point(limit)]:
        print(f"Of those, with no point: {', '.join(pointless)}.\n")
    for name, row in rows.items():
        for solver, outcome in row.items():
            if outcome.status == "error":
                print(f"- {solver} on {name}: {outcome.note}\n")


def _print_doubts(folder: Path, rows: dict[str, Row]) -> None:
    """SCIP's values are not rigorous, so a difference is shown and fails nothing."""
    estimates = estimates_near(folder)
    compared = {name: estimates[path] for name in rows if (path := (folder / name).resolve()) in estimates}
    doubts = [f"{name} ({doubt})" for name, theirs in compared.items() if (doubt := theirs.doubt(rows[name][US]))]
    if compared:
        print(f"Compared with SCIP's values: {len(compared)} .nl models. Apart: {', '.join(doubts) or 'none'}.\n")


if __name__ == "__main__":
    main()
