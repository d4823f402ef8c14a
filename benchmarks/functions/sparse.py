"""Sparse convex models, written as users would, each with about n variables."""

from __future__ import annotations

from collections.abc import Callable
from math import isqrt, nan
from typing import Any

import numpy as np

from benchmarks.functions.case import Case

FREE = (None, None)


def _signal(n: int) -> Any:
    t = np.linspace(0, 1, n)
    return np.sign(np.sin(9 * t)) + t + 0.2 * np.random.default_rng(0).normal(size=n)


def control(n: int, cost: Callable[[Any, Any], Any] = lambda x, u: x**2 + u**2, states: Any = FREE) -> Case:
    """x′ = u − x/2 from x = 1, by Euler's method, with bounded controls."""
    steps = n // 2
    h = 2 / steps

    def dynamics(z: Any) -> Any:
        x, u = z[: steps + 1], z[steps + 1 :]
        return x[1:] == x[:-1] + h * (u - 0.5 * x[:-1])

    bounds = [states] * (steps + 1) + [(-0.4, 0.4)] * steps
    return Case(
        lambda z: h * cost(z[1 : steps + 1], z[steps + 1 :]).sum(), bounds, nan, [dynamics, lambda z: z[0] == 1]
    )


def double_integrator(n: int, cost: Callable[[Any], Any] = np.square, controls: Any = (-5, 5)) -> Case:
    """From rest to rest, in loops. The states have neither bounds nor a cost."""
    steps = n // 3
    h, v, u = 1 / steps, steps + 1, 2 * steps + 2

    def dynamics(z: Any) -> Any:
        rows = [z[0] == 0, z[v] == 0, z[steps] == 1, z[v + steps] == 0]
        for k in range(steps):
            rows += [z[k + 1] == z[k] + h * z[v + k], z[v + k + 1] == z[v + k] + h * z[u + k]]
        return rows

    return Case(lambda z: sum(h * cost(a) for a in z[u:]), [FREE] * u + [controls] * steps, nan, [dynamics])


def poisson(n: int) -> Case:
    """A bounded source on a square, which brings the temperature near a profile."""
    side = isqrt(n // 2)
    h, wave = 1 / (side + 1), np.sin(np.pi * np.arange(1, side + 1) / (side + 1))

    def cost(z: Any) -> Any:
        y, u = z.reshape(2, side, side)
        return h * h * (((y - np.outer(wave, wave)) ** 2).sum() + 1e-3 * (u**2).sum())

    def heat(z: Any) -> Any:
        y, u = z.reshape(2, side, side)
        near = np.zeros((side + 2, side + 2), dtype=object)
        near[1:-1, 1:-1] = y
        return (4 * y - near[:-2, 1:-1] - near[2:, 1:-1] - near[1:-1, :-2] - near[1:-1, 2:] == h * h * u).ravel()

    return Case(cost, [FREE] * side**2 + [(0, 10)] * side**2, nan, [heat])


def total_variation(n: int) -> Case:
    data = _signal(n)
    return Case(lambda x: ((x - data) ** 2).sum() + 2 * np.abs(np.diff(x)).sum(), [FREE] * n, nan)


def isotonic(n: int) -> Case:
    data = _signal(n)
    return Case(lambda x: ((x - data) ** 2).sum(), [FREE] * n, nan, [lambda x: x[1:] >= x[:-1]])


def obstacle(n: int) -> Case:
    """A string over a bump, with its energy multiplied out."""
    bump = 0.5 - 8 * (np.arange(1, n + 1) / (n + 1) - 0.4) ** 2
    return Case(lambda u: (n + 1) * (u @ u - u[1:] @ u[:-1]), [(height, None) for height in bump], nan)


def flow(n: int, cost: Callable[[Any], Any] = lambda x: x + 0.15 * x**4) -> Case:
    """Across a grid. One of the balances follows from the others."""
    side = isqrt(n // 2) + 1
    nodes = np.arange(side * side).reshape(side, side)
    arcs = [
        *zip(nodes[:, :-1].flat, nodes[:, 1:].flat, strict=True),
        *zip(nodes[:-1].flat, nodes[1:].flat, strict=True),
    ]
    lengths = np.random.default_rng(0).uniform(1, 2, len(arcs))

    def balances(x: Any) -> Any:
        net = [5, *[0] * (side * side - 2), -5]
        for (tail, head), amount in zip(arcs, x, strict=True):
            net[tail], net[head] = net[tail] - amount, net[head] + amount
        return [excess == 0 for excess in net]

    return Case(lambda x: lengths @ cost(x), [(0, None)] * len(arcs), nan, [balances])


def inventory(n: int) -> Case:
    """A linear program: production within a capacity, and stock that costs."""
    random, periods = np.random.default_rng(0), n // 2
    demands, prices = random.uniform(0, 2, periods), random.uniform(1, 3, periods)

    def balances(z: Any) -> Any:
        made, stock = z.reshape(2, periods)
        return [stock[0] == 5 + made[0] - demands[0], stock[1:] == stock[:-1] + made[1:] - demands[1:]]

    bounds = [(0, 1.8)] * periods + [(0, None)] * periods
    return Case(lambda z: prices @ z[:periods] + 0.1 * z[periods:].sum(), bounds, nan, [balances])


MODELS: dict[str, Callable[[int], Case]] = {
    model.__name__: model
    for model in (control, double_integrator, poisson, total_variation, isotonic, obstacle, flow, inventory)
}
