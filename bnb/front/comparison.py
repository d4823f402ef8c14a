"""Several strategies on one problem, side by side."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from bnb.front.api import solve
from bnb.front.formats.results import json_fields
from bnb.problem.errors import Unsuitable
from bnb.problem.functions import Problem
from bnb.problem.options import Options
from bnb.problem.result import Result
from bnb.problem.strategy import Strategy
from bnb.system.messages import html_table, printable

SECONDS_EACH = 10.0
_COLUMNS = ("strategy", "status", "lower", "upper", "iterations", "boxes", "peak_list", "seconds", "message")
_FORMULA_STARTS = ("=", "+", "-", "@")


class Comparison(Mapping[str, Result]):
    """Each strategy's Result by its label. `refused` has the reason for each that does not suit the problem."""

    def __init__(self, outcomes: dict[str, Result | str]) -> None:
        self._outcomes = outcomes
        self._results = {label: result for label, result in outcomes.items() if isinstance(result, Result)}
        self.refused = {label: reason for label, reason in outcomes.items() if isinstance(reason, str)}

    def __getitem__(self, label: str) -> Result:
        return self._results[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def _table(self) -> list[list[str]]:
        rows = [["strategy", "status", "enclosure", "iterations", "boxes", "peak list", "seconds"]]
        for label, result in self._results.items():
            counts = (f"{count:,}" for count in (result.nit, result.boxes, result.peak_list))
            rows.append([printable(label), result.status, f"{result._optimum:.10g}", *counts, f"{result.seconds:.3g}"])
        return rows

    def _repr_html_(self) -> str:
        header, *rows = self._table()
        refusals = [(label, f"refused: {reason}") for label, reason in self.refused.items()]
        return html_table(rows, header) + (html_table(refusals) if refusals else "")

    def __repr__(self) -> str:
        rows = self._table()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(f"{cell:{'<>'[k > 2]}{widths[k]}}" for k, cell in enumerate(row)) for row in rows]
        return "\n".join(lines + [printable(f"{label} refused: {reason}") for label, reason in self.refused.items()])

    def to_json(self) -> str:
        return json.dumps(list(self._rows()))

    def to_csv(self) -> str:
        """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
        text = io.StringIO()
        writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
        writer.writeheader()
        for row in self._rows():
            writer.writerow(row | {name: _as_text(row[name]) for name in ("strategy", "message")})
        return text.getvalue()

    def _rows(self) -> Iterator[dict[str, Any]]:
        for label, outcome in self._outcomes.items():
            if isinstance(outcome, str):
                fields: dict[str, Any] = {"status": "refused", "message": outcome}
            else:
                fields = json_fields(outcome) | {"iterations": outcome.nit, "peak_list": outcome.peak_list}
            yield {name: fields.get(name) for name in _COLUMNS} | {"strategy": label}


def compare(problem: Problem, strategies: Mapping[str, Any] | Iterable[Any], **options: Any) -> Comparison:
    """Solve the problem with each strategy: a `Strategy`, or a bounding plugin for `Strategy.textbook`.

    A mapping gives them labels. The options are those of `solve`, but `time_limit` is 10 s each unless it is given.
    Ctrl-C ends the comparison with the results so far.
    """
    for name in options.keys() & {"strategy", "checkpoint"}:
        raise TypeError(f"compare takes no {name}=: it runs each of its strategies from the start")
    options = {"time_limit": SECONDS_EACH, **options}
    Options.from_keywords(options)
    outcomes: dict[str, Result | str] = {}
    for label, strategy in _labelled(strategies).items():
        try:
            result = outcomes[label] = solve(problem, strategy=strategy, **options)
        except Unsuitable as error:
            outcomes[label] = str(error)
        else:
            if result._interrupted:
                break
    return Comparison(outcomes)


def _labelled(strategies: Mapping[str, Any] | Iterable[Any]) -> dict[str, Strategy]:
    def checked(item: Any) -> Strategy:
        return item if isinstance(item, Strategy) else Strategy.textbook(item)

    if isinstance(strategies, Mapping):
        labelled = {str(label): checked(item) for label, item in strategies.items()}
    else:
        labelled = {}
        for item in (
            strategies if isinstance(strategies, Iterable) and not isinstance(strategies, str) else [strategies]
        ):
            label = first = _label(item)
            copies = 1
            while label in labelled:
                copies += 1
                label = f"{first} ({copies})"
            labelled[label] = checked(item)
    if not labelled:
        raise ValueError("there is nothing to compare: give one strategy or more")
    return labelled


def _label(item: Any) -> str:
    if not isinstance(item, Strategy):
        return item if isinstance(item, str) else getattr(item, "__name__", type(item).__name__)
    parts = ["+".join(map(_label, item.bounding)) if item.bounding else "default"]
    return ", ".join([*parts, _label(item.ordering)] if item.ordering else parts)


def _as_text(cell: str) -> str:
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r")) else cell
