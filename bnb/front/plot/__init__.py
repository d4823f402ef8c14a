"""Draws the pictures of `bnb.plot`."""
