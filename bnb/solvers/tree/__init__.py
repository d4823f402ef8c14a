"""Branch and cut on the sparse relaxation."""
