"""Verified linear algebra, for point and interval matrices."""

from interval.linalg.elimination import gauss_elimination, gauss_seidel
from interval.linalg.properties import is_h_matrix, is_positive_definite
from interval.linalg.systems import inv, solve

__all__ = ["gauss_elimination", "gauss_seidel", "inv", "is_h_matrix", "is_positive_definite", "solve"]
