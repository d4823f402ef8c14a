"""One file a method. The method "a-b" is the function `a_b` of `a_b.py`, decorated with `@method`."""
