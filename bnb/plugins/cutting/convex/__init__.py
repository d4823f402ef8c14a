"""Outer approximation of convex structure that spans several nodes of the lifting."""
