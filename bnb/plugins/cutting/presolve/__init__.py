"""Reductions of the linear rows and the bounds at the root. Each keeps every feasible point."""
