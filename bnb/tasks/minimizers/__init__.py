"""Boxes that cover every global minimizer."""
