"""Cuts that rest on whole columns."""
