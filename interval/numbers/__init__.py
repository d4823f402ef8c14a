"""Rounding, exact values, text, the Interval, and what all values with arithmetic share."""
