"""Ways to find a good point, and the one proof that a point is feasible."""
