"""How the time to read a Minibex model grows with its size."""

from __future__ import annotations

import time
from collections.abc import Callable

from benchmarks.measure import figure, print_table
from bnb.front.formats.minibex import parse

SIZES = (500, 5_000, 50_000)
REPEATS = 3
MODELS: dict[str, Callable[[int], str]] = {
    "terms written out": lambda n: (
        f"variables x[{n}]; minimize " + " + ".join(f"(x({i}) - {i}.5)^2" for i in range(1, n + 1))
    ),
    "named variables and constraints": lambda n: (
        "variables "
        + "".join(f"x{i} in [-1, {i}];\n" for i in range(n))
        + "constraints "
        + "".join(f"x{i} * x{i // 2} <= 1;\n" for i in range(n))
        + "end"
    ),
    "a loop that calls a function": lambda n: (
        f"variables x[{n}]; function f(a, b) return sin(a) * b; end "
        f"constraints for i = 2:{n}; f(x(i), x(i - 1)) <= 1; end end"
    ),
    "a vector product": lambda n: f"variables x[{n}] in [0, 1]; minimize x' * (2 * x);",
}


def main() -> None:
    rows = []
    for name, model in MODELS.items():
        seconds = [min(_seconds(model(size)) for _ in range(REPEATS)) for size in SIZES]
        rows.append([name, *map(figure, seconds), figure(seconds[-1] / seconds[-2])])
    print_table("Seconds to read a model", ["model", *(f"n = {size:,}" for size in SIZES), "last ratio"], rows)


def _seconds(text: str) -> float:
    start = time.process_time()
    parse(text)
    return time.process_time() - start


if __name__ == "__main__":
    main()
