"""Unverified multipliers and optimality conditions at a point."""
