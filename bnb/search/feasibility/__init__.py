"""The one proof that a point is feasible."""
