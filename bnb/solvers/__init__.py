"""What is built around the search: presolve, races, chains, executors, checkpoints, and the default recipe."""
