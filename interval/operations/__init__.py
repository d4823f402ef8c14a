"""The operations on real numbers, each defined in one place, in the function groups of IEEE 1788.

`interval.numbers.table.Operation` says what a definition holds. The import of its file in `interval/__init__.py`
makes an operation known to intervals, arrays, duals, graphs, kernels and NumPy.
"""
