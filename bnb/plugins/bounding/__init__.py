"""Lower bounds on the objective, one method a file."""
