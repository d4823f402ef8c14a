"""Linear rows in exact arithmetic: programs with and without integers, and the bounds that they imply."""
