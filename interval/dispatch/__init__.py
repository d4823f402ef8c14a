"""NumPy's calls on intervals, duals and traced values. What `table` does not list is refused."""

from interval.dispatch import functions, ufuncs
from interval.numbers.operand import dispatch

dispatch.ufunc, dispatch.apply, dispatch.power = ufuncs.call, ufuncs.apply_to_arrays, ufuncs.power_of_arrays
dispatch.function = functions.call
