"""Verified integration in one variable."""
