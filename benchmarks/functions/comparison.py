"""The five functions of the INTLAB comparison."""

from __future__ import annotations

from typing import Any

from benchmarks.functions.case import Case


def _bilinear(point: Any) -> Any:
    x, y = point
    return 1 + x**2 + 2 * y + x * y


def _sextic(point: Any) -> Any:
    x, y = point
    return 2 * x**2 - 1.05 * x**4 + y**2 - x * y + y**6 / 6


def _two_squares(point: Any) -> Any:
    x, y = point
    return (x - 2 * y - 7) ** 2 + (2 * x + y - 5) ** 2


def _goldstein_price(point: Any) -> Any:
    x, y = point
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    second = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return first * second


def _six_hump_camel(point: Any) -> Any:
    x, y = point
    return 4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4


COMPARISON: dict[str, Case] = {
    "f1": Case(_bilinear, [(1, 2), (-10, 10)], -35),
    "f2": Case(_sextic, [(-2, 4)] * 2, -239.69662983, error=1e-8),
    "f3": Case(_two_squares, [(-25, 3.5), (-1.5, 4.5)], 0.45),
    "f4": Case(_goldstein_price, [(-2, 2)] * 2, 3),
    "f5": Case(_six_hump_camel, [(-100, 100)] * 2, -1.03162845349),
}
