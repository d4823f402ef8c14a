"""Convex problems of five kinds, each in three spellings."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

import bnb

Function = Callable[[Any], Any]
Spellings = tuple[list[Function], list[Function]]  # objectives, and the constraints that they share


def quadratic(n: int, random: np.random.Generator) -> Spellings:
    factors, c = random.normal(size=(n, n)), random.normal(size=n)
    s = factors @ factors.T / n + 0.1 * np.eye(n)
    return [
        lambda x: x @ s @ x + c @ x,
        lambda x: np.einsum("i,ij,j", x, s, x) + np.dot(c, x),
        lambda x: sum(s[i, j] * x[i] * x[j] for i in range(n) for j in range(n)) + sum(c * x),
    ], [lambda x: np.sum(x) == 1]


def norm(n: int, random: np.random.Generator) -> Spellings:
    a, b = random.normal(size=(2 * n, n)), random.normal(size=2 * n)
    return [
        lambda x: np.linalg.norm(a @ x - b) + 0.1 * np.linalg.norm(x, 1),
        lambda x: np.sqrt(np.sum((a @ x - b) ** 2)) + np.sum(np.abs(x)) / 10,
        lambda x: np.dot(a @ x - b, a @ x - b) ** 0.5 + 0.1 * np.maximum(x, -x).sum(),
    ], []


def log_sum_exp(n: int, random: np.random.Generator) -> Spellings:
    a, b = random.normal(size=(3 * n, n)), random.normal(size=3 * n)
    a -= a.mean(axis=0)  # so that there is a minimum without bounds too
    return [
        lambda x: np.log(np.sum(np.exp(a @ x + b))),
        lambda x: np.log(np.exp(b) @ np.exp(a @ x)),
        lambda x: (top := np.max(z := a @ x + b)) + np.log(reduce(np.add, np.exp(z - top))),
    ], []


def logistic(n: int, random: np.random.Generator) -> Spellings:
    a = random.normal(size=(4 * n, n))
    labels = 1.0 * (a @ random.normal(size=n) / np.sqrt(n) + random.logistic(size=4 * n) > 0)

    def cross_entropy(x: Any) -> Any:
        p = 1 / (1 + np.exp(-(a @ x)))
        return -np.sum(labels * np.log(p) + (1 - labels) * np.log(1 - p)) + 0.01 * np.linalg.norm(x) ** 2

    return [
        lambda x: np.sum(np.log1p(np.exp(-(2 * labels - 1) * (a @ x)))) + 0.01 * x @ x,
        lambda x: np.sum(np.logaddexp(0, a @ x) - labels * (a @ x)) + 0.01 * np.sum(x**2),
        cross_entropy,
    ], []


def entropy(n: int, random: np.random.Generator) -> Spellings:
    c, a = random.normal(size=n), random.integers(1, 4, size=(3, n))
    b = a @ random.dirichlet(np.ones(n))
    return [
        lambda x: x @ (c + np.log(x / np.sum(x))),
        lambda x: c @ x + np.sum(x * np.log(x)) - np.sum(x) * np.log(np.sum(x)),
        lambda x: sum(x[i] * (c[i] + np.log(x[i]) - np.log(x.sum())) for i in range(n)),
    ], [lambda x: a @ x == b]


KINDS = {kind.__name__: kind for kind in (quadratic, norm, log_sum_exp, logistic, entropy)}


def convex_problem(kind: str, size: int, spelling: int, is_bounded: bool) -> bnb.Problem:
    """Without bounds, the amounts in an entropy still cannot be negative."""
    objectives, constraints = KINDS[kind](size, np.random.default_rng(size))
    least, most = (-5, 5) if is_bounded else (None, None)
    return bnb.Problem(
        objectives[spelling], [(0 if kind == "entropy" else least, most)] * size, constraints=constraints
    )
