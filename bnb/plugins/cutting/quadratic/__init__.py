"""Cuts that tie several products of columns together."""
