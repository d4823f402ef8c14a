"""Installed launchers of the `bnb` command call `main` here."""

from bnb.front.cli import main

__all__ = ["main"]
