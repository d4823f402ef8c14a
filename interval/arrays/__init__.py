"""Arrays of intervals, held as two NumPy arrays of ends. Only their arithmetic loads the kernels."""
