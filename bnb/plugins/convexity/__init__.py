"""Convex models: read as sums of convex atoms, solved once in floats, and bounded by the tangents there."""
