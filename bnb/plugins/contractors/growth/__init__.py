"""Bounds for variables that have none, from how the functions grow at infinity."""
