"""Draw how the classic search proves a constrained minimum: python examples/plots.py [FILE.png]"""

import sys

import numpy as np
from matplotlib.figure import Figure

import bnb


def camel(v):
    x, y = v
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


def in_a_ring(v):
    x, y = v
    return [x**2 / 3.2 + y**2 / 1.2 + 0.15 * np.sin(4 * x) <= 1, (x + 0.15) ** 2 + (y - 0.55) ** 2 >= 0.12]


problem = bnb.Problem(camel, bounds=[(-2, 2), (-1.25, 1.25)], constraints=in_a_ring)
strategy = bnb.Strategy.textbook("natural", monotonicity=True)

figure = Figure(figsize=(12, 5), dpi=100, layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[3, 2])
bnb.plot.paving(problem, ax=left, strategy=strategy)
bnb.plot.bounds(problem, ax=right, strategy=strategy)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "paving.png")
