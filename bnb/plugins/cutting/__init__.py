"""One sparse linear relaxation that lives through a whole tree: its rows, its solver and its cuts."""
